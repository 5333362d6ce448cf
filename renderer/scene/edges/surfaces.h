/* Lists the placed surfaces of a world that are large enough in a view to get edges. */
#pragma once

#include "renderer/scene/edges/select.h"

/* Appends a struct selection for each, with all of its clusters. False if memory runs out. */
bool surfaces_list(struct buffer *selections, const struct world *world, const struct pen *pen,
                   struct arena *arena);
