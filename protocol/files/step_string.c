/* Decodes the escapes of ISO 10303-21. */
#include "protocol/files/step_string.h"

#include <string.h>

#include "protocol/util/text.h"

static bool take(struct span *text, const char *prefix) {
    size_t length = strlen(prefix);
    if (text->size < length || memcmp(text->data, prefix, length) != 0)
        return false;
    *text = (struct span){text->data + length, text->size - length};
    return true;
}

/* -1, taking nothing, unless there are that many digits. */
static int64_t take_hex(struct span *text, size_t digits) {
    int64_t number = 0;
    for (size_t i = 0; i < digits; i++) {
        if (i == text->size || hex_digit_value((char)text->data[i]) < 0)
            return -1;
        number = 16 * number + hex_digit_value((char)text->data[i]);
    }
    *text = (struct span){text->data + digits, text->size - digits};
    return number;
}

static void take_characters(struct span *text, size_t digits, size_t most, struct buffer *out) {
    for (int64_t unit; most-- && (unit = take_hex(text, digits)) >= 0;) {
        if (utf16_is_surrogate(unit))
            unit = utf16_join(unit, take_hex(text, digits));
        if (unit > 0 && unit <= 0x10FFFF)
            utf8_append(out, (uint32_t)unit);
    }
}

void step_string_decode(struct span text, struct buffer *out) {
    while (text.size) {
        uint8_t byte = *text.data;
        if (take(&text, "\\X2\\")) {
            take_characters(&text, 4, SIZE_MAX, out);
        } else if (take(&text, "\\X4\\")) {
            take_characters(&text, 8, SIZE_MAX, out);
        } else if (take(&text, "\\X\\")) {
            take_characters(&text, 2, 1, out);
        } else if (text.size > 3 && take(&text, "\\S\\")) {
            utf8_append(out, *text.data | 0x80U);
            text = (struct span){text.data + 1, text.size - 1};
        } else if (take(&text, "''") || take(&text, "\\\\")) {
            buffer_append(out, &byte, 1);
        } else if (byte == '\'') {
            return;
        } else if (!take(&text, "\\X0\\")) {
            buffer_append(out, &byte, byte >= ' '); /* a long string may be broken over lines */
            text = (struct span){text.data + 1, text.size - 1};
        }
    }
}
