#include "renderer/scene/section/cap_look.h"

#include <string.h>

#include "renderer/scene/kept.h"
#include "renderer/util/srgb.h"

enum { SWATCH_SIDE = 128 };

/* Where a map gave the roughness. */
#define CUT_ROUGHNESS 0.7F

/* An image, sampled coarsely. */
struct swatch {
    uint8_t texels[SWATCH_SIDE][SWATCH_SIDE][4];
};

/* An image that cannot be read is white here. Whatever draws it gives the warning. */
static const void *make_swatch(const void *file, const struct digest *key, struct arena *arena) {
    (void)key;
    struct swatch *swatch = ARENA_NEW(arena, struct swatch, 1);
    struct image image;
    if (!swatch)
        return NULL;
    memset(swatch, 255, sizeof *swatch);
    if (!image_decode(file, 3, &image, &(struct problem){0}))
        return swatch;
    for (size_t y = 0; image.rgba && y < SWATCH_SIDE; y++) {
        size_t row = (2 * y + 1) * (size_t)image.height / (2 * SWATCH_SIDE);
        for (size_t x = 0; x < SWATCH_SIDE; x++) {
            size_t column = (2 * x + 1) * (size_t)image.width / (2 * SWATCH_SIDE);
            memcpy(swatch->texels[y][x], &image.rgba[4 * (row * (size_t)image.width + column)], 4);
        }
    }
    image_destroy(&image);
    return swatch;
}

static size_t texel_at(double coordinate, enum texture_wrap wrap) {
    double folded = wrap == WRAP_REPEAT   ? coordinate - floor(coordinate)
                    : wrap == WRAP_MIRROR ? fabs(remainder(coordinate, 2))
                                          : coordinate;
    return (size_t)fmin(fmax(folded * SWATCH_SIDE, 0), SWATCH_SIDE - 1);
}

static void blend_corners(double *out, const float *values, size_t width, const uint32_t corners[3],
                          const double weights[3]) {
    for (size_t k = 0; k < width; k++) {
        out[k] = 0;
        for (int i = 0; i < 3; i++)
            out[k] += weights[i] * values[width * corners[i] + k];
    }
}

bool tint_source_init(struct tint_source *source, const struct mesh *mesh, const struct material *material,
                      struct cache *cache) {
    const struct map *map = &material->maps[MAP_COLOR];
    *source = (struct tint_source){mesh, map, NULL};
    if (!map->image || map->uv_set >= MESH_UV_SETS || !mesh->uvs[map->uv_set])
        return true;
    struct digest key = digest_derive(&map->image->key, "swatch", "", 0);
    source->swatch = kept_find(cache, &key, make_swatch, map->image);
    return source->swatch;
}

static void sample(double color[4], const struct tint_source *source, const uint32_t corners[3],
                   const double weights[3]) {
    vec3_set(color, 1, 1, 1);
    if (source->mesh->colors)
        blend_corners(color, source->mesh->colors, 4, corners, weights);
    if (!source->swatch)
        return;
    const struct map *map = source->map;
    const float *t = map->transform;
    double uv[2];
    blend_corners(uv, source->mesh->uvs[map->uv_set], 2, corners, weights);
    const uint8_t *texel = source->swatch->texels[texel_at(t[1] * uv[0] + t[3] * uv[1] + t[5], map->wrap_v)]
                                                 [texel_at(t[0] * uv[0] + t[2] * uv[1] + t[4], map->wrap_u)];
    for (int i = 0; i < 3; i++)
        color[i] *= linear_from_srgb((float)texel[i] / 255);
}

void tint_along(float tint[3], const struct tint_source *source, size_t triangle, double ends[2][3],
                size_t samples) {
    double sum[3] = {0};
    samples = source->swatch ? samples : 1;
    for (size_t i = 0; i < samples; i++) {
        double share = ((double)i + 0.5) / (double)samples, weights[3], color[4];
        vec3_scale(weights, ends[0], 1 - share);
        vec3_add_scaled(weights, weights, ends[1], share);
        sample(color, source, &source->mesh->indices[3 * triangle], weights);
        vec3_add_scaled(sum, sum, color, 1 / (double)samples);
    }
    vec3_to_floats(tint, sum);
}

static bool has_map(const struct material *material, enum map_slot slot) {
    return material->maps[slot].image || material->maps[slot].camera;
}

/* A factor that stands beside a map is usually 1, and says nothing without it. */
static void drop_maps(struct material *material) {
    if (has_map(material, MAP_METALLIC_ROUGHNESS)) {
        material->metallic = 0;
        material->roughness = CUT_ROUGHNESS;
        for (int i = 0; material->specular_glossiness && i < 3; i++)
            material->specular_color[i] = 0.04F;
    }
    if (has_map(material, MAP_EMISSIVE))
        memset(material->emissive, 0, sizeof material->emissive);
    if (has_map(material, MAP_SHEEN_COLOR))
        memset(material->sheen_color, 0, sizeof material->sheen_color);
    if (has_map(material, MAP_CLEARCOAT))
        material->clearcoat = 0;
    if (has_map(material, MAP_TRANSMISSION))
        material->transmission = 0;
    if (has_map(material, MAP_IRIDESCENCE))
        material->iridescence = 0;
    material->anisotropy = 0;
    for (enum map_slot slot = 0; slot < MAP_SLOT_COUNT; slot++) {
        material->maps[slot].image = NULL;
        material->maps[slot].camera = NULL;
    }
}

const struct material *cap_material(const struct material *material, struct arena *arena) {
    bool plain = material->anisotropy == 0;
    for (enum map_slot slot = 0; slot < MAP_SLOT_COUNT; slot++)
        plain &= !has_map(material, slot);
    if (plain)
        return material;
    struct material *copy = arena_copy(arena, material, sizeof *material);
    if (copy)
        drop_maps(copy);
    return copy;
}
