/* Finds the vertices that are alike, with hash tables of vertex numbers, and copies vertices. */
#include "renderer/import/vertices.h"

#include <stdlib.h>
#include <string.h>

#include "renderer/util/parallel.h"

#define NONE UINT32_MAX

/* The cells across a mesh, within which positions are one place. */
#define WELD_STEPS 0x1p21

/* A table is far larger than the processor's cache, so the slots of this many vertices are fetched at once.
 */
enum { BATCH = 64 };

/* Open addressing. A slot holds a vertex's number plus one. */
struct slots {
    uint32_t *list;
    unsigned shift;
    size_t mask;
};

static bool make_slots(struct slots *slots, size_t count) {
    unsigned bits = 4;
    while (((size_t)1 << bits) < count + count / 2)
        bits++;
    *slots = (struct slots){vertices_new_list((size_t)1 << bits, sizeof(uint32_t)), 64 - bits,
                            ((size_t)1 << bits) - 1};
    return slots->list;
}

struct cell {
    uint32_t x, y, z;
};

/* `steps` is the number of cells in a unit of length, or 0 to take the position as it is. */
static inline struct cell cell_of(const struct mesh *mesh, double steps, size_t vertex) {
    const float *position = &mesh->positions[3 * vertex];
    if (steps == 0) {
        uint32_t bits[3];
        memcpy(bits, position, sizeof bits);
        return (struct cell){bits[0], bits[1], bits[2]};
    }
    double x = ((double)position[0] - mesh->min[0]) * steps, y = ((double)position[1] - mesh->min[1]) * steps;
    double z = ((double)position[2] - mesh->min[2]) * steps;
    if (!(x >= 0 && y >= 0 && z >= 0 && x + y + z < 4 * WELD_STEPS)) /* unused, and must stand for no other */
        return (struct cell){NONE, NONE, (uint32_t)vertex};
    return (struct cell){(uint32_t)(x + 0.5), (uint32_t)(y + 0.5), (uint32_t)(z + 0.5)};
}

static inline uint32_t find_place(const struct mesh *mesh, double steps, const struct slots *slots,
                                  size_t slot, const struct cell *cell, uint32_t vertex) {
    for (; slots->list[slot]; slot = (slot + 1) & slots->mask) {
        struct cell other = cell_of(mesh, steps, slots->list[slot] - 1);
        if (other.x == cell->x && other.y == cell->y && other.z == cell->z)
            return slots->list[slot] - 1;
    }
    slots->list[slot] = vertex + 1;
    return vertex;
}

bool vertices_find_places(const struct mesh *mesh, bool rounded, uint32_t *places) {
    double steps = rounded && mesh_size(mesh) > 0 ? WELD_STEPS / mesh_size(mesh) : 0;
    struct slots slots;
    if (!make_slots(&slots, mesh->vertex_count))
        return false;
    for (uint32_t first = 0; first < mesh->vertex_count; first += BATCH) {
        uint32_t count = mesh->vertex_count - first < BATCH ? mesh->vertex_count - first : BATCH;
        struct cell cells[BATCH];
        size_t homes[BATCH];
        for (uint32_t i = 0; i < count; i++) {
            struct cell cell = cells[i] = cell_of(mesh, steps, first + i);
            homes[i] = vertices_hash(vertices_hash(vertices_hash(0, cell.x), cell.y), cell.z) >> slots.shift;
            __builtin_prefetch(&slots.list[homes[i]], 1);
        }
        for (uint32_t i = 0; i < count; i++)
            if (slots.list[homes[i]])
                __builtin_prefetch(&mesh->positions[3 * (size_t)(slots.list[homes[i]] - 1)]);
        for (uint32_t i = 0; i < count; i++)
            places[first + i] = find_place(mesh, steps, &slots, homes[i], &cells[i], first + i);
    }
    free(slots.list);
    return true;
}

/* One of a mesh's arrays. `member` is the address of the mesh's pointer to it. */
struct stream {
    const uint8_t *data;
    size_t size;
    void *member;
    uint8_t *copy;
};

struct streams {
    struct stream *list;
    size_t count;
};

static void add_stream(struct streams *streams, void *member, size_t size) {
    const uint8_t *data;
    memcpy(&data, member, sizeof data);
    if (data)
        streams->list[streams->count++] = (struct stream){data, size, member, NULL};
}

/* The positions come first. Free the list. */
static struct streams list_streams(struct mesh *mesh) {
    enum { OWN = 6 + MESH_UV_SETS };
    struct streams streams = {calloc(OWN + 3 * (size_t)mesh->target_count, sizeof(struct stream)), 0};
    if (!streams.list)
        return streams;
    add_stream(&streams, &mesh->positions, sizeof(float[3]));
    add_stream(&streams, &mesh->normals, sizeof(float[3]));
    add_stream(&streams, &mesh->tangents, sizeof(float[4]));
    add_stream(&streams, &mesh->colors, sizeof(float[4]));
    add_stream(&streams, &mesh->joints, mesh->influences * sizeof *mesh->joints);
    add_stream(&streams, &mesh->weights, mesh->influences * sizeof *mesh->weights);
    for (int set = 0; set < MESH_UV_SETS; set++)
        add_stream(&streams, &mesh->uvs[set], sizeof(float[2]));
    for (unsigned i = 0; i < mesh->target_count; i++) {
        add_stream(&streams, &mesh->targets[i].positions, sizeof(float[3]));
        add_stream(&streams, &mesh->targets[i].normals, sizeof(float[3]));
        add_stream(&streams, &mesh->targets[i].tangents, sizeof(float[3]));
    }
    return streams;
}

