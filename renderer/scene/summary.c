#include "renderer/scene/summary.h"

#include <stdio.h>
#include <stdlib.h>

#include "protocol/json/json.h"
#include "renderer/scene/builder.h"
#include "renderer/scene/inventory.h"
#include "renderer/scene/up.h"

bool summary_add_bounds(cJSON *object, const struct bounds *bounds) {
    cJSON *box = cJSON_AddObjectToObject(object, "bounds");
    return json_add(box, "min", cJSON_CreateDoubleArray(bounds->min, 3)) &&
           json_add(box, "max", cJSON_CreateDoubleArray(bounds->max, 3));
}

static bool add_animations(cJSON *object, const struct model *model) {
    cJSON *list = cJSON_AddArrayToObject(object, "animations");
    for (size_t i = 0; i < model->clip_count; i++) {
        cJSON *clip = cJSON_CreateObject();
        if (!json_add(list, NULL, clip) || !cJSON_AddStringToObject(clip, "name", model->clips[i].name) ||
            !cJSON_AddNumberToObject(clip, "seconds", model->clips[i].seconds))
            return false;
    }
    return list != NULL;
}

static bool add_name(cJSON *list, const char *name) {
    return name && json_add(list, NULL, cJSON_CreateString(name));
}

static bool add_names(cJSON *object, const struct model *model, const struct world *world) {
    /* A path can be as long as the file, so a hostile one could make the list its square. */
    enum { CAMERAS_LISTED = 64 };
    cJSON *cameras = cJSON_AddArrayToObject(object, "cameras");
    cJSON *variants = cJSON_AddArrayToObject(object, "variants");
    cJSON *scenes = cJSON_AddArrayToObject(object, "scenes");
    bool added = cameras && variants && scenes;
    for (size_t i = 0; added && i < world->camera_count && i < CAMERAS_LISTED; i++)
        added = add_name(cameras, part_path(world->cameras[i].part, world->arena));
    for (size_t i = 0; added && i < model->variant_count; i++)
        added = add_name(variants, model->variants[i]);
    for (size_t i = 0; added && i < model->scene_count; i++)
        added = add_name(scenes, model->scenes[i].name);
    return added;
}

static bool add_plates(cJSON *object, const struct model *model) {
    cJSON *plates = cJSON_AddArrayToObject(object, "plates");
    for (size_t i = 0; i < model->scene_count; i++)
        if (model->scenes[i].plate && !json_add(plates, NULL, cJSON_CreateNumber(model->scenes[i].plate)))
            return false;
    return plates != NULL;
}

/* Vertices are floats, so further digits would only be noise. */
static double tidy(double value) {
    char text[32];
    snprintf(text, sizeof text, "%.6g", value);
    return strtod(text, NULL);
}

static cJSON *name_unit(double millimetres) {
    static const struct {
        const char *name;
        double millimetres;
    } units[] = {{"micrometre", 0.001}, {"millimetre", 1},  {"centimetre", 10},
                 {"inch", 25.4},        {"decimetre", 100}, {"foot", 304.8},
                 {"yard", 914.4},       {"metre", 1000},    {"kilometre", 1e6}};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (millimetres == units[i].millimetres)
            return cJSON_CreateString(units[i].name);
    char text[40];
    snprintf(text, sizeof text, "%g mm", millimetres);
    return cJSON_CreateString(text);
}

static bool add_size(cJSON *object, const struct model *model, const struct bounds *bounds) {
    double unit = tidy(1000 * model->metres_per_unit), sides[3];
    for (int axis = 0; axis < 3; axis++)
        sides[axis] = tidy((bounds->max[axis] - bounds->min[axis]) * 1000 * model->metres_per_unit);
    bool stated = unit > 0 && isfinite(vec3_length(sides));
    return json_add(object, "unit", stated ? name_unit(unit) : cJSON_CreateNull()) &&
           json_add(object, "millimetresPerUnit", stated ? cJSON_CreateNumber(unit) : cJSON_CreateNull()) &&
           json_add(object, "millimetres", stated ? cJSON_CreateDoubleArray(sides, 3) : cJSON_CreateNull());
}

static bool add_all(cJSON *object, const struct model_choice *choice, const struct world *world,
                    enum model_up up) {
    const struct model *model = choice->model;
    const struct bounds bounds = world->item_count ? world->bounds : (struct bounds){{0}, {0}};
    return summary_add_bounds(object, &bounds) &&
           cJSON_AddNumberToObject(object, "triangles", (double)world->triangles) &&
           cJSON_AddStringToObject(object, "up", up == UP_Z || model->upright ? "z" : "y") &&
           add_size(object, model, &bounds) && add_animations(object, model) &&
           add_names(object, model, world) && add_plates(object, model) &&
           inventory_add_materials(object, model, world->arena) &&
           inventory_add_parts(object, model, choice->scene, world->arena);
}

bool summary_add(cJSON *object, const struct model *model, struct cache *cache, struct problem *problem) {
    struct arena arena = {0};
    struct world world = {.arena = &arena, .cache = cache};
    const struct model_choice choice = {
        .model = model, .scene = &model->scenes[model->default_scene], .variant = -1};
    enum model_up up;
    bool done = builder_isolate_model(&world, &choice, "", problem) &&
                up_find(&up, model, "", cache, problem) &&
                (add_all(object, &choice, &world, up) || problem_out_of_memory(problem));
    arena_destroy(&arena);
    return done;
}
