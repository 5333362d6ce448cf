/* Binary STL: a header of 80 bytes, a count, and facets of twelve floats and two spare bytes. */
#include <math.h>

#include "protocol/util/text.h"
#include "renderer/import/scanner.h"
#include "renderer/import/stl/stl.h"
#include "renderer/util/parallel.h"

enum { TEXT_BYTES = 80, HEADER_BYTES = 84, FACET_BYTES = 50, SPARE_OFFSET = 48 };
enum { CHUNK_FACETS = 1 << 18, BATCH_FACETS = 16, FACETS_AHEAD = 64 };

/* Two conventions put a colour in the spare bytes. VisCAM and SolidView set the top bit, and put blue lowest.
 * Magics writes "COLOR=" in the header, puts red lowest and clears the top bit, which MeshLab sets. */
enum coloring { UNCOLORED, VISCAM, MAGICS, MESHLAB };

struct binary {
    struct stl *stl;
    enum coloring coloring;
};

static size_t declared_count(struct span bytes) {
    uint32_t count;
    memcpy(&count, bytes.data + TEXT_BYTES, sizeof count);
    return count;
}

/* Many binary files begin with "solid" too. */
bool stl_is_text(struct span bytes) {
    if (bytes.size > HEADER_BYTES && bytes.size == HEADER_BYTES + FACET_BYTES * declared_count(bytes))
        return false;
    char start[512];
    size_t length = text_peek(bytes, start, sizeof start);
    struct span text = scan_trim((struct span){(const uint8_t *)start, length});
    text.size = text.size < strlen("solid") ? text.size : strlen("solid");
    const char *zero =
        memchr(start, 0, length); /* some exporters pad a solid's name, or the file, with them */
    bool has_facet = memmem(start, length, "facet normal", strlen("facet normal"));
    return word_is(text, "solid") && (!zero || has_facet);
}

/* Whether these bytes are a triangle, and not the padding or the notes that follow the last. */
static bool is_facet(const uint8_t *bytes) {
    float values[12];
    memcpy(values, bytes, sizeof values);
    float length = hypotf(hypotf(values[0], values[1]), values[2]);
    for (size_t i = 3; i < COUNT_OF(values); i++)
        if (!(fabsf(values[i]) < 1e12F))
            return false;
    return (length == 0 || fabsf(length - 1) < 0.01F) &&
           memcmp(&values[3], &values[6], sizeof(float[3])) != 0;
}

/* Exporters that stream their facets leave the count at 0, and others count wrongly. */
static bool count_facets(struct import *import, struct span bytes, size_t *count) {
    size_t declared = declared_count(bytes), room = (bytes.size - HEADER_BYTES) / FACET_BYTES;
    bool ends_on_facet = room && (bytes.size - HEADER_BYTES) % FACET_BYTES == 0;
    if (declared > room && !ends_on_facet)
        return import_fail(import,
                           "it is truncated: it has %zu of the %zu triangles that its header declares", room,
                           declared);
    bool has_more = declared < room && ends_on_facet && is_facet(bytes.data + bytes.size - FACET_BYTES) &&
                    is_facet(bytes.data + HEADER_BYTES + FACET_BYTES * declared);
    *count = declared == 0 || declared > room || has_more ? room : declared;
    if (declared && *count != declared)
        warnings_add(&import->model->warnings,
                     "the STL file's header declares %zu triangles, but it has %zu%s; those are drawn",
                     declared, room, declared > room ? " and may be truncated" : "");
    return import_count_primitives(import, *count);
}

static inline unsigned spare_of(const uint8_t *facet) {
    return facet[SPARE_OFFSET] | (unsigned)facet[SPARE_OFFSET + 1] << 8;
}

/* Grey is what a program writes when nobody chose a colour. */
static enum coloring read_coloring(struct stl *stl, size_t count) {
    const uint8_t *mark = memmem(stl->bytes.data, TEXT_BYTES - 3, "COLOR=", strlen("COLOR="));
    const uint8_t *color = mark ? mark + strlen("COLOR=") : NULL;
    for (int channel = 0; color && channel < 3; channel++)
        stl->color[channel] = (float)color[channel] / 255;
    stl->has_color = color && (color[0] != color[1] || color[1] != color[2]);
    enum coloring coloring = UNCOLORED;
    unsigned usual = 0, bits = 0;
    for (size_t i = 0; i < stl->chunk_count; i++)
        bits |= stl->chunks[i].spare_bits;
    for (size_t i = 0; bits >= (mark ? 1 : STL_NO_COLOR) && i < count; i++) {
        unsigned spare = spare_of(stl->bytes.data + HEADER_BYTES + FACET_BYTES * i);
        if (spare == 0)
            continue;
        bool is_grey = spare == (spare & 31) * 0x421;
        if (mark && is_grey && !stl->has_color &&
            (!usual || spare == usual)) { /* as Fusion has on every facet */
            usual = spare;
            continue;
        }
        if (mark ? spare < STL_NO_COLOR : spare >= STL_NO_COLOR)
            return mark ? MAGICS : VISCAM;
        if (mark && spare != STL_NO_COLOR && spare != UINT16_MAX)
            coloring = MESHLAB;
    }
    return coloring;
}

