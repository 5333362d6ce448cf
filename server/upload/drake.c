#include "server/upload/drake.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "protocol/files/sniff.h"
#include "protocol/limits.h"
#include "server/upload/form.h"

enum { FIELD_SIZE = 64 };

/* Drake's world is Z-up and has no lights, so the light rides on the camera. The background is the colour of
 * Drake's own renderer. The renderer takes the pose from the file. */
#define SCENE_FORMAT                                                                                         \
    "{\"camera\": {\"near\": %.17g, \"far\": %.17g,"                                                         \
    "  \"intrinsics\": {\"fx\": %.17g, \"fy\": %.17g, \"cx\": %.17g, \"cy\": %.17g}},"                       \
    " \"output\": {\"width\": %.0f, \"height\": %.0f},"                                                      \
    " \"background\": \"%s\","                                                                               \
    " \"lights\": [{\"type\": \"ambient\", \"intensity\": 0.25},"                                            \
    "  {\"type\": \"directional\", \"intensity\": 0.75, \"direction\": [0.3, -0.8, -1], \"attach\": "        \
    "\"camera\"}],"                                                                                          \
    " \"nodes\": [{\"model\": \"scene.gltf\"}]}"

enum number {
    WIDTH,
    HEIGHT,
    NEAR,
    FAR,
    FOCAL_X,
    FOCAL_Y,
    CENTER_X,
    CENTER_Y,
    MIN_DEPTH,
    MAX_DEPTH,
    NUMBER_COUNT
};

static const struct {
    const char *name;
    double min, max;
    bool whole;
} numbers[] = {
    [WIDTH] = {"width", 1, LIMIT_PICTURE_SIDE, true},
    [HEIGHT] = {"height", 1, LIMIT_PICTURE_SIDE, true},
    [NEAR] = {"near", 1e-9, 1e12, false},
    [FAR] = {"far", 1e-9, 1e12, false},
    [FOCAL_X] = {"focal_x", 1e-3, 1e9, false},
    [FOCAL_Y] = {"focal_y", 1e-3, 1e9, false},
    [CENTER_X] = {"center_x", -1e9, 1e9, false},
    [CENTER_Y] = {"center_y", -1e9, 1e9, false},
    [MIN_DEPTH] = {"min_depth", 0, 1e12, false},
    [MAX_DEPTH] = {"max_depth", 0, 1e12, false},
};

static bool read_text(const struct form *form, const char *name, char text[FIELD_SIZE],
                      struct problem *problem) {
    const struct form_part *part = form_find(form, name);
    if (!part)
        return problem_set(problem, 400, "the form lacks the field \"%s\"", name);
    if (part->bytes.size >= FIELD_SIZE)
        return problem_set(problem, 422, "the field \"%s\" is too long", name);
    memcpy(text, part->bytes.data, part->bytes.size);
    text[part->bytes.size] = 0;
    return true;
}

static bool read_number(const struct form *form, enum number which, double *value, struct problem *problem) {
    char text[FIELD_SIZE] = "", *end;
    if (!read_text(form, numbers[which].name, text, problem))
        return false;
    *value = strtod(text, &end);
    if (end != text && !*end && *value >= numbers[which].min && *value <= numbers[which].max &&
        (!numbers[which].whole || *value == floor(*value)))
        return true;
    return problem_set(problem, 422, "%s must be a %snumber from %g to %g, not \"%s\"", numbers[which].name,
                       numbers[which].whole ? "whole " : "", numbers[which].min, numbers[which].max, text);
}

static bool read_pass(const struct form *form, enum pass *pass, struct problem *problem) {
    static const struct {
        const char *name;
        enum pass pass;
    } types[] = {{"color", PASS_COLOR}, {"depth", PASS_DEPTH}, {"label", PASS_LABEL}};
    char text[FIELD_SIZE] = "";
    if (!read_text(form, "image_type", text, problem))
        return false;
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        *pass = types[i].pass;
        if (strcasecmp(text, types[i].name) == 0)
            return true;
    }
    return problem_set(problem, 422, "image_type must be color, depth or label, not \"%s\"", text);
}

static bool read_camera(const struct form *form, double values[NUMBER_COUNT], struct job_drake *job,
                        struct problem *problem) {
    if (!read_pass(form, &job->pass, problem))
        return false;
    for (enum number which = 0; which < (job->pass == PASS_DEPTH ? NUMBER_COUNT : MIN_DEPTH); which++)
        if (!read_number(form, which, &values[which], problem))
            return false;
    job->min_depth = values[MIN_DEPTH];
    job->max_depth = values[MAX_DEPTH];
    if (values[FAR] <= values[NEAR])
        return problem_set(problem, 422, "far must be greater than near");
    return job->max_depth >= job->min_depth ||
           problem_set(problem, 422, "max_depth must not be less than min_depth");
}

static bool read_form(const struct form *form, struct arena *arena, struct drake_request *request,
                      struct problem *problem) {
    double values[NUMBER_COUNT] = {0};
    if (!read_camera(form, values, &request->job, problem))
        return false;
    const struct form_part *file = form_find(form, "scene");
    if (!file)
        return problem_set(problem, 400, "the form lacks the file \"scene\"");
    enum file_kind kind = sniff(file->bytes, NULL);
    if (kind != KIND_GLTF && kind != KIND_GLB)
        return problem_set(problem, 422, "\"scene\" must be a glTF file with everything embedded");

    const char *text = arena_printf(arena, SCENE_FORMAT, values[NEAR], values[FAR], values[FOCAL_X],
                                    values[FOCAL_Y], values[CENTER_X], values[CENTER_Y], values[WIDTH],
                                    values[HEIGHT], request->job.pass == PASS_LABEL ? "white" : "#cce5ff");
    if (!text)
        return problem_out_of_memory(problem);
    request->parsed = parsed_from_text((struct span){(const uint8_t *)text, strlen(text)}, NULL, problem);
    if (!request->parsed)
        return false;
    request->files = blob_create(file->bytes, NULL);
    if (request->files)
        return true;
    parsed_release(request->parsed);
    request->parsed = NULL;
    return problem_out_of_memory(problem);
}

bool drake_read(struct span body, const char *content_type, struct drake_request *request,
                struct problem *problem) {
    *request = (struct drake_request){0};
    if (!form_is(body, content_type))
        return problem_set(problem, 400,
                           "this route takes Drake's multipart form; other clients want /v1/render");
    struct arena arena = {0};
    struct form form;
    bool read =
        form_read(body, content_type, &arena, &form, problem) && read_form(&form, &arena, request, problem);
    arena_destroy(&arena);
    return read;
}
