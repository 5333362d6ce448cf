#include "renderer/scene/section/region.h"

#include <math.h>

struct region_link {
    uint32_t point;
    struct region_link *left, *right;
};

static struct region_link *new_link(struct triangulator *triangulator, struct region *region,
                                    uint32_t point) {
    if (region->owner == REGION_EMPTY)
        return NULL;
    struct region_link *link = ARENA_NEW(triangulator->arena, struct region_link, 1);
    if (link) {
        link->point = point;
        return link;
    }
    triangulator->failed = true;
    region->owner = REGION_EMPTY;
    return NULL;
}

/* Points that all but coincide count as an ear, or they would hide the true ears behind them. */
static bool is_ear(const struct triangulator *triangulator, const struct region_link *link) {
    const struct point2 *points = (const struct point2 *)triangulator->fill->points.data;
    struct point2 a = points[link->left->point], b = points[link->point], c = points[link->right->point];
    struct point2 in = {b.x - a.x, b.y - a.y}, out = {c.x - b.x, c.y - b.y};
    return in.x * out.y - in.y * out.x >=
           -triangulator->rounding * (fabs(in.x) + fabs(in.y) + fabs(out.x) + fabs(out.y));
}

static void clip_ear(struct triangulator *triangulator, const struct region *region,
                     struct region_link *link) {
    struct fill_triangle triangle = {{link->left->point, link->point, link->right->point}, region->owner};
    buffer_append(&triangulator->fill->triangles, &triangle, sizeof triangle);
    link->left->right = link->right;
    link->right->left = link->left;
}

struct region region_open(struct triangulator *triangulator, uint32_t owner, uint32_t point) {
    struct region region = {.owner = owner};
    region.left = region.latest = region.right = new_link(triangulator, &region, point);
    return region;
}

/* All of the chain up to its latest point can be seen from the new one, whatever rounding says. */
void region_add_left(struct triangulator *triangulator, struct region *region, uint32_t point) {
    struct region_link *link = new_link(triangulator, region, point);
    if (!link)
        return;
    link->right = region->left;
    region->left->left = link;
    while (link->right != region->latest)
        clip_ear(triangulator, region, link->right);
    while (link->right != region->right && is_ear(triangulator, link->right))
        clip_ear(triangulator, region, link->right);
    region->left = region->latest = link;
}

void region_add_right(struct triangulator *triangulator, struct region *region, uint32_t point) {
    struct region_link *link = new_link(triangulator, region, point);
    if (!link)
        return;
    link->left = region->right;
    region->right->right = link;
    while (link->left != region->latest)
        clip_ear(triangulator, region, link->left);
    while (link->left != region->left && is_ear(triangulator, link->left))
        clip_ear(triangulator, region, link->left);
    region->right = region->latest = link;
}

void region_close(struct triangulator *triangulator, struct region *region, uint32_t point) {
    region->latest = region->right;
    region_add_left(triangulator, region, point);
}

struct region region_split(struct triangulator *triangulator, struct region *region, uint32_t point) {
    struct region_link *twin =
        region->owner == REGION_EMPTY ? NULL : new_link(triangulator, region, region->latest->point);
    if (!twin)
        return *region;
    struct region right = {region->owner, twin, twin, twin};
    if (region->latest != region->right) {
        right.right = region->right;
        twin->right = region->latest->right;
        twin->right->left = twin;
    }
    region->right = region->latest;
    region_add_right(triangulator, region, point);
    region_add_left(triangulator, &right, point);
    return right;
}

void region_merge(struct triangulator *triangulator, struct region *left, struct region *right,
                  uint32_t point) {
    region_add_right(triangulator, left, point);
    region_add_left(triangulator, right, point);
    if (left->owner == REGION_EMPTY || right->owner == REGION_EMPTY)
        return;
    left->right->right = right->left->right;
    right->left->right->left = left->right;
    left->right = right->right;
}
