/* Draws a world from a view. This is all that the rest of the renderer sees of OpenGL. */
#pragma once

#include "renderer/picture.h"
#include "renderer/scene/view.h"

struct painter;

struct paint_request {
    const struct world *world; /* its scene's output gives tone mapping, exposure, effects and shortcuts */
    const struct view *view;
    int width, height;
    /* This picture's size over the size that the camera was set for: scales what is measured in pixels.
     * 0 means 1. */
    float pixel_scale;
    enum pass pass;
    bool antialias;
    bool hasty; /* without `antialias`: it was given up only for speed, and may be kept where it is free */
    const float *matte; /* NULL, or linear RGB that shows where a colour picture is transparent */
};

/* Needs an open device. Keeps its GL objects in `cache`, which must be destroyed first. */
struct painter *painter_create(struct cache *cache, struct problem *problem);
void painter_destroy(struct painter *painter);

/* The picture's pixels belong to the painter, and last until its next call. The caller may change them. */
bool painter_draw(struct painter *painter, const struct paint_request *request, struct picture *picture,
                  struct warnings *warnings, struct problem *problem);

/* Compiles the world's user shaders, to report their errors without drawing. */
bool painter_check(struct painter *painter, const struct world *world, struct problem *problem);
