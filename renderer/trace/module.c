/* A traced picture from start to end: the plan as a scene for rays, samples on a film, the denoiser, pixels.
 */
#include "renderer/trace/module.h"

#include <string.h>

#include "renderer/cpu/bind.h"
#include "renderer/cpu/kernels.h"
#include "renderer/modules.h"
#include "renderer/trace/exposure.h"
#include "renderer/trace/geometry.h"
#include "renderer/trace/kernels.h"
#include "renderer/trace/lights.h"
#include "renderer/trace/limits.h"
#include "renderer/trace/objects.h"
#include "renderer/trace/overlay.h"
#include "renderer/util/parallel.h"

/* The denoiser's taps are twice as far apart in each pass, up to this. They reach two steps out. */
#define WIDEST_STEP 8
_Static_assert(2 * WIDEST_STEP <= FILM_MARGIN, "taps must stay within the film's margin");

struct filtering {
    struct denoising pass;
    void (*row)(const struct denoising *pass, int y);
};

struct developing {
    const struct traced_scene *scene;
    const struct film *film;
    uint32_t *overlay, *pixels;
};

const struct trace_kernels *trace_kernels(void) {
#ifdef __x86_64__
    if (kernels() != &kernels_x4)
        return kernels() == &kernels_x16 ? &trace_kernels_x16 : &trace_kernels_x8;
#endif
    return &trace_kernels_x4;
}

static void aim_camera(struct traced_camera *camera, const struct plan *plan) {
    const struct frame *frame = &plan->frame;
    const struct view *view = &frame->view;
    const double *window = view->window;
    bool perspective = frame_is_perspective(frame);
    for (int i = 0; i < 3; i++) {
        camera->right[i] = (float)view->right[i];
        camera->up[i] = (float)view->up[i];
        camera->ahead[i] = (float)-view->back[i];
        camera->corner[i] = (float)(view->right[i] * window[0] + view->up[i] * window[3]);
        camera->across[i] = (float)(view->right[i] * (window[1] - window[0]) / frame->width);
        camera->down[i] = (float)(view->up[i] * (window[2] - window[3]) / frame->height);
    }
    /* Planes that were fitted for a depth buffer would cut the wider ground. */
    double nearest = perspective ? 0 : view->near - 2 * (view->far - view->near);
    camera->near = (float)(view->fitted_near ? nearest : view->near);
    camera->far = view->fitted_far ? INFINITY : (float)view->far;
    camera->focus = view->focus > 0 ? (float)view->focus : 1;
    camera->lens_radius = view->focus > 0 ? (float)view->aperture / 2 : 0;
    camera->perspective = perspective;
    memcpy(camera->pixel_size, plan->block.pixel_size, sizeof camera->pixel_size);
}

/* The shaders divide a hit's steps by the size of a pixel, which means nothing off the screen. */
static bool bind(struct traced_scene *scene, const struct plan *plan) {
    const struct scene *source = plan->frame.world->scene;
    struct frame_block *block = FRAME_NEW(&plan->frame, struct frame_block, 1);
    if (!block)
        return false;
    *block = plan->block;
    block->pixel_size[0] = 1;
    block->pixel_size[1] = 0;
    bind_plan(&scene->bindings, plan);
    scene->bindings.frame = block;
    memcpy(scene->background, plan->background.color, sizeof scene->background);
    double turn =
        source->background.kind == BACKGROUND_ENVIRONMENT ? radians(source->environment.rotation) : 0;
    scene->background_turn[0] = (float)cos(turn);
    scene->background_turn[1] = (float)sin(turn);
    return true;
}

static bool prepare(struct traced_scene *scene, const struct plan *plan, const struct tracer *tracer) {
    scene->bounces = tracer->settings.bounces;
    while (1 << scene->sample_bits < tracer->settings.samples)
        scene->sample_bits++;
    aim_camera(&scene->camera, plan);
    return bind(scene, plan) && objects_gather(scene, plan) && lights_prepare(scene, plan) &&
           geometry_build(scene, &plan->frame, tracer);
}

static void filter_row(void *context, size_t y) {
    const struct filtering *filtering = context;
    filtering->row(&filtering->pass, (int)y);
}

/* Leaves the result in `from`, for the next pass. */
static void filter(struct denoising *pass, void (*row)(const struct denoising *pass, int y)) {
    parallel_for((size_t)pass->film->height, filter_row, &(struct filtering){*pass, row});
    for (int i = 0; i <= NOISY_PLANES; i++) {
        float *filled = pass->to[i];
        pass->to[i] = pass->from[i];
        pass->from[i] = filled;
    }
}

static bool denoise(struct film *film, const struct plan *plan) {
    bool sees_through =
        plan->list.features & (FEATURE(TRANSMISSION) | FEATURE(SHADOW_CATCHER) | FEATURE(UNDERLAY));
    struct denoising pass = {film, .channels = sees_through ? NOISY_PLANES : PLANE_THROUGH};
    for (int i = 0; i <= NOISY_PLANES; i++) {
        pass.from[i] = film->planes[i < NOISY_PLANES ? i : PLANE_VARIANCE];
        pass.to[i] =
            i < pass.channels || i == NOISY_PLANES ? film_new_plane(film, &plan->frame) : pass.from[i];
        if (!pass.to[i])
            return false;
    }
    filter(&pass, trace_kernels()->denoise_start);
    for (pass.step = 1; pass.step <= WIDEST_STEP; pass.step *= 2)
        filter(&pass, trace_kernels()->denoise_filter);
    filter(&pass, trace_kernels()->denoise_finish);
    memcpy(film->planes, pass.from, NOISY_PLANES * sizeof *film->planes);
    return true;
}

static void develop_row(void *context, size_t y) {
    const struct developing *job = context;
    size_t start = y * job->film->width;
    trace_kernels()->develop_row(job->scene, job->film, (int)y, job->overlay ? job->overlay + start : NULL,
                                 job->pixels + start);
}

static bool draw(struct backend *backend, const struct plan *plan, void *pixels) {
    struct tracer *tracer = (struct tracer *)backend;
    const struct frame *frame = &plan->frame;
    if (!frame->traced || frame->output != OUTPUT_DISPLAY)
        return tracer->rasteriser->draw(tracer->rasteriser, plan, pixels);
    if ((int64_t)frame->width * frame->height > LIMIT_TRACED_PIXELS)
        return problem_set(frame->context->problem, 422,
                           "a traced picture may have %d pixels, and %d by %d is more", LIMIT_TRACED_PIXELS,
                           frame->width, frame->height);
    struct traced_scene scene = {0};
    struct film film;
    struct developing developing = {&scene, &film, .pixels = pixels};
    bool drawn = overlay_draw(plan, tracer->rasteriser, &developing.overlay) &&
                 prepare(&scene, plan, tracer) && film_init(&film, frame) &&
                 film_expose(&film, &scene, frame, tracer);
    geometry_release(&scene);
    if (!drawn || (tracer->settings.denoise && !denoise(&film, plan)))
        return false;
    parallel_for((size_t)frame->height, develop_row, &developing);
    return true;
}

static void end_picture(struct backend *backend) {
    struct backend *rasteriser = ((struct tracer *)backend)->rasteriser;
    rasteriser->end_picture(rasteriser);
}

__attribute__((visibility("default"))) const struct module_exports trace_module = {
    geometry_start,
    &(const struct backend){
        .draw = draw, .end_picture = end_picture, .max_texture_side = LIMIT_TEXTURE_SIDE + 3},
};
