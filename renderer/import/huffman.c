/* Short codes are looked up in a table. The rare long ones are found by counting through the lengths. */
#include "renderer/import/huffman.h"

static unsigned reversed(unsigned value, unsigned length) {
    unsigned result = 0;
    for (unsigned i = 0; i < length; i++)
        result = result << 1 | (value >> i & 1);
    return result;
}

static void fill_quick(struct huffman *code) {
    memset(code->quick, 0, sizeof code->quick);
    unsigned word = 0, place = 0;
    for (unsigned length = 1; length <= HUFFMAN_QUICK_BITS; length++, word *= 2)
        for (unsigned i = 0; i < code->counts[length]; i++, word++, place++)
            for (size_t next = reversed(word, length); next < COUNT_OF(code->quick); next += 1U << length) {
                code->quick[next].symbol = code->symbols[place];
                code->quick[next].length = (uint16_t)length;
            }
}

bool huffman_build(struct huffman *code, const uint8_t *lengths, size_t count) {
    memset(code->counts, 0, sizeof code->counts);
    for (size_t symbol = 0; symbol < count; symbol++)
        code->counts[lengths[symbol]]++;
    unsigned places[HUFFMAN_LONGEST + 2] = {0};
    int free_codes = 1;
    for (unsigned length = 1; length <= HUFFMAN_LONGEST; length++) {
        free_codes = 2 * free_codes - code->counts[length];
        if (free_codes < 0)
            return false;
        places[length + 1] = places[length] + code->counts[length];
    }
    for (size_t symbol = 0; symbol < count; symbol++)
        if (lengths[symbol])
            code->symbols[places[lengths[symbol]]++] = (uint16_t)symbol;
    fill_quick(code);
    return true;
}

uint32_t huffman_take_long(const struct huffman *code, struct bits *bits) {
    uint32_t next = bits_peek(bits, HUFFMAN_LONGEST), rank = 0, place = 0;
    for (unsigned length = 1; length <= HUFFMAN_LONGEST; length++, next >>= 1) {
        rank = 2 * rank + (next & 1); /* among the codes of this length */
        if (rank < code->counts[length]) {
            bits->at += length;
            return code->symbols[place + rank];
        }
        rank -= code->counts[length];
        place += code->counts[length];
    }
    return HUFFMAN_INVALID;
}
