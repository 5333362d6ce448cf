/* Chooses the edges of one placed surface that a view shows. */
#pragma once

#include "renderer/scene/edges/features.h"
#include "renderer/scene/edges/pen.h"

/* What the materials of a surface mean for its edges. */
struct surface_look {
    enum side side;
    bool see_through;
    bool cut_out; /* an image shapes it, so the boundaries of its triangles are not seen */
};

struct selection {
    const struct features *features;
    const struct placement *placement; /* of the first mesh */
    struct surface_look look;
    size_t first_cluster, cluster_count;
};

/* Draws with the pen what the planes leave of them. */
void select_edges(const struct selection *selection, const struct pen *pen,
                  const struct section_planes *planes, struct buffer *positions);
