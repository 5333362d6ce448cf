#include "renderer/plan/texels.h"

#include <string.h>

#define MANTISSA_BITS 9
#define EXPONENT_BIAS 15
#define MAX_RADIANCE 65408.0f

static float power_of_two(int exponent) {
    uint32_t bits = (uint32_t)(exponent + 127) << 23;
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

uint32_t texel_from_radiance(const float rgb[3]) {
    float clamped[3], largest = 0;
    for (int i = 0; i < 3; i++) {
        clamped[i] = rgb[i] > 0 ? (rgb[i] < MAX_RADIANCE ? rgb[i] : MAX_RADIANCE) : 0;
        largest = clamped[i] > largest ? clamped[i] : largest;
    }
    /* The margin moves a value that would round up to 512 on to the next exponent. */
    largest *= 1 + 1.0f / 1022;
    uint32_t bits;
    memcpy(&bits, &largest, sizeof bits);
    int exponent = (int)(bits >> 23) - 126 + EXPONENT_BIAS;
    exponent = exponent < 0 ? 0 : exponent;

    float scale = power_of_two(EXPONENT_BIAS + MANTISSA_BITS - exponent);
    uint32_t texel = (uint32_t)exponent << 3 * MANTISSA_BITS;
    for (int i = 0; i < 3; i++)
        texel |= ((uint32_t)(clamped[i] * scale * 2) + 1) / 2 << i * MANTISSA_BITS;
    return texel;
}

void texel_to_radiance(uint32_t texel, float rgb[3]) {
    float scale = power_of_two((int)(texel >> 3 * MANTISSA_BITS) - EXPONENT_BIAS - MANTISSA_BITS);
    for (int i = 0; i < 3; i++)
        rgb[i] = (float)(texel >> i * MANTISSA_BITS & 511) * scale;
}

size_t texels_lay_out(struct texels *texels, bool mipmaps) {
    uint32_t count = 0;
    texels->level_count = 0;
    for (bool more = true; more; texels->level_count++) {
        int width = halved(texels->width, texels->level_count),
            height = halved(texels->height, texels->level_count);
        texels->offsets[texels->level_count] = count;
        count += (uint32_t)width * (uint32_t)height;
        more = mipmaps && (width > 1 || height > 1);
    }
    return (size_t)count + TEXELS_PADDING;
}

size_t texels_bytes(const struct texels *texels) {
    size_t first = (size_t)texels->width * texels->height * sizeof(uint32_t);
    return texels->level_count > 1 ? first + first / 3 : first;
}

bool texels_have_alpha(const struct texels *texels) {
    uint32_t all = UINT32_MAX;
    for (size_t i = 0; texels->format != TEXELS_RADIANCE && i < (size_t)texels->width * texels->height; i++)
        all &= texels->data[i];
    return all >> 24 != 255;
}
