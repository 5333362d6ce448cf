#include "renderer/cpu/kernel/deferred.h"

#include "renderer/cpu/kernel/interpolate.h"
#include "renderer/cpu/kernel/layers.h"
#include "renderer/cpu/kernel/queue.h"

/* An alpha this near to nothing or to all is the same all over its pixel, if it was filtered. */
#define PLAIN_ALPHA 0.002f

static bool is_filtered(const struct surface *surface, enum map_slot slot) {
    if (!surface->lookup_of[slot])
        return true;
    const struct sampler *sampler = &surface->lookups[surface->lookup_of[slot] - 1].sampler;
    return sampler->magnify == FILTER_LINEAR && sampler->minify == FILTER_LINEAR;
}

/* Returns the samples of each fragment at which alpha reaches the cutoff. */
static ints kept_samples(struct tile *tile, const struct row *row) {
    const struct surface *surface = tile->placed->draw->surface;
    const struct shader shader = tile_shader(tile, surface);
    interpolate_alpha(tile, tile->placed, row->primitives, row->places, -1);
    floats alpha = shader_alpha(&shader);
    ints plain = (alpha < PLAIN_ALPHA) | (alpha > 1 - PLAIN_ALPHA);
    if (!tile->antialias ||
        (all_lanes(plain) && is_filtered(surface, MAP_COLOR) && is_filtered(surface, MAP_OPACITY)))
        return (alpha >= surface->block.alpha_cutoff) & ALL_SAMPLES;
    ints kept = {0};
    for (int sample = 0; sample < 4; sample++) {
        interpolate_alpha(tile, tile->placed, row->primitives, row->places, sample);
        kept |= (shader_alpha(&shader) >= surface->block.alpha_cutoff) & 1 << sample;
    }
    return kept;
}

static void write_samples(struct tile *tile, const struct row *row) {
    for (int lane = 0; lane < row->count; lane++) {
        int first = tile_sample_of(tile, row->places[lane] % TILE_PIXELS);
        unsigned samples =
            (unsigned)row->places[lane] >> PLACE_SAMPLES_SHIFT & (tile->antialias ? ALL_SAMPLES : 1);
        for (; samples; samples &= samples - 1) {
            int sample = __builtin_ctz(samples);
            if (tile->pending_depths[lane][sample] < tile->depths[first + sample])
                continue;
            tile->depths[first + sample] = tile->pending_depths[lane][sample];
            tile->numbers[first + sample] = (uint32_t)row->primitives[lane];
        }
    }
}

static void take_row(struct tile *tile) {
    uint64_t features = tile->placed->draw->surface->features;
    struct row row = queue_take(&tile->pending);
    if (features & FEATURE(CUT_OUT))
        row.places &= kept_samples(tile, &row) << PLACE_SAMPLES_SHIFT | (TILE_PIXELS - 1);
    if (!(features & FEATURE(BLENDED)) || tile->peeling)
        write_samples(tile, &row);
    else if (any_lane(row.places >= TILE_PIXELS))
        layers_add(tile, &row);
    memcpy(tile->pending_depths, tile->pending_depths + LANES, tile->pending.count * sizeof(float4));
}

void defer_samples(struct tile *tile, int first_sample, unsigned covered, floats depths, uint32_t primitive) {
    struct queue *pending = &tile->pending;
    const int shift = tile->block_shift, block = first_sample / BLOCK_SAMPLES,
              per_pixel = tile->antialias ? 4 : 1;
    const int corner = ((block << shift) / TILE_SIDE * TILE_SIDE + (block & (tile->blocks_in_row - 1)))
                       << shift;
    while (covered) {
        int lane = __builtin_ctz(covered) & -per_pixel,
            within = (first_sample % BLOCK_SAMPLES + lane) >> (tile->antialias ? 2 : 0);
        unsigned samples = tile->antialias ? covered >> lane & ALL_SAMPLES : ALL_SAMPLES;
        covered &= ~0U << (lane + per_pixel);
        float4 *to = &tile->pending_depths[pending->count];
        if (tile->antialias)
            memcpy(to, (const float *)&depths + lane, sizeof *to);
        else
            *to = depths[lane] + (float4){0};
        pending->primitives[pending->count] = primitive;
        pending->places[pending->count++] =
            (uint32_t)(corner + (within >> shift) * TILE_SIDE + (within & ((1 << shift) - 1))) |
            samples << PLACE_SAMPLES_SHIFT;
    }
    if (pending->count >= LANES)
        take_row(tile);
}

void deferred_flush(struct tile *tile) {
    while (tile->pending.count)
        take_row(tile);
}
