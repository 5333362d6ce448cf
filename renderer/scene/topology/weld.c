#include "renderer/scene/topology/weld.h"

#include <stdlib.h>

/* Positions in one cell of a grid are one point. The grid is shifted by an odd share of a cell, since
 * exporters round unevenly and round numbers must not lie on its walls. */
#define CELLS_ACROSS 0x1p20
#define GRID_SHIFT 0.37

struct welder {
    struct weld *weld;
    const double *origin;
    double scale;
    uint64_t *cells; /* of each point */
    uint32_t *slots; /* a hash table of points, counted from 1 */
    int slot_bits;
};

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

struct bounds mesh_list_bounds(const struct mesh_list *list) {
    struct bounds box = bounds_empty();
    for (size_t i = 0; i < list->count; i++) {
        const struct mesh *mesh = list->meshes[i];
        for (int end = 0; end < 2; end++) {
            double corner[3];
            vec3_subtract(corner, mesh->origin, list->meshes[0]->origin);
            for (int axis = 0; axis < 3; axis++)
                corner[axis] += end ? mesh->max[axis] : mesh->min[axis];
            bounds_add_point(&box, corner);
        }
    }
    return box;
}

static void measure(struct weld *weld, const struct mesh_list *list) {
    struct bounds box = mesh_list_bounds(list);
    for (size_t i = 0; i < list->count; i++) {
        const struct mesh *mesh = list->meshes[i];
        if (mesh->topology == TOPOLOGY_TRIANGLES)
            weld->triangle_count += mesh->index_count / 3;
        else
            weld->line_count += mesh->index_count / 2;
    }
    vec3_to_floats(weld->min, box.min);
    for (int axis = 0; axis < 3; axis++)
        weld->size = fmaxf(weld->size, (float)(box.max[axis] - box.min[axis]));
}

static uint32_t find_point(struct welder *welder, const float position[3], const double shift[3]) {
    struct weld *weld = welder->weld;
    double point[3];
    uint64_t cell = 0;
    for (int axis = 0; axis < 3; axis++) {
        point[axis] = position[axis] + shift[axis];
        double steps = (point[axis] - weld->min[axis]) * welder->scale + GRID_SHIFT;
        cell = cell << 21 | (steps > 0 && steps < 2 * CELLS_ACROSS ? (uint32_t)steps : 0);
    }
    size_t mask = ((size_t)1 << welder->slot_bits) - 1;
    size_t at = (cell ^ cell >> 29) * 0x9e3779b97f4a7c15 >> (64 - welder->slot_bits);
    while (welder->slots[at] && welder->cells[welder->slots[at] - 1] != cell)
        at = (at + 1) & mask;
    if (!welder->slots[at]) {
        welder->cells[weld->point_count] = cell;
        vec3_to_floats(weld->points[weld->point_count], point);
        welder->slots[at] = ++weld->point_count;
    }
    return welder->slots[at] - 1;
}

static bool weld_mesh(struct welder *welder, const struct mesh *mesh, uint32_t *corners) {
    double shift[3];
    vec3_subtract(shift, mesh->origin, welder->origin);
    /* A mesh may use only a little of an array that it shares with many others. */
    if (mesh->vertex_count >= mesh->index_count) {
        for (size_t i = 0; i < mesh->index_count; i++)
            corners[i] = find_point(welder, &mesh->positions[3 * (size_t)mesh->indices[i]], shift);
        return true;
    }
    uint32_t *known = calloc(mesh->vertex_count, sizeof *known);
    if (!known)
        return false;
    for (size_t i = 0; i < mesh->index_count; i++) {
        size_t vertex = mesh->indices[i];
        if (!known[vertex])
            known[vertex] = find_point(welder, &mesh->positions[3 * vertex], shift) + 1;
        corners[i] = known[vertex] - 1;
    }
    free(known);
    return true;
}

bool weld_meshes(struct weld *weld, const struct mesh_list *list, struct arena *arena) {
    *weld = (struct weld){0};
    measure(weld, list);
    size_t most = 1;
    for (size_t i = 0; i < list->count; i++)
        most += least(list->meshes[i]->vertex_count, list->meshes[i]->index_count);
    struct welder welder = {weld, list->meshes[0]->origin, weld->size > 0 ? CELLS_ACROSS / weld->size : 0,
                            .slot_bits = 1};
    while ((size_t)1 << welder.slot_bits < most + most / 2)
        welder.slot_bits++;
    welder.cells = malloc(most * sizeof *welder.cells);
    welder.slots = calloc((size_t)1 << welder.slot_bits, sizeof *welder.slots);
    weld->points = arena_alloc(arena, most, sizeof *weld->points);
    uint32_t *corners = ARENA_NEW(arena, uint32_t, 3 * weld->triangle_count + 2 * weld->line_count);
    bool done = welder.cells && welder.slots && weld->points && corners;
    if (done) {
        weld->triangles = (uint32_t(*)[3])corners;
        weld->lines = (uint32_t(*)[2])(corners + 3 * weld->triangle_count);
    }
    for (size_t i = 0; done && i < list->count; corners += list->meshes[i++]->index_count)
        done = weld_mesh(&welder, list->meshes[i], corners);
    free(welder.cells);
    free(welder.slots);
    return done;
}

struct digest mesh_list_key(const struct mesh_list *list, const char *purpose, const void *bytes,
                            size_t size) {
    struct digest key = digest_derive(&list->meshes[0]->key, purpose, bytes, size);
    for (size_t i = 1; i < list->count; i++)
        key = digest_derive(&key, "and", &list->meshes[i]->key, sizeof key);
    return key;
}

bool mesh_list_is_transient(const struct mesh_list *list) {
    for (size_t i = 0; i < list->count; i++)
        if (list->meshes[i]->transient)
            return true;
    return false;
}
