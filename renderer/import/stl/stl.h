/* What the parts of the STL reader share. A file is cut into chunks, which are read on all cores. */
#pragma once

#include <string.h>

#include "renderer/import/import.h"
#include "renderer/import/vertices.h"

struct stl_vertex {
    float position[3];
    uint32_t color; /* five bits each of red, green and blue, from the lowest; or STL_NO_COLOR */
};

enum { STL_NO_COLOR = 1 << 15, STL_RECENT_BITS = 16 };

/* STL repeats a vertex for each of its triangles. Those are seldom far apart, so a table of recent vertices
 * that fits the processor's cache finds nearly all repeats. Smoothing joins the rest. */
struct stl_chunk {
    struct span bytes;
    uint32_t *recent; /* a vertex's number plus one, by its hash */
    struct buffer vertices;
    uint32_t *indices; /* into `vertices` */
    size_t index_count;
    uint32_t first_vertex; /* in the whole mesh */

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

/* Returns its number in the chunk. */
static inline uint32_t stl_add_vertex(struct stl_chunk *chunk, const struct stl_vertex *vertex) {
    uint32_t words[4];
    memcpy(words, vertex, sizeof words);
    uint64_t hash = vertices_hash(vertices_hash(vertices_hash(words[3], words[0]), words[1]), words[2]);
    uint32_t *recent = &chunk->recent[hash >> (64 - STL_RECENT_BITS)];
    if (*recent && memcmp(chunk->vertices.data + (*recent - 1) * sizeof words, words, sizeof words) == 0)
        return *recent - 1;
    void *added = buffer_push(&chunk->vertices, sizeof words);
    if (!added)
        return 0;
    memcpy(added, words, sizeof words);
    *recent = (uint32_t)(chunk->vertices.size / sizeof words);
    return *recent - 1;
}
