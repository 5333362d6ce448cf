/* Bounds-checked reading of a crate, and its two kinds of compression. */
#include <lz4.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/usd/crate.h"

/* No LZ4 block grows by more than this, so a size is believed only if the block could hold it. */
enum { LZ4_GREATEST_RATIO = 255 };

bool crate_damaged(struct crate *crate, const char *cause) {
    return usd_layer_fail(crate->layer, "it is damaged: %s", cause);
}

const uint8_t *crate_take(struct crate *crate, uint64_t count, size_t size) {
    if (crate->at > crate->bytes.size || count > (crate->bytes.size - crate->at) / size)
        usd_layer_fail(crate->layer, "it is cut short or damaged: some of its data lies past its end");
    if (crate->import->failed)
        return NULL;
    crate->at += count * size;
    return crate->bytes.data + crate->at - count * size;
}

static uint64_t little_endian(const uint8_t *bytes, size_t size) {
    uint64_t number = 0;
    for (size_t i = 0; bytes && i < size; i++)
        number |= (uint64_t)bytes[i] << (8 * i);
    return number;
}

uint64_t crate_number(struct crate *crate, size_t size) {
    return little_endian(crate_take(crate, 1, size), size);
}

double crate_double(struct crate *crate) {
    uint64_t bits = crate_number(crate, sizeof bits);
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

size_t crate_count(struct crate *crate, size_t size) {
    uint64_t count = crate_number(crate, 8), start = crate->at;
    bool fits = crate_take(crate, count, size);
    crate->at = start;
    return fits ? count : 0;
}

/* A block that could inflate to `least` bytes. Its first byte counts chunks, and is 0 below 2 GB. */
static struct span take_block(struct crate *crate, uint64_t least) {
    uint64_t size = crate_number(crate, 8);
    const uint8_t *data = crate_take(crate, size, 1);
    if (data && (size == 0 || size > INT32_MAX || data[0] != 0 || least > size * LZ4_GREATEST_RATIO ||
                 least > INT32_MAX))
        crate_damaged(crate, "a compressed block does not match its size");
    return data && !crate->import->failed ? (struct span){data + 1, size - 1} : (struct span){0};
}

uint8_t *crate_inflate(struct crate *crate, uint64_t size) {
    struct span block = take_block(crate, size);
    char *out = block.data ? import_borrow(crate->import, size + 1, 1) : NULL;
    if (out && size &&
        LZ4_decompress_safe((const char *)block.data, out, (int)block.size, (int)size) != (int)size)
        crate_damaged(crate, "a compressed block does not inflate");
    return crate->import->failed ? NULL : (uint8_t *)out;
}

/* The commonest difference, two bits for each integer, then the other differences. The bits say: the
 * commonest, or one of a quarter, a half or the whole of the integers' size. */
static bool decode_integers(struct span coded, int32_t *integers, size_t count, size_t size) {
    size_t at = size + (count + 3) / 4;
    if (coded.size < at)
        return false;
    uint32_t commonest = (uint32_t)little_endian(coded.data, size), value = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned code = coded.data[size + i / 4] >> (i % 4 * 2) & 3;
        size_t width = code ? size >> (3 - code) : 0;
        if (width > coded.size - at)
            return false;
        uint32_t difference = width ? (uint32_t)little_endian(coded.data + at, width) : commonest;
        if (width && width < 4 && difference >> (8 * width - 1))
            difference |= UINT32_MAX << (8 * width);
        at += width;
        value += difference;
        integers[i] = (int32_t)value;
    }
    return true;
}

int32_t *crate_integers(struct crate *crate, uint64_t count, size_t size) {
    struct span block = take_block(crate, count / 4);
    int32_t *integers = block.data ? IMPORT_BORROW(crate->import, int32_t, count) : NULL;
    if (!integers || !count)
        return integers;
    size_t room = size + (count + 3) / 4 + count * size;
    room = room < INT32_MAX ? room : INT32_MAX;
    uint8_t *coded = malloc(room);
    int found =
        coded ? LZ4_decompress_safe((const char *)block.data, (char *)coded, (int)block.size, (int)room) : 0;
    if (!coded)
        import_out_of_memory(crate->import);
    else if (found < 0 || !decode_integers((struct span){coded, (size_t)found}, integers, count, size))
        crate_damaged(crate, "a compressed list of integers does not inflate");
    free(coded);
    return crate->import->failed ? NULL : integers;
}

const char *crate_token(struct crate *crate, uint64_t index) {
    if (index < crate->token_count)
        return crate->tokens[index];
    crate_damaged(crate, "the index of a name is out of range");
    return "";
}

const char *crate_string(struct crate *crate, uint64_t index) {
    return crate_token(crate, index < crate->string_count ? little_endian(crate->strings + 4 * index, 4)
                                                          : UINT64_MAX);
}
