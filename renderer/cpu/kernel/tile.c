#include "renderer/cpu/kernel/tile.h"

#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "renderer/cpu/kernel/cells.h"
#include "renderer/cpu/kernel/deferred.h"
#include "renderer/cpu/kernel/layers.h"
#include "renderer/cpu/kernel/raster.h"
#include "renderer/cpu/kernel/resolve.h"
#include "renderer/cpu/kernel/shade.h"

/* Finding the cells' depths costs about as much as drawing a few clusters. */
#define CLUSTERS_BETWEEN_UPDATES 24

/* So many fit in a core's own cache. */
#define CACHED_CLUSTERS 1000

/* Which clusters one visit to the list draws. */
enum stage { STAGE_GLASS, STAGE_OPAQUE, STAGE_BLENDED };

static int used_samples(const struct tile *tile) {
    return howmany(tile->height, 1 << tile->block_shift) * tile->blocks_in_row * BLOCK_SAMPLES;
}

static void clear_samples(struct tile *tile) {
    memset(tile->depths, 0, (size_t)used_samples(tile) * sizeof *tile->depths);
    memset(tile->numbers, 0, (size_t)used_samples(tile) * sizeof *tile->numbers);
    memset(tile->cell_depths, 0, sizeof tile->cell_depths);
    tile->primitives[0] = (struct primitive){.owner = NO_PLACED << PRIMITIVE_FLAG_BITS};
    tile->primitive_count = 1;
}

/* Drops the primitives that no sample names any more. */
static void compact_primitives(struct tile *tile) {
    uint16_t renumbered[MAX_PRIMITIVES] = {1};
    for (int sample = 0; sample < used_samples(tile); sample++)
        renumbered[tile->numbers[sample]] = 1;
    uint32_t count = 0;
    for (uint32_t number = 0; number < tile->primitive_count; number++) {
        bool used = renumbered[number];
        tile->primitives[count] = tile->primitives[number];
        renumbered[number] = (uint16_t)count;
        count += used;
    }
    tile->primitive_count = count;
    for (int sample = 0; sample < used_samples(tile); sample++)
        tile->numbers[sample] = renumbered[tile->numbers[sample]];
}

static bool is_in_stage(uint64_t features, enum stage stage, const struct tile_task *task) {
    if (stage == STAGE_GLASS)
        return features & FEATURE(TRANSMISSION);
    return (stage == STAGE_BLENDED) == ((features & FEATURE(BLENDED)) != 0) &&
           !(task->without_glass && (features & FEATURE(TRANSMISSION)));
}

/* What lies flat behind glass, like a picture in its frame, must not be peeled away with it. */
static void use_placed(struct tile *tile, const struct placed *placed) {
    uint64_t features = placed->draw->surface->features;
    deferred_flush(tile);
    tile->placed = placed;
    tile->deferred = (features & FEATURE(CUT_OUT)) || ((features & FEATURE(BLENDED)) && !tile->peeling);
    tile->limit_scale = 1 + (features & FEATURE(TRANSMISSION) ? -LAYER_TOLERANCE : LAYER_TOLERANCE);
}

/* The clusters that a stage draws, found two ahead of their turn, since those of a large scene are not in the
 * cache. */
struct lookahead {
    const struct binned *const *next, *const *end;
    const struct binned *coming[2];
    bool prefetch;
};

static const struct binned *advance(struct lookahead *ahead, const struct tile *tile, enum stage stage,
                                    const struct tile_task *task) {
    const struct bins *bins = tile->pass->bins;
    const struct binned *due = ahead->coming[0];
    ahead->coming[0] = ahead->coming[1];
    ahead->coming[1] = NULL;
    while (ahead->next != ahead->end && !ahead->coming[1]) {
        const struct binned *binned = *ahead->next++;
        if (is_in_stage(bins_placed(bins, binned->placed)->draw->surface->features, stage, task) &&
            !cells_hide(tile, binned))
            ahead->coming[1] = binned;
    }
    if (ahead->prefetch && ahead->coming[1])
        raster_prefetch_indices(bins_placed(bins, ahead->coming[1]->placed), ahead->coming[1]->cluster);
    if (ahead->prefetch && ahead->coming[0])
        raster_prefetch_positions(bins_placed(bins, ahead->coming[0]->placed), ahead->coming[0]->cluster);
    return due;
}

static void raster_stage(struct tile *tile, enum stage stage, const struct tile_task *task) {
    const struct binned *const *clusters = (const struct binned *const *)tile->clusters.data;
    struct lookahead ahead = {clusters, clusters + tile->clusters.size / sizeof(void *),
                              .prefetch =
                                  tile->pass->bins->binned.size > CACHED_CLUSTERS * sizeof(struct binned)};
    tile->peeling = stage == STAGE_GLASS;
    tile->placed = NULL;
    advance(&ahead, tile, stage, task);
    advance(&ahead, tile, stage, task);
    size_t drawn = 0;
    for (const struct binned *binned; (binned = advance(&ahead, tile, stage, task));) {
        const struct placed *placed = bins_placed(tile->pass->bins, binned->placed);
        const struct surface *surface = placed->draw->surface;
        if (placed != tile->placed)
            use_placed(tile, placed);
        if (tile->primitive_count + CLUSTER_SIZE > MAX_PRIMITIVES) {
            deferred_flush(tile);
            compact_primitives(tile);
        }
        raster_cluster(tile, binned, tile->limited ? plan_glass_side(surface) : surface->side);
        if (stage != STAGE_BLENDED && ++drawn % CLUSTERS_BETWEEN_UPDATES == 0)
            cells_update(tile);
    }
    deferred_flush(tile);
}

