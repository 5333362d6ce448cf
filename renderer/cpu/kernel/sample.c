#include "renderer/cpu/kernel/sample.h"

#include "renderer/cpu/kernel/filter.h"
#include "renderer/cpu/kernel/maths.h"
#include "renderer/plan/texture.h"

/* A footprint this much longer than wide still takes no further tap. */
#define ANISOTROPY_SLACK 0.4f

/* Within this much of a level, only that one is read, as cards do it. */
#define PURE_LEVEL 0.15f

/* A texture of this many texels stays in a core's cache. */
#define CACHED_TEXELS (256 * 256)
#define ROWS_AHEAD 3.0f

/* Along one axis: the two texels around a point, and the share of the second. */
struct neighbours {
    ints first, second;
    floats share;
};

INLINE struct neighbours neighbours_of(floats coordinate, ints size, enum texture_wrap wrap, ints nearest) {
    if (wrap == WRAP_REPEAT)
        coordinate -= floats_floor(coordinate);
    else if (wrap == WRAP_MIRROR)
        coordinate = floats_abs(coordinate - 2 * floats_floor(coordinate * 0.5f + 0.5f));
    floats at = floats_saturate(coordinate) * to_floats(size) - 0.5f, whole = floats_floor(at);
    struct neighbours pair = {to_ints(whole), to_ints(whole) + 1, at - whole};
    pair.share = choose(nearest, floats_floor(pair.share + 0.5f), pair.share);
    if (wrap == WRAP_REPEAT) {
        pair.first += (pair.first < 0) & size;
        pair.second &= pair.second < size;
    } else {
        pair.first = ints_max(pair.first, splat_int(0));
        pair.second = ints_min(pair.second, size - 1);
    }
    return pair;
}

/* `level` is one that the texture has, and `nearest` says which lanes are not filtered. */
INLINE void add_bilinear(floats sum[4], const struct sampler *sampler, floats u, floats v, ints level,
                         ints nearest, floats weight) {
    const struct texels *texels = &sampler->texture->texels;
    ints width = ints_max(splat_int(texels->width) >> level, splat_int(1));
    ints height = ints_max(splat_int(texels->height) >> level, splat_int(1));
    struct neighbours x = neighbours_of(u, width, sampler->wrap_u, nearest);
    struct neighbours y = neighbours_of(v, height, sampler->wrap_v, nearest);
    ints start = look_up(texels->offsets, level), upper = start + y.first * width,
         lower = start + y.second * width;

    struct footprint footprint;
    gather_pairs(texels->data, upper + x.first, &footprint.texels[0], &footprint.texels[1]);
    gather_pairs(texels->data, lower + x.first, &footprint.texels[2], &footprint.texels[3]);
    if (any_lane(x.second != x.first + 1)) {
        ints unused;
        gather_pairs(texels->data, upper + x.second, &footprint.texels[1], &unused);
        gather_pairs(texels->data, lower + x.second, &footprint.texels[3], &unused);
    }
    footprint_weigh(&footprint, x.share, y.share, weight);

    if (texels->format == TEXELS_SRGB)
        filter_srgb(sum, &footprint);
    else if (texels->format == TEXELS_RADIANCE)
        filter_radiance(sum, &footprint);
    else
        UNROLLED for (int channel = 0; channel < 3; channel++)
            filter_byte(&sum[channel], &footprint, channel);
    if (sampler->texture->has_alpha)
        filter_byte(&sum[3], &footprint, 3);
}

/* A tile is shaded from the top down, and waiting for memory would take most of a lookup's time. So this asks
 * for the texels that will be read a few rows of pixels further on. */
INLINE void prefetch(const struct texels *texels, const floats at[2], ints level) {
    ints width = splat_int(texels->width) >> level, height = splat_int(texels->height) >> level;
    ints x = to_ints((at[0] - floats_floor(at[0])) * to_floats(width));
    ints y =
        to_ints((at[1] - floats_floor(at[1])) * to_floats(height) + to_floats(lane_numbers() & 1) - 0.5f);
    prefetch_at(texels->data, look_up(texels->offsets, level) + y * width + x);
}

/* Where the taps of one lookup lie. */
struct taps {
    int count;
    floats first[2], step[2], ahead[2];
    floats level;
    ints nearest;
};