static inline uint32_t color_of(const uint8_t *facet, enum coloring coloring) {
    unsigned spare = spare_of(facet);
    if (coloring == UNCOLORED || (coloring == MAGICS) == (spare >= STL_NO_COLOR))
        return STL_NO_COLOR;
    return coloring == VISCAM ? (spare >> 10 & 31) | (spare & 31 << 5) | (spare & 31) << 10
                              : spare % STL_NO_COLOR;
}

/* A few facets at a time, so that the table's slots are fetched together. */
static void read_facets(struct stl_chunk *chunk, size_t first, size_t count, enum coloring coloring) {
    struct stl_vertex vertices[3 * BATCH_FACETS];
    uint32_t hashes[3 * BATCH_FACETS];
    for (size_t i = 0; i < 3 * count; i += 3) {
        const uint8_t *facet = chunk->bytes.data + FACET_BYTES * (first + i / 3);
        uint32_t color = color_of(facet, coloring);
        chunk->spare_bits |= spare_of(facet);
        if (FACET_BYTES * (first + count + FACETS_AHEAD) <= chunk->bytes.size)
            __builtin_prefetch(facet + FACET_BYTES * FACETS_AHEAD);
        for (size_t k = i; k < i + 3; k++) {
            memcpy(vertices[k].position, facet + (1 + k - i) * sizeof(float[3]), sizeof(float[3]));
            vertices[k].color = color;
            hashes[k] = stl_hash(&vertices[k]);
            __builtin_prefetch(stl_recent(chunk, hashes[k]));
        }
    }
    for (size_t i = 0; i < 3 * count; i++)
        chunk->indices[3 * first + i] = stl_add_vertex(chunk, &vertices[i], hashes[i]);
}

static void read_chunk(void *context, size_t index) {
    const struct binary *binary = context;
    struct stl_chunk chunk = binary->stl->chunks[index];
    chunk.vertices.size = 0;
    size_t count = !chunk.vertices.failed && stl_begin_chunk(&chunk) ? chunk.bytes.size / FACET_BYTES : 0;
    for (size_t first = 0; first < count; first += BATCH_FACETS)
        read_facets(&chunk, first, count - first < BATCH_FACETS ? count - first : BATCH_FACETS,
                    binary->coloring);
    stl_end_chunk(&chunk);
    binary->stl->chunks[index] = chunk;
}

bool stl_read_binary(struct stl *stl) {
    struct import *import = stl->import;
    size_t count = 0;
    if (stl->bytes.size < HEADER_BYTES)
        return import_fail(import, "it is truncated: it ends inside its header");
    if (!count_facets(import, stl->bytes, &count))
        return false;
    import_note_generator(import, (struct span){stl->bytes.data, TEXT_BYTES});
    stl->mesh.indices = IMPORT_KEEP(import, uint32_t, 3 * count);
    stl->chunks = IMPORT_BORROW(import, struct stl_chunk, count / CHUNK_FACETS + 1);
    if (import->failed)
        return false;
    for (size_t first = 0; first < count; first += CHUNK_FACETS) {
        size_t size = count - first < CHUNK_FACETS ? count - first : CHUNK_FACETS;
        stl->chunks[stl->chunk_count++] = (struct stl_chunk){
            .bytes = {stl->bytes.data + HEADER_BYTES + FACET_BYTES * first, FACET_BYTES * size},
            .indices = stl->mesh.indices + 3 * first,
            .index_count = 3 * size};
    }
    /* Few files have colours, and those are read again. */
    struct binary binary = {stl, UNCOLORED};
    parallel_for(stl->chunk_count, read_chunk, &binary);
    binary.coloring = read_coloring(stl, count);
    stl->has_facet_colors = binary.coloring != UNCOLORED;
    if (stl->has_facet_colors)
        parallel_for(stl->chunk_count, read_chunk, &binary);
    return true;
}