static bool attributes_match(const struct streams *streams, size_t a, size_t b) {
    for (const struct stream *stream = streams->list + 1; stream < streams->list + streams->count; stream++)
        if (memcmp(stream->data + a * stream->size, stream->data + b * stream->size, stream->size) != 0)
            return false;
    return true;
}

static uint64_t hash_attributes(const struct streams *streams, size_t vertex, uint32_t place) {
    uint64_t hash = vertices_hash(0, place);
    for (const struct stream *stream = streams->list + 1; stream < streams->list + streams->count; stream++) {
        for (size_t at = 0; at + sizeof(uint32_t) <= stream->size; at += sizeof(uint32_t)) {
            uint32_t word;
            memcpy(&word, stream->data + vertex * stream->size + at, sizeof word);
            hash = vertices_hash(hash, word);
        }
    }
    return hash;
}

/* A vertex that is unlike the first at its place. */
struct variant {
    uint32_t vertex, place;
};

static bool match_variants(const struct streams *streams, const struct variant *variants, size_t count,
                           uint32_t *equals) {
    struct slots slots;
    if (!make_slots(&slots, count))
        return false;
    for (size_t i = 0; i < count; i++) {
        struct variant variant = variants[i];
        size_t slot = hash_attributes(streams, variant.vertex, variant.place) >> slots.shift;
        while (slots.list[slot] &&
               (variants[slots.list[slot] - 1].place != variant.place ||
                !attributes_match(streams, variants[slots.list[slot] - 1].vertex, variant.vertex)))
            slot = (slot + 1) & slots.mask;
        if (!slots.list[slot])
            slots.list[slot] = (uint32_t)i + 1;
        equals[variant.vertex] = variants[slots.list[slot] - 1].vertex;
    }
    free(slots.list);
    return true;
}

bool vertices_find_equals(const struct mesh *mesh, const uint32_t *places, uint32_t *equals) {
    struct mesh copy = *mesh;
    struct streams streams = list_streams(&copy);
    struct buffer variants = {0};
    for (uint32_t i = 0; streams.list && i < mesh->vertex_count; i++) {
        equals[i] = places[i];
        if (places[i] != i && !attributes_match(&streams, places[i], i))
            buffer_append(&variants, &(struct variant){i, places[i]}, sizeof(struct variant));
    }
    bool ok = streams.list && !variants.failed &&
              match_variants(&streams, (const struct variant *)variants.data,
                             variants.size / sizeof(struct variant), equals);
    buffer_destroy(&variants);
    free(streams.list);
    return ok;
}

uint32_t vertices_renumber(struct mesh *mesh, uint32_t *equals, uint32_t count) {
    uint32_t *numbers = vertices_new_list(count, sizeof *numbers); /* from 1 */
    if (!numbers)
        return NONE;
    uint32_t used = 0;
    for (uint32_t *index = mesh->indices, *end = index + mesh->index_count; index < end; index++) {
        uint32_t *number = &numbers[equals[*index]];
        if (!*number)
            *number = ++used;
        *index = *number - 1;
    }
    for (uint32_t i = 0; i < count; i++)
        if (numbers[i])
            equals[numbers[i] - 1] = i;
    free(numbers);
    return used;
}

struct gathering {
    struct streams streams;
    const uint32_t *sources;
    size_t count;
};

static inline void gather_values(const struct stream *stream, const uint32_t *sources, size_t count,
                                 size_t size) {
    for (size_t i = 0; i < count; i++)
        memcpy(stream->copy + i * size, stream->data + sources[i] * size, size);
}

static void gather_stream(void *context, size_t index) {
    const struct gathering *gathering = context;
    const struct stream *stream = &gathering->streams.list[index];
    if (stream->size == sizeof(float[3])) /* a size that the compiler knows is copied without a call */
        gather_values(stream, gathering->sources, gathering->count, sizeof(float[3]));
    else
        gather_values(stream, gathering->sources, gathering->count, stream->size);
    memcpy(stream->member, &stream->copy, sizeof stream->copy);
}

bool vertices_gather(struct mesh *mesh, const uint32_t *sources, uint32_t count, struct arena *arena) {
    enum { FEWEST_FOR_THREADS = 1 << 16 };
    if (mesh->target_count) {
        struct morph_target *targets = arena_copy(arena, mesh->targets, mesh->target_count * sizeof *targets);
        if (!targets)
            return false;
        mesh->targets = targets;
    }
    struct gathering gathering = {list_streams(mesh), sources, count};
    struct stream *streams = gathering.streams.list;
    bool ok = streams;
    for (size_t i = 0; ok && i < gathering.streams.count; i++) {
        streams[i].copy = arena_alloc(arena, count, streams[i].size);
        ok = streams[i].copy;
    }
    if (ok && count >= FEWEST_FOR_THREADS)
        parallel_for(gathering.streams.count, gather_stream, &gathering);
    for (size_t i = 0; ok && count < FEWEST_FOR_THREADS && i < gathering.streams.count; i++)
        gather_stream(&gathering, i);
    mesh->vertex_count = count;
    free(streams);
    return ok;
}
