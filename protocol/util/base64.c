#include "protocol/util/base64.h"

#include <string.h>
#include <strings.h>

#include "protocol/util/text.h"

#define LETTERS_AND_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"

static const char *const alphabets[] = {
    [BASE64_STANDARD] = LETTERS_AND_DIGITS "+/",
    [BASE64_URL] = LETTERS_AND_DIGITS "-_",
};

bool base64_encode(struct span bytes, enum base64_alphabet alphabet, struct buffer *out) {
    for (size_t at = 0; at < bytes.size; at += 3) {
        size_t count = bytes.size - at < 3 ? bytes.size - at : 3;
        uint32_t group = 0;
        for (size_t i = 0; i < count; i++)
            group |= (uint32_t)bytes.data[at + i] << (16 - 8 * i);
        char digits[4] = {'=', '=', '=', '='};
        for (size_t i = 0; i <= count; i++)
            digits[i] = alphabets[alphabet][group >> (18 - 6 * i) & 63];
        buffer_append(out, digits, alphabet == BASE64_URL ? count + 1 : 4);
    }
    return buffer_append(out, "", 0);
}

enum { NOT_A_DIGIT = 64, WHITE_SPACE, PADDING };

static void fill_digit_values(uint8_t values[256]) {
    memset(values, NOT_A_DIGIT, 256);
    for (size_t i = 0; i < COUNT_OF(alphabets); i++)
        for (uint8_t value = 0; value < 64; value++)
            values[(uint8_t)alphabets[i][value]] = value;
    values[' '] = values['\t'] = values['\r'] = values['\n'] = WHITE_SPACE;
    values['='] = PADDING;
}

bool base64_decode(const char *text, size_t length, uint8_t *out, size_t *size) {
    uint8_t values[256];
    fill_digit_values(values);
    const uint8_t *start = out;
    uint32_t group = 0;
    unsigned digits = 0;
    bool padded = false;
    for (size_t i = 0; i < length; i++) {
        uint8_t value = values[(uint8_t)text[i]];
        if (value > NOT_A_DIGIT) {
            padded |= value == PADDING;
            continue;
        }
        if (value == NOT_A_DIGIT || padded)
            return false;
        group = group << 6 | value;
        if (++digits == 4) {
            *out++ = (uint8_t)(group >> 16);
            *out++ = (uint8_t)(group >> 8);
            *out++ = (uint8_t)group;
            digits = 0;
        }
    }
    for (unsigned i = 1; i < digits; i++)
        *out++ = (uint8_t)(group >> (6 * digits - 8 * i));
    *size = (size_t)(out - start);
    return digits != 1;
}

bool data_uri_is(const char *text) {
    return strncasecmp(text, "data:", 5) == 0;
}

bool data_uri_decode(const char *uri, struct arena *arena, struct span *bytes, struct problem *problem) {
    static const char marker[] = ";base64";
    const size_t marker_length = sizeof marker - 1;
    const char *comma = strchr(uri, ',');
    if (!comma)
        return problem_set(problem, 422, "this data URI has no comma; expected data:<type>;base64,<data>");
    bool base64 = (size_t)(comma - uri) >= marker_length &&
                  strncasecmp(comma - marker_length, marker, marker_length) == 0;
    const char *text = comma + 1;
    size_t length = strlen(text);
    bool escaped = !base64 || memchr(text, '%', length);
    uint8_t *data = arena_alloc(arena, escaped ? length : BASE64_DECODED_MAX(length), 1);
    if (!data)
        return problem_out_of_memory(problem);
    if (escaped) {
        length = percent_decode(text, length, (char *)data);
        text = (const char *)data;
    }
    /* Decoding in place is safe, since the bytes written never catch up with the digits read. */
    if (base64 && !base64_decode(text, length, data, &length))
        return problem_set(problem, 422, "this data URI is not valid base64");
    *bytes = (struct span){data, length};
    return true;
}
