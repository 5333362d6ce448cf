#include "renderer/painter.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/modules.h"
#include "renderer/plan/plan.h"
#include "renderer/post/effects.h"
#include "renderer/post/pixels.h"

/* What is kept for the next picture. */
#define KEPT_PIXEL_BYTES (32 * MIB)

static const enum output pass_outputs[] = {
    [PASS_COLOR] = OUTPUT_SRGB, [PASS_DEPTH] = OUTPUT_DEPTH, [PASS_NORMAL] = OUTPUT_NORMAL,
    [PASS_ID] = OUTPUT_ID,      [PASS_PART] = OUTPUT_PART,   [PASS_LABEL] = OUTPUT_LABEL,
};

struct painter *painter_create(struct cache *cache, struct problem *problem) {
    struct painter *painter = calloc(1, sizeof *painter);
    if (painter)
        painter->cache = cache;
    else
        problem_out_of_memory(problem);
    return painter;
}

void painter_destroy(struct painter *painter) {
    if (!painter)
        return;
    device_destroy(&painter->device);
    free(painter->pixels);
    free(painter);
}

static bool reserve_pixels(struct painter *painter, size_t size, struct problem *problem) {
    if (size > painter->capacity || (size < painter->capacity && painter->capacity > KEPT_PIXEL_BYTES)) {
        free(painter->pixels);
        painter->pixels = malloc(size);
        painter->capacity = painter->pixels ? size : 0;
    }
    return painter->pixels || problem_out_of_memory(problem);
}

static struct backend *backend_for(const struct painter *painter, const struct world *world,
                                   struct problem *problem) {
    for (size_t i = 0; world->scene->shader_pointer && i < world->item_count; i++)
        if (world->items[i].material->type == MATERIAL_SHADER)
            return device_for_shaders(&painter->device, problem);
    return painter->device.usual;
}

static bool finish_color(const struct frame *frame, const float *matte, struct picture *picture) {
    picture->opaque = background_is_opaque(frame->world);
    if (!effects_apply(picture, frame_settings(frame), frame->pixel_scale, frame->context->problem))
        return false;
    if (matte && !picture->opaque)
        pixels_flatten(picture, matte);
    return true;
}

static bool can_trace(const struct world *world, struct warnings *warnings) {
    for (size_t i = 0; i < world->item_count; i++) {
        const struct material *material = world->items[i].material;
        if (material->type == MATERIAL_SHADER || material->blend != BLEND_NORMAL) {
            warnings_add(warnings, "the picture was not traced, since the node \"%s\" has %s",
                         world->items[i].node->path,
                         material->type == MATERIAL_SHADER ? "a shader" : "a blend other than \"normal\"");
            return false;
        }
    }
    return true;
}

/* Makes the tracer the frame's back end. */
static bool start_tracer(struct tracer *tracer, const struct painter *painter,
                         const struct paint_request *request, struct frame *frame) {
    const struct backend *backend = module_need(MODULE_TRACE, frame->context->problem);
    if (!backend)
        return false;
    *tracer = (struct tracer){.backend = *backend,
                              .rasteriser = painter->device.cpu,
                              .settings = request->trace,
                              .watch = request->watch,
                              .done = request->done,
                              .share = request->share > 0 ? request->share : 1};
    frame->context->backend = &tracer->backend;
    frame->traced = true;
    frame->output = OUTPUT_DISPLAY;
    return true;
}

bool painter_draw(struct painter *painter, const struct paint_request *request, struct picture *picture,
                  struct warnings *warnings, struct problem *problem) {
    struct context context = {backend_for(painter, request->world, problem), painter->cache,
                              .warnings = warnings, .problem = problem};
    if (!context.backend || !reserve_pixels(painter, (size_t)request->width * request->height * 4, problem))
        return false;
    struct frame frame = {
        .context = &context,
        .world = request->world,
        .view = *request->view,
        .width = request->width,
        .height = request->height,
        .pixel_scale = request->pixel_scale > 0 ? request->pixel_scale : 1,
        .antialias = request->antialias && request->pass == PASS_COLOR,
        .moving = request->moving,
        .output = pass_outputs[request->pass],
    };
    struct tracer tracer = {0};
    if (request->trace.on && request->pass == PASS_COLOR && can_trace(request->world, warnings) &&
        !start_tracer(&tracer, painter, request, &frame))
        return false;
    *picture = (struct picture){.width = request->width, .height = request->height, .opaque = true};
    if (request->pass == PASS_DEPTH)
        picture->depth = painter->pixels;
    else
        picture->rgba = painter->pixels;

    bool drawn = plan_draw(&frame, painter->pixels) &&
                 (request->pass != PASS_COLOR || finish_color(&frame, request->matte, picture));
    picture->partial = tracer.partial;
    context.backend->end_picture(context.backend);
    arena_destroy(&context.arena);
    return drawn;
}

bool painter_check(struct painter *painter, const struct world *world, struct problem *problem) {
    struct backend *backend = backend_for(painter, world, problem);
    for (size_t i = 0; backend && i < world->item_count; i++) {
        const struct material *material = world->items[i].material;
        if (material->type == MATERIAL_SHADER && !backend->check_shader(backend, material->shader, problem))
            return false;
    }
    return backend != NULL;
}

bool painter_test(struct painter *painter, struct problem *problem) {
    enum { SIDE = 16 };
    static const uint8_t red[4] = {255, 0, 0, 255}, blue[4] = {0, 0, 255, 255};
    cJSON *json = cJSON_Parse("{\"background\": \"blue\", \"nodes\": [{\"geometry\": \"sphere\","
                              "\"material\": {\"type\": \"unlit\", \"color\": \"red\"}}]}");
    struct arena arena = {0};
    struct library library = {.cache = painter->cache, .arena = &arena};
    struct warnings warnings = {0};
    struct scene scene;
    struct world world;
    struct view view;
    struct picture picture;
    struct paint_request request = {&world, &view, SIDE, SIDE, .antialias = true};
    bool drawn = (json || problem_out_of_memory(problem)) && scene_read(json, &arena, &scene, problem) &&
                 world_build(&world, &scene, 0, &library, &arena, &warnings, problem) &&
                 view_resolve(&view, &scene.camera, &world, SIDE, SIDE, problem) &&
                 painter_draw(painter, &request, &picture, &warnings, problem);
    cJSON_Delete(json);
    arena_destroy(&arena);
    return drawn && ((memcmp(picture.rgba, blue, 4) == 0 &&
                      memcmp(picture.rgba + 4 * (SIDE + 1) * SIDE / 2, red, 4) == 0) ||
                     problem_set(problem, 500, "its test picture came out wrong"));
}