/* Moves the limits back to the next layer of glass. False if there is none. */
static bool peel_glass(struct tile *tile, const struct tile_task *task) {
    clear_samples(tile);
    raster_stage(tile, STAGE_GLASS, task);
    ints any = {0};
    for (int sample = 0; sample < used_samples(tile); sample += LANES) {
        ints found = load_ints(&tile->numbers[sample]) != 0;
        floats before = tile->limited ? load_floats(&tile->limits[sample]) : splat(INFINITY);
        *(floats *)&tile->limits[sample] = choose(found, load_floats(&tile->depths[sample]), before);
        any |= found;
    }
    tile->limited |= any_lane(any);
    return any_lane(any);
}

static void set_limits(struct tile *tile, struct tile_task *task) {
    const size_t size = (size_t)used_samples(tile) * sizeof *tile->limits;
    if (!task->without_glass && task->peeled && task->kept_limits && task->kept_limits[task->peeled - 1]) {
        memcpy(tile->limits, task->kept_limits[task->peeled - 1], size);
        tile->limited = true;
        task->glass_layers = task->peeled;
    }
    while (task->glass_layers < task->peeled && peel_glass(tile, task)) {
        if (task->without_glass && task->kept_limits &&
            (task->kept_limits[task->glass_layers] = malloc(size)))
            memcpy(task->kept_limits[task->glass_layers], tile->limits, size);
        task->glass_layers++;
    }
}

/* Returns the features of all that the tile may show. */
static uint64_t list_clusters(struct tile *tile, const struct tile_task *task) {
    const struct bins *bins = tile->pass->bins;
    const struct row_entry *entries = (const struct row_entry *)bins->entries.data;
    size_t first = bins->row_starts[task->row], end = bins->row_starts[task->row + 1], count = 0;
    tile->clusters.size = 0;
    const struct binned **clusters = buffer_push(&tile->clusters, (end - first + 1) * sizeof(void *));
    tile->failed = !clusters;
    for (size_t i = first; clusters && i < end; i++) {
        clusters[count] = (const struct binned *)bins->binned.data + entries[i].binned;
        count += entries[i].first_column <= task->column && task->column <= entries[i].last_column;
    }
    tile->clusters.size = count * sizeof(void *);
    uint64_t features = 0;
    for (size_t i = 0; i < count; i++)
        features |= bins_placed(bins, clusters[i]->placed)->draw->surface->features;
    return features;
}

static void begin_tile(struct tile *tile, const struct render_pass *pass, const struct tile_task *task) {
    const struct frame *frame = &pass->plan->frame;
    tile->pass = pass;
    tile->left = task->column * TILE_SIDE;
    tile->top = task->row * TILE_SIDE;
    tile->width = MIN(frame->width - tile->left, TILE_SIDE);
    tile->height = MIN(frame->height - tile->top, TILE_SIDE);
    tile->antialias = frame->antialias;
    tile->block_shift = frame->antialias ? 1 : 2;
    tile->blocks_in_row = TILE_SIDE >> tile->block_shift;
    tile->limited = false;
    for (int i = 0; i < BLOCK_SAMPLES; i++) {
        int pixel = frame->antialias ? i / 4 : i;
        const int at[2] = {pixel & ((1 << tile->block_shift) - 1), pixel >> tile->block_shift};
        for (int axis = 0; axis < 2; axis++)
            tile->lane_eighths[axis][i / LANES][i % LANES] =
                8 * at[axis] + (frame->antialias ? sample_eighths[axis][i % 4] : 4);
    }
}

static void draw_samples(struct tile *tile, const struct tile_task *task) {
    clear_samples(tile);
    raster_stage(tile, STAGE_OPAQUE, task);
    if (tile->pass->plan->frame.output != OUTPUT_SHADOW)
        shade_samples(tile);
    if (tile->has_layers) {
        raster_stage(tile, STAGE_BLENDED, task);
        layers_blend(tile);
    }
}

/* A thread keeps its own for as long as it lives. Pages that no tile has needed are never touched. */
static struct tile *thread_tile(void) {
    static _Thread_local char *memory;
    if (!memory)
        memory = calloc(1, sizeof(struct tile) + alignof(struct tile));
    return memory ? (struct tile *)(memory + -(uintptr_t)memory % alignof(struct tile)) : NULL;
}

bool draw_tile(const struct render_pass *pass, struct tile_task *task) {
    struct tile *tile = thread_tile();
    if (!tile)
        return false;
    begin_tile(tile, pass, task);
    uint64_t features = list_clusters(tile, task);
    tile->has_layers = features & FEATURE(BLENDED);
    task->glass_layers = 0;
    if (!tile->clusters.size && !pass->plan->background.features && !pass->plan->glow && !task->backdrop) {
        resolve_empty(tile);
        return !tile->failed;
    }
    if (features & FEATURE(TRANSMISSION))
        set_limits(tile, task);
    draw_samples(tile, task);
    if (task->backdrop)
        resolve_backdrop(tile, task->backdrop);
    if (!task->glass_layers)
        resolve_pixels(tile);
    bool failed = tile->failed;
    if (failed) {
        buffer_destroy(&tile->clusters);
        buffer_destroy(&tile->layers);
    }
    return !failed;
}
