#include "renderer/encode/deflate.h"

#include <string.h>

size_t deflate_bound(size_t size) {
    return size + size / 8 + 512;
}

size_t deflate_piece(struct deflater *deflater, struct span piece, bool last, uint8_t *out) {
    /* When ISA-L 2.30 starts with no history it hashes the address of its own state by mistake, so that one
     * address in thousands gives other bytes. Hence the first byte goes in a stored block, and is its
     * history. */
    uint8_t stored_block[] = {0, 1, 0, 0xFE, 0xFF, piece.data[0]};
    memcpy(out, stored_block, sizeof stored_block);

    struct isal_zstream *stream = &deflater->stream;
    isal_deflate_init(stream);
    stream->level = 1;
    stream->level_buf = deflater->tables;
    stream->level_buf_size = sizeof deflater->tables;
    stream->flush = last ? NO_FLUSH : SYNC_FLUSH;
    stream->end_of_stream = last;
    stream->next_in = (uint8_t *)piece.data + 1;
    stream->avail_in = (uint32_t)piece.size - 1;
    stream->next_out = out + sizeof stored_block;
    stream->avail_out = (uint32_t)(deflate_bound(piece.size) - sizeof stored_block);
    bool whole = isal_deflate_set_dict(stream, (uint8_t *)piece.data, 1) == COMP_OK &&
                 isal_deflate(stream) == COMP_OK && !stream->avail_in && stream->avail_out;
    return whole ? (size_t)(stream->next_out - out) : 0;
}
