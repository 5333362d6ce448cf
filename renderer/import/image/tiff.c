/* TIFF. Each chunk's samples are put into the image's channels as they are, and then given their meaning. */
#include "renderer/import/image/tiff.h"

#include <stdlib.h>

#include "protocol/files/bytes.h"
#include "renderer/import/image/pixel_format.h"

enum { BOTTOM_ROW_FIRST = 4 };

struct chunk {
    size_t left, top, first_sample;
    size_t samples, row_size; /* in a pixel of this chunk; in bytes */
    uint8_t *bytes;
    uint32_t *row; /* the samples of one row */
};

/* With this predictor a row holds the highest byte of every float, then the next, each as a difference. */
static void read_float_differences(const struct tiff *tiff, struct chunk *chunk, uint8_t *bytes,
                                   size_t count) {
    for (size_t i = chunk->samples; i < chunk->row_size; i++)
        bytes[i] += bytes[i - chunk->samples];
    for (size_t i = 0; i < count; i++) {
        chunk->row[i] = 0;
        for (size_t k = 0; k < tiff->bits / 8; k++)
            chunk->row[i] = chunk->row[i] << 8 | bytes[k * count + i];
    }
}

static uint32_t sample_at(const struct tiff *tiff, const uint8_t *bytes, size_t index) {
    size_t bits = tiff->bits, size = bits / 8;
    if (bits <= 8)
        return bytes[index * bits / 8] >> (8 - bits - index * bits % 8) & ((1U << bits) - 1);
    uint32_t sample = 0;
    for (size_t k = 0; k < size; k++)
        sample = sample << 8 | bytes[index * size + (tiff->big_endian ? k : size - 1 - k)];
    return sample;
}

static void read_row(const struct tiff *tiff, struct chunk *chunk, uint8_t *bytes) {
    size_t count = tiff->chunk_width * chunk->samples;
    if (tiff->predictor == TIFF_FLOAT_DIFFERENCES) {
        read_float_differences(tiff, chunk, bytes, count);
        return;
    }
    for (size_t i = 0; i < count; i++)
        chunk->row[i] = sample_at(tiff, bytes, i);
    uint32_t mask = UINT32_MAX >> (32 - tiff->bits);
    for (size_t i = chunk->samples; tiff->predictor == TIFF_DIFFERENCES && i < count; i++)
        chunk->row[i] = (chunk->row[i] + chunk->row[i - chunk->samples]) & mask;
}

static uint8_t byte_of(const struct tiff *tiff, uint32_t sample) {
    if (tiff->photometric == TIFF_PALETTE)
        return (uint8_t)sample;
    uint32_t byte = tiff->bits >= 8 ? sample >> (tiff->bits - 8) : sample * 255 / ((1U << tiff->bits) - 1);
    return (uint8_t)(byte ^ (tiff->is_signed ? 0x80 : 0));
}

static float float_of(const struct tiff *tiff, uint32_t sample) {
    float value;
    memcpy(&value, &sample, sizeof value);
    return tiff->bits == 16 ? float_of_half(sample) : value;
}

static void place_row(const struct tiff *tiff, const struct chunk *chunk, size_t y, struct image *image) {
    size_t shown = tiff->colors + (tiff->alpha != TIFF_NO_ALPHA);
    for (size_t x = 0; x < tiff->chunk_width && chunk->left + x < tiff->width; x++) {
        size_t pixel = y * tiff->width + chunk->left + x;
        for (size_t k = 0, c = chunk->first_sample; k < chunk->samples && c < shown; k++, c++) {
            uint32_t sample = chunk->row[x * chunk->samples + k];
            if (tiff->is_float)
                image->radiance[3 * pixel + c] = float_of(tiff, sample);
            else
                image->rgba[4 * pixel + c] = byte_of(tiff, sample);
        }
    }
}

