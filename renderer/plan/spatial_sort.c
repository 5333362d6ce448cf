/* A counting sort by cells of a grid along Morton's curve. Cells have about eight primitives each on a
 * surface. */
#include "renderer/plan/spatial_sort.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "renderer/util/parallel.h"

#define MAX_BITS 22
#define PRIMITIVES_IN_TASK 65536

struct grid_order {
    const struct mesh *mesh;
    size_t count;
    float scale[3];
    uint32_t last[3];
    uint32_t codes[3][1 << MAX_BITS / 2]; /* each axis's bits of a cell's number */
    uint32_t *cells;                      /* of each primitive */
};

/* Each bit, from the highest, halves the axis on which the cells are then longest. */
static void divide(struct grid_order *order, int bits) {
    const struct mesh *mesh = order->mesh;
    int axes[MAX_BITS], used[3] = {0};
    float sides[3];
    for (int i = 0; i < 3; i++)
        sides[i] = fmaxf(mesh->max[i] - mesh->min[i], 1e-30f);
    for (int bit = bits - 1; bit >= 0; bit--) {
        int axis = sides[0] >= fmaxf(sides[1], sides[2]) ? 0 : sides[1] >= sides[2] ? 1 : 2;
        axes[bit] = axis;
        sides[axis] = ++used[axis] < MAX_BITS / 2 ? sides[axis] / 2 : -1;
    }
    for (int axis = 0; axis < 3; axis++) {
        order->last[axis] = (1U << used[axis]) - 1;
        order->scale[axis] = (float)(1U << used[axis]) / fmaxf(mesh->max[axis] - mesh->min[axis], 1e-30f);
        for (uint32_t cell = 0; cell <= order->last[axis]; cell++)
            for (int bit = 0, taken = 0; bit < bits; bit++)
                order->codes[axis][cell] |= axes[bit] == axis ? (cell >> taken++ & 1) << bit : 0;
    }
}

static void find_cells(void *context, size_t task) {
    const struct grid_order *order = context;
    const struct mesh *mesh = order->mesh;
    for (size_t i = task * PRIMITIVES_IN_TASK; i < MIN((task + 1) * PRIMITIVES_IN_TASK, order->count); i++) {
        const float *position = &mesh->positions[(size_t)3 * mesh->indices[i * mesh->topology]];
        uint32_t cell = 0;
        for (int axis = 0; axis < 3; axis++) {
            float at = (position[axis] - mesh->min[axis]) * order->scale[axis];
            cell |= order->codes[axis][at >= (float)order->last[axis] ? order->last[axis]
                                       : at > 0                       ? (uint32_t)at
                                                                      : 0];
        }
        order->cells[i] = cell;
    }
}

static void place(uint32_t *sorted, const struct grid_order *order, uint32_t *starts, size_t cell_count) {
    const size_t corners = order->mesh->topology;
    for (size_t i = 0; i < order->count; i++)
        starts[order->cells[i] + 1]++;
    for (size_t cell = 1; cell < cell_count; cell++)
        starts[cell] += starts[cell - 1];
    for (size_t i = 0; i < order->count; i++) {
        uint32_t *to = sorted + corners * starts[order->cells[i]]++;
        for (size_t corner = 0; corner < corners; corner++)
            to[corner] = order->mesh->indices[corners * i + corner];
    }
}

bool spatial_sort(uint32_t *sorted, const struct mesh *mesh) {
    size_t count = mesh->index_count / mesh->topology;
    int bits = (int)fmin(log2((double)count + 1) + 2, MAX_BITS);
    struct grid_order *order = calloc(1, sizeof *order);
    uint32_t *cells = malloc((count + 1) * sizeof *cells),
             *starts = calloc(((size_t)1 << bits) + 1, sizeof *starts);
    bool has_room = order && cells && starts;
    if (has_room) {
        order->mesh = mesh;
        order->count = count;
        order->cells = cells;
        divide(order, bits);
        parallel_for(howmany(count, PRIMITIVES_IN_TASK), find_cells, order);
        place(sorted, order, starts, (size_t)1 << bits);
    }
    free(order);
    free(cells);
    free(starts);
    return has_room;
}
