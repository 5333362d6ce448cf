#include "renderer/scene/materials.h"

#include <math.h>
#include <string.h>

struct materials_slot {
    const struct scene_material *source;
    const struct material *material;
};

bool materials_init(struct materials *materials, size_t count, struct library *library, struct arena *arena) {
    size_t size = 2;
    while (size < 2 * count)
        size *= 2;
    *materials = (struct materials){library, arena, ARENA_NEW(arena, struct materials_slot, size), size - 1};
    return materials->slots != NULL;
}

static bool load_map(struct map *map, const struct scene_map *source, struct library *library,
                     struct problem *problem) {
    if (!source)
        return true;
    *map = (struct map){
        .camera = source->camera ? source : NULL,
        .transform = {source->repeat[0], 0, 0, source->repeat[1], source->offset[0], source->offset[1]},
        .wrap_u = source->wrap,
        .wrap_v = source->wrap,
        .magnify = source->filter,
        .minify = source->filter,
        .mipmaps = true,
    };
    if (source->file.kind == SCENE_FILE_NONE)
        return true;
    map->image = library_image(library, &source->file, problem);
    return map->image != NULL;
}

static bool load_maps(struct map *maps, const struct scene_material *source, struct library *library,
                      struct problem *problem) {
    return load_map(&maps[MAP_COLOR], source->map, library, problem) &&
           load_map(&maps[MAP_NORMAL], source->normal_map, library, problem) &&
           load_map(&maps[MAP_METALLIC_ROUGHNESS], source->metallic_roughness_map, library, problem) &&
           load_map(&maps[MAP_OCCLUSION], source->occlusion_map, library, problem) &&
           load_map(&maps[MAP_EMISSIVE], source->emissive_map, library, problem);
}

static void set_alpha(struct material *material, const struct scene_material *source) {
    material->color[3] = source->color[3] * source->opacity;
    material->blend = source->blend;
    material->alpha_cutoff = isnan(source->alpha_cutoff) ? 0 : source->alpha_cutoff;
    if (source->blend != BLEND_NORMAL)
        material->alpha_mode = ALPHA_BLEND;
    else if (!isnan(source->alpha_cutoff) && source->opacity == 1)
        material->alpha_mode = ALPHA_MASK;
    else
        material->alpha_mode = ALPHA_AUTO;
}

static void convert(struct material *material, const struct scene_material *source) {
    bool phong = source->type == MATERIAL_PHONG || source->type == MATERIAL_BLINN_PHONG;
    material_init(material);
    material->type = source->type;
    for (int i = 0; i < 3; i++) {
        material->color[i] = source->color[i];
        material->emissive[i] = source->emissive[i] * source->emissive_intensity;
        if (phong)
            material->specular_color[i] = source->specular[i];
    }
    set_alpha(material, source);
    material->side = source->side;
    material->shading = source->shading;
    material->point_size = source->point_size;
    material->line_width = source->line_width;
    material->metallic = source->metallic;
    material->roughness = source->roughness;
    material->transmission = source->transmission;
    material->ior = source->ior;
    material->thickness = source->thickness;
    material->clearcoat = source->clearcoat;
    material->shininess = source->shininess;
    material->reflectivity = source->reflectivity;
    material->shader = source->type == MATERIAL_SHADER ? &source->shader : NULL;
}

/* Materials are hashed and compared as bytes: the reader leaves their padding zero. */
static size_t hash_bytes(const void *bytes, size_t size) {
    uint64_t hash = 0;
    for (size_t at = 0; at + sizeof hash <= size; at += sizeof hash) {
        uint64_t word;
        memcpy(&word, (const uint8_t *)bytes + at, sizeof word);
        hash = (hash ^ word) * 0x9e3779b97f4a7c15;
        hash ^= hash >> 32;
    }
    return (size_t)hash;
}

static struct materials_slot *find_slot(const struct materials *materials, const void *source, size_t size) {
    size_t at = hash_bytes(source, size) & materials->mask;
    while (materials->slots[at].source &&
           memcmp((const void *)materials->slots[at].source, source, size) != 0)
        at = (at + 1) & materials->mask;
    return &materials->slots[at];
}

const struct material *materials_get(struct materials *materials, const struct scene_material *source,
                                     struct problem *problem) {
    struct materials_slot *slot = find_slot(materials, source, sizeof *source);
    if (slot->source)
        return slot->material;
    struct material *material = ARENA_NEW(materials->arena, struct material, 1);
    if (!material) {
        problem_out_of_memory(problem);
        return NULL;
    }
    convert(material, source);
    if (!load_maps(material->maps, source, materials->library, problem))
        return NULL;
    *slot = (struct materials_slot){source, material};
    return material;
}

const struct material *materials_plain(const float color[4], float line_width, struct arena *arena) {
    struct material *material = ARENA_NEW(arena, struct material, 1);
    if (!material)
        return NULL;
    material_init(material);
    material->type = MATERIAL_UNLIT;
    material->alpha_mode = ALPHA_AUTO;
    material->line_width = line_width;
    memcpy(material->color, color, sizeof material->color);
    return material;
}
