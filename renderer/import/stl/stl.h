/* What the parts of the STL reader share. A file is cut into chunks, which are read on all cores. */
#pragma once

#include <string.h>

#include "renderer/import/import.h"
#include "renderer/import/vertices.h"

struct stl_vertex {
    float position[3];
    uint32_t color; /* five bits each of red, green and blue, from the lowest; or STL_NO_COLOR */
};

enum { STL_NO_COLOR = 1 << 15, STL_RECENT_BITS = 15, STL_NUMBER_BITS = 24 };

/* STL repeats a vertex for each of its triangles. Those are seldom far apart, so a table of recent vertices
 * that fits the processor's cache finds nearly all repeats. Smoothing joins the rest. */
struct stl_chunk {
    struct span bytes;
    uint32_t *recent; /* by a vertex's hash: its number plus one, under eight more bits of the hash */
    struct buffer vertices;
    uint32_t *indices; /* into `vertices` */
    size_t index_count;
    uint32_t first_vertex; /* in the whole mesh */

    unsigned spare_bits;       /* all that any binary facet has set */
    struct buffer own_indices; /* where `indices` are, for text */
    const uint8_t *bad_number; /* where a number is missing */
    bool opens, closes;        /* its last word of the two is "facet", or "endsolid" */
};

struct stl {
    struct import *import;
    struct span bytes;
    struct stl_chunk *chunks;
    size_t chunk_count;
    struct mesh mesh; /* its indices are in the model */
    bool has_facet_colors, has_color;
    float color[3]; /* sRGB, of facets that have none of their own */
};

/* These read the chunks, and give the mesh room for its indices. */
bool stl_read_binary(struct stl *stl);
bool stl_read_text(struct stl *stl);

bool stl_is_text(struct span bytes);

/* Around a chunk's calls of stl_add_vertex. After a failure, its `vertices` have failed. */
bool stl_begin_chunk(struct stl_chunk *chunk);
void stl_end_chunk(struct stl_chunk *chunk);

static inline uint32_t stl_hash(const struct stl_vertex *vertex) {
    uint32_t words[3];
    memcpy(words, vertex->position, sizeof words);
    return vertices_hash(vertices_hash(vertices_hash(vertex->color, words[0]), words[1]), words[2]) >> 32;
}

static inline uint32_t *stl_recent(const struct stl_chunk *chunk, uint32_t hash) {
    return &chunk->recent[hash >> (32 - STL_RECENT_BITS)];
}

/* Returns its number in the chunk. */
static inline uint32_t stl_add_vertex(struct stl_chunk *chunk, const struct stl_vertex *vertex,
                                      uint32_t hash) {
    uint32_t *recent = stl_recent(chunk, hash), tag = hash << STL_NUMBER_BITS, known = (*recent ^ tag) - 1;
    size_t count = chunk->vertices.size / sizeof *vertex;
    if (known < count && memcmp(chunk->vertices.data + known * sizeof *vertex, vertex, sizeof *vertex) == 0)
        return known;
    struct stl_vertex *added = buffer_push(&chunk->vertices, sizeof *vertex);
    if (!added)
        return 0;
    *added = *vertex;
    *recent = tag ^ (uint32_t)(count + 1);
    return (uint32_t)count;
}
