#include "renderer/scene/builder.h"

#include <inttypes.h>

#include "protocol/limits.h"
#include "renderer/scene/lines.h"
#include "renderer/scene/strays.h"

static const float NORMALS_COLOR[4] = {1, 0.45F, 0.02F, 1};

static size_t node_places(const struct scene_node *node) {
    return node->instances ? node->instance_count : 1;
}

static size_t part_places(struct part part) {
    return part.node && part.node->instances ? part.node->instance_count : 1;
}

static bool shows_normals(const struct scene_node *node) {
    return node->material && node->material->show_normals > 0;
}

bool builder_count(struct builder *builder, const struct scene_node *node, struct part part,
                   uint64_t primitives) {
    struct census *census = &builder->census;
    uint64_t places = (uint64_t)node_places(node) * part_places(part);
    census->items += shows_normals(node) ? 2 : 1;
    if (node->instances || part.node)
        census->instances += places;
    if (census->instances > LIMIT_INSTANCES)
        return problem_at(builder->problem, 422, node->pointer,
                          "with this node the scene draws %" PRIu64
                          " instances, counting each mesh of a model "
                          "as one; the limit is %d",
                          census->instances, LIMIT_INSTANCES);
    census->primitives += places * primitives * (shows_normals(node) ? 2 : 1);
    if (census->primitives > LIMIT_TRIANGLES)
        return problem_at(builder->problem, 422, node->pointer,
                          "with this node the scene draws %" PRIu64 " triangles, counting every instance; "
                          "the limit is %d",
                          census->primitives, LIMIT_TRIANGLES);
    return true;
}

bool builder_allocate(struct builder *builder) {
    struct world *world = builder->world;
    const struct census *census = &builder->census;
    world->items = ARENA_NEW(world->arena, struct item, census->items);
    world->cameras = ARENA_NEW(world->arena, struct world_camera, census->cameras);
    world->lights = ARENA_NEW(world->arena, struct light, LIMIT_LIGHTS);
    materials_init(&builder->materials, builder->library, world->arena);
    return (world->items && world->cameras && world->lights) || problem_out_of_memory(builder->problem);
}

uint32_t builder_number_part(struct builder *builder, const struct scene_node *node, struct part part) {
    uint32_t first = builder->world->last_part_id + 1;
    builder->world->last_part_id += (uint32_t)(node_places(node) * part_places(part));
    return first;
}

void placement_matrix(double out[16], const struct placement *placement) {
    mat4_identity(out);
    for (size_t axis = 0; axis < 3; axis++)
        vec3_from_floats(&out[4 * axis], &placement->linear[3 * axis]);
    vec3_copy(&out[12], placement->position);
}

struct bounds placement_bounds(const struct placement *placement, const struct mesh *mesh) {
    struct bounds box;
    double matrix[16];
    vec3_from_floats(box.min, mesh->min);
    vec3_from_floats(box.max, mesh->max);
    placement_matrix(matrix, placement);
    return bounds_transform(&box, matrix);
}

/* A transform and a tint, gathered on the way down to a mesh. */
struct place {
    double matrix[16];
    float color[4];
};

static struct place at_instance(const struct place *parent, const struct scene_instance *instances,
                                size_t index) {
    struct place place = *parent;
    if (!instances)
        return place;
    const struct scene_instance *instance = &instances[index];
    double rotation[4], scale[3], local[16];
    for (int i = 0; i < 4; i++) {
        rotation[i] = instance->rotation[i];
        place.color[i] *= instance->color[i];
    }
    quat_normalize(rotation, rotation);
    vec3_from_floats(scale, instance->scale);
    mat4_compose(local, instance->position, rotation, scale);
    mat4_multiply(place.matrix, place.matrix, local);
    return place;
}

static void set_placement(struct placement *placement, const struct place *place, const struct mesh *mesh) {
    mat4_point(placement->position, place->matrix, mesh->origin);
    for (size_t axis = 0; axis < 3; axis++)
        vec3_to_floats(&placement->linear[3 * axis], &place->matrix[4 * axis]);
    for (int i = 0; i < 4; i++)
        placement->color[i] = place->color[i];
}

static void set_placements(struct placement *next, const struct drawing *drawing) {
    const struct scene_instance *inner_instances = drawing->part.node ? drawing->part.node->instances : NULL;
    uint32_t part_id = drawing->part_id;
    struct place root = {.color = {1, 1, 1, 1}};
    mat4_copy(root.matrix, drawing->outer);
    for (size_t i = 0; i < node_places(drawing->node); i++) {
        struct place outer = at_instance(&root, drawing->node->instances, i);
        mat4_multiply(outer.matrix, outer.matrix, drawing->inner);
        for (size_t k = 0; k < part_places(drawing->part); k++) {
            struct place inner = at_instance(&outer, inner_instances, k);
            set_placement(next, &inner, drawing->mesh);
            next->part_id = part_id++;
            next->instance = drawing->node->instances ? (int32_t)i : inner_instances ? (int32_t)k : -1;
            next++;
        }
    }
}

