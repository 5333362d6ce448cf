/* What a plan hands to the shaders: switches, and blocks of constants. One list of fields, such as
 *
 *     #define FOG_FIELDS(field) field(vec3, color) field(float, density)
 *
 * makes a C struct laid out by the rules of std140, its twin in GLSL, and its twin in the CPU's shaders. */
#pragma once

#include <stdalign.h>
#include <stdint.h>

// clang-format off
#define EACH_FEATURE(use)                                                                                    \
    /* of a frame */                                                                                         \
    use(PERSPECTIVE) use(SRGB) use(RADIANCE) use(TONE_NEUTRAL) use(TONE_ACES) use(ENVIRONMENT) use(BLOOM)    \
    use(AMBIENT_OCCLUSION) use(DEPTH_PASS) use(NORMAL_PASS)                                                  \
    /* of a background */                                                                                    \
    use(GRADIENT) use(STUDIO) use(DAYLIGHT) use(EQUIRECTANGULAR) use(CUBE) use(HDR)                          \
    /* of a surface's geometry */                                                                            \
    use(LINES) use(POINTS) use(NORMALS) use(TANGENTS) use(VERTEX_COLORS) use(BACK_FACES)                     \
    /* of its material */                                                                                    \
    use(PBR) use(CLASSIC) use(SHADOW_CATCHER) use(GOURAUD) use(PHONG) use(BLINN_PHONG) use(REFLECTIVE)       \
    use(SPECULAR_GLOSSINESS) use(CLEARCOAT) use(SHEEN) use(TRANSMISSION) use(DISPERSION) use(IRIDESCENCE)    \
    use(ANISOTROPY) use(CUT_OUT) use(BLENDED) use(OPACITY_IN_ALPHA) use(RECEIVES_SHADOWS) use(UNDERLAY)

#define EACH_LIGHT_FEATURE(use)                                                                              \
    use(POSITION) /* its rays spread from a point */                                                         \
    use(CONE) use(BEAM) use(FADE) use(RANGE) use(RIPPLE) use(MAP)                                            \
    use(SHADOW) use(ALL_ROUND) use(SMOOTH_FILTER) use(SOFT_FILTER)

#define FRAME_FIELDS(field)                                                                                  \
    field(vec4, clip_x) field(vec4, clip_y) /* the rows of the matrix from a position to clip space, */      \
    field(vec4, clip_z) field(vec4, clip_w) /* in which y runs down, and z / w from 1 (near) to 0 */         \
    field(vec3, back)   field(float, exposure)                                                               \
    field(vec2, pixel_size) /* in the world: x + y * depth */                                                \
    field(vec2, size)       /* in pixels */                                                                  \
    field(vec2, resolution) /* of the full-size picture, for users' shaders */                               \
    field(vec2, glow_size)  field(vec2, occlusion_size) field(float, time)

#define MATERIAL_FIELDS(field)                                                                               \
    field(vec3, emissive)    field(float, alpha_cutoff)                                                      \
    field(vec3, specular)    /* a dielectric's reflectance head on, or Phong's ks */                         \
    field(float, grazing)    /* and its reflectance edge on */                                               \
    field(float, metallic)   field(float, roughness)                                                         \
    field(float, normal_scale) field(float, occlusion_strength)                                              \
    field(float, shininess)  field(float, reflectivity)                                                      \
    field(float, width)      /* of a point or a line, in pixels */                                           \
    field(float, ior)                                                                                        \
    field(vec3, sheen_color) field(float, sheen_roughness)                                                   \
    field(float, clearcoat)  field(float, clearcoat_roughness) field(float, clearcoat_normal_scale)          \
    field(float, transmission) field(vec3, absorption) field(float, thickness)                               \
    field(float, iridescence) field(float, iridescence_ior) field(vec2, iridescence_thickness)               \
    field(vec2, anisotropy_direction) field(float, anisotropy) field(float, dispersion)                      \
    field(float, cap)        /* how far a line runs past its ends, in halves of its width */ \
    field(float, curved)     /* 1 if shadow maps may hold the mesh in other detail, else 0 */

