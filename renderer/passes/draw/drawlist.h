/* The front end: culls a frame's items, chooses their detail, sorts them and merges them into few draws.
 * Opaque things come first, from near to far; then the rest, from far to near. */
#pragma once

#include "renderer/passes/draw/surface.h"

struct draw {
    const struct surface *surface;
    const struct program *program;
    const struct geometry *geometry;
    bool mirrored;
    uint32_t surface_number;
    uint32_t first_instance, instance_count;
};

/* A see-through thing with two sides has its back faces drawn first, and then its front ones. */
static inline bool draw_has_two_passes(const struct draw *draw) {
    return draw->surface->sorted && draw->surface->side == SIDE_BOTH &&
           draw->geometry->detail.mesh->topology == TOPOLOGY_TRIANGLES;
}

struct drawlist {
    const struct frame *frame;
    const struct lighting *lighting;
    struct draw *draws;
    size_t count;
    size_t opaque_count;
    size_t first_glass; /* the first draw that reads the backdrop, or `count` */
    size_t surface_count;
    const struct instance *instances;
    struct instance_buffers buffers; /* of the same; a deferred frame has none, here or in its geometry */
    struct region region;            /* no draw touches a pixel outside it */
};

/* `lighting` and `backdrop` matter only to colour. The list lasts as long as the picture. */
bool drawlist_build(struct drawlist *list, const struct frame *frame, const struct lighting *lighting,
                    GLuint backdrop);

/* Gives the shaders the list's lighting, and the camera of `frame`. */
void drawlist_bind(const struct drawlist *list, const struct frame *frame);

/* Sets up all that a surface's program reads. */
void drawlist_use_surface(const struct drawlist *list, const struct surface *surface,
                          const struct program *program);

/* The back end: issues the draws from `first` up to `end` to the current target. */
void drawlist_submit(const struct drawlist *list, size_t first, size_t end);
