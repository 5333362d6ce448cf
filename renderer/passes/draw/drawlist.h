/* The front end: culls a frame's items, chooses their detail, sorts them and merges them into few draws.
 * Opaque things come first, from near to far; then the rest, from far to near. */
#pragma once

#include "renderer/passes/draw/surface.h"

struct draw {
    const struct surface *surface;
    const struct program *program;
    const struct geometry *geometry;
    bool mirrored;
    uint32_t first_instance, instance_count;
};

struct drawlist {
    const struct frame *frame;
    const struct lighting *lighting;
    struct draw *draws;
    size_t count;
    size_t opaque_count;
    size_t first_glass; /* the first draw that reads the backdrop, or `count` */
    struct instance_buffers instances;
    struct region region;      /* no draw touches a pixel outside it */
    struct region fine_region; /* the same for the draws of fine meshes */
};

/* `lighting` and `backdrop` matter only to colour. The list lasts as long as the picture. */
bool drawlist_build(struct drawlist *list, const struct frame *frame, const struct lighting *lighting,
                    GLuint backdrop);

/* The back end: issues the draws from `first` up to `end` to the current target. */
void drawlist_submit(const struct drawlist *list, size_t first, size_t end);
