#include "renderer/passes/stage.h"

#define BLANK_ROWS 16

static struct region whole_of(const struct frame *frame) {
    return (struct region){0, 0, frame->width, frame->height};
}

static const struct target *get_target(const struct frame *frame, bool resolved) {
    struct target_shape shape = {
        .width = frame->width,
        .height = frame_band_rows(frame),
        .color = frame->output == OUTPUT_SRGB ? GL_RGBA8 : GL_RGBA16F,
        .depth = !resolved,
        .multisampled = !resolved && frame->antialias && frame->easel->gpu.multisampling,
    };
    return target_pool_get(&frame->easel->targets, &shape, frame->easel->problem);
}

static const struct target *resolve(const struct frame *frame, const struct target *target,
                                    struct region region) {
    if (!target->shape.multisampled)
        return target;
    const struct target *resolved = get_target(frame, true);
    if (resolved && !region_is_empty(region))
        target_resolve(target, resolved, region);
    return resolved;
}

static bool has_glass(const struct stage *stage) {
    return stage->list.first_glass < stage->list.count;
}

/* Clears what will be read of the band, which may be much less than all of it. */
static const struct target *begin_band(const struct stage *stage, const struct frame *frame, int top,
                                       struct region used) {
    struct easel *easel = frame->easel;
    const struct target *target = get_target(frame, false);
    const float *color =
        stage->background.program && !stage->background_is_late ? NULL : stage->background.clear;
    if (!target)
        return NULL;
    if (!target->shape.multisampled || !easel->gpu.software || !easel->gpu.es_3_2) {
        frame_begin_band(frame, target, top, color);
        return target;
    }
    struct target_shape shape = target->shape;
    shape.height = BLANK_ROWS;
    shape.content = digest_of(stage->background.clear, sizeof stage->background.clear);
    const struct target *blank = target_pool_find(&easel->targets, &shape);
    if (!blank) {
        if (!(blank = target_pool_get(&easel->targets, &shape, easel->problem)))
            return NULL;
        target_begin(blank, stage->background.clear);
    }
    target_clear_from(target, blank, used, color != NULL);
    target_bind(target);
    glViewport(0, -top, frame->width, frame->height);
    return target;
}

/* `frame` is the stage's own, or a smaller one of the same view. */
static const struct target *draw_until_glass(const struct stage *stage, const struct frame *frame, int top,
                                             struct region used) {
    const struct drawlist *list = &stage->list;
    const struct target *target = begin_band(stage, frame, top, used);
    if (!target)
        return NULL;
    drawlist_bind(list, frame);
    drawlist_submit(list, 0, list->opaque_count);
    if (!stage->background_is_late)
        background_draw(&stage->background, frame);
    drawlist_submit(list, list->opaque_count, list->first_glass);
    return target;
}

static bool capture_backdrop(const struct stage *stage, const struct target *target) {
    const struct frame *frame = &stage->backdrop_frame;
    const struct target *resolved = resolve(frame, target, whole_of(frame));
    if (!resolved)
        return false;
    glBindFramebuffer(GL_READ_FRAMEBUFFER, resolved->framebuffer);
    glBindTexture(GL_TEXTURE_2D, stage->backdrop);
    glCopyTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, 0, 0, frame->width, frame->height);
    glGenerateMipmap(GL_TEXTURE_2D);
    glBindFramebuffer(GL_FRAMEBUFFER, target->framebuffer);
    return true;
}

/* Glass can show any part of the picture, so one that is drawn in bands needs a smaller, whole one first. */
static bool needs_own_backdrop(const struct stage *stage) {
    return frame_band_rows(stage->frame) < stage->frame->height;
}

static bool make_backdrop(struct stage *stage) {
    struct frame *frame = &stage->backdrop_frame;
    while (frame_band_rows(frame) < frame->height) {
        frame->width = (frame->width * 7 + 7) / 8;
        frame->height = (frame->height * 7 + 7) / 8;
    }
    int levels = 1 + (int)log2(frame->width > frame->height ? frame->width : frame->height);
    glGenTextures(1, &stage->backdrop);
    glBindTexture(GL_TEXTURE_2D, stage->backdrop);
    glTexStorage2D(GL_TEXTURE_2D, levels, GL_RGBA16F, frame->width, frame->height);
    return frame_adopt_texture(frame, stage->backdrop);
}

bool stage_prepare(struct stage *stage, const struct frame *frame, const struct lighting *lighting) {
    *stage = (struct stage){.frame = frame, .backdrop_frame = *frame};
    for (size_t i = 0; i < frame->world->item_count && !stage->backdrop; i++)
        if (surface_transmits(frame->world->items[i].material) && !make_backdrop(stage))
            return false;
    if (!background_prepare(&stage->background, frame) ||
        !drawlist_build(&stage->list, frame, lighting, stage->backdrop))
        return false;
    const struct gpu *gpu = &frame->easel->gpu;
    stage->background_is_late = stage->background.program && frame->output == OUTPUT_SRGB &&
                                frame->antialias && gpu->multisampling && gpu->software &&
                                frame_settings(frame)->shortcuts;
    if (!has_glass(stage) || !needs_own_backdrop(stage))
        return true;
    const struct target *target =
        draw_until_glass(stage, &stage->backdrop_frame, 0, whole_of(&stage->backdrop_frame));
    return target && capture_backdrop(stage, target);
}

const struct target *stage_draw(const struct stage *stage, int top, bool whole, struct region *drawn) {
    const struct frame *frame = stage->frame;
    whole = whole || has_glass(stage) || (stage->background.program && !stage->background_is_late);
    *drawn = region_intersection(whole ? whole_of(frame) : stage->list.region,
                                 (struct region){0, top, frame->width, frame_band_rows(frame)});
    drawn->y -= region_is_empty(*drawn) ? 0 : top;

    const struct target *target = draw_until_glass(stage, frame, top, *drawn);
    if (!target || (has_glass(stage) && !needs_own_backdrop(stage) && !capture_backdrop(stage, target)))
        return NULL;
    drawlist_submit(&stage->list, stage->list.first_glass, stage->list.count);
    return resolve(frame, target, *drawn);
}
