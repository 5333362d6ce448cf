#include "renderer/passes/deferred/strip.h"

#include <stdlib.h>

/* Beyond this many for each pixel of a strip, layers are left to GL, which needs no memory for them. */
#define MAX_RUNS_A_PIXEL 12

/* The samples of two pixels side by side. */
typedef int32_t pair_ints __attribute__((vector_size(32), aligned(16), may_alias));
typedef float pair_floats __attribute__((vector_size(32)));

#define PAIR(first, second) __builtin_shufflevector(first, second, 0, 1, 2, 3, 4, 5, 6, 7)

struct scan {
    struct strip *strip;
    const struct subjects *subjects;
    struct box box; /* the pixels that are held; each row has one more, for the end of an odd pair */
    size_t stride;
    floats *depths;
    ints *owners;      /* one more than the triangle's place in the strip's list; 0 for none */
    uint32_t triangle; /* the one being scanned */
};

static size_t pixel_at(const struct scan *scan, int x, int y) {
    return (size_t)(y - scan->box.top) * scan->stride + (size_t)(x - scan->box.left);
}

static const struct subject *subject_of(const struct scan *scan, uint32_t triangle) {
    return &scan->subjects->items[scan->strip->triangles[triangle].subject];
}

static struct run *add_run(const struct scan *scan, uint32_t triangle, int x, int y, unsigned samples,
                           int length) {
    struct strip *strip = scan->strip;
    struct run *run = buffer_push(&strip->runs, sizeof *run);
    if (!run)
        return NULL;
    *run = (struct run){.triangle = triangle,
                        .previous = strip->last_runs[triangle],
                        .x = (uint16_t)x,
                        .length = (uint16_t)length,
                        .y = (uint8_t)(y - strip->box.top),
                        .samples = (uint8_t)samples};
    strip->last_runs[triangle] = (uint32_t)strip_run_count(strip);
    return run;
}

/* Floats that are not negative compare as their bits do, so a sample loses if any of five signs is set. */
static inline void scan_opaque(void *context, const struct sweep *sweep) {
    const struct scan *scan = context;
    const struct edge ab = sweep->edges[0], bc = sweep->edges[1], ca = sweep->edges[2];
    const struct box box = sweep->box;
    const size_t stride = scan->stride;
    const float depth_across = sweep->depth_across, depth_down = sweep->depth_down;
    const pair_ints owner = (pair_ints){0} + (int32_t)(scan->triangle + 1);
    pair_ints top_a = PAIR(ab.at, ab.at + ab.across), top_b = PAIR(bc.at, bc.at + bc.across),
              top_c = PAIR(ca.at, ca.at + ca.across);
    pair_floats top_depth = PAIR(sweep->depth, sweep->depth + depth_across);
    for (int x = box.left; x < box.right; x += 2) {
        pair_ints a = top_a, b = top_b, c = top_c;
        pair_floats column_depth = top_depth + depth_across * (float)(x - box.left), rows = {0};
        floats *depths = &scan->depths[pixel_at(scan, x, box.top)];
        ints *owners = &scan->owners[pixel_at(scan, x, box.top)];
        for (int y = box.top; y < box.bottom; y++, depths += stride, owners += stride, rows += 1) {
            pair_ints *held = (pair_ints *)depths, *held_by = (pair_ints *)owners;
            pair_ints depth = (pair_ints)(column_depth + depth_down * rows);
            pair_ints loses = (a | b | c | depth | ((depth & INT32_MAX) - *held)) >> 31;
            *held = (*held & loses) | (depth & ~loses);
            *held_by = (*held_by & loses) | (owner & ~loses);
            a += ab.down;
            b += bc.down;
            c += ca.down;
        }
        top_a += 2 * ab.across;
        top_b += 2 * bc.across;
        top_c += 2 * ca.across;
    }
}

static inline void scan_layer(void *context, const struct sweep *sweep) {
    const struct scan *scan = context;
    for (int y = sweep->box.top; y < sweep->box.bottom; y++) {
        int down = y - sweep->box.top;
        floats row_depth = sweep->depth + sweep->depth_down * (float)down;
        struct run *whole = NULL;
        for (int x = sweep->box.left; x < sweep->box.right; x++) {
            int across = x - sweep->box.left;
            ints outside = {0};
            for (const struct edge *edge = sweep->edges; edge < sweep->edges + 3; edge++)
                outside |= edge->at + (edge->across * across + edge->down * down);
            floats depth = row_depth + sweep->depth_across * (float)across;
            unsigned samples = mask_bits(~(outside >> 31) & (depth >= scan->depths[pixel_at(scan, x, y)]));
            if (whole && samples == ALL_SAMPLES) {
                whole->length++;
                continue;
            }
            struct run *run = samples ? add_run(scan, scan->triangle, x, y, samples, 1) : NULL;
            if (run) {
                run->depth = depth[__builtin_ctz(samples)];
                run->depth_across = sweep->depth_across;
            }
            whole = samples == ALL_SAMPLES ? run : NULL;
        }
    }
}

/* Whether the triangles at all four samples lie side by side on one smooth surface. */
static bool are_neighbours(const struct scan *scan, ints owners) {
    if (mask_bits(owners == 0) || !subject_of(scan, owners[0] - 1)->merges)
        return false;
    const struct binned *first = &scan->strip->triangles[owners[0] - 1];
    const ints corners = {(int32_t)first->corners[0], (int32_t)first->corners[1], (int32_t)first->corners[2],
                          -1};
    bool all = true;
    for (int i = 1; i < 4; i++) {
        const struct binned *other = &scan->strip->triangles[owners[i] - 1];
        ints shared = (corners == (int32_t)other->corners[0]) | (corners == (int32_t)other->corners[1]) |
                      (corners == (int32_t)other->corners[2]);
        all &= (other->subject == first->subject) & (mask_bits(shared) != 0);
    }
    return all;
}

