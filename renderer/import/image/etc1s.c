/* A file has two codebooks: endpoints, each a ramp of four colours, and selectors, each a choice from the
 * ramp for 16 texels. A slice names one of each for every block. Alpha is a second slice. */
#include "renderer/import/image/etc1s.h"

#include <stdlib.h>

#include "protocol/limits.h"
#include "renderer/import/huffman.h"

enum { GLOBAL_HEADER_SIZE = 20, DESCRIPTION_SIZE = 20, MOST_ENTRIES = 1 << 16, MOST_HISTORY = 1 << 13 };
enum {
    FROM_LEFT,
    FROM_ABOVE,
    FROM_ABOVE_LEFT,
    FROM_DELTA,
    REPEAT_PREDICTIONS = 256,
    LONG_RUN = 63,
    SHORTEST_RUN = 3
};

struct codebooks {
    uint32_t endpoint_count, selector_count, history_size;
    uint8_t ramps[MOST_ENTRIES][4][4];
    uint32_t selectors[MOST_ENTRIES];
    struct huffman predictions, deltas, choices, runs; /* of slices */
    struct huffman spare[4], lengths;                  /* while the above are read */
};

struct slice {
    const struct codebooks *books;
    struct bits bits;
    uint32_t predictions, prediction_repeats; /* the last symbol, which serves two by two blocks */
    uint8_t group_predictions[LIMIT_TEXTURE_SIDE / 8];
    uint32_t endpoint;
    uint16_t rows[2][LIMIT_TEXTURE_SIDE / 4]; /* the endpoints of this row of blocks and the last */
    uint16_t history[MOST_HISTORY];           /* selectors, the most used nearest the front */
    uint32_t history_next, selector_repeats;
};

/* The lengths of its codes are themselves coded, much as in Deflate. */
static bool take_code(struct bits *bits, struct huffman *of_lengths, struct huffman *code) {
    static const uint8_t order[] = {17, 18, 19, 20, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15, 16};
    static const uint8_t run_bits[] = {3, 7, 2, 7}, shortest_runs[] = {3, 11, 3, 7};
    uint8_t lengths[HUFFMAN_SYMBOLS] = {0}, first_lengths[COUNT_OF(order)] = {0};
    uint32_t count = bits_take(bits, 14), first_count = count ? bits_take(bits, 5) : 0;
    if (first_count > COUNT_OF(order))
        return false;
    for (uint32_t i = 0; i < first_count; i++)
        first_lengths[order[i]] = (uint8_t)bits_take(bits, 3);
    if (!huffman_build(of_lengths, first_lengths, COUNT_OF(order)))
        return false;
    for (uint32_t i = 0, run; i < count; i += run) {
        uint32_t symbol = huffman_take(of_lengths, bits);
        if (symbol >= COUNT_OF(order) || (symbol >= 19 && i == 0))
            return false;
        run = symbol < 17 ? 1 : shortest_runs[symbol - 17] + bits_take(bits, run_bits[symbol - 17]);
        if (run > count - i)
            return false;
        memset(lengths + i, symbol < 17 ? (int)symbol : symbol < 19 ? 0 : lengths[i - 1], run);
    }
    return huffman_build(code, lengths, count);
}

static void make_ramp(const uint32_t color[3], uint32_t intensity, uint8_t ramp[4][4]) {
    static const int steps[8][2] = {{2, 8},   {5, 17},  {9, 29},   {13, 42},
                                    {18, 60}, {24, 80}, {33, 106}, {47, 183}};
    const int offsets[4] = {-steps[intensity][1], -steps[intensity][0], steps[intensity][0],
                            steps[intensity][1]};
    for (int i = 0; i < 4; i++) {
        for (int c = 0; c < 3; c++) {
            int value = (int)bits_replicate(color[c], 5, 8) + offsets[i];
            ramp[i][c] = (uint8_t)(value < 0 ? 0 : value > 255 ? 255 : value);
        }
        ramp[i][3] = 255;
    }
}

