#include "protocol/options.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/document.h"
#include "protocol/language/color.h"
#include "protocol/language/describe.h"
#include "protocol/language/grammar.h"
#include "protocol/nearest.h"

/* An option is a key of the scene language, and has that key's type, range and help. */
struct option {
    const struct type *owner;
    const struct field *field;
};

/* These follow the scalar keys of the output. */
static const struct {
    const struct type *owner;
    const char *key;
} other_options[] = {
    {&type_camera, "azimuth"},    {&type_camera, "elevation"},  {&type_camera, "distance"},
    {&type_camera, "fov"},        {&type_camera, "projection"}, {&type_scene, "background"},
    {&type_scene, "environment"}, {&type_scene, "ground"},      {&type_model, "up"},
    {&type_model, "clip"},        {&type_model, "variant"},
};

static enum option_type option_type_of(const struct type *type) {
    switch (type->kind) {
    case TYPE_NUMBER:
        return OPTION_NUMBER;
    case TYPE_INTEGER:
        return OPTION_INTEGER;
    case TYPE_BOOLEAN:
        return OPTION_BOOLEAN;
    case TYPE_WORD:
        return OPTION_WORD;
    default:
        return OPTION_TEXT;
    }
}

/* Its field is NULL past the last. */
static struct option option_at(size_t index) {
    for (const struct field *field = type_output.fields; field->type; field++)
        if (option_type_of(field->type) != OPTION_TEXT && index-- == 0)
            return (struct option){&type_output, field};
    if (index >= COUNT_OF(other_options))
        return (struct option){0};
    const struct type *owner = other_options[index].owner;
    return (struct option){owner, type_field(owner, ALL_VARIANTS, other_options[index].key)};
}

static bool same_name(const char *typed, const char *key) {
    for (; *typed; typed++)
        if (*typed != '-' && *typed != '_' &&
            tolower((unsigned char)*typed) != tolower((unsigned char)*key++))
            return false;
    return !*key;
}

static struct option option_named(const char *name) {
    for (size_t i = 0;; i++) {
        struct option option = option_at(i);
        if (!option.field || same_name(name, option.field->key))
            return option;
    }
}

static struct picture_option publish(struct option option) {
    const struct field *field = option.field;
    if (!field)
        return (struct picture_option){0};
    return (struct picture_option){field->key, option_type_of(field->type), field->help, field->type->words,
                                   option.owner == &type_model};
}

size_t picture_option_count(void) {
    size_t count = 0;
    while (option_at(count).field)
        count++;
    return count;
}

struct picture_option picture_option_at(size_t index) {
    return publish(option_at(index));
}

bool picture_option_find(const char *name, struct picture_option *option) {
    *option = publish(option_named(name));
    return option->name != NULL;
}

const char *picture_option_nearest(const char *name) {
    struct nearest nearest = {.typed = name};
    for (size_t i = 0, count = picture_option_count(); i < count; i++)
        nearest_offer(&nearest, picture_option_at(i).name);
    return nearest.close;
}

cJSON *picture_option_schema(size_t index) {
    struct option option = option_at(index);
    if (!option.field)
        return NULL;
    if (option_type_of(option.field->type) != OPTION_TEXT)
        return describe_scalar(option.field, option.owner->defaults);
    return describe_scalar(&(struct field){.type = &type_string, .help = option.field->help}, NULL);
}

static bool parse_number(const char *text, double *number) {
    char *end;
    *number = strtod(text, &end);
    return end != text && !*end && !text[strspn(text, " +-.0123456789eE")];
}

static const struct type truth = {TYPE_WORD,
                                  .words = WORDS("false", "true", "0", "1", "no", "yes", "off", "on")};

/* 0, 1 or -1. */
static int parse_boolean(const char *text) {
    return *text ? type_word(&truth, text) % 2 : 1;
}

/* A '#' ends a URL, so a query may leave it out. */
static cJSON *parse_background(const char *text) {
    char hex[10] = "#";
    double color[4];
    bool fits = strlen(text) < sizeof hex - 1;
    return cJSON_CreateString(fits && color_parse(strncat(hex, text, sizeof hex - 2), color) ? hex : text);
}

