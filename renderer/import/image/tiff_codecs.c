/* TIFF's kinds of compression. Each must fill its chunk; what it holds beyond that is passed over. */
#include <zlib.h>
#include <zstd.h>

#include "protocol/files/bytes.h"
#include "renderer/import/image/tiff.h"

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool unpack_bits(struct span packed, uint8_t *out, size_t size) {
    size_t done = 0;
    for (size_t at = 0; done < size && at + 1 < packed.size;) {
        unsigned header = packed.data[at++];
        if (header < 128) {
            size_t count = smaller(smaller(header + 1, packed.size - at), size - done);
            memcpy(out + done, packed.data + at, count);
            at += count;
            done += count;
        } else if (header > 128) {
            size_t count = smaller(257 - header, size - done);
            memset(out + done, packed.data[at++], count);
            done += count;
        }
    }
    return done == size;
}

enum { LZW_CLEAR = 256, LZW_END, LZW_FIRST, LZW_CODES = 4096 };

/* Codes are stored from their highest bit, and widen one code early. */
static unsigned take_lzw_code(struct span packed, uint64_t *at, unsigned next) {
    unsigned width = 9U + (next >= 511) + (next >= 1023) + (next >= 2047);
    if (*at + width > (uint64_t)packed.size * 8)
        return LZW_END;
    uint32_t word = __builtin_bswap32((uint32_t)bytes_number_at(packed, *at / 8, 4)) << *at % 8;
    *at += width;
    return word >> (32 - width);
}

/* Each code stands for an earlier code's output and the byte after it, so the output is the dictionary. */
static bool unpack_lzw(struct span packed, uint8_t *out, size_t size) {
    struct phrase {
        size_t start, length;
    } phrases[LZW_CODES], last = {0};
    size_t done = 0;
    uint64_t at = 0;
    for (unsigned next = LZW_FIRST; done < size;) {
        unsigned code = take_lzw_code(packed, &at, next);
        if (code == LZW_CLEAR) {
            next = LZW_FIRST;
            last.length = 0;
            continue;
        }
        if (last.length && next < LZW_CODES)
            phrases[next++] = (struct phrase){last.start, last.length + 1};
        if (code == LZW_END || code >= next)
            return false;
        last = (struct phrase){done, code < LZW_CLEAR ? 1 : smaller(phrases[code].length, size - done)};
        for (size_t i = 0; i < last.length; i++)
            out[done++] = code < LZW_CLEAR ? (uint8_t)code : out[phrases[code].start + i];
    }
    return true;
}

static bool unpack_deflate(struct span packed, uint8_t *out, size_t size) {
    uLongf inflated = size;
    int status = uncompress(out, &inflated, packed.data, packed.size);
    return (status == Z_OK || status == Z_BUF_ERROR) && inflated == size;
}

/* The chunks share their tables. Adobe's marker says that the channels are RGB, which JPEG would not guess.
 */
static bool assemble_jpeg(const struct tiff *tiff, struct span packed, struct buffer *jpeg) {
    static const char start[] = "\xFF\xD8", rgb[] = "\xFF\xEE\0\016Adobe\0\144\0\0\0\0\0";
    buffer_append(jpeg, start, 2);
    if (tiff->photometric == TIFF_RGB)
        buffer_append(jpeg, rgb, sizeof rgb - 1);
    if (tiff->jpeg_tables.size > 4)
        buffer_append(jpeg, tiff->jpeg_tables.data + 2, tiff->jpeg_tables.size - 4);
    return bytes_have_at(packed, 0, start) && buffer_append(jpeg, packed.data + 2, packed.size - 2);
}

static bool unpack_jpeg(const struct tiff *tiff, struct span packed, uint8_t *out, size_t rows,
                        size_t row_size) {
    struct buffer jpeg = {0};
    struct image image = {0};
    struct problem ignored;
    bool decoded = assemble_jpeg(tiff, packed, &jpeg);
    struct image_file file = {.bytes = {jpeg.data, jpeg.size}};
    /* A last strip may be padded to the height of the others. */
    decoded = decoded && image_probe(&file, &ignored) && (uint64_t)file.width == tiff->chunk_width &&
              (size_t)file.height >= rows && (uint64_t)file.height <= tiff->chunk_height + 16 &&
              image_decode(&file, 0, &image, &ignored) && image.rgba;
    size_t samples = row_size / tiff->chunk_width;
    for (size_t i = 0; decoded && i < rows * tiff->chunk_width; i++)
        memcpy(out + samples * i, image.rgba + 4 * i, samples);
    image_destroy(&image);
    buffer_destroy(&jpeg);
    return decoded;
}

bool tiff_decompress(const struct tiff *tiff, struct span packed, uint8_t *out, size_t rows,
                     size_t row_size) {
    size_t size = rows * row_size;
    switch (tiff->compression) {
    case TIFF_NONE:
        return packed.size >= size && memcpy(out, packed.data, size);
    case TIFF_PACKBITS:
        return unpack_bits(packed, out, size);
    case TIFF_LZW:
        return unpack_lzw(packed, out, size);
    case TIFF_ZSTD:
        return ZSTD_decompress(out, size, packed.data, packed.size) == size;
    case TIFF_JPEG:
        return unpack_jpeg(tiff, packed, out, rows, row_size);
    default:
        return unpack_deflate(packed, out, size);
    }
}
