#include "renderer/scene/materials.h"

#include <math.h>
#include <string.h>

#include "renderer/scene/shader.h"

/* The source is compared as bytes: the reader leaves its padding zero. */
struct known_material {
    struct scene_material source;
    struct material material;
};

struct recolored_material {
    struct recoloring {
        const struct material *original;
        float color[4];
    } key;
    struct material material;
};

void materials_init(struct materials *materials, struct library *library, struct arena *arena) {
    *materials = (struct materials){library, TABLE_OF(arena, struct known_material, source),
                                    TABLE_OF(arena, struct recolored_material, key)};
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
    material->uncolored = !source->has_color && !source->map && source->type != MATERIAL_SHADOW &&
                          source->type != MATERIAL_SHADER;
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
}

const struct material *materials_get(struct materials *materials, const struct scene_material *source,
                                     struct problem *problem) {
    bool added;
    struct known_material *known = table_get(&materials->known, source, &added);
    if (!known) {
        problem_out_of_memory(problem);
        return NULL;
    }
    struct material *material = &known->material;
    if (!added)
        return material;
    convert(material, source);
    if (source->type == MATERIAL_SHADER) {
        material->shader = shader_without_declarations(&source->shader, materials->known.arena);
        if (!material->shader) {
            problem_out_of_memory(problem);
            return NULL;
        }
    }
    return load_maps(material->maps, source, materials->library, problem) ? material : NULL;
}

static void recolor(struct material *material, const float color[4]) {
    const struct image_file *image = material->maps[MAP_COLOR].image;
    if (material->alpha_mode == ALPHA_OPAQUE)
        material->color[3] = 1;
    if (!image || !image->has_alpha || material->alpha_mode == ALPHA_OPAQUE ||
        material->alpha_mode == ALPHA_AUTO)
        material->maps[MAP_COLOR].image = NULL;
    material->maps[MAP_COLOR].camera = NULL;
    /* What glTF gives a mesh without a material is dull metal, in which a colour would look muddy. */
    if (material->uncolored && material->metallic == 1 && material->roughness == 1) {
        material->metallic = 0;
        material->roughness = 0.5F;
    }
    memcpy(material->color, color, sizeof(float[3]));
    material->color[3] *= color[3];
    if (color[3] < 1)
        material->alpha_mode = ALPHA_BLEND;
}

const struct material *materials_recolor(struct materials *materials, const struct material *material,
                                         const float color[4]) {
    bool added;
    struct recoloring key = {material, {color[0], color[1], color[2], color[3]}};
    struct recolored_material *known = table_get(&materials->recolored, &key, &added);
    if (known && added) {
        known->material = *material;
        recolor(&known->material, color);
    }
    return known ? &known->material : NULL;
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