/* Neighbouring triangles share one fragment. This is what makes a fine mesh as cheap as a coarse one. */
static void split_pixel(const struct scan *scan, ints owners, int x, int y) {
    if (are_neighbours(scan, owners)) {
        add_run(scan, owners[0] - 1, x, y, ALL_SAMPLES, 1);
        return;
    }
    for (unsigned left = mask_bits(owners != 0); left;) {
        int32_t owner = owners[__builtin_ctz(left)];
        unsigned samples = mask_bits(owners == owner);
        add_run(scan, owner - 1, x, y, samples, 1);
        left &= ~samples;
    }
}

static void gather_row(const struct scan *scan, int y) {
    const ints *row = &scan->owners[pixel_at(scan, scan->box.left, y)];
    bool *covered = scan->strip->covered;
    for (int x = scan->box.left; x < scan->box.right;) {
        ints owners = row[x - scan->box.left];
        int first = x;
        while (x < scan->box.right && mask_bits(row[x - scan->box.left] == owners[0]) == ALL_SAMPLES)
            x++;
        if (x == first)
            split_pixel(scan, owners, x++, y);
        else if (owners[0])
            add_run(scan, owners[0] - 1, first, y, ALL_SAMPLES, x - first);
        if (mask_bits(owners == 0))
            for (int block = first / BLOCK_COLUMNS; block <= (x - 1) / BLOCK_COLUMNS; block++)
                covered[block] = false;
    }
}

/* Joins the strip's bins into one list, and narrows the scan to the columns that they touch. */
static bool join_bins(struct scan *scan, const struct bin bins[SUBJECT_PARTS]) {
    size_t size = 0;
    for (const struct bin *bin = bins; bin < bins + SUBJECT_PARTS; bin++) {
        if (!bin->triangles.size)
            continue;
        scan->box.left = size ? MIN(scan->box.left, bin->left) : bin->left;
        scan->box.right = size ? MAX(scan->box.right, bin->right) : bin->right;
        size += bin->triangles.size;
    }
    scan->strip->triangle_count = (uint32_t)(size / sizeof(struct binned));
    uint8_t *end = malloc(size + 1);
    scan->strip->triangles = (struct binned *)end;
    for (const struct bin *bin = bins; end && bin < bins + SUBJECT_PARTS; bin++)
        if (bin->triangles.size)
            end = mempcpy(end, bin->triangles.data, bin->triangles.size);
    return end != NULL;
}

WITH_AVX2 static void find_runs(struct scan *scan) {
    struct strip *strip = scan->strip;
    for (int x = 0; x < strip->box.right; x += BLOCK_COLUMNS)
        strip->covered[x / BLOCK_COLUMNS] =
            x >= scan->box.left && MIN(x + BLOCK_COLUMNS, strip->box.right) <= scan->box.right;
    for (scan->triangle = 0; scan->triangle < strip->triangle_count; scan->triangle++)
        if (!subject_of(scan, scan->triangle)->layered)
            subjects_sweep(scan->subjects, &strip->triangles[scan->triangle], scan->box, FOUR_SAMPLES,
                           scan_opaque, scan);
    for (int y = scan->box.top; y < scan->box.bottom; y++)
        gather_row(scan, y);
    strip->opaque_runs = strip_run_count(strip);
    for (scan->triangle = 0; scan->triangle < strip->triangle_count && !strip->runs.failed; scan->triangle++)
        if (subject_of(scan, scan->triangle)->layered)
            subjects_sweep(scan->subjects, &strip->triangles[scan->triangle], scan->box, FOUR_SAMPLES,
                           scan_layer, scan);
}

void strip_rasterize(struct strip *strip, const struct subjects *subjects, int number) {
    *strip = (struct strip){.box = subjects_strip_box(subjects, number), .fragments = strip->fragments};
    strip->runs.ceiling = sizeof(struct run) * MAX_RUNS_A_PIXEL * STRIP_ROWS * strip->box.right;
    struct scan scan = {.strip = strip, .subjects = subjects, .box = strip->box};
    strip->failed = !join_bins(&scan, subjects->bins[number]);
    if (strip->failed || !strip->triangle_count)
        return;
    scan.stride = (size_t)(scan.box.right - scan.box.left) + 1;
    scan.depths = calloc(scan.stride * STRIP_ROWS, sizeof *scan.depths);
    scan.owners = calloc(scan.stride * STRIP_ROWS, sizeof *scan.owners);
    strip->last_runs = calloc(strip->triangle_count, sizeof *strip->last_runs);
    strip->failed = !scan.depths || !scan.owners || !strip->last_runs;
    if (!strip->failed)
        find_runs(&scan);
    strip->failed |= strip->runs.failed;
    free(scan.depths);
    free(scan.owners);
    for (const struct run *run = strip_runs(strip); run < strip_runs(strip) + strip_run_count(strip); run++)
        strip->fragments[subject_of(&scan, run->triangle)->draw->surface_number] += run->length;
}

void strip_destroy(struct strip *strip) {
    free(strip->triangles);
    free(strip->last_runs);
    buffer_destroy(&strip->runs);
}