static void add_taps(const struct sampler *sampler, const struct taps *taps, floats out[4]) {
    int last = sampler->mipmaps == MIPMAPS_NONE ? 0 : sampler->texture->texels.level_count - 1;
    floats level = floats_clamp(taps->level, splat(0), splat((float)last));
    ints closest = to_ints(level + 0.5f);
    floats apart = level - to_floats(closest);
    floats other_weight = floats_max(floats_abs(apart) - PURE_LEVEL, splat(0)) * (0.5f / (0.5f - PURE_LEVEL));
    bool blended = sampler->mipmaps >= MIPMAPS_BLENDED && any_lane(other_weight > 0);
    const ints levels[2] = {closest, closest + (apart < 0) - (apart > 0)};
    const floats weights[2] = {blended ? 1 - other_weight : splat(1), other_weight};

    floats sum[4] = {splat(0), splat(0), splat(0), splat(!sampler->texture->has_alpha)};
    if (sampler->texture->texels.width * sampler->texture->texels.height > CACHED_TEXELS)
        for (int i = 0; i <= blended; i++)
            prefetch(&sampler->texture->texels, taps->ahead, levels[i]);
    for (int i = 0; i <= blended; i++)
        for (int tap = 0; tap < taps->count; tap++)
            add_bilinear(sum, sampler, taps->first[0] + taps->step[0] * (float)tap,
                         taps->first[1] + taps->step[1] * (float)tap, levels[i], taps->nearest,
                         weights[i] * (1.0f / (float)taps->count));
    UNROLLED for (int channel = 0; channel < 4; channel++) out[channel] = sum[channel];
}

/* The taps are spread along the longer step, so that with the level's own blur they cover it. Returns the
 * square of what is left for that level. */
INLINE floats spread_taps(struct taps *taps, const struct uv *uv, const floats squares[2]) {
    ints down = squares[1] > squares[0];
    floats longer = floats_max(squares[0], squares[1]), shorter = floats_min(squares[0], squares[1]);
    floats left =
        floats_max(floats_max(shorter, longer * (1.0f / (MAX_ANISOTROPY * MAX_ANISOTROPY))), splat(1));
    floats squared_ratio = floats_max(longer / left, splat(1));
    for (; taps->count < MAX_ANISOTROPY; taps->count++) {
        float covered = (float)taps->count + ANISOTROPY_SLACK;
        if (!any_lane(squared_ratio > covered * covered))
            break;
    }
    floats share = floats_sqrt(1 - 1 / squared_ratio) * (1.0f / (float)taps->count);
    UNROLLED for (int axis = 0; axis < 2; axis++) {
        taps->step[axis] = choose(down, uv->steps[1][axis], uv->steps[0][axis]) * share;
        taps->first[axis] -= taps->step[axis] * (0.5f * (float)(taps->count - 1));
    }
    return left;
}

void sample_texture(const struct sampler *sampler, const struct uv *uv, floats out[4]) {
    const struct texels *texels = &sampler->texture->texels;
    floats squares[2];
    UNROLLED for (int i = 0; i < 2; i++) {
        floats x = uv->steps[i][0] * (float)texels->width, y = uv->steps[i][1] * (float)texels->height;
        squares[i] = x * x + y * y;
    }
    struct taps taps = {
        .count = 1,
        .first = {uv->at[0], uv->at[1]},
        .ahead = {uv->at[0] + ROWS_AHEAD * uv->steps[1][0], uv->at[1] + ROWS_AHEAD * uv->steps[1][1]}};
    floats squared = sampler->mipmaps == MIPMAPS_ANISOTROPIC ? spread_taps(&taps, uv, squares)
                                                             : floats_max(squares[0], squares[1]);
    taps.level =
        0.5f * floats_log2(squared) + (sampler->mipmaps == MIPMAPS_ANISOTROPIC ? ANISOTROPIC_BIAS : 0);
    taps.nearest = choose_ints(squared > 1, splat_int(-(sampler->minify == FILTER_NEAREST)),
                               splat_int(-(sampler->magnify == FILTER_NEAREST)));
    add_taps(sampler, &taps, out);
}

void sample_level(const struct sampler *sampler, const floats at[2], floats level, floats out[4]) {
    add_taps(sampler,
             &(struct taps){.count = 1,
                            .first = {at[0], at[1]},
                            .ahead = {at[0], at[1] + ROWS_AHEAD / (float)sampler->texture->texels.height},
                            .level = level},
             out);
}
