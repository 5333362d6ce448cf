#include "renderer/cpu/bins.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "renderer/cpu/kernels.h"

/* The clusters of a larger mesh are drawn from near to far, so that those in front can hide the rest. */
#define MIN_SORTED 64
#define DEPTH_STEPS 64

static void place(struct placed *placed, const struct plan *plan) {
    const struct frame_block *block = &plan->block;
    const float *const clip[4] = {block->clip_x, block->clip_y, block->clip_z, block->clip_w};
    for (int row = 0; row < 4; row++) {
        double scale = row < 2 ? block->size[row] / 2 : 1, terms[4];
        for (int i = 0; i < 4; i++)
            terms[i] = ((double)clip[row][i] + (row < 2 ? block->clip_w[i] : 0)) * scale;
        for (int column = 0; column < 4; column++) {
            double sum = column == 3 ? terms[3] : 0;
            for (int i = 0; i < 3; i++)
                sum += terms[i] * placed->instance->rows[i][column];
            placed->to_pixels[row][column] = (float)sum;
        }
    }
}

/* The transpose of the normals' matrix is the inverse of the mesh's own, but for a positive factor. */
static void find_eye(float eye[4], const struct placed *placed, const struct plan *plan) {
    const struct instance *instance = placed->instance;
    bool perspective = plan->features & FEATURE(PERSPECTIVE);
    double found[4] = {0}, sign = placed->draw->surface->side == SIDE_BACK ? -1 : 1;
    for (int row = 0; row < 3; row++) {
        for (int i = 0; i < 3; i++)
            found[i] += (double)instance->normal_rows[row][i] *
                        (perspective ? -instance->rows[row][3] : plan->block.back[row]);
        found[3] += perspective ? (double)instance->normal_rows[row][0] * instance->rows[row][0] : 0;
    }
    double scale = sign / fmax(vec3_length(found), 1e-300);
    for (int i = 0; i < 4; i++)
        eye[i] = (float)(found[i] * scale);
}

static int depth_step(const struct binned *binned, float nearest, float scale) {
    float step = (nearest - binned->nearest) * scale;
    return step > 0 ? (int)fminf(step, DEPTH_STEPS - 1) : 0;
}

static void sort_by_depth(struct binned *to, const struct binned *from, size_t count) {
    float nearest = 0, farthest = 1;
    for (size_t i = 0; i < count; i++) {
        nearest = from[i].nearest > nearest && from[i].nearest <= 1 ? from[i].nearest : nearest;
        farthest = from[i].nearest < farthest ? from[i].nearest : farthest;
    }
    float scale = DEPTH_STEPS / fmaxf(nearest - farthest, 1e-30f);
    size_t starts[DEPTH_STEPS + 1] = {0};
    for (size_t i = 0; i < count; i++)
        starts[depth_step(&from[i], nearest, scale) + 1]++;
    for (int step = 1; step < DEPTH_STEPS; step++)
        starts[step] += starts[step - 1];
    for (size_t i = 0; i < count; i++)
        to[starts[depth_step(&from[i], nearest, scale)]++] = from[i];
}

static bool add_placed(struct bins *bins, const struct plan *plan, const struct placed *placed,
                       uint32_t number) {
    const struct surface *surface = placed->draw->surface;
    size_t most = placed->clusters->count * sizeof(struct binned);
    const float *w = plan->block.clip_w,
                to_w = plan->features & FEATURE(PERSPECTIVE) ? hypotf(hypotf(w[0], w[1]), w[2]) : 1;
    struct culling culling = {placed,
                              number,
                              plan->frame.width,
                              plan->frame.height,
                              surface->block.width * (1 + surface->block.cap) / 2,
                              {0},
                              placed->draw->from_depth * to_w,
                              placed->draw->to_depth * to_w};
    if (surface->side != SIDE_BOTH)
        find_eye(culling.eye, placed, plan);
    bool sorted = placed->clusters->count >= MIN_SORTED && !(surface->features & FEATURE(BLENDED));
    struct binned *to = (struct binned *)buffer_reserve(&bins->binned, most);
    struct binned *found = sorted ? (struct binned *)buffer_reserve(&bins->unsorted, most) : to;
    if (!to || !found)
        return false;
    size_t count = kernels()->cull_clusters(&culling, found);
    if (sorted)
        sort_by_depth(to, found, count);
    bins->binned.size += count * sizeof *to;
    return true;
}

static bool list_rows(struct bins *bins) {
    const struct binned *binned = (const struct binned *)bins->binned.data;
    size_t count = bins->binned.size / sizeof *binned, *starts = bins->row_starts;
    memset(bins->row_starts, 0, sizeof bins->row_starts);
    for (size_t i = 0; i < count; i++)
        for (int row = binned[i].top / TILE_SIDE; row <= binned[i].bottom / TILE_SIDE; row++)
            starts[row + 2]++;
    for (int row = 0; row < bins->rows; row++)
        starts[row + 2] += starts[row + 1];
    struct row_entry *entries = buffer_push(&bins->entries, starts[bins->rows + 1] * sizeof *entries);
    for (size_t i = 0; entries && i < count; i++)
        for (int row = binned[i].top / TILE_SIDE; row <= binned[i].bottom / TILE_SIDE; row++)
            entries[starts[row + 1]++] = (struct row_entry){
                (uint32_t)i, (uint8_t)(binned[i].left / TILE_SIDE), (uint8_t)(binned[i].right / TILE_SIDE)};
    return entries != NULL;
}

bool bins_fill(struct bins *bins, const struct plan *plan) {
    const struct drawlist *list = &plan->list;
    bins->columns = howmany(plan->frame.width, TILE_SIDE);
    bins->rows = howmany(plan->frame.height, TILE_SIDE);
    bins->placed.size = bins->binned.size = bins->entries.size = 0;
    struct placed *placed = buffer_push(&bins->placed, list->instance_count * sizeof *placed);
    bool filled = placed != NULL;
    for (const struct draw *draw = list->draws; filled && draw != list->draws + list->count; draw++) {
        const struct clusters *clusters = clusters_of(draw->mesh, &plan->frame);
        filled = clusters != NULL;
        for (uint32_t i = draw->first_instance; filled && i < draw->first_instance + draw->instance_count;
             i++) {
            placed[i] = (struct placed){.draw = draw, .instance = &list->instances[i], .clusters = clusters};
            place(&placed[i], plan);
            filled = add_placed(bins, plan, &placed[i], i);
        }
    }
    if (filled && list_rows(bins))
        return true;
    bins_destroy(bins);
    return problem_out_of_memory(plan->frame.context->problem);
}

void bins_destroy(struct bins *bins) {
    buffer_destroy(&bins->placed);
    buffer_destroy(&bins->binned);
    buffer_destroy(&bins->entries);
    buffer_destroy(&bins->unsorted);
    *bins = (struct bins){0};
}
