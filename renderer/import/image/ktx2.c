/* KTX 2.0: Basis Universal's ETC1S and UASTC, which glTF uses, and the formats that DDS has too. */
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>

#include "protocol/files/bytes.h"
#include "renderer/import/image/etc1s.h"
#include "renderer/import/image/pixel_format.h"

enum {
    VULKAN_FORMAT = 12,
    WIDTH = 20,
    HEIGHT = 24,
    DEPTH = 28,
    LAYERS = 32,
    FACES = 36,
    LEVELS = 40,
    SCHEME = 44,
    DESCRIPTOR = 48,
    KEYS = 56,
    GLOBAL_DATA = 64,
    LEVEL_INDEX = 80,
    LEVEL_ENTRY_SIZE = 24,
    MOST_LEVELS = 32
};
enum scheme { SCHEME_NONE, SCHEME_BASIS_LZ, SCHEME_ZSTD, SCHEME_ZLIB };

/* In the data format descriptor. */
enum {
    BLOCK_SIZE = 10,
    COLOR_MODEL = 12,
    FIRST_CHANNEL = 31,
    SECOND_CHANNEL = 47,
    SIZE_WITH_TWO_CHANNELS = 56
};
enum { MODEL_ETC1S = 163, MODEL_UASTC = 166, ETC1S_GGG = 4, UASTC_RGBA = 3, UASTC_RRRG = 5, UASTC_RG = 6 };

struct ktx2 {
    struct span bytes;
    uint32_t scheme, level_count;
    struct pixel_format format; /* of ETC1S, only the channels */
    bool green_in_alpha;        /* how encoders store a normal's X and Y, to keep them apart */
};

static uint32_t field(const struct ktx2 *ktx, size_t offset) {
    return (uint32_t)bytes_number_at(ktx->bytes, offset, 4);
}

/* The part of the file that an offset and a length, each of `size` bytes, give at `at`. */
static bool find_part(const struct ktx2 *ktx, size_t at, size_t size, struct span *part) {
    return bytes_slice(ktx->bytes, bytes_number_at(ktx->bytes, at, size),
                       bytes_number_at(ktx->bytes, at + size, size), part);
}

static bool read_basis_format(struct ktx2 *ktx) {
    struct span descriptor;
    find_part(ktx, DESCRIPTOR, 4, &descriptor);
    uint64_t model = bytes_number_at(descriptor, COLOR_MODEL, 1);
    if (model == MODEL_ETC1S) {
        bool two_slices = bytes_number_at(descriptor, BLOCK_SIZE, 2) >= SIZE_WITH_TWO_CHANNELS;
        ktx->format.channels = two_slices ? 4 : 3;
        ktx->green_in_alpha =
            two_slices && (bytes_number_at(descriptor, SECOND_CHANNEL, 1) & 15) == ETC1S_GGG;
        return ktx->scheme == SCHEME_BASIS_LZ;
    }
    uint64_t channel = bytes_number_at(descriptor, FIRST_CHANNEL, 1) & 15;
    ktx->green_in_alpha = channel == UASTC_RRRG;
    ktx->format = (struct pixel_format){.layout = PIXELS_BLOCKS, .size = 16, .decode_block = block_uastc};
    ktx->format.channels = channel == UASTC_RGBA || ktx->green_in_alpha ? 4 : channel == UASTC_RG ? 2 : 3;
    return model == MODEL_UASTC && ktx->scheme != SCHEME_BASIS_LZ;
}

static bool read_format(struct ktx2 *ktx) {
    if (ktx->scheme > SCHEME_ZLIB)
        return false;
    if (!field(ktx, VULKAN_FORMAT))
        return read_basis_format(ktx);
    const struct pixel_format *format = pixel_format_of_vulkan(field(ktx, VULKAN_FORMAT));
    if (format)
        ktx->format = *format;
    return format && ktx->scheme != SCHEME_BASIS_LZ;
}

static bool read_header(struct span bytes, struct ktx2 *ktx, struct image_fault *fault) {
    *ktx = (struct ktx2){.bytes = bytes};
    ktx->scheme = field(ktx, SCHEME);
    ktx->level_count = field(ktx, LEVELS) ? field(ktx, LEVELS) : 1;
    if (ktx->level_count > MOST_LEVELS)
        return image_fail(fault, "its KTX2 header is damaged");
    for (size_t level = 0; level < ktx->level_count; level++)
        if (!bytes_hold(bytes, LEVEL_INDEX, LEVEL_ENTRY_SIZE * (level + 1)) ||
            !find_part(ktx, LEVEL_INDEX + LEVEL_ENTRY_SIZE * level, 8, &(struct span){0}))
            return image_fail(fault, IMAGE_TRUNCATED);
    if (field(ktx, FACES) > 1)
        return image_fail(fault, IMAGE_CUBE_MAP);
    if (field(ktx, DEPTH) > 1 || field(ktx, LAYERS) > 1)
        return image_fail(fault, IMAGE_LAYERS);
    return read_format(ktx) ||
           image_fail(fault, "its KTX2 format is not one of ETC1S, UASTC, BC1 to BC5, BC7 and plain pixels; "
                             "encode it as one of those, or save it as PNG or EXR");
}

