#include "server/stream/input.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "protocol/json/json.h"
#include "protocol/util/nearest.h"
#include "server/stream/limits.h"

/* Far beyond any gesture, and small enough that no sum of them overflows. */
#define MAX_STEP 1e6
#define MAX_COUNT 0x1p53

struct key;

/* Stores `value` at `member`, and may empty it. The caller fills in the problem's pointer. */
typedef bool key_reader(const struct key *key, cJSON *value, void *member, struct problem *problem);

struct key {
    const char *name;
    key_reader *read;
    size_t offset; /* 0 if the key is only checked, and left for a renderer to read */
    bool required;
    double min, max;
};

static bool read_number(const struct key *key, cJSON *value, void *member, struct problem *problem) {
    if (!cJSON_IsNumber(value) || value->valuedouble < key->min || value->valuedouble > key->max)
        return problem_set(problem, 422, "\"%s\" must be a number from %.16g to %.16g", key->name, key->min,
                           key->max);
    *(double *)member = value->valuedouble;
    return true;
}

/* A CSS size times the device's pixel ratio is seldom whole, so fractions are rounded. */
static bool read_side(const struct key *key, cJSON *value, void *member, struct problem *problem) {
    double side = 0;
    if (!read_number(key, value, &side, problem))
        return false;
    *(int *)member = (int)lround(side);
    return true;
}

static bool read_flag(const struct key *key, cJSON *value, void *member, struct problem *problem) {
    if (!cJSON_IsBool(value))
        return problem_set(problem, 422, "\"%s\" must be true or false", key->name);
    *(enum input_flag *)member = cJSON_IsTrue(value) ? FLAG_TRUE : FLAG_FALSE;
    return true;
}

static bool is_word(const cJSON *value, const char *word) {
    return cJSON_IsString(value) && strcasecmp(value->valuestring, word) == 0;
}

/* Passes over names that it does not know, so that a newer client can offer them to an older server. */
static bool read_codecs(const struct key *key, cJSON *value, void *member, struct problem *problem) {
    struct input_codecs codecs = {0};
    for (const cJSON *name = cJSON_IsArray(value) ? value->child : NULL; name; name = name->next) {
        codecs.prefers_h264 |= !codecs.jpeg && is_word(name, "h264");
        codecs.jpeg |= is_word(name, "jpeg");
    }
    if (!codecs.prefers_h264 && !codecs.jpeg)
        return problem_set(problem, 422, "\"%s\" must be a list that holds \"h264\", \"jpeg\" or both",
                           key->name);
    *(struct input_codecs *)member = codecs;
    return true;
}

/* Has the scene's reader do it, so that a colour means the same everywhere. */
static bool read_color(const struct key *key, cJSON *value, void *member, struct problem *problem) {
    cJSON *json = cJSON_CreateObject();
    struct arena arena = {0};
    struct scene scene;
    bool read = !cJSON_IsObject(value) && json_add(json, "background", cJSON_Duplicate(value, true)) &&
                scene_read(json, &arena, &scene, problem) && scene.background.kind == BACKGROUND_COLOR;
    if (read)
        memcpy(member, scene.background.top, sizeof(float[3]));
    arena_destroy(&arena);
    cJSON_Delete(json);
    return read ||
           problem_set(problem, 422, "\"%s\" must be a colour, such as \"#fff\", \"ivory\" or [1, 1, 1]",
                       key->name);
}

static bool read_patch(const struct key *key, cJSON *value, void *member, struct problem *problem) {
    if (!cJSON_IsObject(value))
        return problem_set(problem, 422, "\"%s\" must be an object: a JSON merge patch", key->name);
    cJSON **patch = member;
    *patch = cJSON_CreateObject();
    if (!*patch)
        return problem_out_of_memory(problem);
    json_swap(*patch, value);
    return true;
}

static bool read_patch_or_null(const struct key *key, cJSON *value, void *member, struct problem *problem) {
    return cJSON_IsNull(value) || read_patch(key, value, member, problem);
}

static bool is_point(const cJSON *value) {
    for (int axis = 0; axis < 3; axis++)
        if (!cJSON_IsNumber(cJSON_GetArrayItem(value, axis)))
            return false;
    return cJSON_IsArray(value) && cJSON_GetArraySize(value) == 3;
}

