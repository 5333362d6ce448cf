/* The part of building a world that places models. */
#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/scene/animation.h"
#include "renderer/scene/builder.h"
#include "renderer/scene/extent.h"
#include "renderer/scene/rig.h"

/* Names that a node chooses among. They stand `stride` bytes apart, each at the start of its struct. */
struct menu {
    const char *key, *noun;
    const void *names;
    size_t count, stride;
};

static const char *name_at(const struct menu *menu, size_t index) {
    return *(const char *const *)((const char *)menu->names + index * menu->stride);
}

static bool refuse_choice(const struct menu *menu, const char *wanted, const char *pointer,
                          struct problem *problem) {
    enum { LISTED = 12 };
    struct buffer offer = {0}, where = {0};
    for (size_t i = 0; i < menu->count && i < LISTED; i++)
        buffer_printf(&offer, "%s%zu \"%s\"", i ? ", " : "", i, name_at(menu, i));
    buffer_printf(&offer, "%s", menu->count == 0 ? "none" : menu->count > LISTED ? " and more" : "");
    buffer_printf(&where, "%s/%s", pointer, menu->key);
    if (offer.failed || where.failed)
        problem_out_of_memory(problem);
    else
        problem_at(problem, 422, (const char *)where.data, "the model has no %s \"%s\"; it has %s",
                   menu->noun, wanted, (const char *)offer.data);
    buffer_destroy(&offer);
    buffer_destroy(&where);
    return false;
}

/* Leaves `index` alone if nothing is wanted. */
static bool choose(ptrdiff_t *index, const struct menu *menu, const char *wanted, const char *pointer,
                   struct problem *problem) {
    if (!wanted)
        return true;
    for (size_t i = 0; i < menu->count; i++) {
        if (strcmp(name_at(menu, i), wanted) == 0) {
            *index = (ptrdiff_t)i;
            return true;
        }
    }
    char *end;
    unsigned long number = strtoul(wanted, &end, 10);
    if (end == wanted || *end || number >= menu->count)
        return refuse_choice(menu, wanted, pointer, problem);
    *index = (ptrdiff_t)number;
    return true;
}

static bool load_choice(struct model_choice *choice, const struct builder *builder,
                        const struct scene_model *source) {
    const struct model *model = library_model(builder->library, &source->file, builder->problem);
    if (!model)
        return false;
    const struct menu scenes = {"scene", "scene", model->scenes, model->scene_count, sizeof *model->scenes};
    const struct menu clips = {"clip", "animation clip", model->clips, model->clip_count,
                               sizeof *model->clips};
    const struct menu variants = {"variant", "variant", model->variants, model->variant_count,
                                  sizeof(char *)};
    ptrdiff_t scene = (ptrdiff_t)model->default_scene, clip = -1, variant = -1;
    if (!choose(&scene, &scenes, source->scene, source->pointer, builder->problem) ||
        !choose(&clip, &clips, source->clip, source->pointer, builder->problem) ||
        !choose(&variant, &variants, source->variant, source->pointer, builder->problem))
        return false;
    *choice = (struct model_choice){model, &model->scenes[scene], clip < 0 ? NULL : &model->clips[clip],
                                    variant, source->z_up && !model->upright};
    return true;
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
    const struct material *material; /* replaces the model's own, if not NULL */
    double outer[16];                /* the node, to the world */
    double root[16];                 /* the model, to the node */
    bool lights;
};

static bool add_meshes(struct builder *builder, const struct placing *placing, uint32_t index) {
    const struct model_node *owner = &placing->choice.model->nodes[index];
    double moved[16];
    mat4_multiply(moved, placing->root, placing->rig.nodes[index].matrix);
    for (size_t i = 0; i < owner->mesh->primitive_count; i++) {
        const struct model_primitive *primitive = &owner->mesh->primitives[i];
        if (!primitive->mesh.index_count)
            continue;
        ptrdiff_t variant = placing->choice.variant;
        const struct material *own = variant >= 0 && primitive->variants && primitive->variants[variant]
                                         ? primitive->variants[variant]
                                         : primitive->material;
        struct drawing drawing = {
            .node = placing->node,
            .part = {placing->choice.model, owner},
            .mesh = rig_deform(&placing->rig, index, &primitive->mesh, builder->world->cache,
                               builder->world->arena),
            .material = placing->material ? placing->material : own,
            .outer = placing->outer,
            .inner = rig_skins(owner, &primitive->mesh) ? placing->root : moved,
        };
        if (!drawing.mesh)
            return problem_out_of_memory(builder->problem);
        if (!builder_draw(builder, &drawing))
            return false;
    }
    return true;
}

