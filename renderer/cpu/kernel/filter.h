/* Bilinear filtering of each format of texel. C and C++ both read this. */
#pragma once

#include "renderer/cpu/grid.h"
#include "renderer/cpu/kernel/gather.h"

/* The four texels around a point, and their weights. */
struct footprint {
    ints texels[4];
    floats weights[4];
};

INLINE void footprint_weigh(struct footprint *footprint, floats across, floats down, floats total) {
    floats lower = total * down, upper = total - lower;
    footprint->weights[1] = upper * across;
    footprint->weights[0] = upper - footprint->weights[1];
    footprint->weights[3] = lower * across;
    footprint->weights[2] = lower - footprint->weights[3];
}

/* `x` and `y` are in texels, whose centres lie at halves. Beyond its edge the grid repeats its last texel. */
INLINE struct footprint footprint_in(const struct grid *grid, floats x, floats y) {
    x = floats_clamp(x - 0.5f, splat(0), splat((float)(grid->width - 1)));
    y = floats_clamp(y - 0.5f, splat(0), splat((float)(grid->height - 1)));
    ints column = to_ints(x), row = to_ints(y), first = row * grid->width + column;
    struct footprint footprint;
    gather_pairs(grid->texels, first, &footprint.texels[0], &footprint.texels[1]);
    gather_pairs(grid->texels, first + ((row < grid->height - 1) & grid->width), &footprint.texels[2],
                 &footprint.texels[3]);
    footprint_weigh(&footprint, x - to_floats(column), y - to_floats(row), splat(1));
    return footprint;
}

INLINE floats texel_byte(ints texels, int channel) {
    return to_floats((ints)((uints)texels >> 8 * channel) & 255);
}

/* Each of the next three adds to a sum. */
INLINE void filter_byte(floats *sum, const struct footprint *footprint, int channel) {
    floats bytes = texel_byte(footprint->texels[0], channel) * footprint->weights[0];
    UNROLLED for (int i = 1; i < 4; i++) bytes +=
        texel_byte(footprint->texels[i], channel) * footprint->weights[i];
    *sum += bytes * (1 / 255.0f);
}

/* A quartic stands for the power, to within 0.06 of a level. */
INLINE void filter_srgb(floats sum[3], const struct footprint *footprint) {
    const float unit = 1 / 255.0f,
                terms[] = {0.00107876f, 0.02764050f * unit, 0.56525589f * unit * unit,
                           0.51609746f * unit * unit * unit, -0.11007261f * unit * unit * unit * unit};
    UNROLLED for (int i = 0; i < 12; i++) {
        floats x = texel_byte(footprint->texels[i % 4], i / 4);
        floats curve = terms[0] + x * (terms[1] + x * (terms[2] + x * (terms[3] + x * terms[4])));
        sum[i / 4] += choose(x < 10.5f, x * (1 / (255 * 12.92f)), curve) * footprint->weights[i % 4];
    }
}

/* RGB9_E5. */
INLINE void filter_radiance(floats sum[3], const struct footprint *footprint) {
    floats channels[3] = {splat(0), splat(0), splat(0)};
    UNROLLED for (int i = 0; i < 4; i++) {
        ints texels = footprint->texels[i];
        floats weight = (floats)((((uints)texels >> 27) + (127 - 24)) << 23) * footprint->weights[i];
        UNROLLED for (int channel = 0; channel < 3; channel++) channels[channel] +=
            to_floats(texels & (511 << 9 * channel)) * weight;
    }
    UNROLLED for (int channel = 0; channel < 3; channel++) sum[channel] +=
        channels[channel] * (1.0f / (float)(1 << 9 * channel));
}

/* The share of a footprint of depths that are no nearer the light than `depth`. */
INLINE floats filter_comparison(const struct footprint *footprint, floats depth) {
    floats lit = splat(0);
    UNROLLED for (int i = 0; i < 4; i++) lit +=
        (floats)((depth >= (floats)footprint->texels[i]) & (ints)footprint->weights[i]);
    return lit;
}