static bool check_points(const struct key *key, cJSON *value, void *member, struct problem *problem) {
    (void)member;
    bool valid = cJSON_IsArray(value) && cJSON_GetArraySize(value) <= LIMIT_OCCLUSION_POINTS;
    for (const cJSON *point = value->child; valid && point; point = point->next)
        valid = is_point(point);
    return valid || problem_set(problem, 422, "\"%s\" must be a list of up to %d points, each [x, y, z]",
                                key->name, LIMIT_OCCLUSION_POINTS);
}

/* [least, greatest], where null stands for no bound. */
static bool read_range(const struct key *key, cJSON *value, void *member, struct problem *problem) {
    double *range = member;
    bool valid = cJSON_IsArray(value) && cJSON_GetArraySize(value) == 2;
    for (int end = 0; valid && end < 2; end++) {
        cJSON *bound = cJSON_GetArrayItem(value, end);
        valid = cJSON_IsNull(bound) || read_number(key, bound, &range[end], problem);
    }
    return (valid && range[0] <= range[1]) ||
           problem_set(problem, 422, "\"%s\" must be [least, greatest]: each null, or a number from %g to %g",
                       key->name, key->min, key->max);
}

#define AT(member) .offset = offsetof(struct input, member)
#define SIDE(member) #member, read_side, AT(member), .required = true, .min = 1, .max = LIMIT_PICTURE_SIDE
#define STEP(member) #member, read_number, AT(member), .min = -MAX_STEP, .max = MAX_STEP
#define FRACTION(member) #member, read_number, .required = true, .max = 1
#define RANGE(member, least, most) #member, read_range, AT(limits.member), .min = (least), .max = (most)
#define MAX_KEYS 6

static const struct key seq_key = {"seq", read_number, AT(seq), .max = MAX_COUNT};

static const struct type {
    const char *name;
    struct key keys[MAX_KEYS + 1];
    bool is_query;
} types[] = {
    [INPUT_HELLO] = {"hello", .keys = {{SIDE(width)},
                                       {SIDE(height)},
                                       {"codecs", read_codecs, AT(codecs)},
                                       {"background", read_color, AT(background)},
                                       {"transparent", read_flag, AT(transparent)},
                                       {"coarse", read_flag, AT(coarse)}}},
    [INPUT_RESIZE] = {"resize", .keys = {{SIDE(width)}, {SIDE(height)}}},
    [INPUT_ROTATE] = {"rotate", .keys = {{STEP(dx)}, {STEP(dy)}}},
    [INPUT_PAN] = {"pan", .keys = {{STEP(dx)}, {STEP(dy)}}},
    [INPUT_ZOOM] = {"zoom", .keys = {{"factor", read_number, AT(factor), .required = true,
                                      .min = 1 / MAX_STEP, .max = MAX_STEP}}},
    [INPUT_MOVE] = {"move", .keys = {{STEP(right)}, {STEP(up)}, {STEP(forward)}}},
    [INPUT_CAMERA] = {"camera", .keys = {{"camera", read_patch_or_null, AT(patch), .required = true}}},
    [INPUT_PATCH] = {"patch", .keys = {{"patch", read_patch, AT(patch), .required = true}}},
    [INPUT_TIME] = {"time", .keys = {{"playing", read_flag, AT(playing)},
                                     {"seconds", read_number, AT(seconds), .min = -1e9, .max = 1e9}}},
    [INPUT_PICK] = {"pick", .keys = {{FRACTION(u)}, {FRACTION(v)}, {"snap", read_number, .max = 0.25}},
                    .is_query = true},
    [INPUT_ACK] = {"ack", .keys = {{"frame", read_number, AT(frame), .required = true, .max = MAX_COUNT}}},
    [INPUT_OVERRIDE] = {"override", .keys = {{"patch", read_patch_or_null, AT(patch), .required = true},
                                             {"replace", read_flag, AT(replace)}}},
    [INPUT_LIMITS] = {"limits", .keys = {{RANGE(azimuth, -360, 360)},
                                         {RANGE(elevation, -90, 90)},
                                         {RANGE(distance, 1e-20, 1e20)}}},
    [INPUT_DESCRIBE] = {"describe", .keys = {{"parts", read_flag, .required = false}}, .is_query = true},
    [INPUT_OCCLUSION] = {"occlusion", .keys = {{"points", check_points, .required = true}}, .is_query = true},
};

