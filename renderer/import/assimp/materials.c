/* Assimp's materials and their textures, as Phong materials. */
#include <assimp/material.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/assimp/convert.h"

/* The first that a material has fills the slot. */
static const struct {
    enum aiTextureType type;
    enum phong_slot slot;
} maps[] = {
    {aiTextureType_BASE_COLOR, PHONG_COLOR},        {aiTextureType_DIFFUSE, PHONG_COLOR},
    {aiTextureType_NORMALS, PHONG_NORMAL},          {aiTextureType_NORMAL_CAMERA, PHONG_NORMAL},
    {aiTextureType_HEIGHT, PHONG_NORMAL},           {aiTextureType_EMISSIVE, PHONG_EMISSIVE},
    {aiTextureType_EMISSION_COLOR, PHONG_EMISSIVE}, {aiTextureType_OPACITY, PHONG_OPACITY},
};

static const struct {
    enum aiTextureType type;
    unsigned index;
    const char *kind;
} unused_maps[] = {
    {aiTextureType_SPECULAR, 0, "specular"},
    {aiTextureType_SHININESS, 0, "shininess"},
    {aiTextureType_DISPLACEMENT, 0, "displacement"},
    {aiTextureType_METALNESS, 0, "metalness"},
    {aiTextureType_DIFFUSE_ROUGHNESS, 0, "roughness"},
    {aiTextureType_AMBIENT_OCCLUSION, 0, "occlusion"},
    {aiTextureType_DIFFUSE, 1, "further layers of colour"},
};

static void read_number(const struct aiMaterial *from, const char *key, unsigned type, unsigned index,
                        float *number) {
    float value;
    if (aiGetMaterialFloatArray(from, key, type, index, &value, &(unsigned){1}) == aiReturn_SUCCESS &&
        isfinite(value))
        *number = value;
}

static void read_color(const struct aiMaterial *from, const char *key, unsigned type, unsigned index,
                       float channels[3]) {
    struct aiColor4D color;
    if (aiGetMaterialColor(from, key, type, index, &color) == aiReturn_SUCCESS)
        memcpy(channels, (float[]){color.r, color.g, color.b}, sizeof(float[3]));
}

static const char *base_name(const char *path) {
    const char *base = path + strlen(path);
    while (base > path && base[-1] != '/' && base[-1] != '\\')
        base--;
    return base;
}

/* A texture inside the file is named "*3", or by the path that it once had. */
static const struct image_file *find_image(struct conversion *conversion, const char *path) {
    const struct aiScene *scene = conversion->scene;
    unsigned long number = path[0] == '*' ? strtoul(path + 1, NULL, 10) : scene->mNumTextures;
    for (unsigned i = 0; i < scene->mNumTextures; i++) {
        const struct aiTexture *texture = scene->mTextures[i];
        const char *name = base_name(texture->mFilename.data);
        bool is_file = texture->mHeight == 0 && texture->pcData;
        if (!is_file || (i != number && strcmp(name, base_name(path)) != 0))
            continue;
        if (!conversion->embedded[i])
            conversion->embedded[i] =
                import_image(conversion->import, *name ? name : path,
                             (struct span){(const uint8_t *)texture->pcData, texture->mWidth});
        return conversion->embedded[i];
    }
    if (strncmp(path, SOURCE_EMPTY_IMAGE, strlen(SOURCE_EMPTY_IMAGE)) != 0)
        return import_side_image(conversion->import, path);
    warnings_add(&conversion->import->model->warnings,
                 "the texture \"%.160s\" is missing: its <image> is empty",
                 import_name(conversion->import, path + strlen(SOURCE_EMPTY_IMAGE)));
    return NULL;
}

static enum texture_wrap wrap_of(enum aiTextureMapMode mode) {
    if (mode == aiTextureMapMode_Mirror)
        return WRAP_MIRROR;
    return mode == aiTextureMapMode_Wrap ? WRAP_REPEAT : WRAP_CLAMP;
}