static bool read_endpoints(struct codebooks *books, struct bits bits) {
    for (size_t i = 0; i < COUNT_OF(books->spare); i++)
        if (!take_code(&bits, &books->lengths, &books->spare[i]))
            return false;
    bool grey = bits_take(&bits, 1);
    uint32_t color[3] = {16, 16, 16}, intensity = 0, all_symbols = 0;
    for (uint32_t i = 0; i < books->endpoint_count; i++) {
        uint32_t delta = huffman_take(&books->spare[3], &bits);
        intensity = (intensity + delta) & 7;
        all_symbols |= delta;
        for (int c = 0; c < 3; c++) {
            if (c == 0 || !grey)
                delta = huffman_take(&books->spare[(color[c] > 9) + (color[c] > 21)], &bits);
            color[c] = (color[c] + delta) & 31;
            all_symbols |= delta;
        }
        make_ramp(color, intensity, books->ramps[i]);
    }
    return all_symbols < HUFFMAN_INVALID && !bits_ran_out(&bits);
}

static bool read_selectors(struct codebooks *books, struct bits bits) {
    if (bits_take(&bits, 2))
        return false;
    bool raw = bits_take(&bits, 1);
    if (!raw && !take_code(&bits, &books->lengths, books->spare))
        return false;
    for (uint32_t i = 0; i < books->selector_count; i++) {
        bool whole = raw || i == 0;
        books->selectors[i] = whole ? bits_take(&bits, 32) : books->selectors[i - 1];
        for (unsigned row = 0; !whole && row < 4; row++) {
            uint32_t change = huffman_take(books->spare, &bits);
            if (change > UINT8_MAX)
                return false;
            books->selectors[i] ^= change << 8 * row;
        }
    }
    return !bits_ran_out(&bits);
}

static bool read_slice_codes(struct codebooks *books, struct bits bits) {
    struct huffman *codes[] = {&books->predictions, &books->deltas, &books->choices, &books->runs};
    for (size_t i = 0; i < COUNT_OF(codes); i++)
        if (!take_code(&bits, &books->lengths, codes[i]))
            return false;
    books->history_size = bits_take(&bits, 13);
    return !bits_ran_out(&bits);
}

static bool read_codebooks(struct codebooks *books, const struct etc1s_source *source) {
    static bool (*const sections[])(struct codebooks *, struct bits) = {read_endpoints, read_selectors,
                                                                        read_slice_codes};
    books->endpoint_count = (uint32_t)bytes_number_at(source->global, 0, 2);
    books->selector_count = (uint32_t)bytes_number_at(source->global, 2, 2);
    uint64_t at = GLOBAL_HEADER_SIZE + DESCRIPTION_SIZE * source->count;
    for (size_t i = 0; i < COUNT_OF(sections); i++) {
        struct bits bits = {0};
        if (!bytes_slice(source->global, at, bytes_number_at(source->global, 4 + 4 * i, 4), &bits.bytes) ||
            !sections[i](books, bits))
            return false;
        at += bits.bytes.size;
    }
    return books->endpoint_count && books->selector_count;
}

/* A number in pieces of `size` bits, each followed by a bit that says whether another comes. */
static uint32_t take_count(struct bits *bits, unsigned size) {
    uint32_t count = 0;
    bool more = true;
    for (unsigned shift = 0; more && shift < 32; shift += size) {
        count |= bits_take(bits, size) << shift;
        more = bits_take(bits, 1);
    }
    return count;
}

static bool take_predictions(struct slice *slice, size_t group) {
    if (slice->prediction_repeats) {
        slice->prediction_repeats--;
    } else {
        uint32_t symbol = huffman_take(&slice->books->predictions, &slice->bits);
        if (symbol > REPEAT_PREDICTIONS)
            return false;
        if (symbol == REPEAT_PREDICTIONS)
            slice->prediction_repeats = take_count(&slice->bits, 4) + SHORTEST_RUN - 1;
        else
            slice->predictions = symbol;
    }
    slice->group_predictions[group] = (uint8_t)slice->predictions;
    return true;
}