/* Points the problem at a key of the message, escaped as RFC 6901 asks. */
static bool blame(struct problem *problem, const char *key) {
    char pointer[sizeof problem->pointer] = "/";
    for (size_t length = 1; *key && length + 2 < sizeof pointer; key++) {
        bool escaped = *key == '~' || *key == '/';
        pointer[length++] = escaped ? '~' : *key;
        if (escaped)
            pointer[length++] = *key == '~' ? '0' : '1';
    }
    return problem_at(problem, problem->status, pointer, "%s", problem->detail);
}

static bool read_key(const struct key *key, const cJSON *json, struct input *input, struct problem *problem) {
    cJSON *value = json_get(json, key->name);
    max_align_t unused;
    if (!value && key->required)
        problem_set(problem, 422, "a \"%s\" message needs \"%s\"", types[input->type].name, key->name);
    else if (!value ||
             key->read(key, value, key->offset ? (char *)input + key->offset : (void *)&unused, problem))
        return true;
    return blame(problem, key->name);
}

static bool read_type(const cJSON *json, struct input *input, struct problem *problem) {
    const cJSON *value = json_get(json, "type");
    char names[256] = "";
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        if (is_word(value, types[i].name)) {
            input->type = (enum input_type)i;
            return true;
        }
    }
    for (size_t i = 0, length = 0; i < COUNT_OF(types); i++)
        length += (size_t)snprintf(names + length, sizeof names - length, i ? ", %s" : "%s", types[i].name);
    if (cJSON_IsString(value))
        return problem_at(problem, 422, "/type", "there is no message \"%.64s\"; the types are %s",
                          value->valuestring, names);
    return problem_at(problem, 422, "/type", "a message needs a \"type\", one of %s", names);
}

static bool check_known(const struct type *type, const char *name, struct problem *problem) {
    if (strcmp(name, "type") == 0 || strcmp(name, seq_key.name) == 0 || strcmp(name, "extras") == 0)
        return true;
    struct nearest nearest = {.typed = name};
    for (const struct key *key = type->keys; key->name; key++) {
        if (strcmp(name, key->name) == 0)
            return true;
        nearest_offer(&nearest, key->name);
    }
    problem_set(problem, 422, "a \"%s\" message has no key \"%.64s\"; the nearest is \"%s\"", type->name,
                name, nearest.best ? nearest.best : type->keys[0].name);
    return blame(problem, name);
}

static bool read_input(const cJSON *json, struct input *input, struct problem *problem) {
    if (!cJSON_IsObject(json))
        return problem_set(problem, 422, "a message must be a JSON object with a \"type\"");
    if (!read_key(&seq_key, json, input, problem) || !read_type(json, input, problem))
        return false;
    const struct type *type = &types[input->type];
    for (const cJSON *member = json->child; member; member = member->next)
        if (!check_known(type, member->string, problem))
            return false;
    for (const struct key *key = type->keys; key->name; key++)
        if (!read_key(key, json, input, problem))
            return false;
    return true;
}

bool input_parse(struct span text, struct input *input, struct problem *problem) {
    *input = (struct input){
        .seq = NAN, .codecs.jpeg = true, .background = {1, 1, 1}, .seconds = NAN, .limits = orbit_unlimited};
    cJSON *json = json_parse(text, problem);
    bool read = json && read_input(json, input, problem);
    if (read && types[input->type].is_query) {
        cJSON_DeleteItemFromObjectCaseSensitive(json, "extras");
        input->query = json;
        return true;
    }
    cJSON_Delete(json);
    if (!read)
        input_destroy(input);
    return read;
}

void input_destroy(struct input *input) {
    cJSON_Delete(input->patch);
    cJSON_Delete(input->query);
    input->patch = input->query = NULL;
}

const char *input_type_name(enum input_type type) {
    return types[type].name;
}

bool input_is_motion(const struct input *input) {
    return input->type == INPUT_ROTATE || input->type == INPUT_PAN || input->type == INPUT_ZOOM ||
           input->type == INPUT_MOVE;
}

bool input_merge(struct input *input, const struct input *next) {
    if (!input_is_motion(input) || input->type != next->type)
        return false;
    input->seq = fmax(input->seq, next->seq);
    input->dx += next->dx;
    input->dy += next->dy;
    input->factor = fmin(fmax(input->factor * next->factor, 1 / MAX_STEP), MAX_STEP);
    input->right += next->right;
    input->up += next->up;
    input->forward += next->forward;
    return true;
}