static void read_map(struct conversion *conversion, const struct aiMaterial *from, enum aiTextureType type,
                     struct phong_map *slot) {
    struct map *map = &slot->map;
    struct aiString path;
    unsigned set = 0;
    enum aiTextureMapMode modes[3] = {aiTextureMapMode_Wrap, aiTextureMapMode_Wrap, aiTextureMapMode_Wrap};
    if (map->image ||
        aiGetMaterialTexture(from, type, 0, &path, NULL, &set, NULL, NULL, modes, NULL) != aiReturn_SUCCESS)
        return;
    slot->named = true;
    if (path.length == 0)
        return;
    if (type == aiTextureType_HEIGHT && !phong_names_normals(path.data)) {
        phong_warn_unused(conversion->import, "height");
        return;
    }
    map->image = find_image(conversion, path.data);
    map->uv_set = set < MESH_UV_SETS ? set : 0;
    map->wrap_u = wrap_of(modes[0]);
    map->wrap_v = wrap_of(modes[1]);
    float placement[5] = {0, 0, 1, 1}; /* offset, scale and rotation */
    aiGetMaterialFloatArray(from, AI_MATKEY_UVTRANSFORM(type, 0), placement, &(unsigned){5});
    phong_place_map(map, &placement[0], &placement[2]);
    if (map->image && fabsf(placement[4]) > 1e-3F)
        warnings_add(&conversion->import->model->warnings,
                     "the rotation of the texture \"%.160s\" is left out", map->image->name);
}

static void read_material(struct conversion *conversion, const struct aiMaterial *from, struct phong *phong) {
    struct aiString name;
    if (aiGetMaterialString(from, AI_MATKEY_NAME, &name) == aiReturn_SUCCESS && name.length)
        phong->name = import_name(conversion->import, name.data);
    read_color(from, AI_MATKEY_COLOR_DIFFUSE, phong->diffuse);
    read_color(from, AI_MATKEY_COLOR_SPECULAR, phong->specular);
    read_color(from, AI_MATKEY_COLOR_EMISSIVE, phong->emissive);
    read_number(from, AI_MATKEY_SHININESS, &phong->shininess);
    read_number(from, AI_MATKEY_ROUGHNESS_FACTOR, &phong->roughness);
    read_number(from, AI_MATKEY_METALLIC_FACTOR, &phong->metallic);
    read_number(from, AI_MATKEY_OPACITY, &phong->opacity);
    for (size_t i = 0; i < COUNT_OF(maps); i++)
        read_map(conversion, from, maps[i].type, &phong->maps[maps[i].slot]);
    for (size_t i = 0; i < COUNT_OF(unused_maps); i++)
        if (aiGetMaterialTextureCount(from, unused_maps[i].type) > unused_maps[i].index)
            phong_warn_unused(conversion->import, unused_maps[i].kind);
}

static struct converted_material *material_at(const struct conversion *conversion, unsigned index) {
    return &conversion
                ->materials[index < conversion->scene->mNumMaterials ? index
                                                                     : conversion->scene->mNumMaterials];
}

const struct material *convert_material(struct conversion *conversion, unsigned index, bool vertex_colors) {
    struct converted_material *converted = material_at(conversion, index);
    if (!converted->materials[vertex_colors])
        converted->materials[vertex_colors] =
            phong_convert(conversion->import, &converted->phong, &conversion->survey, vertex_colors);
    return converted->materials[vertex_colors];
}

bool convert_begin_materials(struct conversion *conversion) {
    const struct aiScene *scene = conversion->scene;
    struct import *import = conversion->import;
    conversion->materials =
        IMPORT_BORROW(import, struct converted_material, (size_t)scene->mNumMaterials + 1);
    conversion->embedded = IMPORT_BORROW(import, const struct image_file *, scene->mNumTextures);
    for (unsigned i = 0; !import->failed && i < scene->mNumMeshes; i++) {
        unsigned index = scene->mMeshes[i]->mMaterialIndex;
        struct converted_material *converted = material_at(conversion, index);
        if (converted->used)
            continue;
        converted->used = true;
        phong_init(&converted->phong);
        if (index < scene->mNumMaterials)
            read_material(conversion, scene->mMaterials[index], &converted->phong);
        phong_add_to_survey(&conversion->survey, &converted->phong);
    }
    return !import->failed;
}
