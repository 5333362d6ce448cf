/* Traces a tile in batches. All the paths of a batch take one step, and are then sorted by the material that
 * they have hit, so that each row of lanes runs one shader (Laine, Karras and Aila, 2013). */
#include <stdlib.h>
#include <sys/param.h>

#include "renderer/trace/kernel/denoise.h"
#include "renderer/trace/kernel/shade.h"
#include "renderer/trace/kernels.h"
#include "renderer/trace/limits.h"

/* Enough to fill rows for many materials, and few enough to stay in the second-level cache. */
#define BATCH_PATHS 1024

struct queue {
    float4 records[BATCH_PATHS][RAY_GROUPS];
    uint32_t materials[BATCH_PATHS];
    int count;
};

struct wavefront {
    struct batch batch;
    const struct film *film;
    struct queue queues[2]; /* for even and odd steps */
    uint32_t orders[2][BATCH_PATHS];
    struct sample samples[BATCH_PATHS];
    int32_t x[BATCH_PATHS], y[BATCH_PATHS], numbers[BATCH_PATHS];
    int count, samples_each;
};

static void push(struct queue *queue, const struct traced_scene *scene, const struct rays *rays, ints lanes) {
    floats groups[RAY_GROUPS][4];
    memcpy(groups, rays, sizeof groups);
    UNROLLED for (int group = 0; group < RAY_GROUPS; group++) transpose(groups[group]);
    for (unsigned bits = mask_bits(lanes); bits; bits &= bits - 1) {
        int lane = __builtin_ctz(bits);
        UNROLLED for (int group = 0; group < RAY_GROUPS; group++) queue->records[queue->count][group] =
            transposed_lane(groups[group], lane);
        queue->materials[queue->count++] = scene->objects[rays->object[lane]].material;
    }
}

static void load(struct rays *rays, const struct queue *queue, const uint32_t *order, int count) {
    floats groups[RAY_GROUPS][4];
    uint32_t indices[LANES];
    for (int lane = 0; lane < LANES; lane++)
        indices[lane] = order[MIN(lane, count - 1)];
    for (int group = 0; group < RAY_GROUPS; group++)
        gather(groups[group], &queue->records[0][group], 4 * RAY_GROUPS, 4, indices, 1);
    memcpy(rays, groups, sizeof groups);
}

/* A radix sort, by as many bytes as the materials' numbers have. */
static const uint32_t *sort_by_material(struct wavefront *wavefront, const struct queue *queue) {
    uint32_t *from = wavefront->orders[0], *to = wavefront->orders[1];
    for (int i = 0; i < queue->count; i++)
        from[i] = (uint32_t)i;
    for (int shift = 0; shift < 32 && (wavefront->batch.scene->material_count - 1) >> shift; shift += 8) {
        int starts[257] = {0};
        for (int i = 0; i < queue->count; i++)
            starts[(queue->materials[i] >> shift & 255) + 1]++;
        for (int i = 1; i < 256; i++)
            starts[i] += starts[i - 1];
        for (int i = 0; i < queue->count; i++)
            to[starts[queue->materials[from[i]] >> shift & 255]++] = from[i];
        uint32_t *sorted = to;
        to = from;
        from = sorted;
    }
    return from;
}

static void extend(struct wavefront *wavefront, struct queue *queue, struct rays *rays, ints active,
                   bool coherent) {
    const struct traced_scene *scene = wavefront->batch.scene;
    ints hit = rays_intersect(scene, rays, active, ~0U, coherent);
    if (any_lane(active & ~hit))
        shade_misses(&wavefront->batch, rays, active & ~hit);
    if (any_lane(hit))
        push(queue, scene, rays, hit);
}

static void take_step(struct wavefront *wavefront, const struct queue *queue, struct queue *next) {
    const uint32_t *order = sort_by_material(wavefront, queue);
    next->count = 0;
    for (int first = 0, count; first < queue->count; first += count) {
        uint32_t material = queue->materials[order[first]];
        for (count = 1; count < MIN(LANES, queue->count - first); count++)
            if (queue->materials[order[first + count]] != material)
                break;
        struct rays rays;
        load(&rays, queue, &order[first], count);
        ints alive = shade_hits(&wavefront->batch, &wavefront->batch.scene->materials[material], &rays,
                                lane_numbers() < count);
        if (any_lane(alive))
            extend(wavefront, next, &rays, alive, false);
    }
}

