#include "renderer/plan/shadow.h"

#include <string.h>

#include "renderer/plan/plan.h"
#include "renderer/plan/shadow_fit.h"
#include "renderer/plan/silhouette.h"

/* The softness of the widest filter. A softer shadow gets a coarser map. */
#define FILTER_SOFTNESS 1.5

#define SMALL_TEXEL 1.6 /* in pixels */
#define MIN_SIDE 32
#define LINE_SIDE 128 /* lines and points cast shadows as wide as they would be in a picture of this size */
#define MAX_FACE_SIDE 2048

static unsigned filter_for(const struct scene_light *light) {
    return light->shadow_softness < 0.5f ? 0
           : light->shadow_softness <= 1 ? LIGHT_FEATURE(SMOOTH_FILTER)
                                         : LIGHT_FEATURE(SOFT_FILTER);
}

static int longer_side(const struct scene_light *light) {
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

/* In the order of choose_face() in shadow.glsl. */
static void face_view(struct view *view, int axis, int sign) {
    for (int i = 0; i < 3; i++) {
        view->right[i] = i == (axis + 1) % 3;
        view->up[i] = i == (axis + 2) % 3;
        view->back[i] = i == axis ? -sign : 0;
    }
}

static struct digest content_of(const struct frame *from_light) {
    const struct view *view = &from_light->view;
    double how[] = {
        view->near,        view->far,         view->pose.projection, frame_settings(from_light)->shortcuts,
        from_light->width, from_light->height};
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

static void write_block(struct light_block *block, const struct frame *from_light,
                        const struct view *camera) {
    const struct view *view = &from_light->view;
    double eye[3], terms[2], texel = frame_pixel_size(from_light, 1);
    frame_locate(from_light, camera->pose.position, eye);
    for (int i = 0; i < 3; i++) {
        block->shadow_x[i] = (float)view->right[i];
        block->shadow_y[i] = (float)view->up[i];
        block->shadow_z[i] = (float)-view->back[i];
    }
    block->shadow_x[3] = (float)eye[0];
    block->shadow_y[3] = (float)eye[1];
    block->shadow_z[3] = (float)eye[2];
    block->to_texels[0] = (float)(1 / texel);
    block->to_texels[1] = (float)(-1 / texel);
    block->to_texels[2] = (float)(-view->window[0] / texel);
    block->to_texels[3] = (float)(view->window[3] / texel);
    frame_depth_terms(from_light, terms);
    block->to_depth[0] = (float)terms[0];
    block->to_depth[1] = (float)terms[1];
    block->texel_size = (float)texel;
    block->shadow_size[0] = (float)from_light->width;
    block->shadow_size[1] = (float)from_light->height;
}

/* Where no texel is much larger than a pixel, one tap is as smooth as four. */
static bool texels_are_small(const struct frame *from_light, const struct frame *frame,
                             const struct bounds *casters) {
    double ahead = -bounds_reach(casters, frame->view.pose.position, frame->view.back);
    double pixel = frame_pixel_size(frame, fmax(ahead, frame->view.near));
    return !frame_is_perspective(from_light) && frame_pixel_size(from_light, 1) <= SMALL_TEXEL * pixel;
}

static bool aim(struct shadow *shadow, const struct frame *frame, const struct shadow_fit *fit, int side) {
    struct world *casters = FRAME_NEW(frame, struct world, 1);
    if (!casters)
        return false;
    *casters = *frame->world;
    casters->items = fit->casters;
    casters->item_count = fit->caster_count;
    struct frame *from_light = &shadow->from_light;
    *from_light = (struct frame){.context = frame->context,
                                 .world = casters,
                                 .view = fit->view,
                                 .output = OUTPUT_SHADOW,
                                 .maps = frame->maps};
    if (fit->all_round) {
        memcpy(from_light->view.window, (double[4]){-1, 1, -1, 1}, sizeof fit->view.window);
        face_view(&from_light->view, 2, 1);
        side = side < MAX_FACE_SIDE ? side : MAX_FACE_SIDE;
    }
    size_window(from_light, side);
    from_light->pixel_scale = fmaxf((float)side / LINE_SIDE, 1);
    shadow->columns = fit->all_round ? 3 : 1;
    shadow->rows = fit->all_round ? 2 : 1;
    shadow->key = content_of(from_light);
    return true;
}

bool shadow_prepare(struct shadow *shadow, struct light_block *block, const struct frame *frame,
                    const struct scene_light *light) {
    struct shadow_fit fit;
    *shadow = (struct shadow){0};
    if (!shadow_fit(&fit, frame, light))
        return false;
    if (!fit.caster_count)
        return true;
    if (!aim(shadow, frame, &fit, longer_side(light)))
        return false;
    unsigned filter = filter_for(light);
    if (filter == LIGHT_FEATURE(SMOOTH_FILTER) && frame_settings(frame)->shortcuts &&
        texels_are_small(&shadow->from_light, frame, &fit.bounds))
        filter = 0;
    shadow->features = LIGHT_FEATURE(SHADOW) | filter | (fit.all_round ? LIGHT_FEATURE(ALL_ROUND) : 0);
    write_block(block, &shadow->from_light, &frame->view);
    return true;
}

bool shadow_plan_face(struct plan *plan, const struct shadow *shadow, int column, int row) {
    struct frame frame = shadow->from_light;
    if (shadow->features & LIGHT_FEATURE(ALL_ROUND))
        face_view(&frame.view, column, row ? -1 : 1);
    return plan_build(plan, &frame, NULL);
}
