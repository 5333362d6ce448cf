/* The tags of a TIFF 6.0 or BigTIFF file. */
#include "protocol/files/bytes.h"
#include "protocol/limits.h"
#include "renderer/import/image/limits.h"
#include "renderer/import/image/tiff.h"

enum tag {
    WIDTH = 256,
    HEIGHT = 257,
    BITS = 258,
    COMPRESSION = 259,
    PHOTOMETRIC = 262,
    STRIP_OFFSETS = 273,
    ORIENTATION = 274,
    SAMPLES = 277,
    STRIP_ROWS = 278,
    STRIP_SIZES = 279,
    PLANAR = 284,
    PREDICTOR = 317,
    PALETTE = 320,
    TILE_WIDTH = 322,
    TILE_HEIGHT = 323,
    TILE_OFFSETS = 324,
    TILE_SIZES = 325,
    EXTRA_SAMPLES = 338,
    SAMPLE_FORMAT = 339,
    JPEG_TABLES = 347
};

struct directory {
    struct span file, entries;
    size_t word; /* the size of a count or an offset */
    bool big_endian;
};

uint64_t tiff_value(const struct tiff_values *values, uint64_t index, uint64_t otherwise) {
    if (!values->width || index >= values->bytes.size / values->width)
        return otherwise;
    uint64_t value = bytes_number_at(values->bytes, index * values->width, values->width);
    return values->big_endian ? __builtin_bswap64(value) >> (64 - 8 * values->width) : value;
}

static uint64_t number_at(const struct directory *directory, struct span bytes, uint64_t offset,
                          size_t size) {
    return tiff_value(&(struct tiff_values){bytes_from(bytes, offset), size, directory->big_endian}, 0, 0);
}

/* Empty if the tag is absent, holds no whole numbers, or points out of the file. */
static struct tiff_values values_of(const struct directory *directory, enum tag tag) {
    static const uint8_t widths[] = {[1] = 1, [3] = 2, [4] = 4, [7] = 1, [8] = 2, [9] = 4, [16] = 8};
    struct tiff_values values = {.big_endian = directory->big_endian};
    size_t word = directory->word, entry_size = 4 + 2 * word;
    struct span entry;
    for (size_t at = 0; bytes_slice(directory->entries, at, entry_size, &entry); at += entry_size) {
        uint64_t type = number_at(directory, entry, 2, 2), count = number_at(directory, entry, 4, word);
        if (number_at(directory, entry, 0, 2) != tag || type >= COUNT_OF(widths) ||
            count > directory->file.size)
            continue;
        values.width = widths[type];
        uint64_t size = count * values.width;
        if (size <= word)
            bytes_slice(entry, 4 + word, size, &values.bytes);
        else
            bytes_slice(directory->file, number_at(directory, entry, 4 + word, word), size, &values.bytes);
        break;
    }
    return values;
}

static uint64_t value_of(const struct directory *directory, enum tag tag, uint64_t otherwise) {
    struct tiff_values values = values_of(directory, tag);
    return tiff_value(&values, 0, otherwise);
}

static bool find_directory(struct span bytes, struct directory *directory) {
    *directory = (struct directory){.file = bytes, .big_endian = bytes_have_at(bytes, 0, "MM")};
    bool big = number_at(directory, bytes, 2, 2) == '+';
    size_t word = directory->word = big ? 8 : 4, count_size = big ? 8 : 2;
    struct span rest = bytes_from(bytes, number_at(directory, bytes, word, word));
    uint64_t count = number_at(directory, rest, 0, count_size);
    return count <= UINT16_MAX && bytes_slice(rest, count_size, count * (4 + 2 * word), &directory->entries);
}

static void read_chunks(const struct directory *directory, struct tiff *tiff) {
    tiff->is_tiled = value_of(directory, TILE_WIDTH, 0);
    tiff->chunk_width = value_of(directory, TILE_WIDTH, tiff->width);
    tiff->chunk_height = value_of(directory, tiff->is_tiled ? TILE_HEIGHT : STRIP_ROWS, 0);
    if (!tiff->is_tiled && (!tiff->chunk_height || tiff->chunk_height > tiff->height))
        tiff->chunk_height = tiff->height;
    tiff->offsets = values_of(directory, tiff->is_tiled ? TILE_OFFSETS : STRIP_OFFSETS);
    tiff->sizes = values_of(directory, tiff->is_tiled ? TILE_SIZES : STRIP_SIZES);
    tiff->is_planar = value_of(directory, PLANAR, 1) == 2;
    tiff->compression = value_of(directory, COMPRESSION, TIFF_NONE);
    bool may_predict = tiff->compression != TIFF_NONE && tiff->compression != TIFF_PACKBITS;
    tiff->predictor = may_predict ? value_of(directory, PREDICTOR, 1) : 1;
    tiff->jpeg_tables = values_of(directory, JPEG_TABLES).bytes;
}

