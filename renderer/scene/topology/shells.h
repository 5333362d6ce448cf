/* Which triangles bound a solid. A shell is a set of triangles that hang together by their points. */
#pragma once

#include "renderer/scene/topology/weld.h"

enum shell_kind {
    SHELL_OPEN,
    SHELL_CLOSED,  /* but for cracks and small holes, whichever way its triangles face */
    SHELL_OUTWARD, /* closed, with no hole, and every triangle faces out: only their fronts can be seen */
};

struct shells {
    const uint8_t *kinds; /* of each triangle's shell */
    bool any_open;
    bool unoriented; /* in some closed shell, the way that a triangle faces tells nothing */
};

/* False if memory runs out. */
bool shells_find(struct shells *shells, const struct weld *weld, struct arena *arena);
