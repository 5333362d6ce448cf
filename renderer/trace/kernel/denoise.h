/* An edge-avoiding wavelet filter (Dammertz et al., 2010) whose strength follows each pixel's variance
 * (Schied et al., 2017). It smooths the light divided by the albedo, so textures stay sharp. Each step reads
 * `from` and fills a row of `to`. */
#pragma once

#include "renderer/cpu/kernel/lanes.h"
#include "renderer/trace/film.h"

#define denoise_start KERNEL(denoise_start)
#define denoise_filter KERNEL(denoise_filter)
#define denoise_finish KERNEL(denoise_finish)

/* Divides by the albedo, and pools the variance of neighbours. */
void denoise_start(const struct denoising *pass, int y);
void denoise_filter(const struct denoising *pass, int y);
void denoise_finish(const struct denoising *pass, int y);
