#include "renderer/cpu/kernel/horizon.h"

#include <math.h>

#include "renderer/cpu/kernel/maths.h"
#include "renderer/cpu/kernel/vectors.h"

/* A horizon whose sine is lower than this is taken for the surface's own facets. */
#define FLAT_SINE 0.12f

/* A row of texels, and what places their neighbours. */
struct texel_row {
    const struct horizons *horizons;
    const float *depths;
    floats x, y;
    struct vectors position;
};

INLINE struct vectors position_at(const struct texel_row *row, int across, int down, bool perspective) {
    const struct horizons *horizons = row->horizons;
    floats depth = load_floats(row->depths + down * horizons->stride + across);
    floats x = row->x + (float)across * horizons->steps[0], y = row->y + (float)down * horizons->steps[1];
    return perspective ? (struct vectors){x * depth, y * depth, depth} : (struct vectors){x, y, depth};
}

/* Along the surface, on the side where it carries on more evenly, which at an outline or a crease is its own.
 */
INLINE struct vectors tangent_of(const struct texel_row *row, int across, int down, bool perspective) {
    struct vectors sides[2];
    floats bends[2];
    UNROLLED for (int side = 0; side < 2; side++) {
        int sign = side ? -1 : 1;
        struct vectors next = position_at(row, sign * across, sign * down, perspective);
        floats beyond = position_at(row, 2 * sign * across, 2 * sign * down, perspective).z;
        sides[side] = vectors_scale(vectors_subtract(next, row->position), splat((float)sign));
        bends[side] = floats_abs(2 * next.z - beyond - row->position.z) + 0.01f * floats_abs(sides[side].z);
    }
    ints first = bends[0] < bends[1];
    return vectors_unit((struct vectors){choose(first, sides[0].x, sides[1].x),
                                         choose(first, sides[0].y, sides[1].y),
                                         choose(first, sides[0].z, sides[1].z)});
}

/* The picture shows only part of what is in the way, so what it does show counts three times over. */
INLINE floats access_of(struct texel_row *row, bool perspective) {
    const struct horizons *horizons = row->horizons;
    row->position = position_at(row, 0, 0, perspective);
    struct vectors normal =
        vectors_unit(vectors_cross(tangent_of(row, 1, 0, perspective), tangent_of(row, 0, 1, perspective)));
    floats toward_eye = perspective ? -vectors_dot(normal, row->position) : -normal.z;
    normal = vectors_scale(normal, choose(toward_eye < 0, splat(-1), splat(1)));
    floats reach =
        1.3f * horizons->reach * fabsf(horizons->steps[1]) * (perspective ? row->position.z : splat(1));
    floats fading = -1 / (reach * reach), hidden = {0};
    for (int direction = 0; direction < HORIZON_DIRECTIONS; direction++) {
        floats highest = {0};
        UNROLLED for (int step = 0; step < HORIZON_STEPS; step++) {
            const int16_t *offset = horizons->offsets[direction][step];
            struct vectors to =
                vectors_subtract(position_at(row, offset[0], offset[1], perspective), row->position);
            floats squared = vectors_dot(to, to);
            floats sine = vectors_dot(normal, to) * floats_rough_inverse_root(squared) - FLAT_SINE;
            highest = floats_max(sine * floats_max(1 + squared * fading, splat(0)), highest);
        }
        hidden += highest;
    }
    floats open = floats_saturate(1 - hidden * (1 / (HORIZON_DIRECTIONS * (1 - FLAT_SINE))));
    return open * open * open;
}

void horizon_row(const struct horizons *horizons, int row) {
    for (int column = 0; column < horizons->width; column += LANES) {
        const size_t at = (size_t)row * horizons->stride + column;
        struct texel_row some = {.horizons = horizons,
                                 .depths = horizons->depths + at,
                                 .x = horizons->first[0] +
                                      to_floats(lane_numbers() + column) * horizons->steps[0],
                                 .y = splat(horizons->first[1] + (float)row * horizons->steps[1])};
        ints shown = load_floats(some.depths) != HORIZON_EMPTY;
        if (!any_lane(shown))
            continue;
        floats shares =
            choose(shown, horizons->perspective ? access_of(&some, true) : access_of(&some, false), splat(1));
        memcpy(horizons->shares + at, &shares, sizeof shares);
    }
}

/* Opposite neighbours that lie in line with a texel are on its surface. Their mean smooths the steps between
 * taps. A texel at a corner may have a wrong normal, so none is left darker than all its neighbours. */
INLINE floats smoothed(const struct horizons *horizons, size_t at) {
    static const int pairs[][2] = {{1, 0}, {0, 1}, {1, 1}, {1, -1}, {2, 0}, {0, 2}, {2, 2}, {2, -2}};
    const floats depth = load_floats(horizons->depths + at);
    const floats tolerance = 0.3f * fabsf(horizons->steps[1]) * (horizons->perspective ? depth : splat(1));
    floats sum = {0}, count = splat(1), darkest = splat(1);
    UNROLLED for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        const int step = pairs[i][1] * horizons->stride + pairs[i][0];
        const float *depths = horizons->depths + at, *shares = horizons->shares + at;
        floats one = load_floats(shares + step), other = load_floats(shares - step);
        ints in_line =
            floats_abs(load_floats(depths + step) + load_floats(depths - step) - 2 * depth) < tolerance;
        sum += choose(in_line, one + other, splat(0));
        count += choose(in_line, splat(2), splat(0));
        if (i < 4)
            darkest = floats_min(darkest, floats_min(one, other));
    }
    return floats_saturate((sum + floats_max(load_floats(horizons->shares + at), darkest)) / count);
}

void horizon_smooth_row(const struct horizons *horizons, int row) {
    uint32_t *texels = horizons->texels + (size_t)row * horizons->width;
    for (int column = 0; column < horizons->width; column += LANES) {
        const size_t at = (size_t)row * horizons->stride + column;
        if (all_lanes(load_floats(horizons->depths + at) == HORIZON_EMPTY))
            continue;
        ints shares = to_ints(smoothed(horizons, at) * 255 + 0.5f);
        for (int lane = 0; lane < LANES && column + lane < horizons->width; lane++)
            texels[column + lane] = (texels[column + lane] & ~255U) | (uint32_t)shares[lane];
    }
}
