/* Phong materials as physically based ones. Exporters fill these with whatever their program had, so what
 * would give a black, blinding or invisible model is taken for a mistake. */
#include <assimp/material.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "renderer/import/assimp/convert.h"
#include "renderer/import/tidy.h"

/* The grey that Assimp supplies for a material that has no colour. */
#define ASSIMP_GREY 0.6F
/* Linear. Coal is about this dark, and a darker surface shows no shape. */
#define DARKEST 0.015F
#define SHINIEST_ROUGHNESS 0.25F

static const struct aiColor4D white = {1, 1, 1, 1};

/* The first that a material has fills the slot. */
static const struct {
    enum aiTextureType type;
    enum map_slot slot;
} maps[] = {
    {aiTextureType_BASE_COLOR, MAP_COLOR},        {aiTextureType_DIFFUSE, MAP_COLOR},
    {aiTextureType_NORMALS, MAP_NORMAL},          {aiTextureType_NORMAL_CAMERA, MAP_NORMAL},
    {aiTextureType_HEIGHT, MAP_NORMAL},           {aiTextureType_EMISSIVE, MAP_EMISSIVE},
    {aiTextureType_EMISSION_COLOR, MAP_EMISSIVE}, {aiTextureType_OPACITY, MAP_OPACITY},
};

static float number_of(const struct aiMaterial *from, const char *key, unsigned type, unsigned index,
                       float fallback) {
    float value;
    bool found = aiGetMaterialFloatArray(from, key, type, index, &value, &(unsigned){1}) == aiReturn_SUCCESS;
    return found && isfinite(value) ? value : fallback;
}

static struct aiColor4D color_of(const struct aiMaterial *from, const char *key, unsigned type,
                                 unsigned index, float fallback) {
    struct aiColor4D color;
    if (aiGetMaterialColor(from, key, type, index, &color) != aiReturn_SUCCESS ||
        !isfinite(color.r + color.g + color.b))
        return (struct aiColor4D){fallback, fallback, fallback, 1};
    float scale = fmaxf(color.r, fmaxf(color.g, color.b)) > 10 ? 255 : 1;
    return (struct aiColor4D){color.r / scale, color.g / scale, color.b / scale, color.a};
}

static struct aiString name_of(const struct aiMaterial *from) {
    struct aiString name = {0};
    aiGetMaterialString(from, AI_MATKEY_NAME, &name);
    return name;
}

static bool is_black(struct aiColor4D color) {
    return color.r < 0.02F && color.g < 0.02F && color.b < 0.02F;
}

static bool is_grey(struct aiColor4D color) {
    return color.r == color.g && color.g == color.b;
}

static void set_linear(float out[3], struct aiColor4D color, float floor) {
    out[0] = tidy_linear(color.r);
    out[1] = tidy_linear(color.g);
    out[2] = tidy_linear(color.b);
    if (out[0] < floor && out[1] < floor && out[2] < floor)
        out[0] = out[1] = out[2] = floor;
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
    return import_side_image(conversion->import, path);
}

static enum texture_wrap wrap_of(enum aiTextureMapMode mode) {
    if (mode == aiTextureMapMode_Mirror)
        return WRAP_MIRROR;
    return mode == aiTextureMapMode_Wrap ? WRAP_REPEAT : WRAP_CLAMP;
}

/* A bump map holds heights or, as Blender writes it, normals. Only its name can tell without decoding it. */
static bool names_normals(const char *path) {
    static const char *const hints[] = {"norm", "nrm", "_nor", "_n.", "_ddn"};
    for (size_t i = 0; i < COUNT_OF(hints); i++)
        if (strcasestr(base_name(path), hints[i]))
            return true;
    return false;
}

