/* A control byte has the length of a match in its top three bits. With none, literal bytes follow. */
#include "renderer/import/points/lzf.h"

#include "protocol/files/bytes.h"

enum { LONG_MATCH = 7 };

bool lzf_decompress(struct span packed, uint8_t *out, size_t size) {
    size_t done = 0, at = 0;
    while (at < packed.size) {
        size_t control = packed.data[at++], length = control >> 5;
        if (!length) {
            length = control + 1;
            if (!bytes_hold(packed, at, length) || length > size - done)
                return false;
            memcpy(out + done, packed.data + at, length);
            at += length;
            done += length;
            continue;
        }
        length += 2 + (length == LONG_MATCH ? bytes_number_at(packed, at++, 1) : 0);
        size_t distance = ((control & 31) << 8) + bytes_number_at(packed, at++, 1) + 1;
        if (distance > done || length > size - done)
            return false;
        for (; length; length--, done++)
            out[done] = out[done - distance];
    }
    return done == size && at == packed.size;
}
