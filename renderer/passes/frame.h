/* One drawing of the world from one view: the picture itself, a shadow map, a mirror. A pass that needs
 * another drawing copies the frame and changes what differs. */
#pragma once

#include "renderer/gpu/geometry.h"
#include "renderer/gpu/program.h"
#include "renderer/gpu/target.h"
#include "renderer/gpu/texel_list.h"
#include "renderer/scene/view.h"
#include "renderer/util/table.h"

/* What fragments write. */
enum output {
    OUTPUT_SRGB,     /* finished bytes: the cheapest, but nothing can be blended */
    OUTPUT_DISPLAY,  /* tone-mapped and linear */
    OUTPUT_RADIANCE, /* not tone-mapped */
    OUTPUT_SHADOW,
    OUTPUT_DEPTH,
    OUTPUT_NORMAL,
    OUTPUT_ID,
    OUTPUT_LABEL,
};

static inline bool output_is_color(enum output output) {
    return output <= OUTPUT_RADIANCE;
}

/* What all the frames of one picture share. */
struct easel {
    struct gpu gpu;
    struct target_pool targets, shadow_maps;
    struct texel_list fragments;

    /* These last for one picture. */
    struct arena arena;
    struct transient_buffers buffers;
    struct buffer textures; /* the names of those to delete */
    struct warnings *warnings;
    struct problem *problem;
};

struct frame {
    struct easel *easel;
    const struct world *world;
    struct view view;
    int width, height;
    float pixel_scale;
    bool antialias, hasty; /* as in painter.h */
    bool deferred;         /* see deferred.h */
    float jitter[2];       /* moves the picture, in pixels */
    enum output output;
    const struct table *maps; /* see maps.h */
    bool nested;              /* seen through a material's camera, and so shows no other camera's picture */
};

static inline bool frame_is_perspective(const struct frame *frame) {
    return frame->view.pose.projection == PROJECTION_PERSPECTIVE;
}

static inline const struct scene_output *frame_settings(const struct frame *frame) {
    return &frame->world->scene->output;
}

/* Zeroed memory that lasts as long as the picture, or NULL with the problem set. */
void *frame_alloc(const struct frame *frame, size_t count, size_t size);
#define FRAME_NEW(frame, type, count) ((type *)frame_alloc((frame), (count), sizeof(type)))

/* Has the texture deleted when the picture is done, or now if that fails. */
bool frame_adopt_texture(const struct frame *frame, GLuint texture);

/* A point in the camera's space: to the right, up, and ahead. */
void frame_locate(const struct frame *frame, const double point[3], double located[3]);

/* The size in the world of a pixel at that depth. */
double frame_pixel_size(const struct frame *frame, double depth);

/* The depth buffer holds terms[0] + terms[1] / z in perspective, else terms[0] + terms[1] * z. */
void frame_depth_terms(const struct frame *frame, double terms[2]);

/* Moves the clip planes that were left to us out by `margin`. */
void frame_widen_depth(struct frame *frame, double margin);

/* The pixels that something within `bounds` could touch, if it is drawn `margin` pixels too large. */
struct region frame_region_of(const struct frame *frame, const struct bounds *bounds, double margin);

/* From the world's axes around the eye. Pictures are drawn upside down, so that rows are read top first. */
void frame_to_clip(const struct frame *frame, float to_clip[16]);

/* Gives the frame's camera to the shaders. */
void frame_bind(const struct frame *frame);

/* How many rows are drawn at once. A tall picture is drawn in bands, to bound the size of its targets. */
int frame_band_rows(const struct frame *frame);

/* Clears the target, which holds the rows from `top` on. */
void frame_begin_band(const struct frame *frame, const struct target *target, int top, const float color[4]);

/* Gives a program u_frame, and the definitions that color.glsl and screen.vert.glsl need. */
void frame_describe(const struct frame *frame, struct program_source *source);

/* What frame_describe depends on, for a program's key. */
uint32_t frame_prelude_key(const struct frame *frame);
