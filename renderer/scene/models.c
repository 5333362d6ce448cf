/* The part of building a world that places models. */
#include <string.h>

#include "protocol/limits.h"
#include "renderer/scene/animation.h"
#include "renderer/scene/builder.h"
#include "renderer/scene/extent.h"
#include "renderer/scene/parts.h"
#include "renderer/scene/rig.h"

static bool load_choice(struct model_choice *choice, const struct builder *builder,
                        const struct scene_model *source) {
    return choice_load(choice, source, builder->world->scene->up, builder->library, builder->problem);
}

static bool count_parts(struct builder *builder, const struct scene_node *node,
                        const struct model_choice *choice, struct arena *scratch) {
    const struct model *model = choice->model;
    builder->census.parts += model->node_count;
    if (builder->census.parts > LIMIT_MODEL_PARTS)
        return problem_at(builder->problem, 422, node->pointer,
                          "with this one the scene's models hold more than %d nodes, which is the limit",
                          LIMIT_MODEL_PARTS);
    size_t count;
    const uint32_t *order = rig_list_nodes(model, choice->scene, &count, scratch);
    if (!order)
        return problem_out_of_memory(builder->problem);
    bool draws = false;
    for (size_t i = 0; i < count; i++) {
        struct part part = {model, &model->nodes[order[i]]};
        builder->census.cameras += part.node->camera != NULL;
        for (size_t k = 0; part.node->mesh && k < part.node->mesh->primitive_count; k++) {
            const struct mesh *mesh = &part.node->mesh->primitives[k].mesh;
            draws |= mesh->index_count > 0;
            if (!builder_count(builder, node, part,
                               mesh->index_count ? mesh->index_count / mesh->topology : 0))
                return false;
        }
    }
    return draws || problem_at(builder->problem, 422, node->model ? node->model->pointer : node->pointer,
                               "the model has nothing to draw: its scene holds no mesh with any triangles, "
                               "lines or points");
}

bool builder_count_model(struct builder *builder, const struct scene_node *node) {
    struct model_choice choice;
    struct arena scratch = {0};
    bool counted =
        load_choice(&choice, builder, node->model) && count_parts(builder, node, &choice, &scratch);
    arena_destroy(&scratch);
    return counted;
}

/* One model on its way into the world. */
struct placing {
    const struct scene_node *node;
    struct model_choice choice;
    struct rig rig;
    struct parts parts; /* zeroed if the node changes none */
    double outer[16];   /* the node, to the world */
    double root[16];    /* the model, to the node */
    bool lights;
};

/* What a node has from its ancestors and from itself. */
struct lineage {
    bool hidden_in_file; /* this alone switches a light off, so that a part which is shown alone stays lit */
    bool hidden, moves;
    const struct scene_part *color, *material;
};

static struct lineage inherit(struct lineage lineage, const struct part_changes *own, bool hidden) {
    lineage.hidden_in_file |= hidden;
    lineage.hidden |= hidden;
    if (!own)
        return lineage;
    if (own->visibility)
        lineage.hidden = !own->visibility->visible;
    if (own->material || own->color)
        lineage.color = own->color;
    if (own->material)
        lineage.material = own->material;
    return lineage;
}

/* The rig's own copy would not outlast the building. */
static const struct material *own_material(struct builder *builder, const struct placing *placing,
                                           const struct model_primitive *primitive) {
    ptrdiff_t variant = placing->choice.variant;
    const struct material *own = variant >= 0 && primitive->variants && primitive->variants[variant]
                                     ? primitive->variants[variant]
                                     : primitive->material;
    const struct material *played = rig_property(&placing->rig, own);
    if (played != own)
        played = arena_copy(builder->world->arena, played, sizeof *played);
    if (!played)
        problem_out_of_memory(builder->problem);
    return played;
}