/* Samples that are spread evenly have less error than their own variance says. So that is judged by how far
 * each round's mean lies from that of the rounds before; a lone sample is taken to be all noise. A value
 * that is not finite comes from a fault in a model's numbers, and counts as 0. */
static void add_to_film(const struct film *film, ptrdiff_t at, const struct sample *samples, int count) {
    float means[SAMPLE_PLANES] = {0};
    for (const struct sample *sample = samples; sample < samples + count; sample++) {
        UNROLLED for (int i = 0; i < SAMPLE_PLANES; i += 4) {
            float4 values = load_record(&sample->planes[i], 4);
            values = load_record(&means[i], 4) + (float4)((int4)values & (values * values < 1e30f));
            memcpy(&means[i], &values, sizeof values);
        }
    }
    float before = film->planes[PLANE_SAMPLES][at], share = (float)count / (before + (float)count), apart = 0;
    for (int i = 0; i < SAMPLE_PLANES; i++)
        means[i] /= (float)count;
    for (int i = 0; i < PLANE_ALBEDO; i++)
        apart += (means[i] - film->planes[i][at]) * (means[i] - film->planes[i][at]);
    means[PLANE_VARIANCE] = apart * (before > 0 ? before * share : 1);
    for (int i = 0; i < SAMPLE_PLANES; i++)
        film->planes[i][at] +=
            (means[i] - film->planes[i][at]) * (i == PLANE_VARIANCE && before == 1 ? 1 : share);
    film->planes[PLANE_SAMPLES][at] += (float)count;
}

static void trace_batch(struct wavefront *wavefront) {
    struct batch *batch = &wavefront->batch;
    struct queue *queues = wavefront->queues;
    memset(wavefront->samples, 0, (size_t)wavefront->count * sizeof *wavefront->samples);
    batch->step = queues[0].count = 0;
    for (int first = 0; first < wavefront->count; first += LANES) {
        struct rays rays = {.sample = ints_min(lane_numbers() + first, splat_int(wavefront->count - 1))};
        ints active = lane_numbers() + first < wavefront->count;
        shade_start(batch, &rays, load_ints(&wavefront->x[first]), load_ints(&wavefront->y[first]),
                    load_ints(&wavefront->numbers[first]), active);
        extend(wavefront, &queues[0], &rays, active, true);
    }
    for (; batch->step < LIMIT_PATH_STEPS && queues[batch->step & 1].count; batch->step++)
        take_step(wavefront, &queues[batch->step & 1], &queues[~batch->step & 1]);
    for (int i = 0; i < wavefront->count; i += wavefront->samples_each)
        add_to_film(wavefront->film, wavefront->y[i] * wavefront->film->stride + wavefront->x[i],
                    &wavefront->samples[i], wavefront->samples_each);
    wavefront->count = 0;
}

static void add_pixel(struct wavefront *wavefront, const struct film_task *task, int x, int y) {
    for (int number = task->first; number < task->end; number++, wavefront->count++) {
        wavefront->x[wavefront->count] = x;
        wavefront->y[wavefront->count] = y;
        wavefront->numbers[wavefront->count] = number;
    }
}

static bool trace_tile(const struct traced_scene *scene, const struct film *film,
                       const struct film_task *task) {
    struct wavefront *wavefront = malloc(sizeof *wavefront);
    if (!wavefront)
        return false;
    wavefront->batch = (struct batch){scene, wavefront->samples, 0};
    wavefront->film = film;
    wavefront->count = 0;
    wavefront->samples_each = task->end - task->first;
    for (int i = 0; i < FILM_TILE_SIDE * FILM_TILE_SIDE; i++) {
        int x = task->left + i % FILM_TILE_SIDE, y = task->top + i / FILM_TILE_SIDE;
        if (x >= film->width || y >= film->height || film->finished[y * film->stride + x])
            continue;
        if (wavefront->count + wavefront->samples_each > BATCH_PATHS) {
            trace_batch(wavefront);
            if (!task->goes_on(task->context))
                break;
        }
        add_pixel(wavefront, task, x, y);
    }
    trace_batch(wavefront);
    free(wavefront);
    return true;
}

const struct trace_kernels KERNEL(trace_kernels) = {trace_tile, denoise_start, denoise_filter, denoise_finish,
                                                    develop_row};
