#include "renderer/cpu/kernel/resolve.h"

#include <sys/param.h>

#include "renderer/cpu/kernel/gather.h"
#include "renderer/cpu/kernel/interpolate.h"

/* Another core may have had the picture last, so its rows are asked for early. */
#define ROWS_AHEAD 6

INLINE void load_colors(floats color[4], const struct tile *tile, int pixel) {
    static const uint32_t in_order[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    gather(color, &tile->colors[pixel], 4, 4, in_order, 1);
}

INLINE ints pack_bytes(const floats color[4]) {
    uints packed = {0};
    UNROLLED for (int i = 0; i < 4; i++) packed |= (uints)to_ints(floats_saturate(color[i]) * 255 + 0.5f)
                                                   << 8 * i;
    return (ints)packed;
}

static ints pack_radiance(const floats color[4]) {
    ints packed;
    for (int lane = 0; lane < LANES; lane++)
        packed[lane] =
            (int32_t)texel_from_radiance((float[3]){color[0][lane], color[1][lane], color[2][lane]});
    return packed;
}

INLINE ints pack_pixels(struct tile *tile, floats color[4], int pixel) {
    const struct plan *plan = tile->pass->plan;
    if (plan->frame.output == OUTPUT_DEPTH)
        return (ints)color[0];
    if (plan->frame.output == OUTPUT_RADIANCE)
        return pack_radiance(color);
    bool is_final = plan->frame.output == OUTPUT_SRGB && all_lanes(color[3] >= 1);
    if (output_is_color(plan->frame.output) && !is_final) {
        const struct shader shader = tile_shader(tile, NULL);
        interpolate_places(tile, pixel + lane_numbers());
        shader_finish(&shader, color);
    }
    return pack_bytes(color);
}

INLINE void store_pixels(uint32_t *to, ints packed, int count) {
    if (count >= LANES)
        memcpy(to, &packed, sizeof packed);
    else
        memcpy(to, &packed, (size_t)count * sizeof *to);
}

static uint32_t *row_of(const struct tile *tile, uint32_t *pixels, int y) {
    return pixels + (size_t)(tile->top + y) * tile->pass->stride + tile->left;
}

static void resolve_depths(const struct tile *tile) {
    for (int y = 0; y < tile->height; y++) {
        const float *from = &tile->depths[tile_sample_of(tile, y * TILE_SIDE)];
        uint32_t row[TILE_SIDE];
        UNROLLED for (int block = 0; block < TILE_SIDE / 4; block++)
            memcpy(row + 4 * block, from + block * BLOCK_SAMPLES, sizeof(float4));
        memcpy(row_of(tile, tile->pass->pixels, y), row, (size_t)tile->width * sizeof *row);
    }
}

void resolve_pixels(struct tile *tile) {
    if (tile->pass->plan->frame.output == OUTPUT_SHADOW) {
        resolve_depths(tile);
        return;
    }
    for (int y = 0; y < tile->height; y++) {
        uint32_t *row = row_of(tile, tile->pass->pixels, y);
        for (int x = 0; y + ROWS_AHEAD < tile->height && x < tile->width; x += 16)
            __builtin_prefetch(row_of(tile, tile->pass->pixels, y + ROWS_AHEAD) + x, 1);
        for (int x = 0; x < tile->width; x += LANES) {
            floats color[4];
            load_colors(color, tile, y * TILE_SIDE + x);
            store_pixels(row + x, pack_pixels(tile, color, y * TILE_SIDE + x), tile->width - x);
        }
    }
}

void resolve_backdrop(struct tile *tile, uint32_t *texels) {
    bool radiance = tile->pass->plan->frame.output == OUTPUT_RADIANCE;
    for (int y = 0; y < tile->height; y++) {
        for (int x = 0; x < tile->width; x += LANES) {
            floats color[4];
            load_colors(color, tile, y * TILE_SIDE + x);
            if (!radiance)
                shader_srgb(color);
            store_pixels(row_of(tile, texels, y) + x, radiance ? pack_radiance(color) : pack_bytes(color),
                         tile->width - x);
        }
    }
}

void resolve_empty(struct tile *tile) {
    floats color[4];
    for (int i = 0; i < 4; i++)
        color[i] = splat(tile->pass->plan->background.color[i]);
    ints packed = pack_pixels(tile, color, 0);
    for (int y = 0; y < tile->height; y++)
        for (int x = 0; x < tile->width; x += LANES)
            store_pixels(row_of(tile, tile->pass->pixels, y) + x, packed, tile->width - x);
}