/* The value of a key in the metadata, or nothing. */
static struct span value_of(const struct ktx2 *ktx, const char *key) {
    struct span rest, pair;
    find_part(ktx, KEYS, 4, &rest);
    while (bytes_slice(rest, 4, bytes_number_at(rest, 0, 4), &pair)) {
        if (bytes_have_at(pair, 0, key))
            return bytes_from(pair, strlen(key) + 1);
        rest = bytes_from(rest, 4 + (pair.size + 3) / 4 * 4);
    }
    return pair;
}

/* Four of "rgba01", or NULL if the channels are as stored. */
static const char *swizzle_of(const struct ktx2 *ktx) {
    struct span value = value_of(ktx, "KTXswizzle");
    for (size_t i = 0; i < 4; i++)
        if (i >= value.size || !value.data[i] || !strchr("rgba01", value.data[i]))
            return NULL;
    return bytes_have_at(value, 0, "rgba") ? NULL : (const char *)value.data;
}

static void swizzle(struct image *image, const char *order) {
    static const char names[] = "rgba01";
    size_t from[4];
    for (size_t c = 0; c < 4; c++)
        from[c] = (size_t)(strchr(names, order[c]) - names);
    uint8_t *end = image->rgba + 4 * (size_t)image->width * (size_t)image->height;
    for (uint8_t *texel = image->rgba; texel != end; texel += 4) {
        const uint8_t values[] = {texel[0], texel[1], texel[2], texel[3], 0, 255};
        for (size_t c = 0; c < 4; c++)
            texel[c] = values[from[c]];
    }
}

static bool probe(struct image_file *file, struct image_fault *fault) {
    struct ktx2 ktx;
    if (!read_header(file->bytes, &ktx, fault) ||
        !image_set_size(file, field(&ktx, WIDTH), field(&ktx, HEIGHT) ? field(&ktx, HEIGHT) : 1))
        return false;
    pixel_format_describe(&ktx.format, file);
    if (ktx.green_in_alpha)
        file->has_alpha = false;
    else if (!file->hdr && swizzle_of(&ktx))
        file->has_alpha = true;
    return true;
}

static bool decode_compressed(const struct ktx2 *ktx, struct span packed, int width, int height,
                              struct image *image, struct image_fault *fault) {
    size_t size = pixel_format_size(&ktx->format, width, height);
    uint8_t *bytes = malloc(size);
    if (!bytes)
        return image_fail(fault, IMAGE_NO_MEMORY);
    uLongf inflated = size;
    bool whole = ktx->scheme == SCHEME_ZSTD
                     ? ZSTD_decompress(bytes, size, packed.data, packed.size) == size
                     : uncompress(bytes, &inflated, packed.data, packed.size) == Z_OK && inflated == size;
    bool decoded =
        whole ? pixel_format_decode(&ktx->format, (struct span){bytes, size}, width, height, image, fault)
              : image_fail(fault, "its compressed KTX2 data is damaged");
    free(bytes);
    return decoded;
}

static bool decode_level(const struct ktx2 *ktx, const struct image_file *file, unsigned level,
                         struct image *image, struct image_fault *fault) {
    int width = level_side(file->width, level), height = level_side(file->height, level);
    struct span bytes;
    find_part(ktx, LEVEL_INDEX + LEVEL_ENTRY_SIZE * level, 8, &bytes);
    if (ktx->scheme == SCHEME_NONE)
        return pixel_format_decode(&ktx->format, bytes, width, height, image, fault);
    if (ktx->scheme != SCHEME_BASIS_LZ)
        return decode_compressed(ktx, bytes, width, height, image, fault);
    struct etc1s_source source = {.level = bytes, .index = level, .count = ktx->level_count};
    find_part(ktx, GLOBAL_DATA, 8, &source.global);
    return image_allocate(image, width, height, fault) && etc1s_decode(&source, image, fault);
}

static bool decode(const struct image_file *file, int halvings, struct image *image,
                   struct image_fault *fault) {
    struct ktx2 ktx;
    if (!read_header(file->bytes, &ktx, fault))
        return false;
    unsigned level = (unsigned)halvings < ktx.level_count ? (unsigned)halvings : ktx.level_count - 1;
    if (!decode_level(&ktx, file, level, image, fault))
        return false;
    const char *order = ktx.green_in_alpha ? "ra01" : swizzle_of(&ktx);
    if (order && image->rgba)
        swizzle(image, order);
    if (ktx.green_in_alpha)
        image_complete_normals(image);
    if (file->as_photograph && bytes_have_at(value_of(&ktx, "KTXorientation"), 0, "ru"))
        image_flip(image);
    return true;
}

const struct image_decoder image_decoder_ktx2 = {probe, decode};
