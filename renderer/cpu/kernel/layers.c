#include "renderer/cpu/kernel/layers.h"

#include <stdlib.h>

#include "renderer/cpu/kernel/interpolate.h"

/* A tile or a pixel that has this many is blended at once, and starts again. Draws come from far to near, so
 * little is then out of order. */
#define MAX_TILE_LAYERS (64 * TILE_PIXELS)
#define MAX_PIXEL_LAYERS 128

struct layer {
    float4 color, depths;
    uint32_t earlier; /* one more than the index of the pixel's layer before it */
    uint8_t samples, blend;
    uint8_t count; /* of the pixel's layers, up to this one */
};

/* Colours have their alpha multiplied in. Where there is nothing to subtract from or to multiply, those two
 * work on a white page, and cover it. */
INLINE float4 blended(const struct layer *layer, float4 under) {
    const float4 over = layer->color, rgb = {1, 1, 1, 0};
    if (layer->blend == BLEND_NORMAL)
        return over + under * (1 - over[3]);
    if (layer->blend == BLEND_ADD)
        return under + over * rgb;
    float open = 1 - under[3], still_open = open * (1 - over[3]);
    float4 page = under + open;
    page = layer->blend == BLEND_SUBTRACT ? page - over : page * (over + (1 - over[3]));
    page[3] = 1;
    return page - still_open;
}

INLINE int4 behind(const struct layer *a, const struct layer *b) {
    return a->depths < b->depths * (1 - LAYER_TOLERANCE);
}

/* By insertion, which keeps the order of ties and has little to do. */
static void sort_layers(const struct layer **order, int count, int sample) {
    for (int i = 1; i < count; i++) {
        const struct layer *layer = order[i];
        int at = i;
        for (; at > 0 && behind(layer, order[at - 1])[sample]; at--)
            order[at] = order[at - 1];
        order[at] = layer;
    }
}

/* Whether every layer covers the whole pixel, in the same order all over it. */
static bool are_even(const struct layer *const *order, int count) {
    int4 crossed = {0};
    unsigned samples = order[0]->samples;
    for (int i = 1; i < count; i++) {
        samples &= order[i]->samples;
        crossed |= behind(order[i], order[i - 1]);
    }
    return samples == ALL_SAMPLES && !(crossed[0] | crossed[1] | crossed[2] | crossed[3]);
}

static void blend_samples(struct tile *tile, int pixel, const struct layer *const *order, int count) {
    float4 sum = {0};
    for (int sample = 0; sample < 4; sample++) {
        const struct layer *covering[MAX_PIXEL_LAYERS];
        int covers = 0;
        for (int i = 0; i < count; i++) {
            covering[covers] = order[i];
            covers += order[i]->samples >> sample & 1;
        }
        sort_layers(covering, covers, sample);
        float4 color = tile->split[pixel] ? tile->sample_colors[pixel][sample] : tile->colors[pixel];
        for (int i = 0; i < covers; i++)
            color = blended(covering[i], color);
        sum += tile->sample_colors[pixel][sample] = color;
    }
    tile->split[pixel] = true;
    tile->colors[pixel] = sum * 0.25f;
}

static void blend_pixel(struct tile *tile, int pixel) {
    const struct layer *layers = (const struct layer *)tile->layers.data, *slots[MAX_PIXEL_LAYERS];
    const struct layer *last = &layers[tile->first_layer[pixel] - 1];
    const struct layer **order = slots + MAX_PIXEL_LAYERS;
    *--order = last;
    while (order[0]->earlier) {
        order[-1] = &layers[order[0]->earlier - 1];
        order--;
    }
    const int count = (int)(slots + MAX_PIXEL_LAYERS - order);
    tile->first_layer[pixel] = 0;
    sort_layers(order, count, 0);
    if (tile->split[pixel] || !are_even(order, count)) {
        blend_samples(tile, pixel, order, count);
        return;
    }
    for (int i = 0; i < count; i++)
        tile->colors[pixel] = blended(order[i], tile->colors[pixel]);
}

void layers_blend(struct tile *tile) {
    for (int first = 0; tile->layers.size && first < TILE_PIXELS; first += LANES)
        for (unsigned lanes = mask_bits(load_ints(&tile->first_layer[first]) != 0); lanes; lanes &= lanes - 1)
            blend_pixel(tile, first + __builtin_ctz(lanes));
    tile->layers.size = 0;
}

void layers_add(struct tile *tile, const struct row *row) {
    const struct surface *surface = tile->placed->draw->surface;
    const struct shader shader = tile_shader(tile, surface);
    floats color[4];
    interpolate_fragments(tile, tile->placed, row->primitives, row->places);
    shader_color(&shader, color);
    ints shows = (row->places >= TILE_PIXELS) & (lane_numbers() < row->count) &
                 ((color[0] > 0) | (color[1] > 0) | (color[2] > 0) | (color[3] > 0));
    transpose(color);
    if (tile->layers.size >= MAX_TILE_LAYERS * sizeof(struct layer))
        layers_blend(tile);
    uint32_t count = (uint32_t)(tile->layers.size / sizeof(struct layer));
    tile->failed |= !buffer_push(&tile->layers, LANES * sizeof(struct layer));
    if (tile->failed)
        return;
    struct layer *layers = (struct layer *)tile->layers.data;
    for (unsigned lanes = mask_bits(shows); lanes; lanes &= lanes - 1) {
        int lane = __builtin_ctz(lanes), pixel = row->places[lane] & (TILE_PIXELS - 1);
        uint32_t earlier = tile->first_layer[pixel];
        layers[count] = (struct layer){transposed_lane(color, lane),
                                       tile->pending_depths[lane],
                                       earlier,
                                       (uint8_t)(row->places[lane] >> PLACE_SAMPLES_SHIFT),
                                       (uint8_t)surface->blend,
                                       earlier ? layers[earlier - 1].count + 1 : 1};
        tile->first_layer[pixel] = ++count;
        if (layers[count - 1].count == MAX_PIXEL_LAYERS)
            blend_pixel(tile, pixel);
    }
    tile->layers.size = count * sizeof(struct layer);
}
