/* Materials and their extensions. A factor outside its range is clamped, as engines do. */
#include <math.h>
#include <stddef.h>
#include <string.h>

#include "renderer/import/gltf/reader.h"

/* The objects that a material's properties are spread over. */
enum part {
    CORE,
    METAL,
    GLOSS,
    IOR,
    SPECULAR,
    CLEARCOAT,
    SHEEN,
    TRANSMISSION,
    VOLUME,
    IRIDESCENCE,
    ANISOTROPY,
    DISPERSION,
    EMISSION,
    PART_COUNT,
};

static const char *const extension_names[PART_COUNT] = {
    [GLOSS] = "KHR_materials_pbrSpecularGlossiness",
    [IOR] = "KHR_materials_ior",
    [SPECULAR] = "KHR_materials_specular",
    [CLEARCOAT] = "KHR_materials_clearcoat",
    [SHEEN] = "KHR_materials_sheen",
    [TRANSMISSION] = "KHR_materials_transmission",
    [VOLUME] = "KHR_materials_volume",
    [IRIDESCENCE] = "KHR_materials_iridescence",
    [ANISOTROPY] = "KHR_materials_anisotropy",
    [DISPERSION] = "KHR_materials_dispersion",
    [EMISSION] = "KHR_materials_emissive_strength",
};

#define FIELD(name) offsetof(struct material_source, material.name)
#define UNFOLDED(name) offsetof(struct material_source, name)
#define AMPLE MATERIAL_AMPLE

static const struct factor {
    enum part part;
    unsigned count;
    const char *key;
    size_t field;
    float min, max;
} factors[] = {
    {CORE, 3, "emissiveFactor", UNFOLDED(emissive_factor), 0, AMPLE},
    {EMISSION, 1, "emissiveStrength", UNFOLDED(emissive_strength), 0, AMPLE},
    {METAL, 4, "baseColorFactor", FIELD(color), 0, 1},
    {METAL, 1, "metallicFactor", FIELD(metallic), 0, 1},
    {METAL, 1, "roughnessFactor", FIELD(roughness), 0, 1},
    {GLOSS, 4, "diffuseFactor", FIELD(color), 0, 1},
    {GLOSS, 3, "specularFactor", FIELD(specular_color), 0, 1},
    {GLOSS, 1, "glossinessFactor", FIELD(roughness), 0, 1},
    {IOR, 1, "ior", FIELD(ior), 0, AMPLE},
    {SPECULAR, 1, "specularFactor", FIELD(specular), 0, 1},
    {SPECULAR, 3, "specularColorFactor", FIELD(specular_color), 0, AMPLE},
    {CLEARCOAT, 1, "clearcoatFactor", FIELD(clearcoat), 0, 1},
    {CLEARCOAT, 1, "clearcoatRoughnessFactor", FIELD(clearcoat_roughness), 0, 1},
    {SHEEN, 3, "sheenColorFactor", FIELD(sheen_color), 0, 1},
    {SHEEN, 1, "sheenRoughnessFactor", FIELD(sheen_roughness), 0, 1},
    {TRANSMISSION, 1, "transmissionFactor", FIELD(transmission), 0, 1},
    {VOLUME, 1, "thicknessFactor", FIELD(thickness), 0, AMPLE},
    {VOLUME, 1, "attenuationDistance", FIELD(attenuation_distance), 0, AMPLE},
    {VOLUME, 3, "attenuationColor", FIELD(attenuation_color), 0, 1},
    {IRIDESCENCE, 1, "iridescenceFactor", FIELD(iridescence), 0, 1},
    {IRIDESCENCE, 1, "iridescenceIor", FIELD(iridescence_ior), 1, AMPLE},
    {IRIDESCENCE, 1, "iridescenceThicknessMinimum", FIELD(iridescence_thickness[0]), 0, AMPLE},
    {IRIDESCENCE, 1, "iridescenceThicknessMaximum", FIELD(iridescence_thickness[1]), 0, AMPLE},
    {ANISOTROPY, 1, "anisotropyStrength", FIELD(anisotropy), 0, 1},
    {ANISOTROPY, 1, "anisotropyRotation", FIELD(anisotropy_rotation), -AMPLE, AMPLE},
    {DISPERSION, 1, "dispersion", FIELD(dispersion), 0, AMPLE},
};

