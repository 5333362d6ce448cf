#include "renderer/passes/deferred/depth.h"

#include <stdlib.h>

#include "renderer/passes/deferred/subjects.h"
#include "renderer/util/parallel.h"

/* The centres of four texels in a row. */
#define TEXEL_CENTERS ((struct pattern){{4, 12, 20, 28}, {4, 4, 4, 4}})

struct depth_map {
    struct subjects subjects;
    float *depths;
    size_t stride; /* with room for the last four to overhang */
};

static void sweep_texels(void *context, const struct sweep *sweep) {
    const struct depth_map *map = context;
    const struct edge *edges = sweep->edges;
    for (int down = 0; down < sweep->box.bottom - sweep->box.top; down++) {
        float *row = map->depths + (size_t)(sweep->box.top + down) * map->stride + sweep->box.left;
        for (int across = 0; across < sweep->box.right - sweep->box.left; across += 4) {
            ints outside = {0};
            for (int i = 0; i < 3; i++)
                outside |= edges[i].at + (edges[i].across * across + edges[i].down * down);
            floats held = floats_load4(row + across);
            floats depth =
                sweep->depth + (sweep->depth_across * (float)across + sweep->depth_down * (float)down);
            held = floats_select(~(outside >> 31) & (depth > held), depth, held);
            memcpy(row + across, &held, sizeof held);
        }
    }
}

WITH_AVX2 static void draw_strip(void *context, size_t strip) {
    struct depth_map *map = context;
    struct box box = subjects_strip_box(&map->subjects, (int)strip);
    memset(map->depths + box.top * map->stride, 0,
           (box.bottom - box.top) * map->stride * sizeof *map->depths);
    for (int part = 0; part < SUBJECT_PARTS; part++) {
        const struct buffer *bin = &map->subjects.bins[strip][part].triangles;
        for (size_t at = 0; at < bin->size; at += sizeof(struct binned))
            subjects_sweep(&map->subjects, (const struct binned *)(bin->data + at), box, TEXEL_CENTERS,
                           sweep_texels, map);
    }
}

static bool has_cut_outs(const struct drawlist *list) {
    for (const struct draw *draw = list->draws; draw < list->draws + list->count; draw++)
        if (variant_has(&draw->surface->variant, FEATURE_CUT_OUT))
            return true;
    return false;
}

enum deferral deferred_draw_depth(const struct frame *request, const struct target *target, int x, int y) {
    if (!deferred_suits(&request->easel->gpu))
        return DEFERRAL_DECLINED;
    struct frame frame = *request;
    frame.deferred = true;
    struct drawlist list;
    if (!drawlist_build(&list, &frame, NULL, 0))
        return DEFERRAL_FAILED;
    if (has_cut_outs(&list))
        return DEFERRAL_DECLINED;

    struct depth_map map = {.stride = (size_t)frame.width + 3};
    map.depths = malloc(map.stride * frame.height * sizeof *map.depths);
    bool drawn = subjects_init(&map.subjects, &list) && map.depths;
    if (drawn) {
        parallel_for((size_t)map.subjects.strip_count, draw_strip, &map);
        target_write_depth(target, (struct region){x, y, frame.width, frame.height}, map.depths, map.stride);
    }
    subjects_destroy(&map.subjects);
    free(map.depths);
    return drawn ? DEFERRAL_DRAWN : DEFERRAL_DECLINED;
}
