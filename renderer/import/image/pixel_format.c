/* The table of those formats, and their conversion to an image. */
#include "renderer/import/image/pixel_format.h"

#include <math.h>

#include "protocol/files/bytes.h"

#define BLOCKS(bytes, count, decoder)                                                                        \
    { PIXELS_BLOCKS, bytes, count, .decode_block = (decoder) }
#define MASKED(bytes, count, ...)                                                                            \
    {                                                                                                        \
        PIXELS_MASKED, bytes, count, .masks = { __VA_ARGS__ }                                                \
    }
#define PLAIN(kind, bytes, count)                                                                            \
    { .layout = (kind), .size = (bytes), .channels = (count) }

/* A format's other numbers are its sRGB and typeless twins: the use of a texture decides how it is read. */
static const struct row {
    uint8_t vulkan[2], dxgi[3];
    struct pixel_format format;
} rows[] = {
    {{131, 132}, {0}, BLOCKS(8, 3, block_bc1)},
    {{133, 134}, {70, 71, 72}, BLOCKS(8, 4, block_bc1)},
    {{135, 136}, {73, 74, 75}, BLOCKS(16, 4, block_bc2)},
    {{137, 138}, {76, 77, 78}, BLOCKS(16, 4, block_bc3)},
    {{139}, {79, 80}, BLOCKS(8, 1, block_bc4)},
    {{140}, {81}, BLOCKS(8, 1, block_bc4_signed)},
    {{141}, {82, 83}, BLOCKS(16, 2, block_bc5)},
    {{142}, {84}, BLOCKS(16, 2, block_bc5_signed)},
    {{145, 146}, {97, 98, 99}, BLOCKS(16, 4, block_bc7)},
    {{9, 15}, {60, 61, 65}, MASKED(1, 1, 0xFF)},
    {{16, 22}, {48, 49}, MASKED(2, 2, 0xFF, 0xFF00)},
    {{23, 29}, {0}, MASKED(3, 3, 0xFF, 0xFF00, 0xFF0000)},
    {{30, 36}, {0}, MASKED(3, 3, 0xFF0000, 0xFF00, 0xFF)},
    {{37, 43}, {27, 28, 29}, MASKED(4, 4, 0xFF, 0xFF00, 0xFF0000, 0xFF000000)},
    {{44, 50}, {87, 90, 91}, MASKED(4, 4, 0xFF0000, 0xFF00, 0xFF, 0xFF000000)},
    {{0}, {88, 92, 93}, MASKED(4, 3, 0xFF0000, 0xFF00, 0xFF)},
    {{4}, {85}, MASKED(2, 3, 0xF800, 0x7E0, 0x1F)},
    {{8}, {86}, MASKED(2, 4, 0x7C00, 0x3E0, 0x1F, 0x8000)},
    {{0}, {115}, MASKED(2, 4, 0xF00, 0xF0, 0xF, 0xF000)},
    {{64}, {24}, MASKED(4, 4, 0x3FF, 0xFFC00, 0x3FF00000, 0xC0000000)},
    {{70}, {56}, MASKED(2, 1, 0xFFFF)},
    {{77}, {35}, MASKED(4, 2, 0xFFFF, 0xFFFF0000)},
    {{84}, {0}, PLAIN(PIXELS_SHORT, 6, 3)},
    {{91}, {11}, PLAIN(PIXELS_SHORT, 8, 4)},
    {{76}, {54}, PLAIN(PIXELS_HALF, 2, 1)},
    {{90}, {0}, PLAIN(PIXELS_HALF, 6, 3)},
    {{97}, {10}, PLAIN(PIXELS_HALF, 8, 4)},
    {{100}, {41}, PLAIN(PIXELS_FLOAT, 4, 1)},
    {{106}, {6}, PLAIN(PIXELS_FLOAT, 12, 3)},
    {{109}, {2}, PLAIN(PIXELS_FLOAT, 16, 4)},
    {{122}, {26}, PLAIN(PIXELS_111110, 4, 3)},
    {{123}, {67}, PLAIN(PIXELS_9995, 4, 3)},
};

static bool lists(const uint8_t *numbers, size_t count, uint64_t number) {
    return number > 0 && number <= UINT8_MAX && memchr(numbers, (int)number, count);
}

const struct pixel_format *pixel_format_of_vulkan(uint64_t number) {
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if (lists(rows[i].vulkan, sizeof rows[i].vulkan, number))
            return &rows[i].format;
    return NULL;
}

const struct pixel_format *pixel_format_of_dxgi(uint64_t number) {
    for (size_t i = 0; i < COUNT_OF(rows); i++)
        if (lists(rows[i].dxgi, sizeof rows[i].dxgi, number))
            return &rows[i].format;
    return NULL;
}

