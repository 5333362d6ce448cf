/* Text as people save it. */
#pragma once

#include "protocol/problem.h"
#include "protocol/util/buffer.h"

/* Gives `bytes` as UTF-8 with no byte-order mark. UTF-16 and UTF-32, with or without a mark, are converted
 * into `storage`, an empty buffer that the caller destroys; anything else is borrowed as it is, unchecked. */
bool text_decode(struct span bytes, struct buffer *storage, struct span *text, struct problem *problem);

/* Steps through the code units of a text in any of those encodings, without converting it. */
struct text_cursor {
    const uint8_t *at;
    size_t left;  /* in bytes */
    size_t width; /* of a code unit */
    bool big_endian;
};

struct text_cursor text_cursor_at(struct span bytes);

/* The next code unit, or -1 at the end. */
static inline int64_t text_next(struct text_cursor *cursor) {
    if (cursor->left < cursor->width)
        return -1;
    uint32_t unit = 0;
    for (size_t i = 0; i < cursor->width; i++)
        unit = unit << 8 | cursor->at[cursor->big_endian ? i : cursor->width - 1 - i];
    cursor->at += cursor->width;
    cursor->left -= cursor->width;
    return unit;
}

/* For a quick look at a file of any size: its first characters, one byte each whatever the encoding, with '?'
 * for what is not ASCII. Writes no NUL of its own, and returns how many there are. */
size_t text_peek(struct span bytes, char *out, size_t capacity);

/* The length of the valid UTF-8 sequence that starts the `size` bytes at `text`, or 0. */
size_t utf8_length(const uint8_t *text, size_t size);
bool utf8_is_valid(struct span text);
bool utf8_append(struct buffer *out, uint32_t code_point);

/* The character that two UTF-16 surrogates stand for, or 0 if they are not a pair. */
uint32_t utf16_join(int64_t high, int64_t low);
bool utf16_is_surrogate(int64_t unit);

/* From 0 to 15, or -1. */
int hex_digit_value(char digit);

/* Decodes each %XX and leaves any other '%' alone. `out` needs room for `length` bytes and may be `text`.
 * Writes no NUL of its own, and returns the new length. */
size_t percent_decode(const char *text, size_t length, char *out);
