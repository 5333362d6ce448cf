#include "renderer/passes/painter.h"

#include <stdlib.h>

#include "protocol/limits.h"
#include "renderer/passes/background.h"
#include "renderer/passes/color.h"
#include "renderer/passes/data.h"
#include "renderer/passes/draw/surface.h"
#include "renderer/passes/post/effects.h"
#include "renderer/passes/post/pixels.h"

/* What is kept for the next picture. */
#define KEPT_TARGET_BYTES (160 * MIB)
#define KEPT_SHADOW_BYTES (224 * MIB)
#define KEPT_FRAGMENT_BYTES (48 * MIB)
#define KEPT_PIXEL_BYTES (32 * MIB)

struct painter {
    struct easel easel;
    void *pixels;
    size_t capacity;
};

static const enum output pass_outputs[] = {
    [PASS_COLOR] = OUTPUT_SRGB, [PASS_DEPTH] = OUTPUT_DEPTH, [PASS_NORMAL] = OUTPUT_NORMAL,
    [PASS_ID] = OUTPUT_ID,      [PASS_LABEL] = OUTPUT_LABEL,
};

struct painter *painter_create(struct cache *cache, struct problem *problem) {
    struct painter *painter = calloc(1, sizeof *painter);
    if (painter)
        gpu_init(&painter->easel.gpu, cache);
    else
        problem_out_of_memory(problem);
    return painter;
}

void painter_destroy(struct painter *painter) {
    if (!painter)
        return;
    target_pool_trim(&painter->easel.targets, 0);
    target_pool_trim(&painter->easel.shadow_maps, 0);
    texel_list_trim(&painter->easel.fragments, 0);
    gpu_destroy(&painter->easel.gpu);
    free(painter->pixels);
    free(painter);
}

static bool reserve_pixels(struct painter *painter, size_t size) {
    if (size > painter->capacity || (size < painter->capacity && painter->capacity > KEPT_PIXEL_BYTES)) {
        free(painter->pixels);
        painter->pixels = malloc(size);
        painter->capacity = painter->pixels ? size : 0;
    }
    return painter->pixels || problem_out_of_memory(painter->easel.problem);
}

static void end_picture(struct easel *easel) {
    glDeleteTextures((GLsizei)(easel->textures.size / sizeof(GLuint)), (const GLuint *)easel->textures.data);
    buffer_destroy(&easel->textures);
    transient_buffers_destroy(&easel->buffers);
    arena_destroy(&easel->arena);
    target_pool_trim(&easel->targets, KEPT_TARGET_BYTES);
    target_pool_trim(&easel->shadow_maps, KEPT_SHADOW_BYTES);
    texel_list_trim(&easel->fragments, KEPT_FRAGMENT_BYTES);
    /* A picture that failed must leave no error for the next one to find. */
    gpu_check(&(struct problem){0});
}

/* Without multisampling, the picture is drawn once for each of the four standard sample positions. */
static bool draw_jittered(struct frame frame, const struct picture *picture) {
    uint8_t *next = FRAME_NEW(&frame, uint8_t, (size_t)frame.width * frame.height * 4);
    for (int i = 0; i < (int)COUNT_OF(gpu_sample_positions); i++) {
        frame.jitter[0] = 0.5f - gpu_sample_positions[i][0];
        frame.jitter[1] = 0.5f - gpu_sample_positions[i][1];
        if (!next || !color_draw(&frame, i ? next : picture->rgba))
            return false;
        if (i)
            pixels_average(picture, i, next);
    }
    return true;
}

static bool draw_color(const struct frame *frame, const float *matte, struct picture *picture) {
    bool jittered = frame->antialias && !frame->easel->gpu.multisampling;
    picture->opaque = background_is_opaque(frame->world);
    if (!(jittered ? draw_jittered(*frame, picture) : color_draw(frame, picture->rgba)) ||
        !effects_apply(picture, frame_settings(frame), frame->pixel_scale, frame->easel->problem))
        return false;
    if (matte && !picture->opaque)
        pixels_flatten(picture, matte);
    return true;
}

bool painter_draw(struct painter *painter, const struct paint_request *request, struct picture *picture,
                  struct warnings *warnings, struct problem *problem) {
    painter->easel.warnings = warnings;
    painter->easel.problem = problem;
    if (!reserve_pixels(painter, (size_t)request->width * request->height * 4))
        return false;
    struct frame frame = {
        .easel = &painter->easel,
        .world = request->world,
        .view = *request->view,
        .width = request->width,
        .height = request->height,
        .pixel_scale = request->pixel_scale > 0 ? request->pixel_scale : 1,
        .antialias = request->antialias,
        .hasty = request->hasty,
        .output = pass_outputs[request->pass],
    };
    *picture = (struct picture){.width = request->width, .height = request->height, .opaque = true};
    if (request->pass == PASS_DEPTH)
        picture->depth = painter->pixels;
    else
        picture->rgba = painter->pixels;

    bool drawn = request->pass == PASS_COLOR ? draw_color(&frame, request->matte, picture)
                                             : data_draw(&frame, painter->pixels);
    end_picture(&painter->easel);
    return drawn;
}

bool painter_check(struct painter *painter, const struct world *world, struct problem *problem) {
    painter->easel.problem = problem;
    struct frame frame = {.easel = &painter->easel, .world = world, .output = OUTPUT_DISPLAY};
    struct variant variant = {.type = MATERIAL_SHADER,
                              .features = 1U << FEATURE_BLENDED | 1U << FEATURE_CUT_OUT};
    for (size_t i = 0; i < world->item_count; i++) {
        const struct material *material = world->items[i].material;
        if (material->type == MATERIAL_SHADER && !variant_program(&frame, &variant, NULL, material->shader))
            return false;
    }
    return true;
}
