#include "renderer/passes/light/shadow.h"

#include <string.h>

#include "protocol/limits.h"
#include "renderer/passes/deferred/depth.h"
#include "renderer/passes/draw/drawlist.h"
#include "renderer/passes/light/shadow_fit.h"
#include "renderer/passes/light/silhouette.h"

_Static_assert(TARGET_POOL_SIZE >= LIMIT_SHADOW_LIGHTS, "a frame's shadow maps must all fit in the pool");

/* The softness of the widest filter. A softer shadow gets a coarser map. */
#define FILTER_SOFTNESS 1.5

#define SMALL_TEXEL 1.6 /* in pixels */
#define MIN_SIDE 32
#define LINE_SIDE 128 /* lines and points cast shadows as wide as they would be in a picture of this size */
#define MAX_FACE_SIDE 2048

/* Returns the length of the map's longer side. */
static int choose_filter(struct shadow *shadow, const struct scene_light *light) {
    shadow->filter = light->shadow_softness < 0.5f ? SHADOW_HARD
                     : light->shadow_softness <= 1 ? SHADOW_SMOOTH
                                                   : SHADOW_SOFT;
    return (int)fmax(light->shadow_size / fmax(light->shadow_softness / FILTER_SOFTNESS, 1), MIN_SIDE);
}

/* Makes the texels square, and leaves a border for the filter. */
static void size_window(struct frame *from_light, int side) {
    double *window = from_light->view.window;
    int border = 2 * SHADOW_REACH + 1, *sizes[] = {&from_light->width, &from_light->height};
    double longer = fmax(fmax(window[1] - window[0], window[3] - window[2]), 1e-30);
    double texel = longer / (side - 2 * border);
    for (int axis = 0; axis < 2; axis++) {
        double *edges = &window[2 * axis], middle = (edges[0] + edges[1]) / 2;
        *sizes[axis] = (int)fmin(ceil((edges[1] - edges[0]) / texel) + 2 * border, side);
        edges[0] = middle - texel * *sizes[axis] / 2;
        edges[1] = middle + texel * *sizes[axis] / 2;
    }
}

/* In the order of all_round_lookup() in shadow.glsl. */
static void face_view(struct view *view, int axis, int sign) {
    for (int i = 0; i < 3; i++) {
        view->right[i] = i == (axis + 1) % 3;
        view->up[i] = i == (axis + 2) % 3;
        view->back[i] = i == axis ? -sign : 0;
    }
}

static struct digest content_of(const struct frame *from_light) {
    const struct view *view = &from_light->view;
    double how[] = {view->near, view->far, view->pose.projection, frame_settings(from_light)->shortcuts};
    struct digest casters = silhouette_digest(from_light);
    struct hasher hasher;
    hasher_init(&hasher);
    hasher_add(&hasher, how, sizeof how);
    hasher_add(&hasher, view->pose.position, sizeof view->pose.position);
    hasher_add(&hasher, view->back, sizeof view->back);
    hasher_add(&hasher, view->window, sizeof view->window);
    hasher_add(&hasher, &casters, sizeof casters);
    return hasher_finish(&hasher);
}

static bool draw_face(const struct frame *frame, const struct target *target, int x, int y) {
    enum deferral deferral = deferred_draw_depth(frame, target, x, y);
    if (deferral != DEFERRAL_DECLINED)
        return deferral == DEFERRAL_DRAWN;
    struct drawlist list;
    if (!drawlist_build(&list, frame, NULL, 0))
        return false;
    /* This keeps the clear to one face, and wide lines and points too, which the viewport does not clip. */
    glScissor(x, y, frame->width, frame->height);
    glEnable(GL_SCISSOR_TEST);
    target_begin(target, NULL);
    glViewport(x, y, frame->width, frame->height);
    frame_bind(frame);
    drawlist_submit(&list, 0, list.count);
    glDisable(GL_SCISSOR_TEST);
    return true;
}

static bool draw_map(const struct frame *from_light, const struct target *target, bool all_round) {
    for (int face = 0; face < (all_round ? 6 : 1); face++) {
        struct frame frame = *from_light;
        if (all_round)
            face_view(&frame.view, face % 3, face < 3 ? 1 : -1);
        if (!draw_face(&frame, target, face % 3 * frame.width, face / 3 * frame.height))
            return false;
    }
    return gpu_check(from_light->easel->problem);
}