static bool add_meshes(struct builder *builder, const struct placing *placing, uint32_t index,
                       const struct lineage *lineage) {
    const struct model_node *owner = &placing->choice.model->nodes[index];
    struct drawing drawing = {.node = placing->node,
                              .part = {placing->choice.model, owner},
                              .source =
                                  lineage->material ? lineage->material->material : placing->node->material,
                              .color = lineage->color ? lineage->color->color : NULL,
                              .outer = placing->outer};
    drawing.part_id = builder_number_part(builder, drawing.node, drawing.part);
    double moved[16];
    mat4_multiply(moved, placing->root, placing->rig.nodes[index].matrix);
    for (size_t i = 0; !lineage->hidden && i < owner->mesh->primitive_count; i++) {
        const struct model_primitive *primitive = &owner->mesh->primitives[i];
        if (!primitive->mesh.index_count)
            continue;
        drawing.mesh =
            rig_deform(&placing->rig, index, &primitive->mesh, builder->world->cache, builder->world->arena);
        if (!drawing.mesh)
            return problem_out_of_memory(builder->problem);
        drawing.material = drawing.source
                               ? materials_get(&builder->materials, drawing.source, builder->problem)
                               : own_material(builder, placing, primitive);
        drawing.moves =
            lineage->moves || rig_property(&placing->rig, primitive->material) != primitive->material;
        drawing.inner = rig_skins(owner, &primitive->mesh) ? placing->root : moved;
        if (!drawing.material || !builder_draw(builder, &drawing))
            return false;
    }
    return true;
}

/* A model that is resized keeps its look: its lights reach as far in it, and fall as brightly on it. */
static void add_light(struct builder *builder, const struct model_light *source, const double matrix[16],
                      double scale) {
    struct world *world = builder->world;
    if (source->yields_to_sky && world->environment.kind != SKY_NONE)
        return;
    if (world->light_count == LIMIT_LIGHTS) {
        warnings_add(builder->warnings, "a scene can have %d lights; the rest of its models' lights are off",
                     LIMIT_LIGHTS);
        return;
    }
    struct light *light = &world->lights[world->light_count++];
    double gain = source->type == LIGHT_DIRECTIONAL ? 1 : scale * scale;
    *light = (struct light){.is = {.type = source->type, .intensity = (float)(source->intensity * gain)},
                            .range = (float)(source->range * scale)};
    memcpy(light->is.color, source->color, sizeof source->color);
    light->is.angle[0] = fminf(source->angle[0], source->angle[1]);
    light->is.angle[1] = source->angle[1];
    vec3_copy(light->is.position, &matrix[12]);
    vec3_scale(light->is.direction, &matrix[8], -1);
    if (vec3_normalize(light->is.direction, light->is.direction) == 0)
        light->is.direction[2] = -1;
}

static double mean_scale(const double matrix[16]) {
    return cbrt(fabs(mat4_determinant3(matrix)));
}

static void add_camera_and_light(struct builder *builder, const struct placing *placing, uint32_t index,
                                 bool lit) {
    struct world *world = builder->world;
    struct part part = {placing->choice.model, &placing->choice.model->nodes[index]};
    struct world_camera placed = {.node = placing->node, .part = part};
    mat4_multiply(placed.matrix, placing->outer, placing->root);
    placed.scale = mean_scale(placed.matrix);
    mat4_multiply(placed.matrix, placed.matrix, placing->rig.nodes[index].matrix);
    if (part.node->camera) {
        placed.lens = *(const struct model_camera *)rig_property(&placing->rig, part.node->camera);
        world->cameras[world->camera_count++] = placed;
    }
    if (part.node->light && lit)
        add_light(builder, rig_property(&placing->rig, part.node->light), placed.matrix, placed.scale);
}

static bool add_parts(struct builder *builder, struct placing *placing, struct arena *scratch) {
    const struct model_choice *choice = &placing->choice;
    const struct parts *parts = &placing->parts;
    const struct rig_moves moves = {parts->moves, placing->root};
    size_t count;
    const uint32_t *order = rig_list_nodes(choice->model, choice->scene, &count, scratch);
    struct lineage *lineages = ARENA_NEW(scratch, struct lineage, choice->model->node_count);
    if (!order || !lineages ||
        !rig_pose(&placing->rig, choice->model, choice->clip, builder->world->time,
                  parts->moves ? &moves : NULL, scratch))
        return problem_out_of_memory(builder->problem);
    const struct lineage overall = inherit((struct lineage){0}, &parts->overall, false);
    for (const uint32_t *index = order; index < order + count; index++) {
        const struct model_node *node = &choice->model->nodes[*index];
        struct lineage *lineage = &lineages[*index];
        *lineage =
            inherit(node->parent < 0 ? overall : lineages[node->parent],
                    parts->changes ? &parts->changes[*index] : NULL, placing->rig.nodes[*index].hidden);
        lineage->moves |= placing->rig.nodes[*index].moved;
        if (node->camera || node->light)
            add_camera_and_light(builder, placing, *index, placing->lights && !lineage->hidden_in_file);
        if (node->mesh && !add_meshes(builder, placing, *index, lineage))
            return false;
    }
    return true;
}

