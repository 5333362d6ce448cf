/* The items of a cut world, as they are gathered. A placement that a plane passes through gives up to three:
 * the primitives that are kept whole, the rim of cut ones, and a cap for each plane. */
#pragma once

#include "renderer/scene/section/outline.h"

struct pieces {
    const struct world *world; /* uncut */
    struct problem *problem;
    struct section_planes planes;
    struct outline outlines[LIMIT_SECTIONS];
    struct buffer items;   /* struct item */
    struct buffer owners;  /* of the outlines' loops */
    struct buffer borders; /* of the caps, as pairs of float[3] from the middle of the subject */
    size_t cuts;           /* primitives that a plane passes through */
};

void pieces_init(struct pieces *pieces, const struct world *world, struct problem *problem);
void pieces_destroy(struct pieces *pieces);

/* Adds an item in those of its placements for which `whole` is set. */
bool pieces_add_whole(struct pieces *pieces, const struct item *item, const bool *whole);

struct placed_cut {
    const struct item *item;
    const struct placement *placement;
    struct cut_source source; /* its mesh is the item's, or a finer one if that is round */
    struct loop like;         /* the body and the rule of its loops */
};

/* Adds what is left of one placement. If that is all of it, this adds nothing and sets `whole`. */
bool pieces_cut(struct pieces *pieces, const struct placed_cut *cut, bool *whole);

/* Call when everything has been cut. */
bool pieces_add_caps(struct pieces *pieces, struct warnings *warnings);
