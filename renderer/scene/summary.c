#include "renderer/scene/summary.h"

#include "protocol/json/json.h"
#include "renderer/scene/builder.h"

static bool add_bounds(cJSON *object, const struct bounds *bounds) {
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

bool summary_add(cJSON *object, const struct model *model, struct cache *cache, struct problem *problem) {
    struct arena arena = {0};
    struct world world = {.arena = &arena, .cache = cache};
    const struct model_choice choice = {
        .model = model, .scene = &model->scenes[model->default_scene], .variant = -1};
    bool done = builder_isolate_model(&world, &choice, "", problem);
    if (done && !(add_bounds(object, &world.bounds) &&
                  cJSON_AddNumberToObject(object, "triangles", (double)world.triangles) &&
                  add_animations(object, model) && add_names(object, model, &world)))
        done = problem_out_of_memory(problem);
    arena_destroy(&arena);
    return done;
}