#define LIGHTING_FIELDS(field)                                                                               \
    field(vec3, ambient) field(float, environment_intensity)                                                 \
    field(vec2, environment_turn) /* cosine, sine */

#define LIGHT_FIELDS(field)                                                                                  \
    field(vec3, color)     field(float, range)                                                               \
    field(vec3, position)  field(float, inner) /* a spot's cosines, or a beam's radii */                     \
    field(vec3, direction) field(float, outer)                                                               \
    field(vec3, right)     field(float, rings) /* `right` and `up` take the light's edge to 1 */             \
    field(vec3, up)        field(float, phase)                                                               \
    field(vec2, fade)                                                                                        \
    field(vec2, shadow_size) /* of one face of its shadow map */                                             \
    field(vec4, shadow_x) field(vec4, shadow_y) field(vec4, shadow_z) /* to the map's space; z is ahead */   \
    field(vec4, to_texels)   /* scale, offset */                                                             \
    field(vec2, to_depth)    /* x + y * z for parallel rays, else x + y / z */                               \
    field(float, texel_size) /* in the world, or at distance 1 */

#define BACKGROUND_FIELDS(field)                                                                             \
    field(vec3, corner) field(float, intensity) /* the direction at the picture's top left, */               \
    field(vec3, across) field(vec3, down)       /* and how it changes over the picture */                    \
    field(vec4, top)    field(vec4, bottom)     /* sRGB, with alpha multiplied in */                         \
    field(vec2, sky_size)                       /* in texels, of the image or of a cube's face */
// clang-format on

#define AS_FEATURE(name) FEATURE_##name,
#define AS_LIGHT_FEATURE(name) LIGHT_FEATURE_##name,
enum feature { EACH_FEATURE(AS_FEATURE) FEATURE_COUNT };
enum light_feature { EACH_LIGHT_FEATURE(AS_LIGHT_FEATURE) LIGHT_FEATURE_COUNT };

/* A set of features is the union of these. */
#define FEATURE(name) (UINT64_C(1) << FEATURE_##name)
#define LIGHT_FEATURE(name) (1U << LIGHT_FEATURE_##name)

/* NOLINTBEGIN(bugprone-macro-parentheses): these declare their argument */
#ifndef STD140_float
#define STD140_float(name) float name;
#define STD140_vec2(name) alignas(8) float name[2];
#define STD140_vec3(name) alignas(16) float name[3];
#define STD140_vec4(name) alignas(16) float name[4];
#endif
/* NOLINTEND(bugprone-macro-parentheses) */
#define AS_FIELD(type, name) STD140_##type(name)

struct frame_block {
    FRAME_FIELDS(AS_FIELD)
};

struct material_block {
    MATERIAL_FIELDS(AS_FIELD)
};

struct lighting_block {
    LIGHTING_FIELDS(AS_FIELD)
};

struct light_block {
    LIGHT_FIELDS(AS_FIELD)
};

struct background_block {
    BACKGROUND_FIELDS(AS_FIELD)
};

/* The atlas holds a sky blurred for each tenth of roughness. Each level is an octahedral map whose outer
 * texels lie on the square's edge, so filtering needs no border and shows no seam. Levels stand side by side,
 * halving in size ATLAS_HALVINGS times. */
#define ATLAS_HEIGHT 512
#define ATLAS_LEVELS 11
#define ATLAS_HALVINGS 4

/* The table of lobe_albedo() has the root of n.v along a row, and roughness down. */
#define ALBEDO_SIDE 32

/* How many texels the widest shadow filter reads on each side. */
#define SHADOW_REACH 3

/* In pixels: how far every line is lifted towards the eye. */
#define LINE_LIFT 3.0F

#define EACH_CONSTANT(use)                                                                                   \
    use(ATLAS_HEIGHT) use(ATLAS_LEVELS) use(ATLAS_HALVINGS) use(ALBEDO_SIDE) use(SHADOW_REACH) use(LINE_LIFT)
