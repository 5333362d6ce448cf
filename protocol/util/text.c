#include "protocol/util/text.h"

#include <string.h>

static const struct {
    const char *mark;
    size_t size, width;
    bool big_endian;
} byte_order_marks[] = {
    {"\xEF\xBB\xBF", 3, 1, false}, {"\xFF\xFE\0\0", 4, 4, false}, {"\0\0\xFE\xFF", 4, 4, true},
    {"\xFF\xFE", 2, 2, false},     {"\xFE\xFF", 2, 2, true},
};

/* Every format that we read starts with ASCII, so without a mark the zero bytes tell the encoding. */
static bool starts_with_ascii(struct text_cursor cursor) {
    for (int i = 0; i < 2; i++) {
        int64_t unit = text_next(&cursor);
        if (unit < '\t' || unit > '~')
            return false;
    }
    return true;
}

struct text_cursor text_cursor_at(struct span bytes) {
    for (size_t i = 0; i < COUNT_OF(byte_order_marks); i++) {
        size_t size = byte_order_marks[i].size;
        if (bytes.size >= size && memcmp(bytes.data, byte_order_marks[i].mark, size) == 0)
            return (struct text_cursor){bytes.data + size, bytes.size - size, byte_order_marks[i].width,
                                        byte_order_marks[i].big_endian};
    }
    for (size_t i = 0; i < COUNT_OF(byte_order_marks); i++) {
        struct text_cursor guess = {bytes.data, bytes.size, byte_order_marks[i].width,
                                    byte_order_marks[i].big_endian};
        if (starts_with_ascii(guess))
            return guess;
    }
    return (struct text_cursor){bytes.data, bytes.size, 1, false};
}

bool utf16_is_surrogate(int64_t unit) {
    return unit >= 0xD800 && unit <= 0xDFFF;
}

uint32_t utf16_join(int64_t high, int64_t low) {
    if (high < 0xD800 || high > 0xDBFF || low < 0xDC00 || low > 0xDFFF)
        return 0;
    return (uint32_t)(0x10000 + ((high - 0xD800) << 10) + (low - 0xDC00));
}

bool text_decode(struct span bytes, struct buffer *storage, struct span *text, struct problem *problem) {
    struct text_cursor cursor = text_cursor_at(bytes);
    if (cursor.width == 1 || !cursor.left) {
        *text = (struct span){cursor.at, cursor.left};
        return true;
    }
    size_t bits = cursor.width * 8;
    while (cursor.left) {
        size_t offset = bytes.size - cursor.left;
        int64_t character = text_next(&cursor);
        if (cursor.width == 2 && utf16_is_surrogate(character)) {
            uint32_t joined = utf16_join(character, text_next(&cursor));
            character = joined ? joined : character;
        }
        if (character < 0 || character > 0x10FFFF || utf16_is_surrogate(character))
            return problem_set(problem, 400, "this UTF-%zu text is broken at byte %zu; save it as UTF-8",
                               bits, offset);
        if (!utf8_append(storage, (uint32_t)character))
            return problem_out_of_memory(problem);
    }
    *text = (struct span){storage->data, storage->size};
    return true;
}

size_t text_peek(struct span bytes, char *out, size_t capacity) {
    struct text_cursor cursor = text_cursor_at(bytes);
    size_t count = 0;
    for (int64_t unit; count < capacity && (unit = text_next(&cursor)) >= 0;)
        out[count++] = (char)(unit < 0x80 ? unit : '?');
    return count;
}

size_t utf8_length(const uint8_t *text, size_t size) {
    if (size && text[0] < 0x80)
        return 1;
    if (!size || text[0] < 0xC2 || text[0] > 0xF4)
        return 0;
    size_t length = text[0] < 0xE0 ? 2 : text[0] < 0xF0 ? 3 : 4;
    /* The second byte's range rules out overlong forms, surrogates and what lies past U+10FFFF. */
    unsigned low = text[0] == 0xE0 ? 0xA0 : text[0] == 0xF0 ? 0x90 : 0x80;
    unsigned high = text[0] == 0xED ? 0x9F : text[0] == 0xF4 ? 0x8F : 0xBF;
    if (size < length || text[1] < low || text[1] > high)
        return 0;
    for (size_t i = 2; i < length; i++)
        if ((text[i] & 0xC0) != 0x80)
            return 0;
    return length;
}

bool utf8_is_valid(struct span text) {
    for (size_t at = 0, length; at < text.size; at += length) {
        length = utf8_length(text.data + at, text.size - at);
        if (!length)
            return false;
    }
    return true;
}

bool utf8_append(struct buffer *out, uint32_t code_point) {
    static const uint8_t lead[] = {0x00, 0xC0, 0xE0, 0xF0};
    size_t trailing = (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
    uint8_t bytes[4];
    for (size_t i = trailing; i > 0; i--, code_point >>= 6)
        bytes[i] = (uint8_t)(0x80 | (code_point & 0x3F));
    bytes[0] = (uint8_t)(lead[trailing] | code_point);
    return buffer_append(out, bytes, trailing + 1);
}

int hex_digit_value(char digit) {
    if (digit >= '0' && digit <= '9')
        return digit - '0';
    int lower = digit | 0x20;
    return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

size_t percent_decode(const char *text, size_t length, char *out) {
    size_t size = 0;
    for (size_t i = 0; i < length; i++) {
        int high = text[i] == '%' && length - i > 2 ? hex_digit_value(text[i + 1]) : -1;
        int low = high < 0 ? -1 : hex_digit_value(text[i + 2]);
        if (low < 0) {
            out[size++] = text[i];
        } else {
            out[size++] = (char)(high << 4 | low);
            i += 2;
        }
    }
    return size;
}
