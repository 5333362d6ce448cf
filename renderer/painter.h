/* Draws a world from a view: plans the frame, has a back end draw it, and applies the effects. This is all
 * that jobs see of drawing. */
#pragma once

#include "renderer/device.h"
#include "renderer/picture.h"
#include "renderer/scene/view.h"
#include "renderer/trace/module.h"

struct paint_request {
    const struct world *world; /* its scene's output gives tone mapping, exposure, effects and shortcuts */
    const struct view *view;
    int width, height;
    /* This picture's size over the size that the camera was set for: scales what is measured in pixels.
     * 0 means 1. */
    float pixel_scale;
    enum pass pass;
    bool antialias;
    bool moving;        /* one of a live view's frames in motion, which may show less detail */
    const float *matte; /* NULL, or linear RGB that shows where a colour picture is transparent */

    /* The rest is for a colour picture that is path-traced. */
    struct scene_trace trace;
    struct watch watch;
    double done, share; /* of the job: what came before this picture, and this picture's part. 0 means all */
};

struct painter {
    struct device device;
    struct cache *cache;
    void *pixels;
    size_t capacity;
};

/* Its device is still to be chosen. It keeps things in `cache`, which must be destroyed first. */
struct painter *painter_create(struct cache *cache, struct problem *problem);
void painter_destroy(struct painter *painter);

/* The picture's pixels belong to the painter, and last until its next call. The caller may change them. */
bool painter_draw(struct painter *painter, const struct paint_request *request, struct picture *picture,
                  struct warnings *warnings, struct problem *problem);

/* Compiles the world's user shaders, to report their errors without drawing. */
bool painter_check(struct painter *painter, const struct world *world, struct problem *problem);

/* Draws a small picture and checks its pixels. A driver may open well, and still fail once it is confined. */
bool painter_test(struct painter *painter, struct problem *problem);
