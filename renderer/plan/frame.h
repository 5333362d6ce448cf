/* One drawing of the world from one view: the picture itself, a shadow map, a mirror. A step that needs
 * another drawing copies the frame and changes what differs. */
#pragma once

#include "renderer/scene/view.h"
#include "renderer/shaders/blocks.h"

/* What a frame's samples hold. */
enum output {
    OUTPUT_SRGB,     /* the picture's own values: the cheapest, but nothing can be blended */
    OUTPUT_DISPLAY,  /* tone-mapped and linear. Like the last, it comes out as sRGB with straight alpha */
    OUTPUT_RADIANCE, /* not tone-mapped. It comes out as TEXELS_RADIANCE */
    OUTPUT_SHADOW,   /* as the depth buffer holds it */
    OUTPUT_DEPTH,    /* a float */
    OUTPUT_NORMAL,
    OUTPUT_ID,
    OUTPUT_PART,
    OUTPUT_LABEL,
};

static inline bool output_is_color(enum output output) {
    return output <= OUTPUT_RADIANCE;
}

/* What all the frames of one picture share. */
struct context {
    struct backend *backend;
    struct cache *cache;
    struct arena arena; /* lasts as long as the picture */
    struct warnings *warnings;
    struct problem *problem;
};

struct frame {
    struct context *context;
    const struct world *world;
    struct view view;
    int width, height;
    float pixel_scale;
    bool antialias, moving; /* as in painter.h */
    bool traced;            /* light reaches the eye from all of the world, so nothing is culled */
    bool simplified;        /* large meshes may be drawn in less detail */
    enum output output;
    const struct table *maps; /* see maps.h */
    const struct item *edges; /* the lines of the scene's `edges`, or NULL */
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

/* A point in the camera's space: to the right, up, and ahead. */
void frame_locate(const struct frame *frame, const double point[3], double located[3]);

/* The size in the world of a pixel at that depth. */
double frame_pixel_size(const struct frame *frame, double depth);

/* The depth buffer holds terms[0] + terms[1] / z in perspective, else terms[0] + terms[1] * z. That is 1 at
 * the near plane and 0 at the far one, where a float is finest, so it keeps its precision over any range. */
void frame_depth_terms(const struct frame *frame, double terms[2]);

/* Moves the clip planes that were left to us out by `margin`. */
void frame_widen_depth(struct frame *frame, double margin);

/* The camera as shaders take it. They work in the world's axes with the origin moved to the eye, so that a
 * scene far from zero keeps its precision. */
struct frame_block frame_block_of(const struct frame *frame);

/* The features that follow from its camera and its output. */
uint64_t frame_features(const struct frame *frame);
