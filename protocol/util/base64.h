/* Base64 (RFC 4648) and data URIs (RFC 2397). */
#pragma once

#include "protocol/problem.h"
#include "protocol/util/arena.h"
#include "protocol/util/buffer.h"

enum base64_alphabet {
    BASE64_STANDARD,
    BASE64_URL, /* written without padding */
};

bool base64_encode(struct span bytes, enum base64_alphabet alphabet, struct buffer *out);

/* Takes either alphabet, with or without padding, and skips white space. `out` needs room for
 * BASE64_DECODED_MAX(length) bytes. */
bool base64_decode(const char *text, size_t length, uint8_t *out, size_t *size);
#define BASE64_DECODED_MAX(length) ((length) / 4 * 3 + 2)

bool data_uri_is(const char *text);

/* Decodes base64 or percent-encoded data into the arena. The media type is ignored, since bytes say more. */
bool data_uri_decode(const char *uri, struct arena *arena, struct span *bytes, struct problem *problem);