static void read_samples(const struct directory *directory, struct tiff *tiff) {
    tiff->samples = value_of(directory, SAMPLES, 1);
    tiff->bits = value_of(directory, BITS, 1);
    tiff->is_signed = value_of(directory, SAMPLE_FORMAT, 1) == 2;
    tiff->is_float = value_of(directory, SAMPLE_FORMAT, 1) == 3;
    tiff->photometric = value_of(directory, PHOTOMETRIC, tiff->samples < 3 ? TIFF_BLACK_IS_ZERO : TIFF_RGB);
    bool three = tiff->photometric == TIFF_RGB || tiff->photometric == TIFF_YCBCR;
    tiff->colors = three ? 3 : tiff->photometric == TIFF_CMYK ? 4 : 1;
    /* An extra sample that is declared to be no alpha is a selection that a painting program saved. */
    bool has_room = tiff->samples > tiff->colors && tiff->colors < 4 && !tiff->is_float;
    tiff->alpha = has_room ? value_of(directory, EXTRA_SAMPLES, TIFF_STRAIGHT) : TIFF_NO_ALPHA;
    tiff->palette = values_of(directory, PALETTE);
}

static bool compression_is_read(const struct tiff *tiff) {
    static const uint64_t general[] = {TIFF_NONE,     TIFF_LZW,         TIFF_DEFLATE,
                                       TIFF_PACKBITS, TIFF_OLD_DEFLATE, TIFF_ZSTD};
    for (size_t i = 0; i < COUNT_OF(general); i++)
        if (tiff->compression == general[i])
            return true;
    return tiff->compression == TIFF_JPEG && tiff->bits == 8 &&
           (tiff->is_planar || tiff->samples == 1 || tiff->samples == 3);
}

static bool samples_are_read(const struct tiff *tiff) {
    uint64_t bits = tiff->bits;
    if (tiff->samples < tiff->colors || tiff->samples > LIMIT_TIFF_SAMPLES || bits > 32 ||
        __builtin_popcountll(bits) != 1 || (tiff->predictor > 1 && bits < 8))
        return false;
    if (tiff->is_float)
        return bits >= 16 && (tiff->photometric == TIFF_BLACK_IS_ZERO || tiff->photometric == TIFF_RGB);
    if (tiff->photometric == TIFF_PALETTE)
        return bits <= 8;
    if (tiff->photometric == TIFF_YCBCR)
        return tiff->compression == TIFF_JPEG && !tiff->is_planar;
    return tiff->photometric <= TIFF_RGB || tiff->photometric == TIFF_CMYK;
}

bool tiff_read_directory(struct span bytes, struct tiff *tiff, struct image_fault *fault) {
    struct directory directory;
    if (!find_directory(bytes, &directory))
        return image_fail(fault, IMAGE_TRUNCATED);
    *tiff = (struct tiff){.bytes = bytes,
                          .big_endian = directory.big_endian,
                          .width = value_of(&directory, WIDTH, 0),
                          .height = value_of(&directory, HEIGHT, 0),
                          .orientation = value_of(&directory, ORIENTATION, 1)};
    read_chunks(&directory, tiff);
    read_samples(&directory, tiff);
    if (!tiff->offsets.bytes.size || (tiff->photometric == TIFF_PALETTE && !tiff->palette.bytes.size))
        return image_fail(fault, IMAGE_TRUNCATED);
    if (tiff->is_tiled && (!tiff->chunk_height || tiff->chunk_width > LIMIT_TEXTURE_SIDE ||
                           tiff->chunk_height > LIMIT_TEXTURE_SIDE))
        return image_fail(fault, "its TIFF tiles are of no possible size");
    if (!compression_is_read(tiff))
        return image_fail(fault, "its TIFF compression is not one of LZW, ZIP, PackBits, Zstandard and JPEG "
                                 "without alpha; save it with LZW, or as PNG");
    return samples_are_read(tiff) ||
           image_fail(fault,
                      "its TIFF pixels are not grey, RGB, CMYK or a palette, in 1, 2, 4, 8, 16 or 32 bits; "
                      "save it as RGB, or as PNG");
}
