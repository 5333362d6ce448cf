/* The tracer's inner loops, in the width that renderer/cpu/kernels.h chose. */
#pragma once

#include "renderer/trace/film.h"
#include "renderer/trace/scene.h"

struct trace_kernels {
    /* False if memory runs out. */
    bool (*trace_tile)(const struct traced_scene *scene, const struct film *film,
                       const struct film_task *task);
    /* The denoiser's steps, each for one row. */
    void (*denoise_start)(const struct denoising *pass, int y);
    void (*denoise_filter)(const struct denoising *pass, int y);
    void (*denoise_finish)(const struct denoising *pass, int y);
    /* Fills a row of the picture. `overlay` is NULL, or that row of a picture to lay over it. */
    void (*develop_row)(const struct traced_scene *scene, const struct film *film, int y,
                        const uint32_t *overlay, uint32_t *pixels);
};

extern const struct trace_kernels trace_kernels_x4, trace_kernels_x8, trace_kernels_x16;

const struct trace_kernels *trace_kernels(void);
