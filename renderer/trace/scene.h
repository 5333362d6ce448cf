/* A plan in the form that the kernels trace. Positions are in the world's axes, with the eye at the origin.
 * C and C++ both read this. */
#pragma once

#include <stddef.h>

#include "renderer/cpu/bindings.h"

/* Geometry is kept apart by which rays can meet it. */
enum group {
    GROUP_SOLID,
    GROUP_SHEER,      /* cut-outs, what is blended, and glass */
    GROUP_SHADOWLESS, /* lamps shine through it */
    GROUP_CATCHERS,   /* floors that show only shadows */
    GROUP_COUNT,
};

struct traced_material {
    const struct surface *surface; /* PBR, a shadow catcher or unlit. The next three are its own */
    uint64_t features;
    const struct material_block *block;
    const uint8_t *lookup_of;
    enum group group;
    float hidden_side; /* the eye sees through back faces if this is 1, through front faces if -1 */
    bool is_volume;
    float emitter_density; /* the chance, for each unit of its area, of being sampled as a light */
};

/* One instance of a draw. */
struct traced_object {
    const struct mesh *mesh;
    const struct instance *instance;
    uint32_t material;
    float hidden_side; /* its material's, as Embree sees its triangles */
};

/* A glowing triangle, as four groups of four floats. */
struct emitter {
    float corner[3], running_chance; /* of this one and all before it */
    float first_edge[3], density;
    float second_edge[3], unused;
    float radiance[4];
};

/* The sky's brightness as a quadtree over the octahedron's square. */
#define SKY_LEVELS 8

struct traced_sky {
    struct bindings bindings; /* for sky(); without features if there is none */
    /* Level n has 4^n nodes in Morton order, each the chances of its four quarters. The last level's sum to 1
     * all together. NULL if the sky is not sampled. */
    const float *levels[SKY_LEVELS];
};

/* A ray starts at origin + x * across + y * down for the point (x, y) of the picture, in pixels. In
 * perspective that is its direction instead, with a depth of 1. */
struct traced_camera {
    float corner[3], across[3], down[3];
    float right[3], up[3], ahead[3];
    float near, far, lens_radius, focus;
    float pixel_size[2]; /* x + y * distance */
    bool perspective;
};

struct traced_scene {
    struct RTCSceneTy *groups[GROUP_COUNT]; /* NULL where one is empty */
    struct traced_object *objects;          /* by Embree's numbers */
    struct traced_material *materials;
    uint32_t object_count, material_count;
    bool hides_sides;

    struct traced_camera camera;
    struct bindings bindings;
    float background[4];      /* a plain one */
    float background_turn[2]; /* of a sky: cosine, sine */
    struct traced_sky sky;
    float lamp_radii[LIMIT_LIGHTS]; /* in the world; for parallel rays, at distance 1 */
    const struct emitter *emitters;
    uint32_t emitter_count;

    int bounces;
    int sample_bits; /* enough to number a pixel's samples */
};