/* False if a number has overflowed, or soon would. */
static bool set_bounds(struct item *item) {
    item->bounds = bounds_empty();
    for (size_t i = 0; i < item->placement_count; i++) {
        struct bounds placed = placement_bounds(&item->placements[i], item->mesh);
        for (int axis = 0; axis < 3; axis++)
            if (!(placed.min[axis] >= -LIMIT_COORDINATE && placed.max[axis] <= LIMIT_COORDINATE))
                return false;
        bounds_add(&item->bounds, &placed);
    }
    return true;
}

static bool add_item(struct builder *builder, struct item *item) {
    if (!set_bounds(item))
        return problem_at(builder->problem, 422, item->node->pointer,
                          "this node reaches more than %g units from the origin, which is too far to draw",
                          LIMIT_COORDINATE);
    builder->world->items[builder->world->item_count++] = *item;
    return true;
}

static bool add_normals(struct builder *builder, const struct item *surface) {
    struct arena *arena = builder->world->arena;
    const struct scene_material *source = surface->node->material;
    struct placement *placement = ARENA_NEW(arena, struct placement, 1);
    struct item item = {
        .mesh = lines_from_normals(surface, source->show_normals, arena),
        .material = materials_plain(NORMALS_COLOR, source->line_width, arena),
        .placements = placement,
        .placement_count = 1,
        .node = surface->node,
        .part = surface->part,
    };
    if (!placement || !item.mesh || !item.material)
        return problem_out_of_memory(builder->problem);
    struct place unmoved = {.color = {1, 1, 1, 1}};
    mat4_identity(unmoved.matrix);
    set_placement(placement, &unmoved, item.mesh);
    placement->part_id = surface->placements->part_id;
    placement->instance = surface->placements->instance;
    return add_item(builder, &item);
}

static const struct mesh *without_colors(const struct mesh *mesh, struct arena *arena) {
    struct mesh *plain = arena_copy(arena, mesh, sizeof *mesh);
    if (plain) {
        plain->key = digest_derive(&mesh->key, "without colours", "", 0);
        plain->colors = NULL;
    }
    return plain;
}

/* A part's colour replaces any other. The scene's goes only where there is none. False if memory runs out. */
static bool paint(struct builder *builder, struct item *item, const float *color) {
    const struct scene *scene = builder->world->scene;
    bool bare = item->material->uncolored && !item->material->maps[MAP_COLOR].image && !item->mesh->colors &&
                item->mesh->topology != TOPOLOGY_LINES;
    if (!color && bare && scene && scene->has_color)
        color = scene->color;
    if (!color)
        return true;
    item->material = materials_recolor(&builder->materials, item->material, color);
    if (item->mesh->colors)
        item->mesh = without_colors(item->mesh, builder->world->arena);
    return item->material && item->mesh;
}

/* Points that a scene itself lists are all meant. False if memory runs out. */
static bool set_aside_strays(struct builder *builder, struct item *item) {
    if (item->mesh->topology != TOPOLOGY_POINTS || !item->part.model)
        return true;
    const struct mesh *core = strays_remove(item->mesh, builder->world->cache, builder->world->arena);
    if (!core || core == item->mesh)
        return core != NULL;
    item->framed = core;
    if (builder->warnings)
        warnings_add(builder->warnings,
                     "%u of a cloud's %u points lie far from the rest; a fitted camera leaves them out",
                     item->mesh->index_count - core->index_count, item->mesh->index_count);
    return true;
}

bool builder_draw(struct builder *builder, const struct drawing *drawing) {
    struct world *world = builder->world;
    const struct scene_node *node = drawing->node;
    size_t places = node_places(node) * part_places(drawing->part);
    if (!places || !drawing->mesh->index_count)
        return true;
    struct placement *placements = ARENA_NEW(world->arena, struct placement, places);
    struct item item = {
        .mesh = drawing->mesh,
        .round = drawing->round,
        .material = drawing->material,
        .placements = placements,
        .placement_count = places,
        .node = node,
        .part = drawing->part,
        .cast_shadow = node->cast_shadow,
        .receive_shadow = node->receive_shadow,
        .moves = builder->in_motion || drawing->moves,
    };
    if (!placements || !paint(builder, &item, drawing->color) || !set_aside_strays(builder, &item))
        return problem_out_of_memory(builder->problem);
    set_placements(placements, drawing);
    world->has_maps = world->has_maps || material_has_maps(item.material);
    if (item.mesh->topology == TOPOLOGY_TRIANGLES) {
        item.solid = item.mesh;
        world->triangles += (uint64_t)places * (item.mesh->index_count / 3);
        if (drawing->source && drawing->source->wireframe)
            item.mesh = lines_from_edges(item.solid, world->cache, world->arena);
    }
    if (!item.mesh)
        return problem_out_of_memory(builder->problem);
    return add_item(builder, &item) &&
           (!shows_normals(node) || !item.mesh->normals || add_normals(builder, &item));
}

void builder_note_motion(struct builder *builder, double end) {
    builder->world->animated = true;
    builder->world->animation_end = fmax(builder->world->animation_end, end);
}
