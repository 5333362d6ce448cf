/* The fast PNG writer. The picture is cut into strips, which are filtered and deflated in parallel, each into
 * an IDAT chunk of its own. Where the cuts fall depends on the picture's size alone. */
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "renderer/encode/bytes.h"
#include "renderer/encode/deflate.h"
#include "renderer/encode/png_raster.h"
#include "renderer/util/parallel.h"

enum {
    STRIP_BYTES = 128 << 10, /* stays in a core's cache between filtering and deflating */
    FILTER_NONE_TYPE = 0,
    FILTER_UP_TYPE = 2,
    LANES = 16,
};

static const uint8_t zlib_header[] = {0x78, 0x01};

typedef uint8_t lanes __attribute__((vector_size(LANES)));

struct strip {
    size_t raw_size;
    uint32_t adler;
    size_t chunk_size; /* 0 if memory ran out */
};

struct strips {
    const struct png_raster *raster;
    int rows;        /* in each but the last */
    size_t row_size; /* filtered */
    uint8_t *slots;  /* where each strip's IDAT chunk is written */
    size_t slot_size, count;
    struct strip *each;
};

struct workspace {
    struct deflater deflater;
    uint8_t raw[];
};

size_t png_chunk_seal(uint8_t *chunk, const char type[4], size_t size) {
    memcpy(put_big(chunk, (uint32_t)size, 4), type, 4);
    put_big(chunk + PNG_CHUNK_HEAD_BYTES + size, crc32_gzip_refl(0, chunk + 4, size + 4), 4);
    return size + PNG_CHUNK_EXTRA_BYTES;
}

bool png_chunk_append(struct buffer *out, const char type[4], const void *data, size_t size) {
    uint8_t *chunk = buffer_reserve(out, size + PNG_CHUNK_EXTRA_BYTES);
    if (!chunk)
        return false;
    memcpy(chunk + PNG_CHUNK_HEAD_BYTES, data, size);
    out->size += png_chunk_seal(chunk, type, size);
    return true;
}

static void subtract(uint8_t *out, const uint8_t *row, const uint8_t *above, size_t size) {
    size_t i = 0;
    for (; i + LANES <= size; i += LANES) {
        lanes a, b;
        memcpy(&a, row + i, LANES);
        memcpy(&b, above + i, LANES);
        a -= b;
        memcpy(out + i, &a, LANES);
    }
    for (; i < size; i++)
        out[i] = (uint8_t)(row[i] - above[i]);
}

/* In place. Copying four bytes is one instruction, and the next pixel overwrites the fourth. */
static void drop_alpha(uint8_t *row, size_t width) {
#pragma GCC unroll 8
    for (size_t x = 0; x < width; x++) {
        uint32_t pixel;
        memcpy(&pixel, row + 4 * x, 4);
        memcpy(row + 3 * x, &pixel, 4);
    }
}

/* Needs room for the row as it is in memory, and one more byte. */
static void filter_row(uint8_t *out, const struct png_raster *raster, int y) {
    size_t size = raster->width * raster->pixel_bytes;
    const uint8_t *row = raster->pixels + y * size;
    *out++ = y ? FILTER_UP_TYPE : FILTER_NONE_TYPE;
    if (y)
        subtract(out, row, row - size, size);
    else
        memcpy(out, row, size);
    if (raster->stored_bytes < raster->pixel_bytes)
        drop_alpha(out, (size_t)raster->width);
}

static void encode_strip(void *context, size_t index) {
    const struct strips *strips = context;
    const struct png_raster *raster = strips->raster;
    struct strip *strip = &strips->each[index];
    bool last = index + 1 == strips->count;
    int first = (int)index * strips->rows;
    int rows = last ? raster->height - first : strips->rows;
    strip->raw_size = rows * strips->row_size;
    struct workspace *work = malloc(sizeof *work + strip->raw_size + raster->width);
    if (!work)
        return;
    for (int row = 0; row < rows; row++)
        filter_row(work->raw + row * strips->row_size, raster, first + row);
    strip->adler = isal_adler32(1, work->raw, strip->raw_size);

    uint8_t *chunk = strips->slots + index * strips->slot_size;
    size_t lead = index ? 0 : sizeof zlib_header;
    memcpy(chunk + PNG_CHUNK_HEAD_BYTES, zlib_header, lead);
    size_t size = deflate_piece(&work->deflater, (struct span){work->raw, strip->raw_size}, last,
                                chunk + PNG_CHUNK_HEAD_BYTES + lead);
    strip->chunk_size = size ? png_chunk_seal(chunk, "IDAT", lead + size) : 0;
    free(work);
}

/* Closes the gaps between the chunks, and ends the stream with the checksum of them all. */
static bool join_strips(const struct strips *strips, struct buffer *out) {
    uLong adler = 1;
    for (size_t i = 0; i < strips->count; i++) {
        const struct strip *strip = &strips->each[i];
        if (!strip->chunk_size)
            return false;
        memmove(out->data + out->size, strips->slots + i * strips->slot_size, strip->chunk_size);
        out->size += strip->chunk_size;
        adler = adler32_combine(adler, strip->adler, (z_off_t)strip->raw_size);
    }
    uint8_t trailer[4];
    put_big(trailer, (uint32_t)adler, 4);
    return png_chunk_append(out, "IDAT", trailer, sizeof trailer);
}

static bool append_header(const struct png_raster *raster, struct buffer *out) {
    static const uint8_t color_types[] = {[2] = 0 /* grey */, [3] = 2 /* RGB */, [4] = 6 /* RGBA */};
    uint8_t header[13] = {0};
    uint8_t *at = put_big(header, (uint32_t)raster->width, 4);
    at = put_big(at, (uint32_t)raster->height, 4);
    at[0] = raster->stored_bytes == 2 ? 16 : 8;
    at[1] = color_types[raster->stored_bytes];
    return buffer_append(out, "\x89PNG\r\n\x1a\n", PNG_SIGNATURE_BYTES) &&
           png_chunk_append(out, "IHDR", header, sizeof header);
}

bool png_write_fast(const struct png_raster *raster, struct buffer *out) {
    struct strips strips = {.raster = raster, .row_size = 1 + raster->width * raster->stored_bytes};
    strips.rows = (int)(STRIP_BYTES / strips.row_size) + 1;
    if (strips.rows > raster->height)
        strips.rows = raster->height;
    strips.count = (size_t)((raster->height + strips.rows - 1) / strips.rows);
    strips.slot_size =
        sizeof zlib_header + deflate_bound(strips.rows * strips.row_size) + PNG_CHUNK_EXTRA_BYTES;
    if (!append_header(raster, out))
        return false;
    strips.slots = buffer_reserve(out, strips.count * strips.slot_size);
    strips.each = strips.slots ? calloc(strips.count, sizeof *strips.each) : NULL;
    if (!strips.each)
        return false;
    parallel_for(strips.count, encode_strip, &strips);
    bool joined = join_strips(&strips, out);
    free(strips.each);
    return joined && png_chunk_append(out, "IEND", "", 0);
}
