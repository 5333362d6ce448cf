/* The triangles of a 3MF object as meshes, one for each finish. */
#pragma once

#include "renderer/import/3mf/looks.h"

struct threemf_surface {
    struct threemf_finish finish;
    struct mesh mesh; /* in the model */
};

struct threemf_shape {
    struct threemf_surface *surfaces; /* NULL until it is made */
    size_t count;
    const struct material *last_default; /* and the mesh that was made with it, for the next such place */
    const struct model_mesh *last_mesh;
};

/* Of `count` triangles from `first` on. Without `uses_properties`, only paint tells them apart. */
bool threemf_make_shape(struct threemf_document *document, const struct threemf_resource *resource,
                        size_t first, size_t count, bool uses_properties, struct threemf_shape *shape);
