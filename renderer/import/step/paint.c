/* Gives each use of a body its materials. An instance's colour wins over a face's, that over its shell's, and
 * that over its body's. All uses share the body's triangles. */
#include "renderer/import/step/assembly.h"
#include "renderer/import/tidy.h"

/* Lines are not lit, and this grey shows on white and on black. */
#define CURVE_COLOR ((struct step_color){{0.4F, 0.4F, 0.4F, 1}})

struct known_material {
    struct step_color color;
    const struct material *material;
};

static const struct material *material_of(struct import *import, struct table *materials,
                                          struct step_color color) {
    struct known_material *known = table_get(materials, &color, NULL);
    if (!known)
        import_out_of_memory(import);
    if (!known || known->material)
        return known ? known->material : NULL;
    struct material *material = IMPORT_KEEP(import, struct material, 1);
    if (!material)
        return NULL;
    tidy_default_material(material);
    material->uncolored = color.rgba[3] < 0;
    for (int i = 0; !material->uncolored && i < 4; i++)
        material->color[i] = i == 3 ? color.rgba[i] : tidy_linear(color.rgba[i]);
    material->alpha_mode = material->color[3] < 1 ? ALPHA_BLEND : ALPHA_OPAQUE;
    return known->material = material;
}

static struct step_color color_of(const struct step_use *use, const struct step_paint *paint) {
    const struct step_body *body = use->body;
    const struct step_override *whole = NULL;
    for (const struct step_override *override = use->overrides; override; override = override->weaker) {
        if (override->item && override->item == paint->face)
            return override->color;
        if (!whole && (!override->item || override->item == body->item))
            whole = override;
    }
    if (whole || paint->color.rgba[3] >= 0)
        return whole ? whole->color : paint->color;
    return step_item_color(body->file, body->item,
                           step_item_color(body->file, body->representation, STEP_NO_COLOR));
}

static const struct model_mesh *mesh_of(struct import *import, struct table *materials,
                                        const struct step_use *use) {
    const struct step_body *body = use->body;
    bool curves = body->kind == STEP_CURVES;
    size_t count = curves ? body->edges != NULL : body->groups.count;
    struct model_mesh *mesh = count ? IMPORT_KEEP(import, struct model_mesh, 1) : NULL;
    struct model_primitive *primitives = mesh ? IMPORT_KEEP(import, struct model_primitive, count) : NULL;
    if (!primitives)
        return NULL;
    *mesh = (struct model_mesh){
        .primitives = primitives, .primitive_count = count, .edges = curves ? NULL : body->edges};
    if (curves)
        *primitives =
            (struct model_primitive){*body->edges, .material = material_of(import, materials, CURVE_COLOR)};
    for (size_t i = 0; !curves && i < count; i++) {
        const struct step_group *group = body->groups.records[i];
        primitives[i].mesh = group->mesh;
        primitives[i].material = material_of(import, materials, color_of(use, &group->paint));
    }
    return mesh;
}

bool step_paint(struct step_assembly *assembly) {
    struct import *import = assembly->import;
    struct table materials = TABLE_OF(&import->scratch, struct known_material, color);
    const struct step_use *uses = (const struct step_use *)assembly->uses.data;
    for (size_t i = 0; i < assembly->uses.size / sizeof *uses && !import->failed; i++) {
        struct step_body *body = uses[i].body;
        const struct model_mesh *mesh =
            body->plain && !uses[i].overrides ? body->plain : mesh_of(import, &materials, &uses[i]);
        if (!uses[i].overrides)
            body->plain = mesh;
        node_list_at(&assembly->nodes, uses[i].node)->mesh = mesh;
    }
    return !import->failed;
}
