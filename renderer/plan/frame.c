#include "renderer/plan/frame.h"

void *frame_alloc(const struct frame *frame, size_t count, size_t size) {
    void *memory = arena_alloc(&frame->context->arena, count, size);
    if (!memory)
        problem_out_of_memory(frame->context->problem);
    return memory;
}

void frame_locate(const struct frame *frame, const double point[3], double located[3]) {
    const struct view *view = &frame->view;
    double offset[3];
    vec3_subtract(offset, point, view->pose.position);
    vec3_set(located, vec3_dot(offset, view->right), vec3_dot(offset, view->up),
             -vec3_dot(offset, view->back));
}

double frame_pixel_size(const struct frame *frame, double depth) {
    const double *window = frame->view.window;
    double size =
        fmin(fabs(window[1] - window[0]) / frame->width, fabs(window[3] - window[2]) / frame->height);
    return frame_is_perspective(frame) ? size * depth : size;
}

void frame_depth_terms(const struct frame *frame, double terms[2]) {
    double near = frame->view.near, far = frame->view.far;
    terms[0] = (frame_is_perspective(frame) ? -near : far) / (far - near);
    terms[1] = (frame_is_perspective(frame) ? near * far : -1) / (far - near);
}

void frame_widen_depth(struct frame *frame, double margin) {
    struct view *view = &frame->view;
    if (view->fitted_far)
        view->far += margin;
    if (view->fitted_near)
        view->near =
            frame_is_perspective(frame) ? fmax(view->near - margin, view->near / 64) : view->near - margin;
}

/* Each row of the matrix is a linear function of the position and a constant. Any factor gives the same
 * pixels. This one keeps products of clip coordinates in range in a scene of any size. */
static void write_clip_rows(struct frame_block *block, const struct frame *frame) {
    const struct view *view = &frame->view;
    const double *window = view->window;
    bool perspective = frame_is_perspective(frame);
    double width = window[1] - window[0], height = window[3] - window[2], terms[2];
    double factor = perspective ? exp2(-round((log2(view->near) + log2(view->far)) / 2)) : 1;
    frame_depth_terms(frame, terms);
    for (int i = 0; i < 4; i++) {
        double right = i < 3 ? view->right[i] : 0, up = i < 3 ? view->up[i] : 0;
        double ahead = i < 3 ? -view->back[i] : 0, one = i == 3, w = perspective ? ahead : one;
        block->clip_x[i] = (float)(factor * (2 * right - (window[1] + window[0]) * w) / width);
        block->clip_y[i] = (float)(factor * ((window[3] + window[2]) * w - 2 * up) / height);
        block->clip_z[i] = (float)(factor * (terms[0] * w + terms[1] * (perspective ? one : ahead)));
        block->clip_w[i] = (float)(factor * w);
    }
}

struct frame_block frame_block_of(const struct frame *frame) {
    struct frame_block block = {
        .exposure = frame_settings(frame)->exposure,
        .time = (float)frame->world->time,
        .size = {(float)frame->width, (float)frame->height},
        .resolution = {frame->width / frame->pixel_scale, frame->height / frame->pixel_scale},
    };
    block.pixel_size[frame_is_perspective(frame)] = (float)frame_pixel_size(frame, 1);
    vec3_to_floats(block.back, frame->view.back);
    write_clip_rows(&block, frame);
    return block;
}

uint64_t frame_features(const struct frame *frame) {
    static const uint64_t tone_maps[] = {
        [TONE_NEUTRAL] = FEATURE(TONE_NEUTRAL), [TONE_ACES] = FEATURE(TONE_ACES), [TONE_NONE] = 0};
    uint64_t tone_map = tone_maps[frame_settings(frame)->tone_mapping];
    const uint64_t outputs[OUTPUT_LABEL + 1] = {
        [OUTPUT_SRGB] = FEATURE(SRGB) | tone_map, [OUTPUT_DISPLAY] = tone_map,
        [OUTPUT_RADIANCE] = FEATURE(RADIANCE),    [OUTPUT_DEPTH] = FEATURE(DEPTH_PASS),
        [OUTPUT_NORMAL] = FEATURE(NORMAL_PASS),
    };
    return outputs[frame->output] | (frame_is_perspective(frame) ? FEATURE(PERSPECTIVE) : 0);
}
