#include "renderer/plan/detail.h"

#include "renderer/scene/proxy/proxy.h"

/* Lengths are in pixels. The limits keep a picture more than 40 dB
 * from the exact one. */
#define EXACT_ROUND_ERROR 0.02
#define MAX_POSITION_DEVIATION 0.35
#define SHADOW_DEVIATION 0.1 /* in texels, which are filtered */

/* An outline that moves changes hands at a few samples, so the squared error grows with its length times the
 * distance. At full contrast, 40 dB allows the outlines together to sweep this share of the picture. */
#define OUTLINE_BUDGET 1e-3

/* The worst error of an even tessellation, over its root mean square. */
#define ROUND_PEAK 1.5

#define GLOSSY_STRICTNESS 4

/* A proxy's cells are at most this many pixels across where it is nearest, and at least half as many. */
#define PROXY_CELL 4

/* The same in a shadow map, whose texels are seldom as large as the pixels of a moving frame. */
#define PROXY_SHADOW_CELL 10

static double strictness_of(const struct item *item) {
    return surface_is_glossy(item->material) ? GLOSSY_STRICTNESS : 1;
}

double detail_tolerance(const struct frame *frame) {
    if (frame->output == OUTPUT_SHADOW)
        return SHADOW_DEVIATION;
    double outlines = 1, pixels = (double)frame->width * frame->height;
    for (const struct item *item = frame->world->items; item < frame->world->items + frame->world->item_count;
         item++) {
        bool varies = item_is_curved(item);
        for (size_t i = 0; varies && i < item->placement_count && outlines < pixels / 10; i++) {
            struct sighting sighting = measure_placement(frame, item->mesh, &item->placements[i]);
            /* The sphere around a box is about 1.7 times as wide as the ball within it. */
            if (sighting.scale > 0 && sighting_is_visible(&sighting, frame, 0))
                outlines += fmin(2 * M_PI / 1.7 * sighting.radius / (sighting.scale * sighting.usual_pixel),
                                 2.0 * (frame->width + frame->height));
        }
    }
    return fmin(fmax(OUTLINE_BUDGET * pixels / outlines, EXACT_ROUND_ERROR / ROUND_PEAK),
                MAX_POSITION_DEVIATION);
}

static double proxy_cell(const struct frame *frame, const struct sighting *sighting) {
    return (frame->output == OUTPUT_SHADOW ? PROXY_SHADOW_CELL : PROXY_CELL) * sighting->pixel;
}

bool detail_needs_members(const struct frame *frame, const struct item *item,
                          const struct sighting *sighting) {
    return item->proxy && !(proxy_cell(frame, sighting) >= item->proxy->finest_cell);
}

static const struct mesh *checked(const struct frame *frame, const struct mesh *mesh) {
    if (!mesh)
        problem_out_of_memory(frame->context->problem);
    return mesh;
}

const struct mesh *detail_choose(struct detail_chooser *chooser, const struct sighting *sighting) {
    const struct frame *frame = chooser->frame;
    const struct item *item = chooser->item;
    if (item->proxy)
        return checked(frame, proxy_mesh(item->proxy, proxy_cell(frame, sighting), frame->context->cache));
    if (!item->round)
        return item->mesh;
    /* Rounded down to a quarter of an octave, so that neighbouring instances need no choice of their own. */
    double pixel = exp2(floor(4 * log2(sighting->usual_pixel)) / 4);
    if (chooser->chosen && pixel == chooser->pixel)
        return chooser->chosen;
    bool shortcuts = frame_settings(frame)->shortcuts && frame->output <= OUTPUT_SHADOW;
    double error = shortcuts ? ROUND_PEAK * chooser->tolerance / strictness_of(item) : 0;
    chooser->pixel = pixel;
    chooser->chosen = world_round_mesh(item, pixel * fmax(error, EXACT_ROUND_ERROR), frame->context->cache);
    return checked(frame, chooser->chosen);
}
