#include "renderer/scene/cutout.h"

#include "renderer/scene/kept.h"

struct stencil {
    int width, height;
    uint8_t *values;
};

struct channel {
    const struct image_file *file;
    size_t index; /* in RGBA */
};

static const void *make_stencil(const void *source, const struct digest *key, struct arena *arena) {
    (void)key;
    const struct channel *channel = source;
    struct image image;
    if (!image_decode(channel->file, 0, &image, &(struct problem){0}))
        return NULL;
    size_t count = (size_t)image.width * (size_t)image.height;
    struct stencil stencil = {image.width, image.height,
                              image.rgba ? ARENA_NEW(arena, uint8_t, count) : NULL};
    for (size_t i = 0; stencil.values && i < count; i++)
        stencil.values[i] = image.rgba[4 * i + channel->index];
    image_destroy(&image);
    return stencil.values ? arena_copy(arena, &stencil, sizeof stencil) : NULL;
}

static double interpolate(const float *values, size_t stride, const struct mesh *mesh,
                          const struct ray_hit *hit) {
    double sum = 0;
    for (size_t i = 0; i < 3; i++)
        sum += hit->weights[i] * values[stride * mesh->indices[3 * (size_t)hit->triangle + i]];
    return sum;
}

static size_t texel_at(double coordinate, enum texture_wrap wrap, int size) {
    if (wrap == WRAP_REPEAT)
        coordinate -= floor(coordinate);
    else if (wrap == WRAP_MIRROR)
        coordinate = fabs(remainder(coordinate, 2));
    return (size_t)fmin(fmax(coordinate * size, 0), size - 1);
}

static double sample(const struct map *map, size_t index, const struct mesh *mesh, const struct ray_hit *hit,
                     struct cache *cache) {
    const float *uvs = map->uv_set < MESH_UV_SETS ? mesh->uvs[map->uv_set] : NULL;
    if (!map->image || !uvs)
        return 1;
    struct digest key = digest_derive(&map->image->key, "stencil", &index, sizeof index);
    const struct stencil *stencil =
        kept_find(cache, &key, make_stencil, &(struct channel){map->image, index});
    if (!stencil)
        return 1;
    const float *t = map->transform;
    double u = interpolate(uvs, 2, mesh, hit), v = interpolate(uvs + 1, 2, mesh, hit);
    size_t column = texel_at(t[0] * u + t[2] * v + t[4], map->wrap_u, stencil->width);
    size_t row = texel_at(t[1] * u + t[3] * v + t[5], map->wrap_v, stencil->height);
    return stencil->values[row * (size_t)stencil->width + column] / 255.0;
}

bool cutout_discards(const struct material *material, const struct placement *placement,
                     const struct mesh *mesh, const struct ray_hit *hit, struct cache *cache) {
    if (material->alpha_cutoff == 0)
        return false;
    double alpha = (double)material->color[3] * placement->color[3] *
                   (mesh->colors ? interpolate(mesh->colors + 3, 4, mesh, hit) : 1) *
                   sample(&material->maps[MAP_COLOR], 3, mesh, hit, cache) *
                   sample(&material->maps[MAP_OPACITY], 0, mesh, hit, cache);
    return alpha < material->alpha_cutoff;
}
