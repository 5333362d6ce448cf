/* What happens along a row of paths: at the camera, at a surface and at the sky. C and C++ both read this. */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "renderer/trace/film.h"
#include "renderer/trace/kernel/hits.h"

#define shade_start KERNEL(shade_start)
#define shade_hits KERNEL(shade_hits)
#define shade_misses KERNEL(shade_misses)
#define develop_row KERNEL(develop_row)

/* One path's part of its pixel. */
struct sample {
    float planes[SAMPLE_PLANES];
    float screen[2]; /* where it went through the picture */
};

/* Paths that are traced together, one surface at a time. */
struct batch {
    const struct traced_scene *scene;
    struct sample *samples;
    int step; /* how many surfaces each has met */
};

/* Makes camera rays for the samples of those numbers in those pixels. `rays` has its `sample`. */
void shade_start(const struct batch *batch, struct rays *rays, ints x, ints y, ints numbers, ints active);

/* Adds the light that reaches each hit, and turns its ray into the next. Returns the lanes that go on. */
ints shade_hits(const struct batch *batch, const struct traced_material *material, struct rays *rays,
                ints active);

void shade_misses(const struct batch *batch, struct rays *rays, ints active);

void develop_row(const struct traced_scene *scene, const struct film *film, int y, const uint32_t *overlay,
                 uint32_t *pixels);

#ifdef __cplusplus
}
#endif
