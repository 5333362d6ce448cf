/* The part of a sweep that lies between two neighbouring edges, triangulated as the sweep passes its corners
 * (the method of Hertel and Mehlhorn). What is not yet triangulated lies above a chain of points, which runs
 * from the left edge to the right one and rises to its latest point. */
#pragma once

#include "protocol/util/arena.h"
#include "renderer/scene/section/fill.h"

#define REGION_EMPTY UINT32_MAX

struct region_link;

struct region {
    uint32_t owner; /* REGION_EMPTY makes every call below do nothing */
    struct region_link *left, *latest, *right;
};

struct triangulator {
    struct fill *fill;
    struct arena *arena;
    double rounding; /* points this close may be in the wrong order */
    bool failed;     /* memory ran out; regions then turn empty */
};

struct region region_open(struct triangulator *triangulator, uint32_t owner, uint32_t point);
void region_close(struct triangulator *triangulator, struct region *region, uint32_t point);

/* A point on the left or the right edge. */
void region_add_left(struct triangulator *triangulator, struct region *region, uint32_t point);
void region_add_right(struct triangulator *triangulator, struct region *region, uint32_t point);

/* Two edges start at a point inside. `region` becomes what is left of them; returns what is right of them. */
struct region region_split(struct triangulator *triangulator, struct region *region, uint32_t point);

/* The two edges between the regions end at a point. `left` becomes the whole. */
void region_merge(struct triangulator *triangulator, struct region *left, struct region *right,
                  uint32_t point);
