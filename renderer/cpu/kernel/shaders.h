/* The shaders of renderer/shaders, for a row of fragments at once. */
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "renderer/cpu/bindings.h"
#include "renderer/cpu/kernel/sample.h"

#define shader_color KERNEL(shader_color)
#define shader_alpha KERNEL(shader_alpha)
#define shader_data KERNEL(shader_data)
#define shader_vertex KERNEL(shader_vertex)
#define shader_line_corner KERNEL(shader_line_corner)
#define shader_background KERNEL(shader_background)
#define shader_finish KERNEL(shader_finish)
#define shader_srgb KERNEL(shader_srgb)
#define shader_octahedral_sky KERNEL(shader_octahedral_sky)

/* More than there are slots for maps. */
#define MAX_LOOKUPS 20

/* What renderer/shaders/README.md asks of a back end. Only what the surface's features read need be set. */
struct fragments {
    floats screen[2];
    floats position[3], position_steps[2][3], normal[3], normal_spread, tangent[4], color[4];
    floats diffuse[3], specular[3];
    floats uv_steps[2][2];
    ints back_face;
    floats scale;
    floats lookups[MAX_LOOKUPS][4]; /* from 1, as a surface's `lookup_of` counts them */
};

struct shader {
    const struct bindings *bindings;
    uint64_t features; /* the frame's too */
    const struct material_block *material;
    const uint8_t *lookup_of;
    const struct fragments *fragments;
};

/* shade_fragment(), the alpha of base_color(), and shade_data(). */
void shader_color(const struct shader *shader, floats color[4]);
floats shader_alpha(const struct shader *shader);
void shader_data(const struct shader *shader, floats values[3]);

/* shade_vertex(), with the fragments' position, normal and colour as its own. */
void shader_vertex(const struct shader *shader, floats diffuse[3], floats specular[3]);

/* line_corner(). */
void shader_line_corner(const struct shader *shader, const floats position[3], const floats other[3],
                        float side, floats clip[4]);

/* shade_background() and finished(), at the fragments' places on the screen. */
void shader_background(const struct shader *shader, floats color[4]);
void shader_finish(const struct shader *shader, floats color[4]);

/* srgb_from_linear(), of the values from 0 to 1. */
void shader_srgb(floats color[3]);

/* sky() in the direction of a point of the octahedron's square. */
void shader_octahedral_sky(const struct shader *shader, const floats point[2], floats radiance[3]);

#ifdef __cplusplus
}
#endif