static bool decode_chunk(const struct tiff *tiff, struct chunk *chunk, size_t index, struct image *image,
                         struct image_fault *fault) {
    size_t below = tiff->height - chunk->top, rows = below < tiff->chunk_height ? below : tiff->chunk_height;
    struct span packed = bytes_from(tiff->bytes, tiff_value(&tiff->offsets, index, UINT64_MAX));
    if (!packed.size || !bytes_slice(packed, 0, tiff_value(&tiff->sizes, index, packed.size), &packed))
        return image_fail(fault, IMAGE_TRUNCATED);
    if (!tiff_decompress(tiff, packed, chunk->bytes, tiff->is_tiled ? tiff->chunk_height : rows,
                         chunk->row_size))
        return image_fail(fault, "its TIFF data is damaged");
    for (size_t y = 0; y < rows; y++) {
        read_row(tiff, chunk, chunk->bytes + y * chunk->row_size);
        place_row(tiff, chunk, chunk->top + y, image);
    }
    return true;
}

static bool decode_chunks(const struct tiff *tiff, struct image *image, struct image_fault *fault) {
    struct chunk chunk = {.samples = tiff->is_planar ? 1 : tiff->samples};
    chunk.row_size = (tiff->chunk_width * chunk.samples * tiff->bits + 7) / 8;
    chunk.bytes = malloc(chunk.row_size * tiff->chunk_height);
    chunk.row = calloc(tiff->chunk_width * chunk.samples, sizeof *chunk.row);
    bool decoded = chunk.bytes && chunk.row;
    if (!decoded)
        image_fail(fault, IMAGE_NO_MEMORY);
    size_t index = 0;
    for (; decoded && chunk.first_sample < tiff->samples; chunk.first_sample += chunk.samples)
        for (chunk.top = 0; decoded && chunk.top < tiff->height; chunk.top += tiff->chunk_height)
            for (chunk.left = 0; decoded && chunk.left < tiff->width; chunk.left += tiff->chunk_width)
                decoded = decode_chunk(tiff, &chunk, index++, image, fault);
    free(chunk.bytes);
    free(chunk.row);
    return decoded;
}

static unsigned color_of(const struct tiff *tiff, const uint8_t samples[4], size_t channel) {
    switch (tiff->photometric) {
    case TIFF_WHITE_IS_ZERO:
        return 255U - samples[0];
    case TIFF_BLACK_IS_ZERO:
        return samples[0];
    case TIFF_PALETTE:
        return tiff_value(&tiff->palette, (channel << tiff->bits) + samples[0], 0) >> 8 & 255;
    case TIFF_CMYK:
        return (255U - samples[channel]) * (255U - samples[3]) / 255;
    default:
        return samples[channel];
    }
}

static void interpret(const struct tiff *tiff, uint8_t pixel[4]) {
    uint8_t samples[4];
    memcpy(samples, pixel, sizeof samples);
    unsigned alpha = tiff->alpha == TIFF_NO_ALPHA ? 255 : samples[tiff->colors];
    for (size_t c = 0; c < 3; c++) {
        unsigned color = color_of(tiff, samples, c);
        if (tiff->alpha == TIFF_PREMULTIPLIED && alpha)
            color = color < alpha ? (color * 255 + alpha / 2) / alpha : 255;
        pixel[c] = (uint8_t)color;
    }
    pixel[3] = (uint8_t)alpha;
}

static bool probe(struct image_file *file, struct image_fault *fault) {
    struct tiff tiff = {0};
    if (!tiff_read_directory(file->bytes, &tiff, fault))
        return false;
    file->hdr = tiff.is_float;
    file->has_alpha = tiff.alpha != TIFF_NO_ALPHA;
    return image_set_size(file, tiff.width, tiff.height);
}

static bool decode(const struct image_file *file, int halvings, struct image *image,
                   struct image_fault *fault) {
    (void)halvings;
    struct tiff tiff = {0};
    if (!tiff_read_directory(file->bytes, &tiff, fault) ||
        !(tiff.is_float ? image_allocate_radiance : image_allocate)(image, file->width, file->height,
                                                                    fault) ||
        !decode_chunks(&tiff, image, fault))
        return false;
    for (size_t i = 0; i < tiff.width * tiff.height; i++)
        if (!tiff.is_float)
            interpret(&tiff, &image->rgba[4 * i]);
        else if (tiff.colors == 1)
            image->radiance[3 * i + 1] = image->radiance[3 * i + 2] = image->radiance[3 * i];
    if (tiff.orientation == BOTTOM_ROW_FIRST)
        image_flip(image);
    return true;
}

const struct image_decoder image_decoder_tiff = {probe, decode};