static bool take_endpoint(struct slice *slice, size_t x, size_t y) {
    if (x % 2 == 0 && y % 2 == 0 && !take_predictions(slice, x / 2))
        return false;
    unsigned from = slice->group_predictions[x / 2] >> (4 * (y % 2) + 2 * (x % 2)) & 3;
    uint32_t count = slice->books->endpoint_count;
    if (from == FROM_DELTA) {
        slice->endpoint += huffman_take(&slice->books->deltas, &slice->bits);
        slice->endpoint -= slice->endpoint >= count ? count : 0;
    } else if ((from != FROM_ABOVE && x == 0) || (from != FROM_LEFT && y == 0)) {
        return false;
    } else if (from != FROM_LEFT) {
        slice->endpoint = slice->rows[(y - 1) % 2][x - (from == FROM_ABOVE_LEFT)];
    }
    slice->rows[y % 2][x] = (uint16_t)slice->endpoint;
    return slice->endpoint < count;
}

/* Symbols name a selector, then a place in the history, and last a run of the history's first. */
static uint32_t take_selector_symbol(struct slice *slice) {
    const struct codebooks *books = slice->books;
    if (!slice->selector_repeats) {
        uint32_t symbol = huffman_take(&books->choices, &slice->bits);
        if (symbol != books->selector_count + books->history_size)
            return symbol;
        uint32_t run = huffman_take(&books->runs, &slice->bits);
        if (run > LONG_RUN)
            return HUFFMAN_INVALID;
        slice->selector_repeats = (run == LONG_RUN ? take_count(&slice->bits, 7) : run) + SHORTEST_RUN;
    }
    slice->selector_repeats--;
    return books->selector_count;
}

static bool take_selector(struct slice *slice, uint32_t *selector) {
    const struct codebooks *books = slice->books;
    uint32_t symbol = take_selector_symbol(slice);
    if (symbol < books->selector_count) {
        slice->history[slice->history_next++] = (uint16_t)symbol;
        if (slice->history_next >= books->history_size)
            slice->history_next = books->history_size / 2;
    } else {
        uint32_t place = symbol - books->selector_count;
        if (place >= books->history_size)
            return false;
        symbol = slice->history[place];
        slice->history[place] = slice->history[place / 2];
        slice->history[place / 2] = (uint16_t)symbol;
    }
    *selector = books->selectors[symbol];
    return true;
}

static void paint_block(struct image *image, size_t left, size_t top, const uint8_t ramp[4][4],
                        uint32_t selector, bool is_alpha) {
    size_t width = (size_t)image->width;
    for (size_t y = 0; y < 4 && top + y < (size_t)image->height; y++)
        for (size_t x = 0; x < 4 && left + x < width; x++) {
            uint8_t *texel = image->rgba + 4 * ((top + y) * width + left + x);
            const uint8_t *color = ramp[selector >> (8 * y + 2 * x) & 3];
            if (is_alpha)
                texel[3] = color[1];
            else
                memcpy(texel, color, 4);
        }
}

static bool decode_slice(const struct codebooks *books, const struct etc1s_source *source, bool is_alpha,
                         struct image *image) {
    uint64_t field = GLOBAL_HEADER_SIZE + DESCRIPTION_SIZE * source->index + (is_alpha ? 12 : 4);
    struct slice slice = {.books = books, .history_next = books->history_size / 2};
    if (!bytes_slice(source->level, bytes_number_at(source->global, field, 4),
                     bytes_number_at(source->global, field + 4, 4), &slice.bits.bytes))
        return false;
    if (!slice.bits.bytes.size)
        return is_alpha;
    for (size_t y = 0; 4 * y < (size_t)image->height; y++)
        for (size_t x = 0; 4 * x < (size_t)image->width; x++) {
            uint32_t selector;
            if (!take_endpoint(&slice, x, y) || !take_selector(&slice, &selector) ||
                bits_ran_out(&slice.bits))
                return false;
            paint_block(image, 4 * x, 4 * y, books->ramps[slice.endpoint], selector, is_alpha);
        }
    return true;
}

bool etc1s_decode(const struct etc1s_source *source, struct image *image, struct image_fault *fault) {
    struct codebooks *books = malloc(sizeof *books);
    if (!books)
        return image_fail(fault, IMAGE_NO_MEMORY);
    bool decoded = read_codebooks(books, source) && decode_slice(books, source, false, image) &&
                   decode_slice(books, source, true, image);
    free(books);
    return decoded || image_fail(fault, "its ETC1S data is damaged");
}
