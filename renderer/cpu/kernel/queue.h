/* Fragments that wait until there are enough to fill every lane. */
#pragma once

#include "renderer/cpu/kernel/gather.h"
#include "renderer/cpu/kernel/tile.h"

struct row {
    ints primitives, places;
    int count; /* the lanes beyond repeat the first */
};

/* Takes up to LANES from the front of a queue that is not empty. */
INLINE struct row queue_take(struct queue *queue) {
    struct row row = {load_ints(queue->primitives), load_ints(queue->places),
                      queue->count < LANES ? (int)queue->count : LANES};
    ints used = lane_numbers() < row.count;
    row.primitives = choose_ints(used, row.primitives, splat_int(row.primitives[0]));
    row.places = choose_ints(used, row.places, splat_int(row.places[0]));
    queue->count -= (uint32_t)row.count;
    memcpy(queue->primitives, queue->primitives + LANES, sizeof(ints));
    memcpy(queue->places, queue->places + LANES, sizeof(ints));
    return row;
}
