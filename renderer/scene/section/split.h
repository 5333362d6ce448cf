/* Sorts a mesh's points, lines or triangles into those that are kept whole, cut, and gone. */
#pragma once

#include "renderer/scene/section/planes.h"

struct cut_source {
    const struct mesh *mesh;
    const struct cutter *cutter;
    /* An enum shell_kind for each triangle, or NULL if all is open. What lies in a plane is kept if it is
     * open, and otherwise gives way to the cap. */
    const uint8_t *shell_kinds;
};

struct split {
    struct mesh kept;  /* transient, on the source's own vertices, with no key; it may have no indices */
    uint32_t *crossed; /* the primitives that some plane passes through, even if another cuts them away */
    size_t crossed_count;
};

/* `kept` is in `arena` and `crossed` in `scratch`. False if memory runs out. */
bool split_mesh(struct split *split, const struct cut_source *source, struct cache *cache,
                struct arena *arena, struct arena *scratch);

bool cut_source_is_closed(const struct cut_source *source, size_t primitive);

/* The planes that pass through a primitive, and those that leave nothing of it. */
struct fate {
    plane_set crossing, removing;
};

struct fate split_fate(const struct cut_source *source, size_t primitive);
