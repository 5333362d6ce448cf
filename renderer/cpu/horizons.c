#include "renderer/cpu/horizons.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "renderer/cpu/kernels.h"
#include "renderer/util/parallel.h"

/* The widest row of lanes. */
#define OVERHANG 16
#define ROWS_IN_TASK 8

/* Steps grow with the distance, and each direction starts at another point of the first, so together they
 * leave no rings. */
static void spread_offsets(struct horizons *horizons) {
    for (int direction = 0; direction < HORIZON_DIRECTIONS; direction++) {
        float angle = ((float)direction + 0.5f) * (float)(2 * M_PI / HORIZON_DIRECTIONS);
        float start = fmodf((float)(direction % (HORIZON_DIRECTIONS / 2)) * 0.618034f, 1);
        for (int step = 0; step < HORIZON_STEPS; step++) {
            float share = ((float)step + start) / HORIZON_STEPS,
                  distance = 1 + (horizons->reach - 1) * share * share;
            horizons->offsets[direction][step][0] = (int16_t)lroundf(distance * cosf(angle));
            horizons->offsets[direction][step][1] = (int16_t)lroundf(distance * sinf(angle));
        }
    }
}

struct sweep {
    const struct horizons *horizons;
    void (*work)(const struct horizons *horizons, int row);
};

static void sweep_some(void *context, size_t task) {
    const struct sweep *sweep = context;
    for (int row = (int)task * ROWS_IN_TASK;
         row < MIN(((int)task + 1) * ROWS_IN_TASK, sweep->horizons->height); row++)
        sweep->work(sweep->horizons, row);
}

bool horizons_find(struct horizons *horizons) {
    const int border = (int)horizons->reach + 2, stride = horizons->width + 2 * border + OVERHANG;
    const size_t count = (size_t)stride * (horizons->height + 2 * border);
    float *padded = malloc(2 * count * sizeof *padded);
    if (!padded)
        return false;
    for (size_t i = 0; i < count; i++) {
        padded[i] = HORIZON_EMPTY;
        padded[count + i] = 1;
    }
    float *depths = padded + (size_t)border * stride + border;
    for (int y = 0; y < horizons->height; y++) {
        float *row = memcpy(depths + (size_t)y * stride, horizons->texels + (size_t)y * horizons->width,
                            horizons->width * sizeof *row);
        for (int x = 0; x < horizons->width; x++)
            row[x] = row[x] != 0 ? row[x] * horizons->unit : HORIZON_EMPTY;
    }
    horizons->depths = depths;
    horizons->shares = depths + count;
    horizons->stride = stride;
    spread_offsets(horizons);
    size_t tasks = howmany(horizons->height, ROWS_IN_TASK);
    parallel_for(tasks, sweep_some, &(struct sweep){horizons, kernels()->horizon_row});
    parallel_for(tasks, sweep_some, &(struct sweep){horizons, kernels()->horizon_smooth_row});
    free(padded);
    return true;
}
