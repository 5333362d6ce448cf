/* How a surface looks, whether a scene or a model described it. The terms are glTF's, and colours are linear.
 */
#pragma once

#include "protocol/scene.h"
#include "renderer/import/image.h"
#include "renderer/import/map_slot.h"

/* A bound for factors that have none: large, yet far from overflowing in a shader. */
#define MATERIAL_AMPLE 1e9F

/* Absent when it has neither an image nor a camera. */
struct map {
    const struct image_file *image;
    const struct scene_map *camera; /* the scene itself, drawn from camera->camera */
    unsigned uv_set;
    float transform[6]; /* u' = t[0] u + t[2] v + t[4]; v' = t[1] u + t[3] v + t[5] */
    enum texture_wrap wrap_u, wrap_v;
    enum texture_filter magnify, minify;
    bool mipmaps;
};

enum alpha_mode {
    ALPHA_OPAQUE,
    ALPHA_MASK,
    ALPHA_BLEND,
    ALPHA_AUTO, /* blended if the colour, the vertices, an instance or the map's pixels have any alpha */
};

struct material {
    const char *name; /* the file's; may be NULL */
    enum material_type type;
    float color[4];
    bool uncolored;       /* the file gave this surface no colour, so a scene's `color` may */
    float label_color[4]; /* glTF's baseColorFactor, whatever extension replaces it: Drake's label */
    float emissive[3];    /* times its strength */
    struct map maps[MAP_SLOT_COUNT];

    enum alpha_mode alpha_mode;
    float alpha_cutoff; /* discards below this in any mode; 0 for none */
    enum blend blend;
    enum side side;
    enum shading shading;
    float point_size, line_width; /* in pixels; a point size of 0 is chosen to suit the cloud */

    float metallic, roughness, normal_scale, occlusion_strength, ior;
    bool specular_glossiness; /* specular_color is then the reflectance, and roughness is 1 - glossiness */
    float specular, specular_color[3]; /* specular_color is also Phong's ks */
    float clearcoat, clearcoat_roughness, clearcoat_normal_scale;
    float sheen_color[3], sheen_roughness;
    float transmission, thickness, attenuation_color[3], attenuation_distance; /* a distance of 0 is none */
    float dispersion;                                             /* 20 over the Abbe number; 0 for none */
    float iridescence, iridescence_ior, iridescence_thickness[2]; /* nanometres */
    float anisotropy, anisotropy_rotation;                        /* radians */

    float shininess, reflectivity;
    const struct scene_shader *shader;
};

struct uv_transform {
    float offset[2], rotation, scale[2]; /* radians */
};

/* A material with the factors that it folds together, since a clip may change them one by one. */
struct material_source {
    struct material material;
    float emissive_factor[3], emissive_strength;
    struct uv_transform transforms[MAP_SLOT_COUNT];
};

/* Sets the material's emission and its maps' transforms from those factors. */
void material_fold(struct material_source *source);

/* glTF's defaults, with identity transforms on every map. */
void material_init(struct material *material);

bool material_has_maps(const struct material *material);
