/* Finds faces that lie back to back, which is how SketchUp and others export a surface with two materials. */
#include <math.h>
#include <stdlib.h>

#include "protocol/util/matrix.h"
#include "renderer/import/surfaces.h"
#include "renderer/import/vertices.h"

/* A larger mesh is a scan, and would pay a good part of its loading time for the search. */
enum { MOST_TRIANGLES = 1 << 20 };

/* The cells across the mesh, within which positions are one place. */
#define STEPS 0x1p18

/* A set of triangles, each as a hash of its three places in their order round it. */
struct search {
    struct bounds bounds;
    double steps;
    uint64_t *slots;
    unsigned bits;
};

static uint64_t place_of(const struct search *search, const struct mesh *mesh, size_t vertex) {
    uint64_t place = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        double at = mesh->origin[axis] - search->bounds.min[axis] + mesh->positions[3 * vertex + axis];
        place = place << 20 | (uint64_t)fmin(fmax(at * search->steps + 0.5, 0), STEPS);
    }
    return place;
}

/* The slot that holds the triangle, as it is or turned over, or the empty one where it would go. NULL for a
 * triangle that is too small to have three places. */
static uint64_t *find(const struct search *search, const struct mesh *mesh, size_t first, bool turned,
                      uint64_t *hash) {
    uint64_t places[3];
    size_t lowest = 0;
    for (size_t i = 0; i < 3; i++) {
        places[i] = place_of(search, mesh, mesh->indices[first + (turned ? 2 - i : i)]);
        lowest = places[i] < places[lowest] ? i : lowest;
    }
    if (places[0] == places[1] || places[1] == places[2] || places[2] == places[0])
        return NULL;
    *hash = 0;
    for (size_t i = lowest; i < lowest + 3; i++)
        *hash = vertices_hash(vertices_hash(*hash, (uint32_t)places[i % 3]), (uint32_t)(places[i % 3] >> 32));
    *hash |= 1;
    size_t slot = *hash >> (64 - search->bits);
    while (search->slots[slot] && search->slots[slot] != *hash)
        slot = (slot + 1) & (((size_t)1 << search->bits) - 1);
    return &search->slots[slot];
}

/* False if there is nothing to look for: faces that look the same from both sides need no parting. */
static bool plan_search(struct search *search, const struct model_mesh *parts) {
    size_t triangles = 0, surfaces = 0;
    *search = (struct search){.bounds = bounds_empty(), .bits = 4};
    for (size_t i = 0; i < parts->primitive_count; i++) {
        const struct mesh *mesh = &parts->primitives[i].mesh;
        if (mesh->topology != TOPOLOGY_TRIANGLES)
            continue;
        triangles += mesh->index_count / 3;
        surfaces += mesh->colors || parts->primitives[i].material->maps[MAP_COLOR].image ? 2 : 1;
        for (int end = 0; end < 2; end++) {
            double corner[3];
            vec3_from_floats(corner, end ? mesh->max : mesh->min);
            vec3_add(corner, corner, mesh->origin);
            bounds_add_point(&search->bounds, corner);
        }
    }
    while (((size_t)1 << search->bits) < 2 * triangles)
        search->bits++;
    double size = 2 * bounds_radius(&search->bounds);
    search->steps = size > 0 ? STEPS / size : 0;
    return surfaces > 1 && triangles <= MOST_TRIANGLES;
}

static bool is_backed(const struct search *search, const struct mesh *mesh, size_t first) {
    uint64_t hash;
    const uint64_t *slot = find(search, mesh, first, true, &hash);
    return slot && *slot;
}

static uint32_t count_backed_indices(const struct search *search, const struct mesh *mesh) {
    uint32_t count = 0;
    for (size_t first = 0; mesh->topology == TOPOLOGY_TRIANGLES && first < mesh->index_count; first += 3)
        count += is_backed(search, mesh, first) ? 3 : 0;
    return count;
}

/* The two halves get indices of their own, since other nodes may hold the whole. They share its vertices. */
static bool split(struct import *import, const struct search *search, struct mesh *open, struct mesh *backed,
                  uint32_t backed_count) {
    const struct mesh whole = *open;
    open->indices = IMPORT_KEEP(import, uint32_t, whole.index_count);
    if (!open->indices)
        return false;
    backed->indices = open->indices + whole.index_count - backed_count;
    open->index_count = backed->index_count = 0;
    for (size_t first = 0; first < whole.index_count; first += 3) {
        struct mesh *half = is_backed(search, &whole, first) ? backed : open;
        for (size_t corner = 0; corner < 3; corner++)
            half->indices[half->index_count++] = whole.indices[first + corner];
    }
    return import_finish_mesh(import, open) && import_finish_mesh(import, backed);
}

static bool add_primitives(struct import *import, const struct search *search,
                           const struct model_primitive *from, struct model_mesh *to) {
    uint32_t backed_count = count_backed_indices(search, &from->mesh);
    struct model_primitive *last = &to->primitives[to->primitive_count++];
    *last = *from;
    if (backed_count == 0)
        return true;
    if (backed_count < from->mesh.index_count) {
        to->primitives[to->primitive_count++] = *from;
        if (!split(import, search, &last[0].mesh, &last[1].mesh, backed_count))
            return false;
        last++;
    }
    struct material *front = IMPORT_KEEP(import, struct material, 1);
    if (!front)
        return false;
    *front = *from->material;
    front->side = SIDE_FRONT;
    last->material = front;
    return true;
}

bool surfaces_part_sides(struct import *import, struct model_mesh *parts) {
    struct search search;
    if (!plan_search(&search, parts))
        return true;
    search.slots = calloc((size_t)1 << search.bits, sizeof *search.slots);
    if (!search.slots)
        return import_out_of_memory(import);
    for (size_t i = 0; i < parts->primitive_count; i++) {
        const struct mesh *mesh = &parts->primitives[i].mesh;
        for (size_t first = 0; mesh->topology == TOPOLOGY_TRIANGLES && first < mesh->index_count;
             first += 3) {
            uint64_t hash, *slot = find(&search, mesh, first, false, &hash);
            if (slot)
                *slot = hash;
        }
    }
    struct model_mesh parted = {.primitives =
                                    IMPORT_KEEP(import, struct model_primitive, 2 * parts->primitive_count)};
    for (size_t i = 0; !import->failed && i < parts->primitive_count; i++)
        add_primitives(import, &search, &parts->primitives[i], &parted);
    free(search.slots);
    *parts = parted;
    return !import->failed;
}
