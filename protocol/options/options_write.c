/* Writes options into a scene's JSON, to be stored. */
#include <math.h>

#include "protocol/files/sniff.h"
#include "protocol/options/options_internal.h"

/* The object of that name, made if there is none. */
static cJSON *object_in(cJSON *parent, const char *key) {
    cJSON *object = json_get(parent, key);
    return object ? object : cJSON_AddObjectToObject(parent, key);
}

/* An orbit option changes one number of the pose, so the other two are worked out from the position. */
static bool keep_orbit(const struct scene_camera *camera, cJSON *changes) {
    if (!camera->has_position || !camera->has_target ||
        (isnan(camera->azimuth) && isnan(camera->elevation) && isnan(camera->distance)))
        return true;
    const double *eye = camera->position, *target = camera->target, degrees = 180 / M_PI;
    double x = eye[0] - target[0], y = eye[1] - target[1], z = eye[2] - target[2];
    return json_add(changes, "azimuth", cJSON_CreateNumber(atan2(x, z) * degrees)) &&
           json_add(changes, "elevation", cJSON_CreateNumber(atan2(y, hypot(x, z)) * degrees)) &&
           json_add(changes, "distance", cJSON_CreateNumber(hypot(y, hypot(x, z))));
}

/* The camera's options go in `camera`, a patch that will drop the forms that they exclude. */
static bool write_option(cJSON *scene, cJSON *camera, const cJSON *given, struct problem *problem) {
    struct option option = option_named(given->string);
    cJSON *owner = option.owner == &type_output   ? object_in(scene, "output")
                   : option.owner == &type_camera ? camera
                   : option.owner == &type_model  ? json_get(json_get(scene, "nodes")->child, "model")
                                                  : scene;
    if (option_is(option, "preset"))
        return true;
    for (const struct field *other = option.owner->fields; option.owner != &type_camera && other->type;
         other++)
        if (fields_conflict(option.owner, option.field, other))
            cJSON_DeleteItemFromObjectCaseSensitive(owner, other->key);
    cJSON *value = option_parse(option, given, problem);
    if (!cJSON_IsNull(value))
        return json_set(owner, option.field->key, value);
    cJSON_Delete(value);
    cJSON_DeleteItemFromObjectCaseSensitive(owner, option.field->key);
    return true;
}

/* A viewpoint gives two angles. It stays as a word unless an option changes one of them. */
static bool settle_viewpoint(const cJSON *camera, const struct scene_camera *applied, const cJSON *changes,
                             cJSON *patch) {
    if (!json_get(changes, "viewpoint") && !json_get(camera, "viewpoint"))
        return true;
    if (json_get(changes, "azimuth") || json_get(changes, "elevation"))
        return json_set(patch, "viewpoint", cJSON_CreateNull()) &&
               json_set(patch, "azimuth", cJSON_CreateNumber(applied->azimuth)) &&
               json_set(patch, "elevation", cJSON_CreateNumber(applied->elevation));
    cJSON_DeleteItemFromObjectCaseSensitive(patch, "azimuth");
    cJSON_DeleteItemFromObjectCaseSensitive(patch, "elevation");
    return true;
}

/* `applied` is the same camera, as read with the options. */
static bool patch_camera(cJSON *camera, const struct scene_camera *applied, const cJSON *changes,
                         struct problem *problem) {
    cJSON *patch = cJSON_CreateObject();
    bool made = patch && keep_orbit(applied, patch);
    for (const cJSON *change = changes->child; made && change; change = change->next)
        made = json_set(patch, change->string, cJSON_Duplicate(change, true));
    made = made && settle_viewpoint(camera, applied, changes, patch);
    cJSON *patched = (made && camera) || problem_out_of_memory(problem)
                         ? scene_patch_camera(camera, patch, problem)
                         : NULL;
    if (patched)
        json_swap(camera, patched);
    made = patched != NULL;
    cJSON_Delete(patched);
    cJSON_Delete(patch);
    return made;
}

static bool patch_cameras(cJSON *scene, const struct scene *applied, const cJSON *changes,
                          struct problem *problem) {
    cJSON *views = json_get(json_get(scene, "output"), "views");
    const struct scene_camera *applied_view = applied->output.views;
    for (cJSON *view = views ? views->child : NULL; view; view = view->next)
        if (!patch_camera(view, applied_view++, changes, problem))
            return false;
    return patch_camera(object_in(scene, "camera"), &applied->camera, changes, problem);
}

static bool write_preset(cJSON *scene, const cJSON *options, struct problem *problem) {
    const cJSON *given = options_find(options, "preset");
    cJSON *preset = given ? option_parse(option_named("preset"), given, problem) : NULL;
    bool written = !given || (preset && preset_write(scene, preset, problem));
    cJSON_Delete(preset);
    return written;
}

static cJSON *write_options(const cJSON *json, const struct scene *applied, const cJSON *options,
                            struct problem *problem) {
    cJSON *copy = cJSON_Duplicate(json, true), *changes = cJSON_CreateObject();
    bool written = copy && changes && write_preset(copy, options, problem);
    for (const cJSON *given = options_first(options); written && given; given = given->next)
        written = write_option(copy, changes, given, problem);
    if (!written)
        problem_out_of_memory(problem);
    written = written && (!changes->child || patch_cameras(copy, applied, changes, problem)) &&
              scene_normalize(copy, problem);
    cJSON_Delete(changes);
    if (written)
        return copy;
    cJSON_Delete(copy);
    return NULL;
}

cJSON *scene_with_options(const cJSON *json, const cJSON *options, struct problem *problem) {
    struct arena arena = {0};
    struct scene scene;
    bool valid =
        scene_read(json, &arena, &scene, problem) && scene_apply_options(&scene, options, &arena, problem);
    cJSON *result = valid ? write_options(json, &scene, options, problem) : NULL;
    arena_destroy(&arena);
    return result;
}

cJSON *scene_for_model(const char *file, const cJSON *options, struct problem *problem) {
    if (!picture_options_check(options, problem))
        return NULL;
    cJSON *scene = cJSON_CreateObject();
    cJSON *node = cJSON_AddObjectToObject(cJSON_AddObjectToObject(scene, "nodes"), "model");
    cJSON *model = cJSON_AddObjectToObject(node, "model");
    bool made = json_add(model, "file", cJSON_CreateString(file));
    for (const cJSON *given = options_first(options); made && given; given = given->next) {
        struct option option = option_named(given->string);
        if (option.field && (option.owner == &type_model || strcmp(option.field->key, "ground") == 0))
            made = json_set(option.owner == &type_model ? model : scene, option.field->key,
                            option_parse(option, given, problem));
    }
    if (made)
        return scene;
    cJSON_Delete(scene);
    problem_out_of_memory(problem);
    return NULL;
}

cJSON *scene_for_file(const struct pack_entry *file, const cJSON *options, struct problem *problem) {
    cJSON *scene = scene_for_model(file->name, options, problem);
    if (!scene || sniff(file->bytes, file->name) != KIND_3MF ||
        json_add(scene, "up", cJSON_CreateString("file")))
        return scene;
    cJSON_Delete(scene);
    problem_out_of_memory(problem);
    return NULL;
}
