/* Deflates one piece of a stream, with ISA-L. A piece ends on a byte boundary and refers to no other, so
 * pieces can be made in parallel and then joined. The bytes depend on the input alone. */
#pragma once

#include <isa-l/igzip_lib.h>

#include "protocol/util/buffer.h"

/* Scratch memory, which need not be cleared. */
struct deflater {
    struct isal_zstream stream;
    uint8_t tables[ISAL_DEF_LVL1_MEDIUM];
};

/* The most that a piece of this size can become. */
size_t deflate_bound(size_t size);

/* The piece is not empty, and `out` has room for its bound. Returns how much was written; 0 if ISA-L fails.
 */
size_t deflate_piece(struct deflater *deflater, struct span piece, bool last, uint8_t *out);