/* The JSON that an option's text stands for. Text that is no such value stays a string, to be refused. */
static cJSON *parse_option(struct option option, const cJSON *given, struct problem *problem) {
    const struct type *type = option.field->type;
    const char *text = cJSON_GetStringValue(given);
    double number;
    cJSON *value;
    if (!text)
        value = cJSON_Duplicate(given, true);
    else if (option.owner == &type_scene && (*text == '{' || *text == '['))
        return json_parse((struct span){(const uint8_t *)text, strlen(text)}, problem);
    else if (type->kind == TYPE_BOOLEAN && parse_boolean(text) >= 0)
        value = cJSON_CreateBool(parse_boolean(text));
    else if ((type->kind == TYPE_NUMBER || type->kind == TYPE_INTEGER) && parse_number(text, &number))
        value = cJSON_CreateNumber(number);
    else
        value = type == &type_background ? parse_background(text) : cJSON_CreateString(text);
    if (!value)
        problem_out_of_memory(problem);
    return value;
}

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
static void displace(struct scene *scene, const char *key) {
    if (strcmp(key, "pass") == 0)
        scene->output.pass_count = 0;
    if (strcmp(key, "fov") == 0)
        scene->camera.has_frustum = scene->camera.has_intrinsics = false;
    if (scene->camera.projection == PROJECTION_ORTHOGRAPHIC)
        scene->camera.has_intrinsics = false;
}

static bool apply_value(struct reader *reader, struct scene *scene, struct option option,
                        const cJSON *value) {
    const char *key = option.field->key;
    void *owner = option.owner == &type_output   ? (void *)&scene->output
                  : option.owner == &type_camera ? (void *)&scene->camera
                  : option.owner == &type_model  ? (void *)own_model(reader, scene, key)
                                                 : (void *)scene;
    trail_push(&reader->trail, key, 0);
    if (!owner || !read_field(reader, option.field, value, owner))
        return false;
    trail_pop(&reader->trail);
    displace(scene, key);
    return true;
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
    cJSON *value = parse_option(option, given, problem);
    if (!value)
        return problem_set(problem, problem->status, "the option %s: %s", option.field->key, problem->detail);
    bool applied = apply_value(reader, scene, option, value);
    cJSON_Delete(value);
    /* This drops the pointer, since the fault is not in the scene. */
    return applied || problem_set(problem, problem->status, "the option %s", problem->detail);
}

static const cJSON *first_option(const cJSON *options) {
    return cJSON_IsObject(options) ? options->child : NULL;
}

static bool apply_all(struct reader *reader, struct scene *scene, const cJSON *options) {
    bool applied = true;
    for (const cJSON *given = first_option(options); applied && given; given = given->next)
        applied = apply_option(reader, scene, given);
    applied = applied && reader_take_files(reader, scene);
    buffer_destroy(&reader->files);
    return applied;
}

bool scene_apply_options(struct scene *scene, const cJSON *options, struct arena *arena,
                         struct problem *problem) {
    struct reader reader = {.arena = arena, .problem = problem};
    if (!apply_all(&reader, scene, options))
        return false;
    choose_environment(scene);
    reader.trail.start = scene->camera.pointer;
    if (!check_camera(&reader, &scene->camera))
        return false;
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
    if (strcmp(option.field->key, "pass") == 0)
        cJSON_DeleteItemFromObjectCaseSensitive(owner, "passes");
    return json_set(owner, option.field->key, parse_option(option, given, problem));
}

static bool patch_camera(cJSON *scene, const cJSON *changes, struct problem *problem) {
    cJSON *camera = scene_patch_camera(json_get(scene, "camera"), changes, problem);
    return camera && (json_set(scene, "camera", camera) || problem_out_of_memory(problem));
}

static cJSON *write_options(const cJSON *json, const struct scene *applied, const cJSON *options,
                            struct problem *problem) {
    cJSON *copy = cJSON_Duplicate(json, true), *changes = cJSON_CreateObject();
    bool written = copy && changes && keep_orbit(&applied->camera, changes);
    for (const cJSON *given = first_option(options); written && given; given = given->next)
        written = write_option(copy, changes, given, problem);
    if (!written)
        problem_out_of_memory(problem);
    written = written && (!changes->child || patch_camera(copy, changes, problem)) &&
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
    for (const cJSON *given = first_option(options); made && given; given = given->next) {
        struct option option = option_named(given->string);
        if (option.field && (option.owner == &type_model || strcmp(option.field->key, "ground") == 0))
            made = json_set(option.owner == &type_model ? model : scene, option.field->key,
                            parse_option(option, given, problem));
    }
    if (made)
        return scene;
    cJSON_Delete(scene);
    problem_out_of_memory(problem);
    return NULL;
}
