#include "renderer/scene/section/cap_material.h"

#include <string.h>

#include "renderer/scene/kept.h"
#include "renderer/util/srgb.h"

enum { SWATCH_SIDE = 64, SAMPLES = 256 };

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

struct sampler {
    const struct mesh *mesh;
    const struct map *map;
    const struct swatch *swatch; /* or NULL */
};

static void blend_corners(double *out, const float *values, size_t width, const uint32_t corners[3],
                          const double weights[3]) {
    for (size_t k = 0; k < width; k++) {
        out[k] = 0;
        for (int i = 0; i < 3; i++)
            out[k] += weights[i] * values[width * corners[i] + k];
    }
}

static void sample(const struct sampler *sampler, const uint32_t corners[3], size_t index, double color[4]) {
    /* The R2 sequence, folded into the triangle. */
    double a = fmod(0.5 + 0.7548776662 * (double)index, 1), b = fmod(0.5 + 0.5698402910 * (double)index, 1);
    const double weights[3] = {fmin(a, b), fabs(a - b), 1 - fmax(a, b)};
    color[0] = color[1] = color[2] = color[3] = 1;
    if (sampler->mesh->colors)
        blend_corners(color, sampler->mesh->colors, 4, corners, weights);
    if (!sampler->swatch)
        return;
    const struct map *map = sampler->map;
    const float *t = map->transform;
    double uv[2];
    blend_corners(uv, sampler->mesh->uvs[map->uv_set], 2, corners, weights);
    const uint8_t *texel = sampler->swatch->texels[texel_at(t[1] * uv[0] + t[3] * uv[1] + t[5], map->wrap_v)]
                                                  [texel_at(t[0] * uv[0] + t[2] * uv[1] + t[4], map->wrap_u)];
    for (int i = 0; i < 4; i++)
        color[i] *= i < 3 ? linear_from_srgb((float)texel[i] / 255) : texel[i] / 255.0;
}

/* By area, and by opacity. */
static void multiply_by_mean(float rgb[3], const struct sampler *sampler) {
    const struct mesh *mesh = sampler->mesh;
    size_t triangles = mesh->index_count / 3;
    size_t samples = triangles < SAMPLES ? (SAMPLES + triangles - 1) / triangles * triangles : SAMPLES;
    double sum[3] = {0}, total = 0;
    for (size_t i = 0; i < samples; i++) {
        const uint32_t *corners = &mesh->indices[3 * (i * triangles / samples)];
        double normal[3], color[4];
        mesh_face_normal(mesh, corners, normal);
        sample(sampler, corners, i, color);
        double weight = vec3_length(normal) * fmax(color[3], 1e-3);
        vec3_add_scaled(sum, sum, color, weight);
        total += weight;
    }
    for (int i = 0; total > 0 && i < 3; i++)
        rgb[i] *= (float)(sum[i] / total);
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

const struct material *cap_material(const struct item *item, struct cache *cache, struct arena *arena) {
    bool plain = !item->mesh->colors && item->material->anisotropy == 0;
    for (enum map_slot slot = 0; slot < MAP_SLOT_COUNT; slot++)
        plain &= !has_map(item->material, slot);
    if (plain)
        return item->material;
    struct material *material = arena_copy(arena, item->material, sizeof *material);
    struct sampler sampler = {item->mesh, &item->material->maps[MAP_COLOR], NULL};
    if (!material)
        return NULL;
    if (sampler.map->image && sampler.map->uv_set < MESH_UV_SETS && item->mesh->uvs[sampler.map->uv_set]) {
        struct digest key = digest_derive(&sampler.map->image->key, "swatch", "", 0);
        sampler.swatch = kept_find(cache, &key, make_swatch, sampler.map->image);
        if (!sampler.swatch)
            return NULL;
    }
    multiply_by_mean(material->color, &sampler);
    drop_maps(material);
    return material;
}
