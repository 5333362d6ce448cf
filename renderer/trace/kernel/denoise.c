#include "renderer/trace/kernel/denoise.h"

#include "renderer/cpu/kernel/maths.h"

#define VARIANCE NOISY_PLANES

/* Added to the albedo, since even a black surface has highlights. */
#define ALBEDO_FLOOR 0.02f

/* A tap's weight halves for each of these: a squared difference of this many variances, a squared difference
 * of normals or of albedos, and a difference of depth, as a share, that the slope does not explain. */
#define NOISE_TOLERANCE 2.2f
#define NORMAL_TOLERANCE 0.02f
#define ALBEDO_TOLERANCE 0.1f
#define DEPTH_TOLERANCE 0.02f

/* A caught shadow has no texture to hide its noise, so differences in it count for only this much. */
#define SHADE_SCALE 0.6f

/* With more samples than this, a spark is more and more taken to be a true glint. */
#define SPARK_SAMPLES 8.0f

/* What a filter knows of the row of pixels in its middle. */
struct centre {
    floats values[NOISY_PLANES + 1], scales[NOISY_PLANES];
    floats normal[3], albedo[3], depth, depth_scale;
};

INLINE floats read(const float *plane, ptrdiff_t at) {
    return load_floats(plane + at);
}

/* Lanes past the picture's edge stay zero. */
INLINE void write(float *plane, const struct film *film, int x, int y, floats values) {
    values = choose(lane_numbers() + x < film->width, values, splat(0));
    memcpy(plane + y * film->stride + x, &values, sizeof values);
}

INLINE floats scale_of(const struct film *film, int channel, ptrdiff_t at) {
    if (channel >= PLANE_THROUGH)
        return splat(1);
    return read(film->planes[PLANE_ALBEDO + channel], at) +
           ALBEDO_FLOOR * read(film->planes[PLANE_COVER], at) + 1e-6f;
}

INLINE floats variance_at(const struct denoising *pass, ptrdiff_t at) {
    return read(pass->from[VARIANCE], at) / floats_max(read(pass->film->planes[PLANE_SAMPLES], at), splat(1));
}

/* A pixel of few samples that is unlike every neighbour is a spark, even if its samples happened to agree. */
INLINE floats spark_variance(const struct denoising *pass, ptrdiff_t at) {
    floats least = splat(1e30f);
    for (int tap = 0; tap < 9; tap += 1 + (tap == 3)) {
        ptrdiff_t other = at + (tap / 3 - 1) * pass->film->stride + tap % 3 - 1;
        floats apart = splat(0);
        for (int i = 0; i < pass->channels; i++) {
            floats change = read(pass->from[i], other) - read(pass->from[i], at);
            apart += change * change;
        }
        least = floats_min(least, apart);
    }
    return least * SPARK_SAMPLES /
           floats_max(read(pass->film->planes[PLANE_SAMPLES], at), splat(SPARK_SAMPLES));
}

void denoise_start(const struct denoising *pass, int y) {
    const struct film *film = pass->film;
    for (int x = 0; x < film->width; x += LANES) {
        ptrdiff_t at = y * film->stride + x;
        for (int i = 0; i < pass->channels; i++)
            write(pass->to[i], film, x, y, read(pass->from[i], at) / scale_of(film, i, at));
        floats around = splat(0);
        for (int i = 0; i < 9; i++)
            around += variance_at(pass, at + (i / 3 - 1) * film->stride + i % 3 - 1);
        write(pass->to[VARIANCE], film, x, y,
              floats_max(0.1f * (variance_at(pass, at) + around), spark_variance(pass, at)));
    }
}