static void read_map(struct conversion *conversion, const struct aiMaterial *from, enum aiTextureType type,
                     struct map *map) {
    struct aiString path;
    unsigned set = 0;
    enum aiTextureMapMode modes[3] = {aiTextureMapMode_Wrap, aiTextureMapMode_Wrap, aiTextureMapMode_Wrap};
    if (map->image ||
        aiGetMaterialTexture(from, type, 0, &path, NULL, &set, NULL, NULL, modes, NULL) != aiReturn_SUCCESS ||
        path.length == 0 || (type == aiTextureType_HEIGHT && !names_normals(path.data)))
        return;
    map->image = find_image(conversion, path.data);
    map->uv_set = set < MESH_UV_SETS ? set : 0;
    map->wrap_u = wrap_of(modes[0]);
    map->wrap_v = wrap_of(modes[1]);

    float t[5] = {0, 0, 1, 1}; /* offset, scale and rotation, with v running up */
    if (aiGetMaterialFloatArray(from, AI_MATKEY_UVTRANSFORM(type, 0), t, &(unsigned){5}) != aiReturn_SUCCESS)
        mtl_read_placement(conversion->mtl, name_of(from).data, path.data, &t[0], &t[2]);
    if (isnormal(t[2] * t[3]) && isfinite(t[0] + t[1]))
        memcpy(map->transform, (float[]){t[2], 0, 0, t[3], t[0], 1 - t[3] - t[1]}, sizeof map->transform);
}

static bool names_texture(const struct aiMaterial *from, enum map_slot slot) {
    for (size_t i = 0; i < COUNT_OF(maps); i++)
        if (maps[i].slot == slot && aiGetMaterialTextureCount(from, maps[i].type))
            return true;
    return false;
}

/* A texture replaces the colour, which may then be anything; only MTL lets a colour tint it. */
static void read_color(const struct conversion *conversion, const struct aiMaterial *from,
                       struct material *material) {
    enum file_kind format = conversion->import->model->format;
    struct aiColor4D diffuse = color_of(from, AI_MATKEY_COLOR_DIFFUSE, ASSIMP_GREY);
    bool unset = is_grey(diffuse) && (diffuse.r == ASSIMP_GREY || format == KIND_STL);
    bool wrongly_black = is_black(diffuse) && (conversion->all_black || names_texture(from, MAP_COLOR));
    if (material->maps[MAP_COLOR].image)
        set_linear(material->color, format == KIND_OBJ && !is_grey(diffuse) ? diffuse : white, 0);
    else if (!unset && !wrongly_black)
        set_linear(material->color, diffuse, DARKEST);
}

static void read_emission(const struct conversion *conversion, const struct aiMaterial *from,
                          struct material *material) {
    struct aiColor4D emissive = color_of(from, AI_MATKEY_COLOR_EMISSIVE, 0);
    if (material->maps[MAP_EMISSIVE].image)
        set_linear(material->emissive, is_black(emissive) ? white : emissive, 0);
    else if (!conversion->all_glowing && !names_texture(from, MAP_EMISSIVE))
        set_linear(material->emissive, emissive, 0);
}

static void read_shine(const struct aiMaterial *from, struct material *material) {
    float exponent = number_of(from, AI_MATKEY_SHININESS, 0);
    float roughness = number_of(from, AI_MATKEY_ROUGHNESS_FACTOR, 0);
    bool shiny = exponent > 0 && !is_black(color_of(from, AI_MATKEY_COLOR_SPECULAR, 0));
    material->metallic = fminf(fmaxf(number_of(from, AI_MATKEY_METALLIC_FACTOR, 0), 0), 1);
    if (roughness > 0)
        material->roughness = fminf(fmaxf(roughness, SHINIEST_ROUGHNESS), 1);
    else if (shiny) /* Walter et al. 2007: the microfacet width with the same highlight, squared as glTF's is
                     */
        material->roughness = fmaxf(powf(2 / (exponent + 2), 0.25F), SHINIEST_ROUGHNESS);
    else if (material->maps[MAP_COLOR].image)
        material->roughness = TIDY_MATTE_ROUGHNESS;
}

