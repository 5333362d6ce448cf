/* Culls a frame's items, chooses their detail, sorts them and merges them into few draws. What is not blended
 * comes first, from near to far; then what is, from far to near. */
#pragma once

#include "renderer/plan/surface.h"

struct instance {
    float rows[3][4];        /* from the mesh to the world, whose origin is moved to the eye */
    float normal_rows[3][4]; /* the same for normals. The last column is the mean scale, and -1 if it mirrors,
                                else 1 */
    float color[4];
};

struct draw {
    const struct surface *surface;
    const struct mesh *mesh;
    const char *pointer; /* of a node that it draws, for messages */
    bool mirrored;
    uint32_t first_instance, instance_count;
    /* Parts outside these depths may be left out, as other draws show them in other detail. A back end that
     * leaves out nothing needs only the draws whose `from_depth` is minus infinity. */
    float from_depth, to_depth;
};

struct drawlist {
    struct draw *draws;
    size_t count, opaque_count;
    const struct instance *instances;
    size_t instance_count;
    uint64_t features; /* of all its surfaces together */
};

/* The list lasts as long as the picture. */
bool drawlist_build(struct drawlist *list, const struct frame *frame);
