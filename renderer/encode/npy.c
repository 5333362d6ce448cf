/* NumPy's array file, version 1.0. */
#include <stdio.h>

#include "renderer/encode/bytes.h"
#include "renderer/encode/encode.h"

/* The format asks that the data start at a multiple of 64. */
enum { PREAMBLE_BYTES = 10, HEADER_BYTES = 128 };

bool encode_npy(struct picture *picture, const struct encoding *encoding, struct buffer *out) {
    (void)encoding;
    char dictionary[HEADER_BYTES];
    snprintf(dictionary, sizeof dictionary, "{'descr': '%cf4', 'fortran_order': False, 'shape': (%d, %d), }",
             __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>', picture->height, picture->width);
    uint8_t preamble[PREAMBLE_BYTES] = {0x93, 'N', 'U', 'M', 'P', 'Y', 1, 0};
    put_little(preamble + 8, HEADER_BYTES - PREAMBLE_BYTES, 2);
    buffer_append(out, preamble, sizeof preamble);
    buffer_printf(out, "%-*s\n", HEADER_BYTES - PREAMBLE_BYTES - 1, dictionary);
    return buffer_append(out, picture->depth, (size_t)picture->width * picture->height * sizeof(float));
}