/* A model that is resized keeps its look: its lights reach as far in it, and fall as brightly on it. */
static void add_light(struct builder *builder, const struct model_light *source, const double matrix[16],
                      double scale) {
    struct world *world = builder->world;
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
    memcpy(light->is.angle, source->angle, sizeof source->angle);
    vec3_copy(light->is.position, &matrix[12]);
    vec3_scale(light->is.direction, &matrix[8], -1);
    if (vec3_normalize(light->is.direction, light->is.direction) == 0)
        light->is.direction[2] = -1;
}

static double mean_scale(const double matrix[16]) {
    return cbrt(fabs(mat4_determinant3(matrix)));
}

static void add_camera_and_light(struct builder *builder, const struct placing *placing, uint32_t index) {
    struct world *world = builder->world;
    struct part part = {placing->choice.model, &placing->choice.model->nodes[index]};
    struct world_camera placed = {.node = placing->node, .part = part};
    mat4_multiply(placed.matrix, placing->outer, placing->root);
    placed.scale = mean_scale(placed.matrix);
    mat4_multiply(placed.matrix, placed.matrix, placing->rig.nodes[index].matrix);
    if (part.node->camera)
        world->cameras[world->camera_count++] = placed;
    if (part.node->light && placing->lights)
        add_light(builder, part.node->light, placed.matrix, placed.scale);
}

static bool add_parts(struct builder *builder, struct placing *placing, struct arena *scratch) {
    const struct model_choice *choice = &placing->choice;
    size_t count;
    const uint32_t *order = rig_list_nodes(choice->model, choice->scene, &count, scratch);
    if (!order || !rig_pose(&placing->rig, choice->model, choice->clip, builder->world->time, scratch))
        return problem_out_of_memory(builder->problem);
    for (size_t i = 0; i < count; i++) {
        const struct model_node *node = &choice->model->nodes[order[i]];
        if (node->camera || node->light)
            add_camera_and_light(builder, placing, order[i]);
        if (node->mesh && !add_meshes(builder, placing, order[i]))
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
        builder->measured_bounds = alone.bounds;
    }
    double sides[3], center[3], fitting[16];
    vec3_subtract(sides, builder->measured_bounds.max, builder->measured_bounds.min);
    double longest = fmax(sides[0], fmax(sides[1], sides[2])), scale = longest > 0 ? size / longest : 1;
    bounds_center(center, &builder->measured_bounds);
    vec3_scale(center, center, -scale);
    mat4_compose(fitting, center, (double[]){0, 0, 0, 1}, (double[]){scale, scale, scale});
    mat4_multiply(placing->root, fitting, placing->root);
    return true;
}

bool builder_add_model(struct builder *builder, const struct scene_node *node, const double matrix[16]) {
    const struct scene_model *source = node->model;
    struct placing placing = {.node = node, .lights = source->lights};
    if (!load_choice(&placing.choice, builder, source))
        return false;
    if (node->material) {
        placing.material = materials_get(&builder->materials, node->material, builder->problem);
        if (!placing.material)
            return false;
    }
    warnings_merge(builder->warnings, &placing.choice.model->warnings);
    if (placing.choice.clip && placing.choice.clip->seconds > 0)
        builder_note_motion(builder, ANIMATION_ENDLESS);
    mat4_copy(placing.outer, matrix);
    stand_upright(placing.root, placing.choice.z_up);
    struct arena scratch = {0};
    bool added = (source->fit == 0 || fit_model(builder, &placing, source->fit, &scratch)) &&
                 add_parts(builder, &placing, &scratch);
    arena_destroy(&scratch);
    return added;
}

const char *part_path(struct part part, struct arena *arena) {
    const struct model_node *nodes = part.model->nodes;
    size_t size = 0;
    for (ptrdiff_t at = part.node - nodes; at >= 0; at = nodes[at].parent)
        size += strlen(nodes[at].name) + 1;
    char *path = arena_alloc(arena, size, 1);
    for (ptrdiff_t at = part.node - nodes; path && at >= 0; at = nodes[at].parent) {
        size_t length = strlen(nodes[at].name);
        size -= length + 1;
        memcpy(path + size, nodes[at].name, length);
        if (size)
            path[size - 1] = '/';
    }
    return path;
}