static GLuint get_map(const struct frame *from_light, bool all_round) {
    struct easel *easel = from_light->easel;
    struct target_shape shape = {.width = from_light->width * (all_round ? 3 : 1),
                                 .height = from_light->height * (all_round ? 2 : 1),
                                 .depth = true,
                                 .content = content_of(from_light)};
    const struct target *target = target_pool_find(&easel->shadow_maps, &shape);
    if (target)
        return target->depth;
    target = target_pool_get(&easel->shadow_maps, &shape, easel->problem);
    if (target && draw_map(from_light, target, all_round))
        return target->depth;
    /* A map that is half drawn must never be found. */
    target_pool_trim(&easel->shadow_maps, 0);
    return 0;
}

static void write_block(struct shadow_block *block, const struct frame *from_light,
                        const struct view *camera) {
    const struct view *view = &from_light->view;
    double eye[3], terms[2], texel = frame_pixel_size(from_light, 1);
    frame_locate(from_light, camera->pose.position, eye);
    for (int i = 0; i < 3; i++) {
        block->rows[0][i] = (float)view->right[i];
        block->rows[1][i] = (float)view->up[i];
        block->rows[2][i] = (float)-view->back[i];
        block->rows[i][3] = (float)eye[i];
    }
    block->to_texels[0] = (float)(1 / texel);
    block->to_texels[1] = (float)(-1 / texel);
    block->to_texels[2] = (float)(-view->window[0] / texel);
    block->to_texels[3] = (float)(view->window[3] / texel);
    frame_depth_terms(from_light, terms);
    block->to_depth[0] = (float)terms[0];
    block->to_depth[1] = (float)terms[1];
    block->texel = (float)texel;
    block->size[0] = (float)from_light->width;
    block->size[1] = (float)from_light->height;
}

/* Where no texel is much larger than a pixel, one tap is as smooth as four. */
static bool texels_are_small(const struct frame *from_light, const struct frame *frame,
                             const struct bounds *casters) {
    double ahead = -bounds_reach(casters, frame->view.pose.position, frame->view.back);
    double pixel = frame_pixel_size(frame, fmax(ahead, frame->view.near));
    return !frame_is_perspective(from_light) && frame_pixel_size(from_light, 1) <= SMALL_TEXEL * pixel;
}

bool shadow_prepare(struct shadow *shadow, const struct frame *frame, const struct scene_light *light) {
    struct shadow_fit fit;
    *shadow = (struct shadow){0};
    if (!shadow_fit(&fit, frame, light))
        return false;
    struct world casters = *frame->world;
    casters.items = fit.casters;
    casters.item_count = fit.caster_count;
    struct frame from_light = {.easel = frame->easel,
                               .world = &casters,
                               .view = fit.view,
                               .pixel_scale = 1,
                               .output = OUTPUT_SHADOW,
                               .maps = frame->maps};

    int side = choose_filter(shadow, light);
    shadow->lookup = fit.all_round                       ? SHADOW_ALL_ROUND
                     : frame_is_perspective(&from_light) ? SHADOW_PERSPECTIVE
                                                         : SHADOW_PARALLEL;
    if (!fit.caster_count) {
        /* An empty map keeps the programs as they are while shadows come into view and leave it. */
        memcpy(from_light.view.window, (double[4]){-1, 1, -1, 1}, sizeof fit.view.window);
        from_light.view.near = 1;
        from_light.view.far = 2;
        side = MIN_SIDE;
    } else if (fit.all_round) {
        memcpy(from_light.view.window, (double[4]){-1, 1, -1, 1}, sizeof fit.view.window);
        face_view(&from_light.view, 2, 1);
        side = side < MAX_FACE_SIDE ? side : MAX_FACE_SIDE;
    }
    size_window(&from_light, side);
    from_light.pixel_scale = fmaxf((float)side / LINE_SIDE, 1);
    if (shadow->filter == SHADOW_SMOOTH && frame_settings(frame)->shortcuts && fit.caster_count &&
        texels_are_small(&from_light, frame, &fit.bounds))
        shadow->filter = SHADOW_HARD;
    write_block(&shadow->block, &from_light, &frame->view);
    shadow->map = get_map(&from_light, fit.all_round);
    return shadow->map != 0;
}