INLINE void read_centre(struct centre *centre, const struct denoising *pass, ptrdiff_t at, int channels) {
    const struct film *film = pass->film;
    UNROLLED for (int i = 0; i < channels; i++) {
        centre->values[i] = read(pass->from[i], at);
        centre->scales[i] = i == PLANE_SHADE ? splat(SHADE_SCALE) : scale_of(film, i, at);
    }
    centre->values[VARIANCE] = read(pass->from[VARIANCE], at);
    UNROLLED for (int i = 0; i < 3; i++) {
        centre->normal[i] = read(film->planes[PLANE_NORMAL + i], at);
        centre->albedo[i] = read(film->planes[PLANE_ALBEDO + i], at);
    }
    const float *depths = film->planes[PLANE_DEPTH];
    floats depth = centre->depth = read(depths, at), slope = splat(0);
    const ptrdiff_t steps[2] = {1, film->stride};
    UNROLLED for (int i = 0; i < 2; i++) slope += floats_min(floats_abs(read(depths, at + steps[i]) - depth),
                                                             floats_abs(read(depths, at - steps[i]) - depth));
    centre->depth_scale = 1 / (DEPTH_TOLERANCE * depth + 4 * slope * (float)pass->step + 1e-30f);
}

INLINE floats weigh_tap(const struct centre *centre, const struct denoising *pass, ptrdiff_t at,
                        int channels) {
    float *const *planes = pass->film->planes;
    floats noise = splat(0), normal = splat(0), albedo = splat(0);
    UNROLLED for (int i = 0; i < channels; i++) {
        floats change = (read(pass->from[i], at) - centre->values[i]) * centre->scales[i];
        noise += change * change;
    }
    UNROLLED for (int i = 0; i < 3; i++) {
        floats turn = read(planes[PLANE_NORMAL + i], at) - centre->normal[i];
        floats change = read(planes[PLANE_ALBEDO + i], at) - centre->albedo[i];
        normal += turn * turn;
        albedo += change * change;
    }
    floats variance =
        centre->values[VARIANCE] + floats_min(read(pass->from[VARIANCE], at), 4 * centre->values[VARIANCE]);
    floats halvings = noise / (NOISE_TOLERANCE * variance + 1e-20f) + normal * (1 / NORMAL_TOLERANCE) +
                      albedo * (1 / ALBEDO_TOLERANCE) +
                      floats_abs(read(planes[PLANE_DEPTH], at) - centre->depth) * centre->depth_scale;
    return choose((read(planes[PLANE_SAMPLES], at) > 0) & (halvings < 20), floats_exp2(-halvings), splat(0));
}

INLINE void filter_pixels(const struct denoising *pass, int x, int y, int channels) {
    static const float spline[5] = {1 / 6.0f, 4 / 6.0f, 1, 4 / 6.0f, 1 / 6.0f};
    const struct film *film = pass->film;
    ptrdiff_t middle = y * film->stride + x;
    struct centre centre;
    read_centre(&centre, pass, middle, channels);
    floats sums[NOISY_PLANES], variance = centre.values[VARIANCE], total = splat(1);
    UNROLLED for (int i = 0; i < channels; i++) sums[i] = centre.values[i];
    for (int tap = 0; tap < 25 && any_lane(centre.values[VARIANCE] > 0); tap++) {
        ptrdiff_t at = middle + ((tap / 5 - 2) * film->stride + tap % 5 - 2) * pass->step;
        if (at == middle)
            continue;
        floats weight = weigh_tap(&centre, pass, at, channels) * (spline[tap / 5] * spline[tap % 5]);
        UNROLLED for (int i = 0; i < channels; i++) sums[i] += weight * read(pass->from[i], at);
        variance += weight * weight * read(pass->from[VARIANCE], at);
        total += weight;
    }
    UNROLLED for (int i = 0; i < channels; i++) write(pass->to[i], film, x, y, sums[i] / total);
    write(pass->to[VARIANCE], film, x, y, variance / (total * total));
}

void denoise_filter(const struct denoising *pass, int y) {
    for (int x = 0; x < pass->film->width; x += LANES) {
        if (pass->channels == NOISY_PLANES)
            filter_pixels(pass, x, y, NOISY_PLANES);
        else
            filter_pixels(pass, x, y, PLANE_THROUGH);
    }
}

void denoise_finish(const struct denoising *pass, int y) {
    const struct film *film = pass->film;
    for (int x = 0; x < film->width; x += LANES) {
        ptrdiff_t at = y * film->stride + x;
        for (int i = 0; i < pass->channels; i++)
            write(pass->to[i], film, x, y, read(pass->from[i], at) * scale_of(film, i, at));
    }
}
