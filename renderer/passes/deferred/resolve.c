#include "renderer/passes/deferred/resolve.h"

#include <pthread.h>
#include <stdlib.h>

#include "renderer/util/srgb.h"

#define ROOT_STEPS 4095

/* A pixel whose samples differ. Colours have their alpha multiplied in. */
struct mixture {
    floats samples[4];
    floats depth; /* of the cut-outs drawn so far */
    uint32_t pixel;
};

struct resolver {
    const uint8_t *shaded;
    uint8_t *rows;
    bool linear;
    uint32_t *numbers; /* for each pixel, one more than its place in `mixtures`, or 0 */
    struct buffer mixtures;
};

static struct {
    float values[2][256];                 /* of a byte: as it is, and as light */
    float opacities[256];                 /* undoes coded_opacity() of deferred.glsl */
    uint8_t srgb_by_root[ROOT_STEPS + 1]; /* the square root spreads the dark values out */
} tables;

static void fill_tables(void) {
    for (int i = 0; i < 256; i++) {
        float value = i / 255.0f, difference = 2 * value - 1;
        tables.values[false][i] = value;
        tables.values[true][i] = linear_from_srgb(value);
        tables.opacities[i] = 0.5f + 0.5f * difference * sqrtf(2 - difference * difference);
    }
    for (int i = 0; i <= ROOT_STEPS; i++) {
        float root = (i + 0.5f) / ROOT_STEPS;
        tables.srgb_by_root[i] = byte_from_unit(srgb_from_linear(root * root));
    }
}

static floats decode(const struct resolver *resolver, const uint8_t bytes[4], float alpha) {
    const float *values = tables.values[resolver->linear];
    return (floats){values[bytes[0]], values[bytes[1]], values[bytes[2]], 1} * alpha;
}

/* As finish.frag.glsl does. */
static void encode(const struct resolver *resolver, floats color, uint8_t bytes[4]) {
    color = floats_saturate(color);
    float alpha = MAX(MAX(color[0], color[1]), MAX(color[2], color[3]));
    color = alpha * 255 >= 0.5f ? color / alpha : (floats){0};
    color[3] = alpha;
    ints levels = __builtin_convertvector(color * 255 + 0.5f, ints);
    for (int i = 0; i < 4; i++)
        bytes[i] = resolver->linear && i < 3 ? tables.srgb_by_root[(int)(sqrtf(color[i]) * ROOT_STEPS)]
                                             : (uint8_t)levels[i];
}

static struct mixture *mixture_at(struct resolver *resolver, uint32_t pixel) {
    if (resolver->numbers[pixel])
        return (struct mixture *)resolver->mixtures.data + resolver->numbers[pixel] - 1;
    struct mixture *mixture = buffer_push(&resolver->mixtures, sizeof *mixture);
    if (!mixture)
        return NULL;
    const uint8_t *bytes = resolver->rows + (size_t)4 * pixel;
    floats color = decode(resolver, bytes, tables.values[false][bytes[3]]);
    *mixture = (struct mixture){{color, color, color, color}, .pixel = pixel};
    resolver->numbers[pixel] = (uint32_t)(resolver->mixtures.size / sizeof *mixture);
    return mixture;
}

/* The equations of submit.c. */
static floats blend(enum blend mode, floats over, floats under) {
    floats color = mode == BLEND_NORMAL     ? over + under * (1 - over[3])
                   : mode == BLEND_ADD      ? under + over
                   : mode == BLEND_SUBTRACT ? under - over
                                            : under * (over + (1 - over[3]));
    return floats_select((ints){0, 0, 0, mode == BLEND_NORMAL ? 0 : -1}, under, color);
}

static void put_opaque(struct resolver *resolver, const struct run *run, uint32_t pixel) {
    if (run->samples == ALL_SAMPLES) {
        memcpy(resolver->rows + (size_t)4 * pixel, resolver->shaded + (size_t)4 * run->slot,
               (size_t)4 * run->length);
        return;
    }
    struct mixture *mixture = mixture_at(resolver, pixel);
    floats color = decode(resolver, resolver->shaded + (size_t)4 * run->slot, 1);
    for (int i = 0; mixture && i < 4; i++)
        mixture->samples[i] = floats_select((ints){0} - (run->samples >> i & 1), color, mixture->samples[i]);
}

static void put_layer(struct resolver *resolver, const struct run *run, uint32_t pixel,
                      const struct surface *surface) {
    for (uint32_t step = 0; step < run->length; step++) {
        const uint8_t *bytes = resolver->shaded + (size_t)4 * (run->slot + step);
        struct mixture *mixture = bytes[3] ? mixture_at(resolver, pixel + step) : NULL;
        if (!mixture)
            continue;
        floats color = decode(resolver, bytes, tables.opacities[bytes[3]]);
        float depth = MAX(run->depth + run->depth_across * (float)step, 0);
        unsigned samples = run->samples & mask_bits(mixture->depth <= depth);
        for (; samples; samples &= samples - 1) {
            int i = __builtin_ctz(samples);
            mixture->samples[i] = blend(surface->blend, color, mixture->samples[i]);
            if (surface->writes_depth)
                mixture->depth[i] = depth;
        }
    }
}

WITH_AVX2 static bool resolve_runs(const struct strip *strip, const struct subjects *subjects,
                                   const uint8_t *shaded, bool linear, uint8_t *rows) {
    const uint32_t width = (uint32_t)strip->box.right;
    struct resolver resolver = {shaded, rows, linear, .numbers = calloc(width, sizeof(uint32_t[STRIP_ROWS]))};
    for (size_t i = 0; resolver.numbers && i < strip_run_count(strip); i++) {
        const struct run *run = &strip_runs(strip)[i];
        if (i < strip->opaque_runs)
            put_opaque(&resolver, run, run->y * width + run->x);
        else
            put_layer(&resolver, run, run->y * width + run->x,
                      subjects->items[strip->triangles[run->triangle].subject].draw->surface);
    }
    for (size_t at = 0; at < resolver.mixtures.size; at += sizeof(struct mixture)) {
        const struct mixture *mixture = (const struct mixture *)(resolver.mixtures.data + at);
        const floats *samples = mixture->samples;
        encode(&resolver, (samples[0] + samples[1] + samples[2] + samples[3]) / 4,
               rows + (size_t)4 * mixture->pixel);
    }
    bool resolved = resolver.numbers && !resolver.mixtures.failed;
    free(resolver.numbers);
    buffer_destroy(&resolver.mixtures);
    return resolved;
}

bool resolve_strip(const struct strip *strip, const struct subjects *subjects, const uint8_t *shaded,
                   bool linear, uint8_t *rows) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, fill_tables);
    return !strip->runs.size || resolve_runs(strip, subjects, shaded, linear, rows);
}
