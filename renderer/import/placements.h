/* Makes the nodes of a format whose graph is flattened as it is read: each is a mesh at a place. */
#pragma once

#include "renderer/import/import.h"

struct placed_mesh {
    const char *name; /* in the model; may be NULL */
    const struct model_mesh *mesh;
    double matrix[16];
    bool hidden;
};

/* Appends to `list`, within the limit on nodes. */
bool placements_add(struct import *import, struct buffer *list, const struct placed_mesh *placed);

/* Destroys the list, also if the import has failed. */
bool placements_finish(struct import *import, struct buffer *list);
