/* Where each number of an `id` or `part` pass lies in the picture. */
#pragma once

#include "protocol/util/arena.h"
#include "renderer/picture.h"

struct footprint {
    bool seen; /* in any frame; the rest is of the first */
    uint32_t pixels;
    int box[4]; /* left, top, right, bottom; the last two are exclusive */
};

/* A zeroed one is empty. */
struct tally {
    struct footprint *of; /* by number */
    uint32_t last;
};

/* Counts the numbers up to `last`, or in a later frame only notes which are seen. False if memory runs out.
 */
bool tally_add(struct tally *tally, const struct picture *picture, uint32_t last, struct arena *arena);