static void stand_upright(double root[16], bool z_up) {
    static const double Z_TO_Y[16] = {1, 0, 0, 0, 0, 0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1};
    if (z_up)
        mat4_copy(root, Z_TO_Y);
    else
        mat4_identity(root);
}

bool builder_isolate_model(struct world *world, const struct model_choice *choice, const char *pointer,
                           struct problem *problem) {
    const struct scene_node *node =
        arena_copy(world->arena, &(struct scene_node){.pointer = pointer}, sizeof *node);
    if (!node)
        return problem_out_of_memory(problem);
    struct builder builder = {.world = world, .problem = problem};
    struct placing placing = {.node = node, .choice = *choice};
    mat4_identity(placing.outer);
    stand_upright(placing.root, choice->z_up);
    if (!count_parts(&builder, node, choice, world->arena) || !builder_allocate(&builder) ||
        !add_parts(&builder, &placing, world->arena))
        return false;
    extent_measure(world);
    return true;
}

/* Measures the model at rest, so that it does not swell and shrink as a clip plays. */
static bool fit_model(struct builder *builder, struct placing *placing, double size, struct arena *scratch) {
    struct model_choice rest = placing->choice, *last = &builder->measured;
    rest.clip = NULL;
    if (last->scene != rest.scene || last->z_up != rest.z_up) {
        struct world alone = {.arena = scratch, .cache = builder->world->cache};
        if (!builder_isolate_model(&alone, &rest, placing->node->pointer, builder->problem))
            return false;
        *last = rest;
        builder->measured_bounds = alone.subject;
    }
    if (bounds_is_empty(&builder->measured_bounds))
        return true;
    double sides[3], center[3], fitting[16];
    vec3_subtract(sides, builder->measured_bounds.max, builder->measured_bounds.min);
    double longest = fmax(sides[0], fmax(sides[1], sides[2])), scale = longest > 0 ? size / longest : 1;
    bounds_center(center, &builder->measured_bounds);
    vec3_scale(center, center, -scale);
    mat4_compose(fitting, center, (double[]){0, 0, 0, 1}, (double[]){scale, scale, scale});
    mat4_multiply(placing->root, fitting, placing->root);
    return true;
}

static void warn_of_other_plates(struct warnings *warnings, const struct model_choice *choice) {
    size_t others = 0;
    for (const struct model_scene *scene = choice->model->scenes;
         scene < choice->model->scenes + choice->model->scene_count; scene++)
        others += scene != choice->scene && scene->plate && scene->root_count;
    if (others)
        warnings_add(warnings, "plate %u is drawn, and %zu more %s something; the option plate chooses one",
                     choice->scene->plate, others, others == 1 ? "holds" : "hold");
}

bool builder_add_model(struct builder *builder, const struct scene_node *node, const double matrix[16]) {
    const struct scene_model *source = node->model;
    struct placing placing = {.node = node, .lights = source->lights};
    if (!load_choice(&placing.choice, builder, source))
        return false;
    warnings_merge(builder->warnings, &placing.choice.model->warnings);
    if (placing.choice.scene->plate && !source->plate && !source->scene)
        warn_of_other_plates(builder->warnings, &placing.choice);
    if (placing.choice.clip && placing.choice.clip->seconds > 0) {
        builder_note_motion(builder, ANIMATION_ENDLESS);
        builder->world->duration = fmax(builder->world->duration, placing.choice.clip->seconds);
    }
    mat4_copy(placing.outer, matrix);
    stand_upright(placing.root, placing.choice.z_up);
    struct arena scratch = {0};
    size_t first_item = builder->world->item_count;
    bool added = (source->fit == 0 || fit_model(builder, &placing, source->fit, &scratch)) &&
                 (!source->part_count ||
                  parts_match(&placing.parts, placing.choice.model, source, &scratch, builder->problem)) &&
                 add_parts(builder, &placing, &scratch);
    if (added && builder->world->item_count == first_item && !source->part_count && !placing.choice.clip &&
        !node->instances)
        warnings_add(builder->warnings,
                     "every part of a model is hidden in its file; \"parts\" can show them");
    arena_destroy(&scratch);
    return added;
}
