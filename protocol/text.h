/* Text as people save it. */
#pragma once

#include "protocol/buffer.h"
#include "protocol/problem.h"

/* Gives `bytes` as UTF-8 with no byte-order mark. UTF-16 and UTF-32, with or without a mark, are converted
 * into `storage`, an empty buffer that the caller destroys; anything else is borrowed as it is, unchecked. */
bool text_decode(struct span bytes, struct buffer *storage, struct span *text, struct problem *problem);

/* For a quick look at a file of any size: its first characters, one byte each whatever the encoding, with '?'
 * for what is not ASCII. Writes no NUL of its own, and returns how many there are. */
size_t text_peek(struct span bytes, char *out, size_t capacity);

/* The length of the valid UTF-8 sequence that starts the `size` bytes at `text`, or 0. */
size_t utf8_length(const uint8_t *text, size_t size);
bool utf8_is_valid(struct span text);
bool utf8_append(struct buffer *out, uint32_t code_point);

/* From 0 to 15, or -1. */
int hex_digit_value(char digit);

/* Decodes each %XX and leaves any other '%' alone. `out` needs room for `length` bytes and may be `text`.
 * Writes no NUL of its own, and returns the new length. */
size_t percent_decode(const char *text, size_t length, char *out);
