/* Text STL. Only the words "facet", "vertex" and "endsolid" matter, in any layout. All solids become one. */
#include "renderer/import/scanner.h"
#include "renderer/import/stl/stl.h"
#include "renderer/util/parallel.h"

enum { CHUNK_BYTES = 16 << 20, LONGEST_NAME = 1024 };

#define TRUNCATED "it is truncated: it ends without \"endsolid\""

struct facet {
    uint32_t triangle[3];
    size_t corners;
};

static bool starts_with(struct span word, const char *text) {
    return word.size >= strlen(text) && word_is((struct span){word.data, strlen(text)}, text);
}

/* A name may hold any word. It is the rest of its line, unless the facets are on that line too. */
static struct span scan_name(struct span *text) {
    struct span rest = *text, name = {0};
    if (!scan_line(&rest, &name) || name.size > LONGEST_NAME)
        return (struct span){0};
    for (struct span words = name, word = scan_word(&words); word.size; word = scan_word(&words))
        if (word_is(word, "outer"))
            return (struct span){0};
    *text = rest;
    return name;
}

/* A facet with more than three vertices is taken for a fan. */
static bool read_vertex(struct stl_chunk *chunk, struct span *text, const double origin[3],
                        struct facet *facet) {
    struct stl_vertex vertex = {.color = STL_NO_COLOR};
    for (int axis = 0; axis < 3; axis++) {
        const uint8_t *start = text->data;
        double number;
        if (!scan_number(text, &number)) {
            chunk->bad_number = start;
            return false;
        }
        vertex.position[axis] = (float)(number - origin[axis]);
    }
    if (facet->corners >= 3)
        facet->triangle[1] = facet->triangle[2];
    facet->triangle[facet->corners < 3 ? facet->corners : 2] =
        stl_add_vertex(chunk, &vertex, stl_hash(&vertex));
    return ++facet->corners < 3 ||
           buffer_append(&chunk->own_indices, facet->triangle, sizeof facet->triangle);
}

static void read_chunk(void *context, size_t index) {
    struct stl *stl = context;
    struct stl_chunk chunk = stl->chunks[index];
    struct span text = chunk.bytes;
    struct facet facet = {0};
    bool ok = stl_begin_chunk(&chunk);
    for (struct span word = scan_word(&text); ok && word.size; word = scan_word(&text)) {
        int initial = word.data[0] | 0x20;
        if (initial == 'v' && word_is(word, "vertex")) {
            ok = read_vertex(&chunk, &text, stl->mesh.origin, &facet);
        } else if (initial == 'f' && word_is(word, "facet")) {
            facet.corners = 0;
            chunk.opens = true;
            chunk.closes = false;
        } else if ((initial == 's' && starts_with(word, "solid")) ||
                   (initial == 'e' && starts_with(word, "endsolid"))) {
            chunk.closes |= initial == 'e';
            scan_name(&text);
        }
    }
    stl_end_chunk(&chunk);
    chunk.indices = (uint32_t *)chunk.own_indices.data;
    chunk.index_count = chunk.own_indices.size / sizeof *chunk.indices;
    stl->chunks[index] = chunk;
}

/* Each chunk but the first begins with a line that starts a facet. */
static struct span scan_facets(struct span *text) {
    struct span chunk = scan_chunk(text, CHUNK_BYTES);
    for (struct span rest = *text, line; scan_line(&rest, &line) && !word_is(scan_word(&line), "facet");)
        *text = rest;
    chunk.size = (size_t)(text->data - chunk.data);
    return chunk;
}

static bool refuse_vertex(const struct stl *stl, const uint8_t *place) {
    struct span rest = {place, (size_t)(stl->bytes.data + stl->bytes.size - place)}, line = {0};
    scan_line(&rest, &line);
    return rest.size ? import_fail_number(stl->import, scan_line_number(stl->bytes, place), line)
                     : import_fail(stl->import, TRUNCATED);
}

bool stl_read_text(struct stl *stl) {
    struct import *import = stl->import;
    struct span text = stl->bytes;
    scan_word(&text);
    import_note_generator(import, scan_name(&text));
    scan_far_origin(stl->bytes, "vertex", stl->mesh.origin);
    stl->chunks = IMPORT_BORROW(import, struct stl_chunk, stl->bytes.size / CHUNK_BYTES + 1);
    if (import->failed)
        return false;
    for (text = stl->bytes; text.size;)
        stl->chunks[stl->chunk_count++].bytes = scan_facets(&text);
    parallel_for(stl->chunk_count, read_chunk, stl);

    size_t index_count = 0;
    bool closed = false;
    for (const struct stl_chunk *chunk = stl->chunks; chunk < stl->chunks + stl->chunk_count; chunk++) {
        if (chunk->vertices.failed || chunk->own_indices.failed)
            return import_out_of_memory(import);
        if (chunk->bad_number)
            return refuse_vertex(stl, chunk->bad_number);
        closed = chunk->closes || (closed && !chunk->opens);
        index_count += chunk->index_count;
    }
    if (!closed)
        return import_fail(import, TRUNCATED);
    if (import_count_primitives(import, index_count / 3))
        stl->mesh.indices = IMPORT_KEEP(import, uint32_t, index_count);
    return !import->failed;
}
