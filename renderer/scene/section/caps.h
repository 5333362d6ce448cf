/* Turns a plane's filled outline into meshes. */
#pragma once

#include "renderer/scene/section/outline.h"

/* Groups the triangles by owner, and returns where each owner's start, and then their count. NULL if memory
 * runs out. */
const uint32_t *caps_sort(struct fill *fill, size_t owner_count, struct arena *scratch);

struct cap_source {
    const struct outline *outline;
    const struct fill *fill;
    uint32_t *vertex_of; /* one for each of the fill's points; zero before and after */
};

/* Makes a transient mesh, with no key, of `count` triangles from `first` on. It is in the space of the
 * owner's placement, and has no indices if that is flat. False if memory runs out. */
bool cap_build(struct mesh *cap, const struct cap_source *source, size_t first, size_t count,
               const struct placement *placement, struct arena *arena);

/* Appends the fill's borders as pairs of float[3], relative to `origin`. */
void caps_add_borders(struct buffer *positions, const struct cap_source *source, const double origin[3]);
