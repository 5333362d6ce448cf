/* Lays options over a scene that has been read, for one request. */
#include "protocol/options/options_internal.h"

/* Gives a scene that is one model a copy of that model, for options to change. */
static struct scene_model *own_model(struct reader *reader, struct scene *scene, const char *key) {
    if (scene->node_count != 1 || !scene->nodes->model) {
        refuse(reader, key, "this is for a bare model; in a scene, write it in the node's \"model\"");
        return NULL;
    }
    struct scene_node *node = arena_copy(reader->arena, scene->nodes, sizeof *node);
    struct scene_model *model = arena_copy(reader->arena, scene->nodes->model, sizeof *model);
    if (!node || !model) {
        problem_out_of_memory(reader->problem);
        return NULL;
    }
    node->model = model;
    scene->nodes = node;
    return model;
}

/* An option wins over the scene, and so over the scene's other ways of saying the same. */
static bool apply_to_camera(struct reader *reader, struct scene_camera *camera, const struct field *field,
                            const cJSON *value) {
    if (!read_field(reader, field, value, camera))
        return false;
    if (strcmp(field->key, "fov") == 0)
        camera->has_frustum = camera->has_intrinsics = false;
    if (camera->projection == PROJECTION_ORTHOGRAPHIC)
        camera->has_intrinsics = false;
    return true;
}

struct scene_camera *own_views(struct reader *reader, struct scene_output *output) {
    struct scene_camera *views = arena_copy(reader->arena, output->views, output->view_count * sizeof *views);
    if (!views)
        problem_out_of_memory(reader->problem);
    output->views = views;
    return views;
}

static bool apply_to_cameras(struct reader *reader, struct scene *scene, const struct field *field,
                             const cJSON *value) {
    size_t count = scene->output.view_count;
    struct scene_camera *views = own_views(reader, &scene->output);
    if (!views)
        return false;
    for (size_t i = 0; i < count; i++)
        if (!apply_to_camera(reader, &views[i], field, value))
            return false;
    return apply_to_camera(reader, &scene->camera, field, value);
}

static bool apply_to_output(struct reader *reader, struct scene_output *output, struct option option,
                            const cJSON *value) {
    if (option_is(option, "pass") || option_is(option, "passes"))
        output->pass_count = 0;
    if (option_is(option, "views") || option_is(option, "orbit")) {
        output->view_count = 0;
        output->orbit = 0;
    }
    bool clears = cJSON_IsNull(value) && (option_is(option, "views") || option_is(option, "passes"));
    return clears || read_field(reader, option.field, value, output);
}

static bool apply_value(struct reader *reader, struct scene *scene, struct option option,
                        const cJSON *value) {
    const char *key = option.field->key;
    void *owner = option.owner == &type_model ? (void *)own_model(reader, scene, key) : (void *)scene;
    if (!owner)
        return false;
    if (option_is(option, "plate"))
        ((struct scene_model *)owner)->scene = NULL;
    trail_push(&reader->trail, key, 0);
    bool applied = option_is(option, "preset")    ? preset_apply(reader, scene, value, true)
                   : option.owner == &type_output ? apply_to_output(reader, &scene->output, option, value)
                   : option.owner == &type_camera ? apply_to_cameras(reader, scene, option.field, value)
                                                  : read_field(reader, option.field, value, owner);
    trail_pop(&reader->trail);
    return applied;
}

static bool apply_option(struct reader *reader, struct scene *scene, const cJSON *given) {
    struct problem *problem = reader->problem;
    struct option option = option_named(given->string);
    if (!option.field) {
        const char *nearest = picture_option_nearest(given->string);
        return nearest ? problem_set(problem, 422, "unknown option \"%.80s\"; did you mean \"%s\"?",
                                     given->string, nearest)
                       : problem_set(problem, 422,
                                     "unknown option \"%.80s\"; expected a picture option, such as width",
                                     given->string);
    }
    cJSON *value = option_parse(option, given, problem);
    if (!value)
        return problem_set(problem, problem->status, "the option %s: %s", option.field->key, problem->detail);
    bool applied = apply_value(reader, scene, option, value);
    cJSON_Delete(value);
    /* This drops the pointer, since the fault is not in the scene. */
    if (applied)
        return true;
    size_t length = strlen(option.field->key);
    bool names_itself =
        strncmp(problem->detail, option.field->key, length) == 0 && strchr(":[", problem->detail[length]);
    return names_itself ? problem_set(problem, problem->status, "the option %s", problem->detail)
                        : problem_set(problem, problem->status, "the option %s, at %s", option.field->key,
                                      problem->detail);
}

/* Whatever the order in which options are given, each group is applied after those that it refines. */
enum round { ROUND_VIEWS, ROUND_PRESET, ROUND_VIEWPOINT, ROUND_OTHERS, ROUND_COUNT };

static enum round round_of(struct option option) {
    if (option_is(option, "views") || option_is(option, "orbit"))
        return ROUND_VIEWS;
    if (option_is(option, "preset"))
        return ROUND_PRESET;
    return option_is(option, "viewpoint") ? ROUND_VIEWPOINT : ROUND_OTHERS;
}

static bool states(const cJSON *options, const char *key) {
    const cJSON *given = options_find(options, key);
    return given && !cJSON_IsNull(given) &&
           !(cJSON_IsString(given) && strcmp(given->valuestring, "null") == 0);
}

static bool check_pair(const cJSON *options, const char *first, const char *second, struct problem *problem) {
    return !states(options, first) || !states(options, second) ||
           problem_set(problem, 422, "the options %s and %s are two forms of one thing; give only one", first,
                       second);
}

static bool apply_all(struct reader *reader, struct scene *scene, const cJSON *options) {
    bool applied = check_pair(options, "pass", "passes", reader->problem) &&
                   check_pair(options, "views", "orbit", reader->problem);
    for (enum round round = 0; applied && round < ROUND_COUNT; round++) {
        if (round == ROUND_PRESET && scene->preset && !options_find(options, "preset"))
            applied = preset_apply(
                reader, scene, &(cJSON){.type = cJSON_String, .valuestring = (char *)scene->preset}, false);
        for (const cJSON *given = options_first(options); applied && given; given = given->next)
            if (round_of(option_named(given->string)) == round)
                applied = apply_option(reader, scene, given);
    }
    applied = applied && reader_take_files(reader, scene);
    buffer_destroy(&reader->files);
    return applied;
}

bool scene_apply_options(struct scene *scene, const cJSON *options, struct arena *arena,
                         struct problem *problem) {
    struct reader reader = {.arena = arena, .problem = problem};
    if (!apply_all(&reader, scene, options) || !complete_output(&reader, &scene->output, &scene->camera))
        return false;
    choose_environment(scene);
    reader.trail.start = scene->camera.pointer;
    if (!check_camera(&reader, &scene->camera))
        return false;
    for (size_t i = 0; i < scene->output.view_count; i++) {
        reader.trail.start = scene->output.views[i].pointer;
        if (!check_camera(&reader, &scene->output.views[i]))
            return false;
    }
    reader.trail.start = "/output";
    return check_output(&reader, &scene->output);
}

bool picture_options_check(const cJSON *options, struct problem *problem) {
    struct arena arena = {0};
    struct scene any_model = {.nodes = &(struct scene_node){.model = type_model.defaults}, .node_count = 1};
    bool valid = apply_all(&(struct reader){.arena = &arena, .problem = problem}, &any_model, options);
    arena_destroy(&arena);
    return valid;
}
