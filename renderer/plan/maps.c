#include "renderer/plan/maps.h"

#include "renderer/plan/measure.h"

/* An image this small is not worth a second copy in the cache. */
#define MIN_HALVED_SIDE 256
#define MAX_HALVINGS 6

struct map_key {
    const void *source; /* an image, or a camera's map */
    uint64_t format;
};

struct loaded_map {
    struct map_key key;
    int halvings;
    bool mipmaps;
    const struct texture *texture;
};

static struct map_key key_of(const struct material *material, enum map_slot slot) {
    const struct map *map = &material->maps[slot];
    bool color = slot == MAP_COLOR || slot == MAP_EMISSIVE || slot == MAP_SPECULAR_COLOR ||
                 slot == MAP_SHEEN_COLOR || (slot == MAP_METALLIC_ROUGHNESS && material->specular_glossiness);
    if (map->camera)
        return (struct map_key){map->camera, TEXELS_SRGB};
    return (struct map_key){map->image, color ? TEXELS_SRGB : TEXELS_DATA};
}

bool maps_can_cut(const struct material *material, enum map_slot slot) {
    const struct image_file *image = material->maps[slot].image;
    bool has_alpha = slot == MAP_OPACITY || (slot == MAP_COLOR && image && image->has_alpha);
    return has_alpha && (material->alpha_mode != ALPHA_OPAQUE || material->alpha_cutoff > 0);
}

/* Drops the mipmaps that filtering would not reach. `pixel` is in the mesh's units. */
static int halvings_for(const struct map *map, const struct mesh_measures *measures, double pixel,
                        double bias) {
    if (!map->mipmaps || map->minify != FILTER_LINEAR || map->uv_set >= MESH_UV_SETS)
        return 0;
    const float *t = map->transform;
    int side = map->image->width < map->image->height ? map->image->width : map->image->height;
    double repeats = fminf(hypotf(t[0], t[2]), hypotf(t[1], t[3]));
    double texels_in_pixel = side * repeats * pixel / measures->stretch[map->uv_set] * exp2(bias);
    int halvings = 0;
    while (halvings < MAX_HALVINGS && texels_in_pixel >= 2 << halvings && side >> halvings > MIN_HALVED_SIDE)
        halvings++;
    return halvings;
}

/* A frame that is drawn small while a view moves shares its textures with the full-size one. */
static double finest_pixel(const struct frame *frame, const struct item *item) {
    double pixel = INFINITY;
    for (size_t i = 0; i < item->placement_count; i++)
        pixel = fmin(pixel, measure_placement(frame, item->mesh, &item->placements[i]).pixel);
    return pixel * frame->pixel_scale;
}

static bool add_item(const struct frame *frame, struct table *maps, const struct item *item) {
    const struct material *material = item->material;
    bool color = output_is_color(frame->output), measured = false;
    struct mesh_measures measures = {0};
    double pixel = 0;
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++) {
        const struct map *map = &material->maps[slot];
        bool cuts = maps_can_cut(material, slot), added;
        if (!map->image || !(color || cuts))
            continue;
        struct map_key key = key_of(material, slot);
        struct loaded_map *loaded = table_get(maps, &key, &added);
        if (!loaded)
            return problem_out_of_memory(frame->context->problem);

        /* Shadows are kept from one view to the next, so what cuts them must not depend on the view. */
        int halvings = 0;
        if (frame_settings(frame)->shortcuts && !cuts) {
            if (!measured) {
                measures = measure_mesh(item->mesh, frame->context->cache);
                pixel = finest_pixel(frame, item);
                measured = true;
            }
            halvings = halvings_for(map, &measures, pixel, maps_hold_text(slot) ? ANISOTROPIC_BIAS : 0);
        }
        loaded->mipmaps |= map->mipmaps;
        if (added || halvings < loaded->halvings)
            loaded->halvings = halvings;
    }
    return true;
}

static bool load_all(const struct frame *frame, struct table *maps) {
    struct texture_request *requests = FRAME_NEW(frame, struct texture_request, maps->count);
    if (!requests)
        return false;
    for (size_t i = 0; i < maps->count; i++) {
        const struct loaded_map *loaded = maps->records[i];
        const struct image_file *image = loaded->key.source;
        requests[i] =
            (struct texture_request){image, loaded->key.format, loaded->halvings, .mipmaps = loaded->mipmaps};
    }
    if (!textures_load(frame->context, requests, maps->count))
        return false;
    for (size_t i = 0; i < maps->count; i++)
        ((struct loaded_map *)maps->records[i])->texture = requests[i].texture;
    return true;
}

struct table *maps_load(struct frame *frame) {
    struct table *maps = FRAME_NEW(frame, struct table, 1);
    if (!maps)
        return NULL;
    *maps = TABLE_OF(&frame->context->arena, struct loaded_map, key);
    frame->maps = maps;
    /* The parts themselves decide, so that a moving frame shares its textures with a still one. */
    const struct world *world = world_unmerged(frame->world);
    for (size_t i = 0; world->has_maps && i < world->item_count; i++)
        if (!add_item(frame, maps, &world->items[i]))
            return NULL;
    return load_all(frame, maps) ? maps : NULL;
}

bool maps_supply(const struct frame *frame, struct table *maps, const struct map *map,
                 const struct texture *texture) {
    struct map_key key = {map->camera ? (const void *)map->camera : map->image, TEXELS_SRGB};
    struct loaded_map *loaded = table_get(maps, &key, NULL);
    if (!loaded)
        return problem_out_of_memory(frame->context->problem);
    loaded->texture = texture;
    return true;
}

const struct texture *maps_find(const struct table *maps, const struct material *material,
                                enum map_slot slot) {
    if (!material->maps[slot].image && !material->maps[slot].camera)
        return NULL;
    struct map_key key = key_of(material, slot);
    const struct loaded_map *loaded = table_find(maps, &key);
    return loaded && loaded->texture->texels.data ? loaded->texture : NULL;
}
