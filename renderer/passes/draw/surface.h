/* A material as GL draws it in one frame. The base colour travels with each instance instead, so that things
 * which differ only in colour share a surface and are drawn in one call. */
#pragma once

#include "renderer/passes/draw/variant.h"

/* A mesh with this many is "fine": worth simplifying. */
#define FINE_MESH_INDICES (3 * 128)

struct surface {
    struct variant variant;
    struct material_block block;
    struct binding bindings[MAP_SLOT_COUNT + 1];
    int binding_count;
    enum side side;
    enum blend blend;
    float line_width;
    bool sorted; /* drawn after the opaque things, from far to near */
    bool writes_depth;
    bool even; /* smooth, matte and without maps: one shading will do where its triangles meet in a pixel */
    const struct scene_shader *user;
};

/* Whether the frame's output shows the item at all. */
bool surface_is_drawn(const struct frame *frame, const struct item *item);

/* Whether what lies behind the item shows through it. */
bool surface_is_see_through(const struct frame *frame, const struct item *item);

bool surface_transmits(const struct material *material);

/* Whether it has sharp reflections, which magnify every error. */
bool surface_is_glossy(const struct material *material);

/* Sets every byte, so that surfaces can be compared as memory. `backdrop` is what glass shows. */
void surface_init(struct surface *surface, const struct frame *frame, const struct item *item,
                  GLuint backdrop);
