#include "renderer/gpu/texels.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/util/srgb.h"

/* Linear light in fixed point, fine enough to tell the darkest sRGB values apart. */
#define LINEAR_ONE 16383

#define MANTISSA_BITS 9
#define EXPONENT_BIAS 15
#define MAX_RADIANCE 65408.0f

static uint16_t to_linear[256];
static uint8_t to_srgb[LINEAR_ONE + 1];
static pthread_once_t tables_made = PTHREAD_ONCE_INIT;

static void make_tables(void) {
    for (int i = 0; i < 256; i++)
        to_linear[i] = (uint16_t)lroundf(linear_from_srgb(i / 255.0f) * LINEAR_ONE);
    for (int i = 0; i <= LINEAR_ONE; i++)
        to_srgb[i] = byte_from_unit(srgb_from_linear((float)i / LINEAR_ONE));
}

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

static uint32_t average_radiance(const uint32_t four[4]) {
    float sum[3] = {0};
    for (int i = 0; i < 4; i++) {
        float scale = power_of_two((int)(four[i] >> 3 * MANTISSA_BITS) - EXPONENT_BIAS - MANTISSA_BITS) / 4;
        for (int channel = 0; channel < 3; channel++)
            sum[channel] += (float)(four[i] >> channel * MANTISSA_BITS & 511) * scale;
    }
    return texel_from_radiance(sum);
}

/* Sums every other byte at once. */
static uint32_t average_data(const uint32_t four[4]) {
    const uint32_t mask = 0x00ff00ff;
    uint32_t even = 0x00020002, odd = 0x00020002;
    for (int i = 0; i < 4; i++) {
        even += four[i] & mask;
        odd += four[i] >> 8 & mask;
    }
    return (even >> 2 & mask) | (odd >> 2 & mask) << 8;
}

static uint32_t average_srgb(const uint32_t four[4]) {
    uint32_t texel = average_data(four) & 0xff000000;
    for (int shift = 0; shift < 24; shift += 8) {
        unsigned sum = 2;
        for (int i = 0; i < 4; i++)
            sum += to_linear[four[i] >> shift & 255];
        texel |= (uint32_t)to_srgb[sum / 4] << shift;
    }
    return texel;
}

/* The first of the two texels around the middle of one in the next level. Where a side is odd, the spare
 * texel is skipped in the middle, so that the image does not shift. */
static int first_source(int index, int side) {
    return 2 * index + (side % 2 && index > side / 4);
}

static uint32_t *make_half(const uint32_t *from, int width, int height, enum texel_format format) {
    int half_width = halved(width, 1), half_height = halved(height, 1);
    uint32_t *to = malloc((size_t)half_width * half_height * sizeof *to);
    if (!to)
        return NULL;
    pthread_once(&tables_made, make_tables);
    size_t right = width > 1, below = height > 1 ? (size_t)width : 0;
    for (int y = 0; y < half_height; y++) {
        const uint32_t *row = from + (size_t)first_source(y, height) * width;
        for (int x = 0; x < half_width; x++) {
            const uint32_t *at = row + first_source(x, width);
            uint32_t four[4] = {at[0], at[right], at[below], at[below + right]};
            to[(size_t)y * half_width + x] = format == TEXELS_SRGB   ? average_srgb(four)
                                             : format == TEXELS_DATA ? average_data(four)
                                                                     : average_radiance(four);
        }
    }
    return to;
}

bool texels_from_image(struct texels *texels, struct image *image, enum texel_format format) {
    *texels = (struct texels){.format = image->radiance ? TEXELS_RADIANCE : format,
                              .width = image->width,
                              .height = image->height,
                              .level_count = 1};
    size_t count = (size_t)image->width * image->height;
    uint32_t *level = texels->levels[0] = malloc(count * sizeof *level);
    if (level && image->radiance)
        for (size_t i = 0; i < count; i++)
            level[i] = texel_from_radiance(&image->radiance[3 * i]);
    else if (level)
        memcpy(level, image->rgba, count * sizeof *level);
    image_destroy(image);
    return level != NULL;
}

bool texels_halve(struct texels *texels) {
    uint32_t *half = make_half(texels->levels[0], texels->width, texels->height, texels->format);
    if (!half)
        return false;
    free(texels->levels[0]);
    texels->levels[0] = half;
    texels->width = halved(texels->width, 1);
    texels->height = halved(texels->height, 1);
    return true;
}

bool texels_add_mipmaps(struct texels *texels) {
    for (int last = 0; halved(texels->width, last) > 1 || halved(texels->height, last) > 1; last++) {
        texels->levels[last + 1] = make_half(texels->levels[last], halved(texels->width, last),
                                             halved(texels->height, last), texels->format);
        if (!texels->levels[last + 1])
            return false;
        texels->level_count++;
    }
    return true;
}

bool texels_have_alpha(const struct texels *texels) {
    if (texels->format == TEXELS_RADIANCE)
        return false;
    const uint8_t *bytes = (const uint8_t *)texels->levels[0];
    for (size_t i = 0; i < (size_t)texels->width * texels->height; i++)
        if (bytes[4 * i + 3] != 255)
            return true;
    return false;
}

void texels_destroy(struct texels *texels) {
    for (int i = 0; i < texels->level_count; i++)
        free(texels->levels[i]);
    *texels = (struct texels){0};
}
