#include "renderer/plan/texels.h"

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

void texel_to_radiance(uint32_t texel, float rgb[3]) {
    float scale = power_of_two((int)(texel >> 3 * MANTISSA_BITS) - EXPONENT_BIAS - MANTISSA_BITS);
    for (int i = 0; i < 3; i++)
        rgb[i] = (float)(texel >> i * MANTISSA_BITS & 511) * scale;
}

static uint32_t average_radiance(const uint32_t four[4]) {
    float sum[3] = {0}, rgb[3];
    for (int i = 0; i < 4; i++) {
        texel_to_radiance(four[i], rgb);
        for (int channel = 0; channel < 3; channel++)
            sum[channel] += rgb[channel] / 4;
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
    if (four[0] == four[1] && four[0] == four[2] && four[0] == four[3])
        return four[0];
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

/* `to` may be `from`. Inlined, so that each format gets a loop of its own. */
static inline void halve_with(uint32_t (*average)(const uint32_t four[4]), uint32_t *to, const uint32_t *from,
                              int width, int height) {
    size_t right = width > 1, below = height > 1 ? (size_t)width : 0;
    for (int y = 0; y < halved(height, 1); y++) {
        const uint32_t *row = from + (size_t)first_source(y, height) * width;
        for (int x = 0; x < halved(width, 1); x++) {
            const uint32_t *at = row + first_source(x, width);
            *to++ = average((uint32_t[4]){at[0], at[right], at[below], at[below + right]});
        }
    }
}

static void halve(enum texel_format format, uint32_t *to, const uint32_t *from, int width, int height) {
    pthread_once(&tables_made, make_tables);
    if (format == TEXELS_SRGB)
        halve_with(average_srgb, to, from, width, height);
    else if (format == TEXELS_DATA)
        halve_with(average_data, to, from, width, height);
    else
        halve_with(average_radiance, to, from, width, height);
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

void texels_fill_mipmaps(const struct texels *texels) {
    for (int last = 0; last + 1 < texels->level_count; last++)
        halve(texels->format, texels->data + texels->offsets[last + 1], texels->data + texels->offsets[last],
              halved(texels->width, last), halved(texels->height, last));
}

bool texels_from_image(struct texels *texels, struct image *image, enum texel_format format) {
    *texels = (struct texels){
        .format = image->radiance ? TEXELS_RADIANCE : format, .width = image->width, .height = image->height};
    if (image->radiance) {
        size_t count = (size_t)image->width * image->height;
        texels->data = malloc(count * sizeof *texels->data);
        for (size_t i = 0; texels->data && i < count; i++)
            texels->data[i] = texel_from_radiance(&image->radiance[3 * i]);
    } else {
        texels->data = (uint32_t *)image->rgba;
        image->rgba = NULL;
    }
    image_destroy(image);
    return texels->data != NULL;
}

void texels_halve(struct texels *texels) {
    halve(texels->format, texels->data, texels->data, texels->width, texels->height);
    texels->width = halved(texels->width, 1);
    texels->height = halved(texels->height, 1);
}

bool texels_finish(struct texels *texels, bool mipmaps) {
    size_t count = texels_lay_out(texels, mipmaps);
    uint32_t *data = realloc(texels->data, count * sizeof *data);
    if (!data)
        return false;
    texels->data = data;
    memset(data + count - TEXELS_PADDING, 0, sizeof(uint32_t[TEXELS_PADDING]));
    texels_fill_mipmaps(texels);
    return true;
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
