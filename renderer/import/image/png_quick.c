#include "renderer/import/image/png_quick.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { SIGNATURE_BYTES = 8, CHUNK_EXTRA_BYTES = 12, HEADER_BYTES = 13 };
enum { GREY = 0, RGB = 2, PALETTE = 3, RGBA = 6 };
enum { NONE, SUB, UP, AVERAGE, PAETH };

/* Rows are inflated this much at a time, which stays in a core's cache. */
#define STRIP_BYTES (192 << 10)

#define OPAQUE 0xFF000000U

typedef uint8_t bytes16 __attribute__((vector_size(16)));
typedef int16_t shorts8 __attribute__((vector_size(16)));
typedef uint32_t words4 __attribute__((vector_size(16)));

struct reader {
    struct span rest; /* of the file's chunks */
    image_row_taker *take;
    void *context;
    int channels;
    uint32_t palette[256]; /* for one channel */
    struct inflate_state inflater;
};

static uint32_t big_endian(const uint8_t *at) {
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

static bool next_is(const struct reader *reader, const char *type) {
    return reader->rest.size >= CHUNK_EXTRA_BYTES && memcmp(reader->rest.data + 4, type, 4) == 0;
}

static bool take_chunk(struct reader *reader, struct span *data) {
    struct span *rest = &reader->rest;
    if (rest->size < CHUNK_EXTRA_BYTES || big_endian(rest->data) > rest->size - CHUNK_EXTRA_BYTES)
        return false;
    *data = (struct span){rest->data + 8, big_endian(rest->data)};
    *rest = (struct span){data->data + data->size + 4, rest->size - data->size - CHUNK_EXTRA_BYTES};
    return crc32_gzip_refl(0, data->data - 4, data->size + 4) == big_endian(data->data + data->size);
}

/* Reads up to the first IDAT. */
static bool read_header(struct reader *reader) {
    struct span data;
    if (!next_is(reader, "IHDR") || !take_chunk(reader, &data) || data.size != HEADER_BYTES ||
        data.data[8] != 8 || data.data[12])
        return false;
    const int type = data.data[9];
    reader->channels = type == RGBA ? 4 : type == RGB ? 3 : type == GREY || type == PALETTE;
    for (uint32_t i = 0; i < 256; i++)
        reader->palette[i] = OPAQUE | (type == GREY ? i * 0x010101 : 0);
    while (!next_is(reader, "IDAT")) {
        bool colors = next_is(reader, "PLTE") && type == PALETTE, alphas = next_is(reader, "tRNS");
        if (!take_chunk(reader, &data) || (alphas && type != PALETTE))
            return false;
        for (size_t i = 0; colors && i < MIN(data.size / 3, 256); i++)
            memcpy(&reader->palette[i], data.data + 3 * i, 3);
        for (size_t i = 0; alphas && i < MIN(data.size, 256); i++)
            ((uint8_t *)&reader->palette[i])[3] = data.data[i];
    }
    return reader->channels > 0;
}

static bool inflate_exactly(struct reader *reader, uint8_t *out, size_t size) {
    struct inflate_state *inflater = &reader->inflater;
    inflater->next_out = out;
    inflater->avail_out = (uint32_t)size;
    for (;;) {
        if (isal_inflate(inflater) != ISAL_DECOMP_OK)
            return false;
        if (!inflater->avail_out)
            return true;
        struct span data;
        if (inflater->avail_in || !next_is(reader, "IDAT") || !take_chunk(reader, &data))
            return false;
        inflater->next_in = (uint8_t *)data.data;
        inflater->avail_in = (uint32_t)data.size;
    }
}

/* The channels of one pixel, in the first four lanes. */
static inline shorts8 load_pixel(const void *from) {
    uint32_t word;
    memcpy(&word, from, sizeof word);
    return (shorts8)__builtin_shufflevector((bytes16)(words4){word}, (bytes16){0}, 0, 16, 1, 17, 2, 18, 3, 19,
                                            4, 20, 5, 21, 6, 22, 7, 23);
}

static inline uint32_t packed_pixel(shorts8 pixel) {
    words4 pairs = (words4)pixel | (words4)pixel >> 8;
    return (pairs[0] & 0xFFFF) | pairs[1] << 16;
}

static inline shorts8 choose(shorts8 mask, shorts8 yes, shorts8 no) {
    return no ^ ((yes ^ no) & mask);
}

/* Paeth's choice, rearranged so that little waits for the pixel on the left. */
static inline shorts8 paeth(shorts8 left, shorts8 up, shorts8 corner) {
    shorts8 threshold = (3 * corner - up) - left, swapped = (left ^ up) & (left > up), low = left ^ swapped,
            high = up ^ swapped;
    return choose(threshold > low, choose(high > threshold, corner, low), high);
}

/* Pixels of `raw` are `channels` bytes apart, and the others four. Inlined, so that each filter gets a loop
 * of its own. */
static inline __attribute__((always_inline)) void
unfilter_with(int filter, uint32_t *row, const uint32_t *above, const uint8_t *raw, int width, int channels) {
    const uint32_t alpha = channels == 3 ? OPAQUE : 0;
    shorts8 left = {0}, corner = {0};
    for (int x = 0; x < width; x++, raw += channels) {
        shorts8 up = load_pixel(above + x);
        shorts8 guess = filter == SUB       ? left
                        : filter == UP      ? up
                        : filter == AVERAGE ? (left + up) >> 1
                        : filter == PAETH   ? paeth(left, up, corner)
                                            : (shorts8){0};
        left = (load_pixel(raw) + guess) & 255;
        corner = up;
        row[x] = packed_pixel(left) | alpha;
    }
}

static bool unfilter(uint32_t *row, const uint32_t *above, const uint8_t *raw, int width, int channels) {
    if (*raw == NONE)
        unfilter_with(NONE, row, above, raw + 1, width, channels);
    else if (*raw == SUB)
        unfilter_with(SUB, row, above, raw + 1, width, channels);
    else if (*raw == UP)
        unfilter_with(UP, row, above, raw + 1, width, channels);
    else if (*raw == AVERAGE)
        unfilter_with(AVERAGE, row, above, raw + 1, width, channels);
    else
        unfilter_with(PAETH, row, above, raw + 1, width, channels);
    return *raw <= PAETH;
}

/* `spare` is a row of zeros to stand above the first. With one channel, it keeps the samples of the row
 * before. */
static bool read_rows(struct reader *reader, const struct image *image, uint8_t *strip, int rows_in_strip,
                      uint32_t *spare) {
    const size_t raw_size = 1 + (size_t)image->width * reader->channels;
    const uint32_t *above = spare;
    for (int y = 0; y < image->height; y++) {
        uint32_t *row = (uint32_t *)image->rgba + (size_t)(reader->take ? y % 2 : y) * image->width;
        if (y % rows_in_strip == 0 &&
            !inflate_exactly(reader, strip, raw_size * MIN(rows_in_strip, image->height - y)))
            return false;
        bool indexed = reader->channels == 1;
        if (!unfilter(indexed ? spare : row, indexed ? spare : above, strip + raw_size * (y % rows_in_strip),
                      image->width, reader->channels))
            return false;
        for (int x = 0; indexed && x < image->width; x++)
            row[x] = reader->palette[spare[x] & 255];
        if (reader->take && y % 2)
            reader->take(reader->context, y - 1, above, row);
        above = row;
    }
    return true;
}

bool png_read_quickly(struct span file, const struct image *image, image_row_taker *take, void *context) {
    const size_t most_raw = 1 + (size_t)4 * image->width, rows_in_strip = STRIP_BYTES / most_raw + 1;
    struct reader *reader = malloc(sizeof *reader);
    uint8_t *strip = calloc(rows_in_strip * most_raw + 3, 1);
    uint32_t *spare = calloc((size_t)image->width, sizeof *spare);
    bool read = reader && strip && spare && file.size > SIGNATURE_BYTES;
    if (read) {
        reader->rest = (struct span){file.data + SIGNATURE_BYTES, file.size - SIGNATURE_BYTES};
        reader->take = take;
        reader->context = context;
        isal_inflate_init(&reader->inflater);
        reader->inflater.crc_flag = ISAL_ZLIB;
        read = read_header(reader) && read_rows(reader, image, strip, (int)rows_in_strip, spare);
    }
    free(reader);
    free(strip);
    free(spare);
    return read;
}
