#include "renderer/plan/levels.h"

#include <stdlib.h>

#include "renderer/plan/simplify.h"

/* A smaller mesh is drawn whole in about a millisecond. The count is over all its placements. */
#define MIN_PRIMITIVES 100000
#define MIN_LEVEL_PRIMITIVES 512

/* The first level's cells are this many of the mesh's edges across. A finer one would save less than it cost.
 */
#define FIRST_CELL_EDGES 5

/* A level that keeps more than this share of the one before is the end of the ladder. */
#define USELESS_SHARE 0.55

/* Nothing checks how evenly a map lies within a cell, so there the cells are small. */
#define MAPPED_PIXELS 2.0

struct tolerance {
    double pixels; /* across a cell */
    float normal, color;
};

/* For stills these keep a picture more than 40 dB from the exact one. */
enum { FOR_GLOSSY, FOR_MATTE, FOR_MOVING, FOR_MOVING_POINTS };
static const struct tolerance tolerances[] = {
    [FOR_GLOSSY] = {6, 0.07f, 0.02f},
    [FOR_MATTE] = {7, 0.14f, 0.02f},
    [FOR_MOVING] = {9, 0.6f, 0.25f},
    [FOR_MOVING_POINTS] = {1.2, 0, 0},
};

struct kept_level {
    struct arena arena;
    struct mesh mesh;
};

static void destroy_level(void *value) {
    arena_destroy(&((struct kept_level *)value)->arena);
    free(value);
}

static const struct mesh *next_level(const struct mesh *from, struct likeness likeness, struct cache *cache) {
    struct digest key = digest_derive(&from->key, "level of detail", &likeness, sizeof likeness);
    struct kept_level *level = cache_find(cache, &key);
    if (level)
        return &level->mesh;
    level = calloc(1, sizeof *level);
    if (!level)
        return NULL;
    if (!simplify_mesh(&level->mesh, from, likeness, &level->arena)) {
        destroy_level(level);
        return NULL;
    }
    level->mesh.key = key;
    /* Only the verdict on a useless one is worth keeping. */
    if (level->mesh.index_count > USELESS_SHARE * from->index_count) {
        arena_destroy(&level->arena);
        level->mesh = (struct mesh){0};
    }
    return cache_add(cache, &key, level, sizeof *level + level->arena.used, destroy_level) ? &level->mesh
                                                                                           : NULL;
}

bool levels_apply(const struct frame *frame, const struct item *item, const struct surface *surface) {
    const struct mesh *mesh = item->mesh;
    size_t primitives = mesh->index_count / mesh->topology;
    bool suits = mesh->topology == TOPOLOGY_POINTS ? frame->moving
                                                   : mesh->topology == TOPOLOGY_TRIANGLES && mesh->normals;
    /* Levels overlap, so they cannot be seen through. Facets, and lines that lie on them, need the mesh
     * itself. */
    bool exact = (surface->features & (FEATURE(BLENDED) | FEATURE(TRANSMISSION) | FEATURE(GOURAUD))) ||
                 (item->material->shading == SHADING_FLAT && !frame->moving);
    return suits && !exact && frame->simplified && !mesh->transient && !item->round &&
           primitives >= MIN_LEVEL_PRIMITIVES && primitives * item->placement_count >= MIN_PRIMITIVES;
}

static struct tolerance tolerance_for(const struct frame *frame, const struct item *item,
                                      double outline_error) {
    if (frame->moving)
        return tolerances[item->mesh->topology == TOPOLOGY_POINTS ? FOR_MOVING_POINTS : FOR_MOVING];
    struct tolerance tolerance = tolerances[surface_is_glossy(item->material) ? FOR_GLOSSY : FOR_MATTE];
    /* An arc strays from its chord by an eighth of its length times its angle, and few fill their cells. */
    tolerance.pixels = fmin(tolerance.pixels, 16 * outline_error / tolerance.normal);
    for (enum map_slot slot = 0; slot < MAP_SLOT_COUNT; slot++)
        if (item->material->maps[slot].image || item->material->maps[slot].camera)
            tolerance.pixels = fmin(tolerance.pixels, MAPPED_PIXELS);
    return tolerance;
}

int levels_choose(struct level levels[MAX_LEVELS], const struct frame *frame, const struct item *item,
                  const struct sighting *sighting, double outline_error) {
    const struct tolerance tolerance = tolerance_for(frame, item, outline_error);
    const double nearest = sighting->center[2] - sighting->radius,
                 farthest = sighting->center[2] + sighting->radius;
    const double pixel = frame_pixel_size(frame, 1) / sighting->scale;
    struct likeness likeness = {FIRST_CELL_EDGES * measure_mesh(item->mesh, frame->context->cache).spacing,
                                tolerance.normal, tolerance.color};
    int count = 1;
    levels[0] = (struct level){item->mesh, -INFINITY, INFINITY};
    for (; count < MAX_LEVELS && likeness.cell > 0; likeness.cell *= 2) {
        struct level *last = &levels[count - 1];
        double depth = likeness.cell / (tolerance.pixels * pixel),
               overlap = 4 * likeness.cell * sighting->scale;
        if (!frame_is_perspective(frame))
            depth = depth <= 1 ? -INFINITY : INFINITY;
        /* A level that only the far side could use would cost more than it saved. */
        if (depth >= (count == 1 && last->mesh == item->mesh ? sighting->center[2] : farthest) ||
            last->mesh->index_count < MIN_LEVEL_PRIMITIVES * last->mesh->topology)
            break;
        const struct mesh *simpler = next_level(last->mesh, likeness, frame->context->cache);
        if (!simpler)
            return problem_out_of_memory(frame->context->problem);
        if (!simpler->index_count)
            break;
        last->to_depth = (float)(depth + overlap);
        if (depth <= nearest)
            *last = (struct level){simpler, -INFINITY, INFINITY};
        else
            levels[count++] = (struct level){simpler, (float)(depth - overlap), INFINITY};
    }
    return count;
}