static const struct texture {
    enum part part;
    enum map_slot slot;
    const char *key;
    const char *scale_key; /* a number in the texture's own object, or NULL */
    size_t scale_field;
} textures[] = {
    {CORE, MAP_NORMAL, "normalTexture", "scale", FIELD(normal_scale)},
    {CORE, MAP_OCCLUSION, "occlusionTexture", "strength", FIELD(occlusion_strength)},
    {CORE, MAP_EMISSIVE, "emissiveTexture", NULL, 0},
    {METAL, MAP_COLOR, "baseColorTexture", NULL, 0},
    {METAL, MAP_METALLIC_ROUGHNESS, "metallicRoughnessTexture", NULL, 0},
    {GLOSS, MAP_COLOR, "diffuseTexture", NULL, 0},
    {GLOSS, MAP_METALLIC_ROUGHNESS, "specularGlossinessTexture", NULL, 0},
    {SPECULAR, MAP_SPECULAR, "specularTexture", NULL, 0},
    {SPECULAR, MAP_SPECULAR_COLOR, "specularColorTexture", NULL, 0},
    {CLEARCOAT, MAP_CLEARCOAT, "clearcoatTexture", NULL, 0},
    {CLEARCOAT, MAP_CLEARCOAT_ROUGHNESS, "clearcoatRoughnessTexture", NULL, 0},
    {CLEARCOAT, MAP_CLEARCOAT_NORMAL, "clearcoatNormalTexture", "scale", FIELD(clearcoat_normal_scale)},
    {SHEEN, MAP_SHEEN_COLOR, "sheenColorTexture", NULL, 0},
    {SHEEN, MAP_SHEEN_ROUGHNESS, "sheenRoughnessTexture", NULL, 0},
    {TRANSMISSION, MAP_TRANSMISSION, "transmissionTexture", NULL, 0},
    {VOLUME, MAP_THICKNESS, "thicknessTexture", NULL, 0},
    {IRIDESCENCE, MAP_IRIDESCENCE, "iridescenceTexture", NULL, 0},
    {IRIDESCENCE, MAP_IRIDESCENCE_THICKNESS, "iridescenceThicknessTexture", NULL, 0},
    {ANISOTROPY, MAP_ANISOTROPY, "anisotropyTexture", NULL, 0},
};

static float clamp(double value, float min, float max) {
    return (float)fmin(fmax(value, min), max);
}

static float *field_of(struct material_source *source, size_t field) {
    return (float *)((char *)source + field);
}

static void read_factor(struct gltf *gltf, const cJSON *json, const struct factor *factor,
                        struct material_source *source) {
    float *field = field_of(source, factor->field);
    double values[4] = {0};
    if (factor->count == 1)
        values[0] = gltf_number(gltf, json, factor->key, *field);
    else if (!gltf_numbers(gltf, json, factor->key, values, factor->count))
        return;
    for (unsigned i = 0; i < factor->count; i++)
        field[i] = clamp(values[i], factor->min, factor->max);
}

static void read_texture(struct gltf *gltf, const cJSON *json, const struct texture *texture,
                         struct material_source *source) {
    const cJSON *info = gltf_object(gltf, json, texture->key);
    if (!info)
        return;
    gltf_map(gltf, info, &source->material.maps[texture->slot], &source->transforms[texture->slot]);
    if (texture->scale_key)
        *field_of(source, texture->scale_field) =
            clamp(gltf_number(gltf, info, texture->scale_key, 1), -AMPLE, AMPLE);
}

static void read_parts(struct gltf *gltf, const cJSON *json, struct material_source *source) {
    struct material *material = &source->material;
    bool unlit = material->type == MATERIAL_UNLIT;
    const cJSON *parts[PART_COUNT] = {[CORE] = unlit ? NULL : json};
    for (int part = GLOSS; part < PART_COUNT && !unlit; part++)
        parts[part] = gltf_extension(gltf, json, extension_names[part]);
    /* Beside specular and glossiness, metal and roughness are only a fallback. */
    parts[METAL] = parts[GLOSS] ? NULL : gltf_object(gltf, json, "pbrMetallicRoughness");

    for (size_t i = 0; i < COUNT_OF(factors); i++)
        if (parts[factors[i].part])
            read_factor(gltf, parts[factors[i].part], &factors[i], source);
    for (size_t i = 0; i < COUNT_OF(textures); i++)
        read_texture(gltf, parts[textures[i].part], &textures[i], source);
    if (parts[GLOSS]) {
        material->specular_glossiness = true;
        material->metallic = 0;
        material->roughness = 1 - material->roughness;
    }
}

static void read_label(struct gltf *gltf, const cJSON *json, float label[4]) {
    double values[4] = {1, 1, 1, 1};
    gltf_numbers(gltf, gltf_object(gltf, json, "pbrMetallicRoughness"), "baseColorFactor", values, 4);
    for (int i = 0; i < 4; i++)
        label[i] = clamp(values[i], 0, 1);
}

/* A factor that was meant to be scaled by a texture is rarely right alone: it would glow, or be all metal. */
static void make_up_for_missing_maps(struct gltf *gltf, const cJSON *json, struct material_source *source) {
    struct material *material = &source->material;
    if (gltf_object(gltf, json, "emissiveTexture") && !material->maps[MAP_EMISSIVE].image)
        source->emissive_strength = 0;
    const cJSON *metal = gltf_object(gltf, json, "pbrMetallicRoughness");
    if (gltf_object(gltf, metal, "metallicRoughnessTexture") && !material->maps[MAP_METALLIC_ROUGHNESS].image)
        material->metallic = 0;
}