static void read_opacity(const struct aiMaterial *from, struct material *material) {
    /* Programs disagree on which way round it goes, so 0 means opaque as often as invisible. */
    float opacity = number_of(from, AI_MATKEY_OPACITY, 1);
    material->color[3] = opacity > 0.01F && opacity < 1 ? opacity : 1;
    const struct image_file *color = material->maps[MAP_COLOR].image;
    if (material->maps[MAP_OPACITY].image == color)
        material->maps[MAP_OPACITY].image = NULL; /* it means the colour's own alpha */
    if (material->color[3] < 1 || material->maps[MAP_OPACITY].image) {
        material->alpha_mode = ALPHA_BLEND;
    } else if (color && color->has_alpha) {
        material->alpha_mode = ALPHA_MASK;
        material->alpha_cutoff = 0.5F;
    }
}

/* Assimp makes up a grey material for a name that no library has. */
static void warn_if_undefined(const struct conversion *conversion, const struct aiMaterial *from) {
    static const char *const placeholders[] = {AI_DEFAULT_MATERIAL_NAME, "", "(null)", "none", "default"};
    struct import *import = conversion->import;
    struct aiString name = name_of(from);
    if (import->model->format != KIND_OBJ || conversion->mtl->incomplete ||
        mtl_defines(conversion->mtl, name.data))
        return;
    for (size_t i = 0; i < COUNT_OF(placeholders); i++)
        if (strcasecmp(name.data, placeholders[i]) == 0)
            return;
    warnings_add(&import->model->warnings, "the material \"%.160s\" is missing: %s",
                 import_name(import, name.data),
                 conversion->mtl->text.size ? "no MTL file defines it"
                                            : "the OBJ file has no \"mtllib\" that defines it");
}

const struct material *convert_material(struct conversion *conversion, unsigned index, bool vertex_colors) {
    index = index < conversion->scene->mNumMaterials ? index : conversion->scene->mNumMaterials;
    struct material **slot = &conversion->materials[2 * (size_t)index + vertex_colors];
    if (*slot)
        return *slot;
    struct material *material = *slot = IMPORT_KEEP(conversion->import, struct material, 1);
    if (!material)
        return NULL;
    tidy_default_material(material);
    if (index < conversion->scene->mNumMaterials) {
        const struct aiMaterial *from = conversion->scene->mMaterials[index];
        warn_if_undefined(conversion, from);
        for (size_t i = 0; i < COUNT_OF(maps); i++)
            read_map(conversion, from, maps[i].type, &material->maps[maps[i].slot]);
        read_color(conversion, from, material);
        read_emission(conversion, from, material);
        read_shine(from, material);
        read_opacity(from, material);
    }
    if (vertex_colors)
        material->color[0] = material->color[1] = material->color[2] = 1;
    return material;
}

/* One black or white-hot part is a tyre or a lamp; a whole model of them is an exporter's default. */
bool convert_begin_materials(struct conversion *conversion) {
    const struct aiScene *scene = conversion->scene;
    conversion->all_black = conversion->all_glowing = true;
    for (unsigned i = 0; i < scene->mNumMeshes; i++) {
        if (scene->mMeshes[i]->mMaterialIndex >= scene->mNumMaterials)
            continue;
        const struct aiMaterial *from = scene->mMaterials[scene->mMeshes[i]->mMaterialIndex];
        struct aiColor4D emissive = color_of(from, AI_MATKEY_COLOR_EMISSIVE, 0);
        conversion->all_black &=
            is_black(color_of(from, AI_MATKEY_COLOR_DIFFUSE, ASSIMP_GREY)) && is_grey(emissive);
        conversion->all_glowing &= is_grey(emissive) && !is_black(emissive);
    }
    conversion->materials =
        IMPORT_BORROW(conversion->import, struct material *, 2 * ((size_t)scene->mNumMaterials + 1));
    conversion->embedded = IMPORT_BORROW(conversion->import, const struct image_file *, scene->mNumTextures);
    return !conversion->import->failed;
}
