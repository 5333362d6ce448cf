/* Meshes: lists of primitives, each with its material and KHR_materials_variants. */
#include "renderer/import/gltf/reader.h"

static bool read_variants(struct gltf *gltf, const cJSON *json, struct model_primitive *primitive) {
    const struct gltf_list *variants = &gltf->lists[GLTF_VARIANTS];
    const cJSON *extension = gltf_extension(gltf, json, "KHR_materials_variants");
    struct gltf_list mappings;
    if (!extension || !gltf_list_read(gltf, extension, "mappings", &mappings))
        return gltf_ok(gltf);
    primitive->variants = IMPORT_KEEP(gltf->import, const struct material *, variants->count);
    if (!primitive->variants)
        return false;
    for (size_t i = 0; i < variants->count; i++)
        primitive->variants[i] = primitive->material;
    for (size_t i = 0; i < mappings.count; i++) {
        const struct material *material = gltf_material(gltf, mappings.items[i].json);
        const cJSON *indices = gltf_array(gltf, mappings.items[i].json, "variants");
        const cJSON *index;
        cJSON_ArrayForEach(index, indices) {
            const struct gltf_item *variant = gltf_item_at(gltf, index, variants);
            if (variant)
                primitive->variants[variant->index] = material;
        }
    }
    return gltf_ok(gltf);
}

static void note_needs(struct gltf_mesh *owner, const struct mesh *mesh) {
    if (mesh->target_count > owner->target_count)
        owner->target_count = mesh->target_count;
    for (size_t i = 0; i < (size_t)mesh->vertex_count * mesh->influences; i++)
        if (mesh->joints[i] >= owner->joints_needed)
            owner->joints_needed = mesh->joints[i] + 1U;
}

static void *read_mesh(struct gltf *gltf, const struct gltf_item *item) {
    struct gltf_list list;
    if (!gltf_list_read(gltf, item->json, "primitives", &list))
        return NULL;
    struct gltf_mesh *result = IMPORT_KEEP(gltf->import, struct gltf_mesh, 1);
    struct model_primitive *primitives = IMPORT_KEEP(gltf->import, struct model_primitive, list.count);
    if (!result || !primitives)
        return NULL;
    result->mesh.primitives = primitives;
    for (size_t i = 0; i < list.count; i++) {
        const cJSON *json = list.items[i].json;
        struct model_primitive primitive = {0};
        if (!gltf_geometry(gltf, json, &primitive.mesh))
            return NULL;
        if (primitive.mesh.index_count == 0)
            continue;
        primitive.material = gltf_material(gltf, json);
        if (!read_variants(gltf, json, &primitive))
            return NULL;
        note_needs(result, &primitive.mesh);
        primitives[result->mesh.primitive_count++] = primitive;
    }
    return result;
}

struct gltf_mesh *gltf_mesh(struct gltf *gltf, const cJSON *node) {
    return gltf_once(gltf, gltf_item(gltf, node, "mesh", GLTF_MESHES), read_mesh);
}
