/* A frame as plain data, from which any back end draws the same picture:
 *
 *   1. What is not blended, by depth. A cut-out keeps the samples where its alpha reaches the cutoff.
 *   2. The background, where nothing was drawn.
 *   3. What is blended, from far to near at each sample. Layers within LAYER_TOLERANCE keep the list's order.
 *   4. finished(), of the mean of each pixel's samples.
 *
 * Glass shows a backdrop, which is steps 1 to 3 of what lies behind the nearest glass at each sample. Glass
 * in that backdrop has one of its own, up to MAX_GLASS_LAYERS. */
#pragma once

#include "renderer/plan/backend.h"
#include "renderer/plan/background.h"
#include "renderer/plan/drawlist.h"
#include "renderer/plan/lighting.h"

/* As a share of the value in the depth buffer. */
#define LAYER_TOLERANCE 1e-4f

#define MAX_GLASS_LAYERS 4

struct plan {
    struct frame frame;
    uint64_t features; /* the frame's, which every shader has beside its own */
    struct frame_block block;
    struct drawlist list;
    struct background background;
    const struct lighting *lighting; /* NULL unless the output is colour */
    const struct texture *glow;      /* with BLOOM among the features */
    const struct texture *occlusion; /* with AMBIENT_OCCLUSION */
};

/* The frame has its maps. The plan lasts as long as the picture and `lighting`. */
bool plan_build(struct plan *plan, const struct frame *frame, const struct lighting *lighting);

/* Plans a frame, with all that it needs drawn first, and has the context's back end draw it. For colour, ask
 * for OUTPUT_SRGB. */
bool plan_draw(const struct frame *request, void *pixels);

/* The faces of a surface that a backdrop shows. A volume is entered only once, and a thin ball or bottle is
 * tinted once, as its author saw it. */
static inline enum side plan_glass_side(const struct surface *surface) {
    return surface->side == SIDE_BOTH && (surface->features & FEATURE(TRANSMISSION)) &&
                   (surface->block.thickness > 0 || surface->block.curved > 0)
               ? SIDE_FRONT
               : surface->side;
}