void pixel_format_describe(const struct pixel_format *format, struct image_file *file) {
    file->hdr = format->layout >= PIXELS_HALF;
    file->has_alpha = format->channels == 4 && !file->hdr;
}

size_t pixel_format_size(const struct pixel_format *format, int width, int height) {
    size_t side = format->layout == PIXELS_BLOCKS ? 4 : 1;
    return ((size_t)width + side - 1) / side * (((size_t)height + side - 1) / side) * format->size;
}

static void decode_blocks(const struct pixel_format *format, const uint8_t *bytes, struct image *image) {
    size_t width = (size_t)image->width, height = (size_t)image->height;
    for (size_t top = 0; top < height; top += 4)
        for (size_t left = 0; left < width; left += 4, bytes += format->size) {
            struct block block;
            format->decode_block(bytes, &block);
            for (size_t i = 0; format->channels < 4 && i < 16; i++)
                block.texels[i][3] = 255;
            for (size_t y = 0; y < 4 && top + y < height; y++)
                memcpy(image->rgba + 4 * ((top + y) * width + left), block.texels[4 * y],
                       4 * (width - left < 4 ? width - left : 4));
        }
}

static void decode_masked(const struct pixel_format *format, struct span bytes, size_t count, uint8_t *rgba) {
    uint32_t masks[4];
    uint64_t scales[4]; /* with 48 bits after the point */
    for (int c = 0; c < 4; c++) {
        masks[c] = format->masks[c < 3 && !format->masks[1] ? 0 : c];
        scales[c] = masks[c] ? (UINT64_C(255) << 48) / masks[c] : 0;
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t pixel = (uint32_t)bytes_number_at(bytes, i * format->size, format->size);
        for (int c = 0; c < 4; c++)
            *rgba++ = masks[c]
                          ? (uint8_t)(((uint64_t)(pixel & masks[c]) * scales[c] + (UINT64_C(1) << 47)) >> 48)
                          : 255;
    }
}

static void decode_shorts(const struct pixel_format *format, const uint8_t *bytes, size_t count,
                          uint8_t *rgba) {
    for (size_t i = 0; i < count; i++, bytes += format->size)
        for (unsigned c = 0; c < 4; c++)
            *rgba++ = c < format->channels ? bytes[2 * c + 1] : 255;
}

float float_of_half(unsigned half) {
    unsigned exponent = half >> 10 & 31, fraction = half & 1023;
    float size = exponent ? (float)(1024 + fraction) * (float)(1U << (exponent - 1)) : (float)fraction;
    return (half & 0x8000 ? -size : size) * 0x1p-24F;
}

static float radiance_of(const struct pixel_format *format, struct span pixel, unsigned channel) {
    unsigned stored = format->channels == 1 ? 0 : channel, word = (unsigned)bytes_number_at(pixel, 0, 4);
    switch (format->layout) {
    case PIXELS_HALF:
        return float_of_half((unsigned)bytes_number_at(pixel, 2 * stored, 2));
    case PIXELS_9995:
        return ldexpf((float)(word >> 9 * channel & 511), (int)(word >> 27) - 24);
    case PIXELS_111110:
        return float_of_half(channel == 2 ? word >> 22 << 5 : (word >> 11 * channel & 2047) << 4);
    default:
        return bytes_float_at(pixel, 4 * stored);
    }
}

void image_complete_normals(struct image *image) {
    uint8_t *end = image->rgba + 4 * (size_t)image->width * (size_t)image->height;
    for (uint8_t *texel = image->rgba; texel != end; texel += 4) {
        float x = texel[0] / 127.5F - 1, y = texel[1] / 127.5F - 1, rest = 1 - x * x - y * y;
        texel[2] = (uint8_t)((rest > 0 ? sqrtf(rest) : 0) * 127.5F + 128);
    }
}

bool pixel_format_decode(const struct pixel_format *format, struct span bytes, int width, int height,
                         struct image *image, struct image_fault *fault) {
    if (bytes.size < pixel_format_size(format, width, height))
        return image_fail(fault, IMAGE_TRUNCATED);
    bool hdr = format->layout >= PIXELS_HALF;
    if (!(hdr ? image_allocate_radiance : image_allocate)(image, width, height, fault))
        return false;
    size_t count = (size_t)width * (size_t)height;
    if (format->layout == PIXELS_BLOCKS)
        decode_blocks(format, bytes.data, image);
    else if (format->layout == PIXELS_MASKED)
        decode_masked(format, bytes, count, image->rgba);
    else if (format->layout == PIXELS_SHORT)
        decode_shorts(format, bytes.data, count, image->rgba);
    else
        for (size_t i = 0; i < 3 * count; i++)
            image->radiance[i] = radiance_of(format, bytes_from(bytes, i / 3 * format->size), i % 3);
    if (format->channels == 2)
        image_complete_normals(image);
    return true;
}
