#include "renderer/cpu/tiles.h"

#include <stdatomic.h>

#include "renderer/cpu/kernels.h"
#include "renderer/util/parallel.h"

struct visit {
    const struct render_pass *pass;
    struct tile_task *tasks;
    atomic_bool failed;
};

struct tile_task *tiles_list(const struct render_pass *pass) {
    int columns = pass->bins->columns, count = columns * pass->bins->rows;
    struct tile_task *tasks = FRAME_NEW(&pass->plan->frame, struct tile_task, count);
    for (int i = 0; tasks && i < count; i++)
        tasks[i] = (struct tile_task){.column = i % columns, .row = i / columns};
    return tasks;
}

static void draw_one(void *context, size_t index) {
    struct visit *visit = context;
    if (!kernels()->draw_tile(visit->pass, &visit->tasks[index]))
        visit->failed = true;
}

bool tiles_draw(const struct render_pass *pass, struct tile_task *tasks, size_t count) {
    struct visit visit = {pass, tasks, false};
    parallel_for(count, draw_one, &visit);
    return !visit.failed || problem_out_of_memory(pass->plan->frame.context->problem);
}

bool tiles_draw_all(const struct render_pass *pass) {
    struct tile_task *tasks = tiles_list(pass);
    return tasks && tiles_draw(pass, tasks, (size_t)pass->bins->columns * pass->bins->rows);
}
