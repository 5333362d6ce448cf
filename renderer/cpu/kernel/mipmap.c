#include "renderer/cpu/kernel/mipmap.h"

#include "renderer/cpu/kernel/filter.h"
#include "renderer/cpu/kernel/shaders.h"

#define EVEN(at) 2 * (at), 2 * (at) + 2, 2 * (at) + 4, 2 * (at) + 6
#define ODD(at) 2 * (at) + 1, 2 * (at) + 3, 2 * (at) + 5, 2 * (at) + 7

/* Sums every other byte at once. */
INLINE uints mean_of_bytes(const ints texels[4]) {
    const uint32_t mask = 0x00ff00ff;
    uints even = (uints)splat_int(0x00020002), odd = even;
    UNROLLED for (int i = 0; i < 4; i++) {
        even += (uints)texels[i] & mask;
        odd += (uints)texels[i] >> 8 & mask;
    }
    return (even >> 2 & mask) | (odd >> 2 & mask) << 8;
}

INLINE uints halve_some(const uint32_t *upper, const uint32_t *lower, bool srgb) {
    struct footprint footprint;
    UNROLLED for (int row = 0; row < 2; row++) {
        ints first = load_ints(row ? lower : upper), second = load_ints((row ? lower : upper) + LANES);
        footprint.texels[2 * row] = SHUFFLE(first, second, EVEN);
        footprint.texels[2 * row + 1] = SHUFFLE(first, second, ODD);
    }
    const ints *texels = footprint.texels;
    uints mean = mean_of_bytes(texels);
    if (!srgb || all_lanes((texels[0] == texels[1]) & (texels[0] == texels[2]) & (texels[0] == texels[3])))
        return mean;
    floats color[3] = {0};
    footprint_weigh(&footprint, splat(0.5f), splat(0.5f), splat(1));
    filter_srgb(color, &footprint);
    shader_srgb(color);
    mean &= 0xff000000;
    UNROLLED for (int i = 0; i < 3; i++) mean |= (uints)to_ints(color[i] * 255 + 0.5f) << 8 * i;
    return mean;
}

void halve_bytes(uint32_t *to, const uint32_t *upper, const uint32_t *lower, size_t count, bool srgb) {
    for (; count >= LANES; count -= LANES, to += LANES, upper += 2 * LANES, lower += 2 * LANES) {
        uints mean = halve_some(upper, lower, srgb);
        memcpy(to, &mean, sizeof mean);
    }
    uint32_t rest[2][2 * LANES] = {{0}};
    memcpy(rest[0], upper, 2 * count * sizeof *to);
    memcpy(rest[1], lower, 2 * count * sizeof *to);
    uints mean = halve_some(rest[0], rest[1], srgb);
    memcpy(to, &mean, count * sizeof *to);
}
