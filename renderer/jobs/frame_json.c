#include "renderer/jobs/frame_json.h"

#include <stdio.h>

#include "protocol/json/json.h"
#include "renderer/scene/extent.h"
#include "renderer/scene/summary.h"

static bool add_number(cJSON *object, const char *key, double value) {
    return json_add(object, key, cJSON_CreateNumber(value));
}

static bool add_matrices(cJSON *frame, const struct view *view) {
    static const struct {
        const char *key;
        void (*compute)(const struct view *view, double matrix[16]);
    } matrices[] = {
        {"cameraToWorld", view_camera_to_world},
        {"view", view_matrix},
        {"projection", view_projection},
        {"viewProjection", view_world_to_clip},
    };
    for (size_t i = 0; i < COUNT_OF(matrices); i++) {
        double matrix[16];
        matrices[i].compute(view, matrix);
        if (!json_add(frame, matrices[i].key, cJSON_CreateDoubleArray(matrix, 16)))
            return false;
    }
    return true;
}

static bool add_intrinsics(cJSON *frame, const struct view *view, const struct scene_output *output) {
    double values[4];
    view_intrinsics(view, output->width, output->height, values);
    cJSON *intrinsics = cJSON_AddObjectToObject(frame, "intrinsics");
    return add_number(intrinsics, "fx", values[0]) && add_number(intrinsics, "fy", values[1]) &&
           add_number(intrinsics, "cx", values[2]) && add_number(intrinsics, "cy", values[3]);
}

static bool add_rows(cJSON *object, const char *key, double rows[3][3]) {
    cJSON *matrix = cJSON_AddArrayToObject(object, key);
    bool added = true;
    for (int row = 0; added && row < 3; row++)
        added = json_add(matrix, NULL, cJSON_CreateDoubleArray(rows[row], 3));
    return added;
}

/* OpenCV's camera looks along +Z with +Y down, and its pixels have their centres on whole numbers. */
static bool add_opencv(cJSON *frame, const struct view *view, const struct scene_output *output) {
    double lens[4], rotation[3][3], translation[3];
    view_intrinsics(view, output->width, output->height, lens);
    double k[3][3] = {{lens[0], 0, lens[2] - 0.5}, {0, lens[1], lens[3] - 0.5}, {0, 0, 1}};
    vec3_copy(rotation[0], view->right);
    vec3_subtract(rotation[1], (double[3]){0}, view->up);
    vec3_subtract(rotation[2], (double[3]){0}, view->back);
    for (int row = 0; row < 3; row++)
        translation[row] = 0 - vec3_dot(rotation[row], view->pose.position);
    cJSON *opencv = cJSON_AddObjectToObject(frame, "opencv");
    return add_rows(opencv, "K", k) && add_rows(opencv, "R", rotation) &&
           json_add(opencv, "t", cJSON_CreateDoubleArray(translation, 3));
}

static bool add_numbered(cJSON *object, uint32_t number, cJSON *value) {
    char key[16];
    snprintf(key, sizeof key, "%u", (unsigned)number);
    return json_add(object, key, value);
}

static bool add_legend(cJSON *legend, const struct scene_node *nodes, size_t count) {
    for (const struct scene_node *node = nodes; node < nodes + count; node++)
        if (!add_numbered(legend, node->id, cJSON_CreateString(node->path)) ||
            !add_legend(legend, node->children, node->child_count))
            return false;
    return legend;
}

/* What a number stands for. `item` is NULL if nothing has it. */
struct thing {
    const struct item *item;
    int32_t instance;
    struct bounds bounds;
};

static void add_to_thing(struct thing *thing, const struct world *world, const struct item *item,
                         size_t first, size_t count) {
    struct bounds bounds = extent_of_placements(world, item, first, count);
    if (!thing->item)
        *thing = (struct thing){item, item->placements[first].instance, bounds};
    bounds_add(&thing->bounds, &bounds);
}

static bool describe_part(cJSON *object, const struct thing *thing, struct arena *arena) {
    struct part part = thing->item->part;
    const char *path = part.node ? part_path(part, arena) : NULL;
    return (!part.node || (path && cJSON_AddStringToObject(object, "part", path) &&
                           add_number(object, "partIndex", (double)(part.node - part.model->nodes)))) &&
           (thing->instance < 0 || add_number(object, "instance", thing->instance));
}

static bool add_things(cJSON *list, const struct thing *things, const struct tally *tally, bool parts,
                       struct arena *arena) {
    for (uint32_t number = 1; number <= tally->last; number++) {
        const struct thing *thing = &things[number];
        const struct footprint *footprint = &tally->of[number];
        if (!thing->item)
            continue;
        cJSON *object = cJSON_CreateObject();
        if (!add_numbered(list, number, object) ||
            !cJSON_AddStringToObject(object, "node", thing->item->node->path) ||
            (parts && !describe_part(object, thing, arena)) ||
            !add_number(object, "pixels", footprint->pixels) ||
            !json_add(object, "box",
                      footprint->pixels ? cJSON_CreateIntArray(footprint->box, 4) : cJSON_CreateNull()) ||
            !summary_add_bounds(object, &thing->bounds))
            return false;
    }
    return list != NULL;
}

static bool add_objects(cJSON *frame, const struct world *world, const struct tally *ids,
                        struct arena *arena) {
    struct thing *things = ARENA_NEW(arena, struct thing, (size_t)ids->last + 1);
    for (const struct item *item = world->items; things && item < world->items + world->item_count; item++)
        add_to_thing(&things[item->node->id], world, item, 0, item->placement_count);
    return things && add_things(cJSON_AddObjectToObject(frame, "objects"), things, ids, false, arena);
}

/* There may be a million, so only those that the view shows are listed. */
static bool add_parts(cJSON *frame, const struct world *world, const struct tally *parts,
                      struct arena *arena) {
    struct thing *things = ARENA_NEW(arena, struct thing, (size_t)parts->last + 1);
    for (const struct item *item = world->items; things && item < world->items + world->item_count; item++)
        for (size_t i = 0; i < item->placement_count; i++)
            if (parts->of[item->placements[i].part_id].seen)
                add_to_thing(&things[item->placements[i].part_id], world, item, i, 1);
    return things && add_things(cJSON_AddObjectToObject(frame, "parts"), things, parts, true, arena);
}

cJSON *frame_json(const char *name, const struct view *view, const struct world *world,
                  const struct tally *ids, const struct tally *parts) {
    const struct scene *scene = world->scene;
    const struct scene_output *output = &scene->output;
    struct arena arena = {0};
    cJSON *frame = cJSON_CreateObject();
    bool made =
        json_add(frame, "name", cJSON_CreateString(name)) && add_number(frame, "width", output->width) &&
        add_number(frame, "height", output->height) && add_number(frame, "time", output->time) &&
        json_add(frame, "orthographic", cJSON_CreateBool(view->pose.projection == PROJECTION_ORTHOGRAPHIC)) &&
        add_intrinsics(frame, view, output) && add_number(frame, "near", view->near) &&
        add_number(frame, "far", view->far) && add_number(frame, "depthScale", output->depth_scale) &&
        add_matrices(frame, view) && add_opencv(frame, view, output) &&
        add_legend(cJSON_AddObjectToObject(frame, "ids"), scene->nodes, scene->node_count) &&
        add_objects(frame, world, ids, &arena) && (!parts->of || add_parts(frame, world, parts, &arena));
    arena_destroy(&arena);
    if (!made)
        cJSON_Delete(frame);
    return made ? frame : NULL;
}
