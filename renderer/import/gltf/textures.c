/* Textures, samplers and images, with KHR_texture_transform and the extensions that give other sources. */
#include <stdio.h>

#include "protocol/util/base64.h"
#include "renderer/import/gltf/reader.h"

enum sampler_code {
    NEAREST = 9728,
    LINEAR = 9729,
    NEAREST_MIPMAP_NEAREST = 9984,
    NEAREST_MIPMAP_LINEAR = 9986,
    CLAMP_TO_EDGE = 33071,
    MIRRORED_REPEAT = 33648,
};

/* The bytes say what an image is: its mimeType is often wrong. */
static void *read_image(struct gltf *gltf, const struct gltf_item *item) {
    const char *uri = gltf_string(gltf, item->json, "uri", NULL);
    if (uri && !data_uri_is(uri))
        return (void *)import_side_image(gltf->import, uri);

    struct span bytes = {0};
    if (uri) {
        gltf_data_uri(gltf, item->json, uri, &bytes);
    } else if (gltf_require(gltf, item->json, "bufferView")) {
        const struct gltf_view *view = gltf_view(gltf, item->json);
        bytes = view ? view->bytes : bytes;
    }
    char place[32];
    snprintf(place, sizeof place, "images[%u]", item->index);
    const char *name = gltf_string(gltf, item->json, "name", "");
    return gltf_ok(gltf) ? (void *)import_image(gltf->import, *name ? name : place, bytes) : NULL;
}

static const struct image_file *source_of(struct gltf *gltf, const cJSON *object) {
    return gltf_once(gltf, gltf_item(gltf, object, "source", GLTF_IMAGES), read_image);
}

static enum texture_wrap wrap_of(size_t code) {
    if (code == CLAMP_TO_EDGE)
        return WRAP_CLAMP;
    return code == MIRRORED_REPEAT ? WRAP_MIRROR : WRAP_REPEAT;
}

static void read_sampler(struct gltf *gltf, const cJSON *json, struct map *map) {
    size_t minify = gltf_size(gltf, json, "minFilter", 0);
    bool nearest = minify == NEAREST || minify == NEAREST_MIPMAP_NEAREST || minify == NEAREST_MIPMAP_LINEAR;
    map->minify = nearest ? FILTER_NEAREST : FILTER_LINEAR;
    map->mipmaps = minify != NEAREST && minify != LINEAR;
    map->magnify = gltf_size(gltf, json, "magFilter", 0) == NEAREST ? FILTER_NEAREST : FILTER_LINEAR;
    map->wrap_u = wrap_of(gltf_size(gltf, json, "wrapS", 0));
    map->wrap_v = wrap_of(gltf_size(gltf, json, "wrapT", 0));
}

static void read_transform(struct gltf *gltf, const cJSON *json, struct uv_transform *transform) {
    double offset[2] = {0, 0};
    double scale[2] = {1, 1};
    gltf_numbers(gltf, json, "offset", offset, 2);
    gltf_numbers(gltf, json, "scale", scale, 2);
    *transform = (struct uv_transform){{(float)offset[0], (float)offset[1]},
                                       (float)gltf_number(gltf, json, "rotation", 0),
                                       {(float)scale[0], (float)scale[1]}};
}

/* A plain source beside a KTX2 or DDS one is what that was compressed from, so it comes first. */
static const struct image_file *choose_source(struct gltf *gltf, const cJSON *texture) {
    const cJSON *const holders[] = {gltf_extension(gltf, texture, "EXT_texture_webp"), texture,
                                    gltf_extension(gltf, texture, "KHR_texture_basisu"),
                                    gltf_extension(gltf, texture, "MSFT_texture_dds")};
    const struct image_file *image = NULL;
    for (size_t i = 0; !image && i < COUNT_OF(holders); i++)
        image = source_of(gltf, holders[i]);
    return image;
}

void gltf_map(struct gltf *gltf, const cJSON *texture_info, struct map *map, struct uv_transform *uv) {
    gltf_require(gltf, texture_info, "index");
    const struct gltf_item *texture = gltf_item(gltf, texture_info, "index", GLTF_TEXTURES);
    if (!texture)
        return;
    const cJSON *transform = gltf_extension(gltf, texture_info, "KHR_texture_transform");
    size_t set = gltf_size(gltf, transform, "texCoord", gltf_size(gltf, texture_info, "texCoord", 0));
    if (set >= MESH_UV_SETS) {
        warnings_add(&gltf->import->model->warnings,
                     "a texture on TEXCOORD_%zu was left out; the first %d sets are read", set, MESH_UV_SETS);
        return;
    }
    map->uv_set = (unsigned)set;
    read_transform(gltf, transform, uv);
    const struct gltf_item *sampler = gltf_item(gltf, texture->json, "sampler", GLTF_SAMPLERS);
    if (sampler)
        read_sampler(gltf, sampler->json, map);
    map->image = choose_source(gltf, texture->json);
}
