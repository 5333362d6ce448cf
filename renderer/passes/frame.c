#include "renderer/passes/frame.h"

/* Four samples of half-float colour and float depth make this 120 MB. A full HD picture fits. */
#define BAND_PIXELS 2500000

/* The camera. Shaders work in the world's axes with the origin moved to the eye, so that a scene far from
 * zero keeps its precision. */
// clang-format off
#define FRAME_FIELDS(field)                                                    \
    field(mat4, to_clip)                                                       \
    field(vec3, back)                                                          \
    field(vec2, pixel_size)   /* in the world: x + y * depth */                \
    field(float, exposure)                                                     \
    field(float, time)                                                         \
    field(vec2, resolution)
// clang-format on

struct frame_block {
    FRAME_FIELDS(AS_C_FIELD)
};

static const struct constant_type frame_type = {"FrameConstants", FRAME_FIELDS(AS_GLSL_FIELD)};

void *frame_alloc(const struct frame *frame, size_t count, size_t size) {
    void *memory = arena_alloc(&frame->easel->arena, count, size);
    if (!memory)
        problem_out_of_memory(frame->easel->problem);
    return memory;
}

bool frame_adopt_texture(const struct frame *frame, GLuint texture) {
    if (buffer_append(&frame->easel->textures, &texture, sizeof texture))
        return true;
    glDeleteTextures(1, &texture);
    return problem_out_of_memory(frame->easel->problem);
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

struct region frame_region_of(const struct frame *frame, const struct bounds *bounds, double margin) {
    const double *window = frame->view.window;
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    for (int i = 0; i < 8; i++) {
        double corner[3];
        bounds_corner(corner, bounds, i);
        frame_locate(frame, corner, corner);
        double w = frame_is_perspective(frame) ? corner[2] : 1;
        if (!(w > 0))
            return (struct region){0, 0, frame->width, frame->height};
        double pixel[2] = {(corner[0] / w - window[0]) / (window[1] - window[0]) * frame->width,
                           (window[3] - corner[1] / w) / (window[3] - window[2]) * frame->height};
        for (int axis = 0; axis < 2; axis++) {
            low[axis] = fmin(low[axis], pixel[axis] - margin);
            high[axis] = fmax(high[axis], pixel[axis] + margin);
        }
    }
    int x = (int)fmin(fmax(low[0], 0), frame->width), y = (int)fmin(fmax(low[1], 0), frame->height);
    return (struct region){x, y, (int)fmax(fmin(ceil(high[0]), frame->width), x) - x,
                           (int)fmax(fmin(ceil(high[1]), frame->height), y) - y};
}

/* Each row of the matrix is a linear function of the position and a constant. */
void frame_to_clip(const struct frame *frame, float to_clip[16]) {
    const struct view *view = &frame->view;
    const double *window = view->window;
    bool perspective = frame_is_perspective(frame);
    double width = window[1] - window[0], height = window[3] - window[2], terms[2];
    double shift_x = 2.0 * frame->jitter[0] / frame->width - (window[1] + window[0]) / width;
    double shift_y = 2.0 * frame->jitter[1] / frame->height + (window[3] + window[2]) / height;
    frame_depth_terms(frame, terms);

    for (int i = 0; i < 4; i++) {
        double right = i < 3 ? view->right[i] : 0, up = i < 3 ? view->up[i] : 0;
        double ahead = i < 3 ? -view->back[i] : 0, one = i == 3;
        double w = perspective ? ahead : one;
        double z = terms[0] * w + terms[1] * (perspective ? one : ahead);
        to_clip[4 * i + 0] = (float)(2 * right / width + shift_x * w);
        to_clip[4 * i + 1] = (float)(-2 * up / height + shift_y * w);
        to_clip[4 * i + 2] = (float)(frame->easel->gpu.depth_from_zero ? z : 2 * z - w);
        to_clip[4 * i + 3] = (float)w;
    }
}

void frame_bind(const struct frame *frame) {
    struct frame_block block = {
        .exposure = frame_settings(frame)->exposure,
        .time = (float)frame->world->time,
        .resolution = {frame->width / frame->pixel_scale, frame->height / frame->pixel_scale},
    };
    block.pixel_size[frame_is_perspective(frame)] = (float)frame_pixel_size(frame, 1);
    frame_to_clip(frame, block.to_clip);
    vec3_to_floats(block.back, frame->view.back);
    gpu_set_block(&frame->easel->gpu, BLOCK_FRAME, &block, sizeof block);
}

int frame_band_rows(const struct frame *frame) {
    int most = BAND_PIXELS / frame->width, bands = (frame->height + most - 1) / most;
    int rows = (frame->height + bands - 1) / bands;
    /* Derivatives come from 2x2 pixels, which must be the same ones however the picture is cut. */
    return bands > 1 ? rows + rows % 2 : rows;
}

void frame_begin_band(const struct frame *frame, const struct target *target, int top, const float color[4]) {
    target_begin(target, color);
    glViewport(0, -top, frame->width, frame->height);
}

void frame_describe(const struct frame *frame, struct program_source *source) {
    static const char *const tone_maps[][2] = {
        [TONE_NEUTRAL] = {"tone_neutral", "tone_neutral_inverse"},
        [TONE_ACES] = {"tone_aces", "tone_aces_inverse"},
        [TONE_NONE] = {"tone_clamp", "left_as_is"},
    };
    const char *const *tone_map = tone_maps[frame_settings(frame)->tone_mapping];
    bool radiance = frame->output == OUTPUT_RADIANCE, srgb = frame->output == OUTPUT_SRGB;
    buffer_printf(&source->prelude, "#define PERSPECTIVE %d\n", frame_is_perspective(frame));
    constants_write_type(&frame_type, &source->prelude);
    constants_add(&source->constants, &frame_type, "frame", -1);
    buffer_printf(&source->prelude,
                  "layout(std140) uniform FrameBlock { FrameConstants b_frame; };\n"
                  "#define RADIANCE %d\n#define SRGB %d\n#define FAR_DEPTH %s\n"
                  "#define tone_mapped %s\n#define tone_unmapped %s\n#define encoded %s\n",
                  radiance, srgb, frame->easel->gpu.depth_from_zero ? "0.0" : "-1.0",
                  radiance ? "left_as_is" : tone_map[0], radiance ? "left_as_is" : tone_map[1],
                  srgb ? "srgb_from_linear" : "left_as_is");
}

uint32_t frame_prelude_key(const struct frame *frame) {
    bool tone_mapped = frame->output == OUTPUT_SRGB || frame->output == OUTPUT_DISPLAY;
    return frame_is_perspective(frame) << 16 | frame->output << 8 |
           (tone_mapped ? frame_settings(frame)->tone_mapping : 0);
}
