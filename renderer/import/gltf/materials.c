/* Materials and their extensions. A factor outside its range is clamped, as engines do. */
#include <math.h>
#include <stddef.h>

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
};

#define FIELD(name) offsetof(struct material, name)

/* Large, yet far from overflowing in a shader. */
#define AMPLE 1e9F

static const struct factor {
    enum part part;
    unsigned count;
    const char *key;
    size_t field;
    float min, max;
} factors[] = {
    {CORE, 3, "emissiveFactor", FIELD(emissive), 0, AMPLE},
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

static float *field_of(struct material *material, size_t field) {
    return (float *)((char *)material + field);
}

static void read_factor(struct gltf *gltf, const cJSON *json, const struct factor *factor,
                        struct material *material) {
    float *field = field_of(material, factor->field);
    double values[4] = {0};
    if (factor->count == 1)
        values[0] = gltf_number(gltf, json, factor->key, *field);
    else if (!gltf_numbers(gltf, json, factor->key, values, factor->count))
        return;
    for (unsigned i = 0; i < factor->count; i++)
        field[i] = clamp(values[i], factor->min, factor->max);
}

static void read_texture(struct gltf *gltf, const cJSON *json, const struct texture *texture,
                         struct material *material) {
    const cJSON *info = gltf_object(gltf, json, texture->key);
    if (!info)
        return;
    gltf_map(gltf, info, &material->maps[texture->slot]);
    if (texture->scale_key)
        *field_of(material, texture->scale_field) =
            clamp(gltf_number(gltf, info, texture->scale_key, 1), -AMPLE, AMPLE);
}

static void read_parts(struct gltf *gltf, const cJSON *json, struct material *material) {
    bool unlit = material->type == MATERIAL_UNLIT;
    const cJSON *parts[PART_COUNT] = {[CORE] = unlit ? NULL : json};
    for (int part = GLOSS; part < PART_COUNT && !unlit; part++)
        parts[part] = gltf_extension(gltf, json, extension_names[part]);
    /* Beside specular and glossiness, metal and roughness are only a fallback. */
    parts[METAL] = parts[GLOSS] ? NULL : gltf_object(gltf, json, "pbrMetallicRoughness");

    for (size_t i = 0; i < COUNT_OF(factors); i++)
        read_factor(gltf, parts[factors[i].part], &factors[i], material);
    for (size_t i = 0; i < COUNT_OF(textures); i++)
        read_texture(gltf, parts[textures[i].part], &textures[i], material);
    if (parts[GLOSS]) {
        material->specular_glossiness = true;
        material->metallic = 0;
        material->roughness = 1 - material->roughness;
    }
}

/* A factor that was meant to be scaled by a texture is rarely right alone: it would glow, or be all metal. */
static void make_up_for_missing_maps(struct gltf *gltf, const cJSON *json, struct material *material) {
    if (gltf_object(gltf, json, "emissiveTexture") && !material->maps[MAP_EMISSIVE].image)
        material->emissive[0] = material->emissive[1] = material->emissive[2] = 0;
    const cJSON *metal = gltf_object(gltf, json, "pbrMetallicRoughness");
    if (gltf_object(gltf, metal, "metallicRoughnessTexture") && !material->maps[MAP_METALLIC_ROUGHNESS].image)
        material->metallic = 0;
}

static void *read_material(struct gltf *gltf, const struct gltf_item *item) {
    static const char *const alpha_modes[] = {
        [ALPHA_OPAQUE] = "OPAQUE", [ALPHA_MASK] = "MASK", [ALPHA_BLEND] = "BLEND", NULL};
    const cJSON *json = item->json;
    struct material *material = IMPORT_KEEP(gltf->import, struct material, 1);
    if (!material)
        return NULL;
    material_init(material);
    if (gltf_extension(gltf, json, "KHR_materials_unlit"))
        material->type = MATERIAL_UNLIT;
    material->side = gltf_flag(gltf, json, "doubleSided") ? SIDE_BOTH : SIDE_FRONT;
    material->alpha_mode = gltf_word(gltf, json, "alphaMode", alpha_modes);
    if (material->alpha_mode == ALPHA_MASK)
        material->alpha_cutoff = clamp(gltf_number(gltf, json, "alphaCutoff", 0.5), 0, AMPLE);
    read_parts(gltf, json, material);
    make_up_for_missing_maps(gltf, json, material);

    /* An index of 0 is how glTF writes an infinite one. */
    material->ior = material->ior == 0 ? AMPLE : fmaxf(material->ior, 1);
    const cJSON *emission = gltf_extension(gltf, json, "KHR_materials_emissive_strength");
    double strength = gltf_number(gltf, emission, "emissiveStrength", 1);
    for (int channel = 0; channel < 3; channel++)
        material->emissive[channel] = clamp(material->emissive[channel] * strength, 0, AMPLE);
    return material;
}

const struct material *gltf_material(struct gltf *gltf, const cJSON *object) {
    struct gltf_item *item = gltf_item(gltf, object, "material", GLTF_MATERIALS);
    return gltf_once(gltf, item ? item : &gltf->default_material, read_material);
}
