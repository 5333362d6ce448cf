/* The programs that draw surfaces. Each compiles only the features, maps and lights that it uses. */
#pragma once

#include "renderer/gpu/program.h"
#include "renderer/passes/frame.h"
#include "renderer/passes/light/lighting.h"

/* Each is a macro in the shaders, defined as 0 or 1. */
#define EACH_FEATURE(use)                                                                                    \
    use(VERTEX_COLORS) use(NORMALS) use(TANGENTS) use(LINES) use(POINTS) use(BACK_FACES) use(CUT_OUT)        \
        use(BLENDED) use(GOURAUD) use(PHONG) use(BLINN_PHONG) use(REFLECTIVE) use(SPECULAR_GLOSSINESS)       \
            use(CLEARCOAT) use(SHEEN) use(TRANSMISSION) use(IRIDESCENCE) use(ANISOTROPY)                     \
                use(RECEIVES_SHADOWS) use(OPACITY_IN_ALPHA) use(UNDERLAY) use(DEFERRED)

#define AS_ENUMERATOR(name) FEATURE_##name,
enum feature { EACH_FEATURE(AS_ENUMERATOR) FEATURE_COUNT };
#undef AS_ENUMERATOR

// clang-format off
#define MATERIAL_FIELDS(field)                                                            \
    field(vec3, emissive)            field(float, alpha_cutoff)                           \
    field(vec3, specular) /* a dielectric's reflectance head on, or Phong's ks */         \
    field(float, grazing) /* and its reflectance edge on */                               \
    field(float, metallic)           field(float, roughness)                              \
    field(float, normal_scale)       field(float, occlusion_strength)                     \
    field(float, shininess)          field(float, reflectivity)                           \
    field(float, point_size)         field(float, ior)                                    \
    field(vec3, sheen_color)         field(float, sheen_roughness)                        \
    field(float, clearcoat)          field(float, clearcoat_roughness)                    \
    field(float, clearcoat_normal_scale)                                                  \
    field(float, transmission)       field(vec3, absorption)     field(float, thickness)  \
    field(float, iridescence)        field(float, iridescence_ior)                        \
    field(vec2, iridescence_thickness)                                                    \
    field(vec2, anisotropy_direction) field(float, anisotropy)                            \
    field(float, first_texel) /* in a deferred frame, of what would be slot 0 */          \
    field(float, least_opacity) /* 1 unless it is blended */                              \
    field(float, curved) /* 1 if shadow maps may hold the mesh in other detail, else 0 */
// clang-format on

struct material_block {
    MATERIAL_FIELDS(AS_C_FIELD)
    _Alignas(16) float map_transforms[MAP_SLOT_COUNT][2][4];
};

struct variant_map {
    uint8_t present, uv_set;
    uint8_t transform; /* 0 for none; else one more than the first slot that has the same */
    uint8_t binding;   /* among the surface's own textures, which follow the lighting's */
};

/* Has no padding, so it can be hashed. */
struct variant {
    uint32_t type;     /* enum material_type */
    uint32_t features; /* a bit for each */
    struct variant_map maps[MAP_SLOT_COUNT];
};

static inline bool variant_has(const struct variant *variant, enum feature feature) {
    return variant->features >> feature & 1;
}

static inline bool variant_is_lit(const struct variant *variant) {
    return variant->type != MATERIAL_UNLIT && variant->type != MATERIAL_SHADER;
}

/* Whether it needs a tangent. */
static inline bool variant_is_oriented(const struct variant *variant) {
    return variant->maps[MAP_NORMAL].present || variant->maps[MAP_CLEARCOAT_NORMAL].present ||
           variant_has(variant, FEATURE_ANISOTROPY);
}

/* The texture unit of a surface's first own texture. With transmission, that one is the backdrop. */
int variant_first_unit(const struct variant *variant, const struct lighting *lighting);

/* A bit for each attribute that the program reads. */
unsigned variant_attributes(const struct variant *variant);

/* In a deferred frame, a fragment's inputs are a few texels of a list: its position, and its normal, each
 * with half of its colour; then its tangent, if it is oriented; then each of its UVs, with their steps. */
enum { FRAGMENT_POSITION, FRAGMENT_NORMAL, FRAGMENT_TANGENT };
#define FRAGMENT_MOST_TEXELS (FRAGMENT_TANGENT + 1 + MAP_SLOT_COUNT)
#define FRAGMENT_UNIT 31     /* the list's, above any that a surface can take */
#define FRAGMENT_COLUMNS 256 /* of the target in which they are shaded */

struct fragment_layout {
    bool oriented;
    uint8_t orienting_map; /* whose UVs a tangent follows, where the mesh has none */
    uint8_t first_uv, texels;
    uint8_t maps[FRAGMENT_MOST_TEXELS]; /* for a texel of UVs, a map that reads it */
};

struct fragment_layout variant_layout(const struct variant *variant);

/* `lighting` may be NULL unless the variant is lit, and `user` unless it is a user's shader. */
const struct program *variant_program(const struct frame *frame, const struct variant *variant,
                                      const struct lighting *lighting, const struct scene_shader *user);