static void *read_material(struct gltf *gltf, const struct gltf_item *item) {
    static const char *const alpha_modes[] = {
        [ALPHA_OPAQUE] = "OPAQUE", [ALPHA_MASK] = "MASK", [ALPHA_BLEND] = "BLEND", NULL};
    const cJSON *json = item->json;
    struct material_source *source = IMPORT_KEEP(gltf->import, struct material_source, 1);
    if (!source)
        return NULL;
    struct material *material = &source->material;
    material_init(material);
    source->emissive_strength = 1;
    const char *name = cJSON_GetStringValue(json_get(json, "name"));
    material->name = name ? import_name(gltf->import, name) : NULL;
    material->uncolored = !json;
    if (gltf_extension(gltf, json, "KHR_materials_unlit"))
        material->type = MATERIAL_UNLIT;
    material->side = gltf_flag(gltf, json, "doubleSided") ? SIDE_BOTH : SIDE_FRONT;
    material->alpha_mode = gltf_word(gltf, json, "alphaMode", alpha_modes);
    if (material->alpha_mode == ALPHA_MASK)
        material->alpha_cutoff = clamp(gltf_number(gltf, json, "alphaCutoff", 0.5), 0, AMPLE);
    read_parts(gltf, json, source);
    read_label(gltf, json, material->label_color);
    make_up_for_missing_maps(gltf, json, source);

    /* An index of 0 is how glTF writes an infinite one. */
    material->ior = material->ior == 0 ? AMPLE : fmaxf(material->ior, 1);
    material_fold(source);
    return source;
}

const struct material *gltf_material(struct gltf *gltf, const cJSON *object) {
    struct gltf_item *item = gltf_item(gltf, object, "material", GLTF_MATERIALS);
    return gltf_once(gltf, item ? item : &gltf->default_material, read_material);
}

/* What follows the part's object in the path; NULL if the path leads elsewhere, or the part is not in use. */
static const char *path_within(const char *path, enum part part, const struct material *material) {
    if (part == METAL)
        return material->specular_glossiness ? NULL : gltf_path_after(path, "pbrMetallicRoughness");
    if (material->type == MATERIAL_UNLIT)
        return NULL;
    return part == CORE ? path : gltf_path_after(gltf_path_after(path, "extensions"), extension_names[part]);
}

static bool aim(struct model_channel *channel, size_t width, size_t field, float min, float max) {
    channel->width = width;
    channel->property.offset = field;
    channel->property.min = min;
    channel->property.max = max;
    return true;
}

static bool aim_at_factor(struct model_channel *channel, const struct factor *factor) {
    if (factor->part == GLOSS && factor->field == FIELD(roughness)) {
        channel->property.scale = -1;
        channel->property.bias = 1;
    }
    return aim(channel, factor->count, factor->field, factor->part == IOR ? 1 : factor->min, factor->max);
}

static bool aim_at_texture(struct model_channel *channel, const struct texture *texture, const char *path) {
    static const struct {
        const char *key;
        size_t width, offset;
    } members[] = {{"offset", 2, offsetof(struct uv_transform, offset)},
                   {"rotation", 1, offsetof(struct uv_transform, rotation)},
                   {"scale", 2, offsetof(struct uv_transform, scale)}};
    if (texture->scale_key && strcmp(path, texture->scale_key) == 0)
        return aim(channel, 1, texture->scale_field, -AMPLE, AMPLE);
    const char *key = gltf_path_after(gltf_path_after(path, "extensions"), "KHR_texture_transform");
    size_t transform = UNFOLDED(transforms) + texture->slot * sizeof(struct uv_transform);
    for (size_t i = 0; key && i < COUNT_OF(members); i++)
        if (strcmp(key, members[i].key) == 0)
            return aim(channel, members[i].width, transform + members[i].offset, -AMPLE, AMPLE);
    return false;
}

bool gltf_material_property(struct gltf *gltf, struct gltf_item *item, const char *path,
                            struct model_channel *channel) {
    const struct material *material = gltf_once(gltf, item, read_material);
    if (!material)
        return false;
    channel->path = CHANNEL_MATERIAL;
    channel->property = (struct model_property){.owner = material, .scale = 1};
    if (strcmp(path, "alphaCutoff") == 0)
        return material->alpha_mode == ALPHA_MASK && aim(channel, 1, FIELD(alpha_cutoff), 0, AMPLE);
    for (const struct factor *factor = factors; factor < factors + COUNT_OF(factors); factor++) {
        const char *key = path_within(path, factor->part, material);
        if (key && strcmp(key, factor->key) == 0)
            return aim_at_factor(channel, factor);
    }
    for (const struct texture *texture = textures; texture < textures + COUNT_OF(textures); texture++) {
        const char *rest = gltf_path_after(path_within(path, texture->part, material), texture->key);
        if (rest)
            return aim_at_texture(channel, texture, rest);
    }
    return false;
}
