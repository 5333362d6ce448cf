#include "renderer/passes/draw/variant.h"

#include <string.h>

#define COMMON "varyings deferred surface "
#define LIGHTING "lights shadow octahedron environment "
#define FRAGMENT COMMON "color normal "
#define CLASSIC LIGHTING "classic "
#define PBR LIGHTING "brdf iridescence pbr "

struct recipe {
    const struct frame *frame;
    const struct variant *variant;
    const struct lighting *lighting;
    const struct scene_shader *user;
};

static const struct constant_type material_type = {"MaterialConstants", MATERIAL_FIELDS(AS_GLSL_FIELD)};

#define AS_STRING(name) #name,
static const char *const feature_names[] = {EACH_FEATURE(AS_STRING)};

static const char *const map_names[MAP_SLOT_COUNT] = {
    [MAP_COLOR] = "COLOR",
    [MAP_METALLIC_ROUGHNESS] = "METALLIC_ROUGHNESS",
    [MAP_NORMAL] = "NORMAL",
    [MAP_OCCLUSION] = "OCCLUSION",
    [MAP_EMISSIVE] = "EMISSIVE",
    [MAP_SPECULAR] = "SPECULAR",
    [MAP_SPECULAR_COLOR] = "SPECULAR_COLOR",
    [MAP_CLEARCOAT] = "CLEARCOAT",
    [MAP_CLEARCOAT_ROUGHNESS] = "CLEARCOAT_ROUGHNESS",
    [MAP_CLEARCOAT_NORMAL] = "CLEARCOAT_NORMAL",
    [MAP_SHEEN_COLOR] = "SHEEN_COLOR",
    [MAP_SHEEN_ROUGHNESS] = "SHEEN_ROUGHNESS",
    [MAP_TRANSMISSION] = "TRANSMISSION",
    [MAP_THICKNESS] = "THICKNESS",
    [MAP_IRIDESCENCE] = "IRIDESCENCE",
    [MAP_IRIDESCENCE_THICKNESS] = "IRIDESCENCE_THICKNESS",
    [MAP_ANISOTROPY] = "ANISOTROPY",
    [MAP_OPACITY] = "OPACITY",
};

static const char *const data_functions[] = {
    [OUTPUT_SHADOW] = "data_none", [OUTPUT_DEPTH] = "data_depth", [OUTPUT_NORMAL] = "data_normal",
    [OUTPUT_ID] = "data_color",    [OUTPUT_LABEL] = "data_color",
};

static const char *const fragment_files[] = {
    [MATERIAL_PBR] = FRAGMENT PBR "transmission base lit color.frag",
    [MATERIAL_LAMBERT] = FRAGMENT CLASSIC "base lit color.frag",
    [MATERIAL_BLINN_PHONG] = FRAGMENT CLASSIC "base lit color.frag",
    [MATERIAL_PHONG] = FRAGMENT CLASSIC "base lit color.frag",
    [MATERIAL_UNLIT] = COMMON "color base unlit color.frag",
    [MATERIAL_SHADOW] = FRAGMENT LIGHTING "base blocked catcher color.frag",
    [MATERIAL_SHADER] = COMMON "color user unlit color.frag",
};

int variant_first_unit(const struct variant *variant, const struct lighting *lighting) {
    return variant_is_lit(variant) ? lighting->binding_count : 0;
}

unsigned variant_attributes(const struct variant *variant) {
    unsigned attributes = 1U << ATTRIBUTE_POSITION | 1U << ATTRIBUTE_COLOR;
    attributes |= variant_has(variant, FEATURE_NORMALS) << ATTRIBUTE_NORMAL;
    attributes |= variant_has(variant, FEATURE_TANGENTS) << ATTRIBUTE_TANGENT;
    attributes |= (variant->type == MATERIAL_SHADER || variant_has(variant, FEATURE_ANISOTROPY))
                  << ATTRIBUTE_UV;
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++)
        attributes |= variant->maps[slot].present << (ATTRIBUTE_UV + variant->maps[slot].uv_set);
    return attributes;
}

/* The texel that has a map's UVs, or the first after the layout's end. */
static int texel_of(const struct fragment_layout *layout, const struct variant *variant, int slot) {
    const struct variant_map *map = &variant->maps[slot];
    int texel = layout->first_uv;
    while (texel < layout->texels && (variant->maps[layout->maps[texel]].uv_set != map->uv_set ||
                                      variant->maps[layout->maps[texel]].transform != map->transform))
        texel++;
    return texel;
}

struct fragment_layout variant_layout(const struct variant *variant) {
    struct fragment_layout layout = {.orienting_map = variant->maps[MAP_NORMAL].present ? MAP_NORMAL
                                                      : variant->maps[MAP_CLEARCOAT_NORMAL].present
                                                          ? MAP_CLEARCOAT_NORMAL
                                                          : MAP_ANISOTROPY,
                                     .oriented = variant_is_oriented(variant)};
    layout.texels = layout.first_uv = FRAGMENT_TANGENT + layout.oriented;
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++)
        if (variant->maps[slot].present && texel_of(&layout, variant, slot) == layout.texels)
            layout.maps[layout.texels++] = (uint8_t)slot;
    return layout;
}

/* The list has a normal and a tangent for every fragment, on the side that is seen, and its finished colour.
 * So surfaces that differ only in how they come by those share a program, as do all uses of alpha. */
static struct variant deferred_variant(const struct variant *variant) {
    struct variant deferred = *variant;
    deferred.features |= 1U << FEATURE_NORMALS | 1U << FEATURE_TANGENTS | 1U << FEATURE_DEFERRED |
                         1U << FEATURE_CUT_OUT | 1U << FEATURE_BLENDED;
    deferred.features &= ~(1U << FEATURE_BACK_FACES | 1U << FEATURE_VERTEX_COLORS | 1U << FEATURE_LINES);
    return deferred;
}

/* Defines HAS_X_MAP, X_UV and X_TEXEL for each map X. */
static void write_maps(const struct variant *variant, int first_unit, struct buffer *prelude) {
    struct fragment_layout layout = variant_layout(variant);
    bool deferred = variant_has(variant, FEATURE_DEFERRED);
    uint32_t declared = 0;
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++) {
        const struct variant_map *map = &variant->maps[slot];
        const char *name = map_names[slot];
        int unit = first_unit + map->binding;
        buffer_printf(prelude, "#define HAS_%s_MAP %d\n", name, map->present);
        if (deferred)
            buffer_printf(prelude, "#define %s_UV vec2(0.0)\n", name);
        else
            buffer_printf(prelude,
                          map->transform ? "#define %s_UV v_transformed%d\n" : "#define %s_UV v_uv%d\n", name,
                          map->transform ? map->transform - 1 : map->uv_set);
        if (!map->present) {
            buffer_printf(prelude, "#define %s_TEXEL vec4(1.0)\n", name);
            continue;
        }
        if (deferred)
            buffer_printf(prelude, "#define %s_TEXEL listed_texel(u_texture%d, %d)\n", name, unit,
                          texel_of(&layout, variant, slot));
        else
            buffer_printf(prelude, "#define %s_TEXEL texture(u_texture%d, %s_UV)\n", name, unit, name);
        if (!(declared >> map->binding & 1))
            buffer_printf(prelude, "uniform sampler2D u_texture%d;\n", unit);
        declared |= 1U << map->binding;
    }
}

/* Defines TRANSFORM_UVS, with which the vertex stage makes the UVs of the maps that have a transform. */
static void write_transforms(const struct variant *variant, struct buffer *prelude) {
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++)
        if (variant->maps[slot].transform == slot + 1)
            buffer_printf(prelude, "VARYING vec2 v_transformed%d;\n", slot);
    buffer_printf(prelude, "#define TRANSFORM_UVS");
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++)
        if (variant->maps[slot].transform == slot + 1)
            buffer_printf(prelude, " v_transformed%d = vec4(a_uv%d, 1.0, 0.0) * b_map_transforms[%d];", slot,
                          variant->maps[slot].uv_set, slot);
    buffer_printf(prelude, "\n");
}

/* Mesa binds no sampler for a buffer, and compiles anew when the one left in its place changes. Declared
 * first, it has the same place in every program. */
static void write_list(const struct variant *variant, struct buffer *prelude) {
    buffer_printf(prelude, "#define FRAGMENTS u_texture%d\nuniform highp usamplerBuffer FRAGMENTS;\n",
                  FRAGMENT_UNIT);
    buffer_printf(prelude, "#define FRAGMENT_COLUMNS %d\n#define FRAGMENT_TEXELS %d\n", FRAGMENT_COLUMNS,
                  variant_layout(variant).texels);
}

static void choose_files(const struct recipe *recipe, struct program_source *source) {
    const struct variant *variant = recipe->variant;
    source->vertex = COMMON "surface.vert";
    source->fragment = fragment_files[variant->type];
    source->user = recipe->user;
    if (!output_is_color(recipe->frame->output)) {
        source->fragment = recipe->user ? FRAGMENT "user data.frag" : COMMON "normal base data.frag";
        buffer_printf(&source->prelude, "#define DATA %s\n", data_functions[recipe->frame->output]);
    } else if (variant_has(variant, FEATURE_DEFERRED)) {
        source->vertex = "screen.vert";
        source->es_3_2 = true;
    } else if (variant_has(variant, FEATURE_GOURAUD)) {
        source->vertex = variant->type == MATERIAL_PBR ? COMMON "color " PBR "surface.vert"
                                                       : COMMON CLASSIC "surface.vert";
        source->fragment = FRAGMENT LIGHTING "base blocked gouraud color.frag";
    }
}

static void describe(const void *context, struct program_source *source) {
    const struct recipe *recipe = context;
    const struct variant *variant = recipe->variant;
    struct buffer *prelude = &source->prelude;
    int first_unit = variant_first_unit(variant, recipe->lighting);

    choose_files(recipe, source);
    frame_describe(recipe->frame, source);
    constants_write_type(&material_type, prelude);
    constants_add(&source->constants, &material_type, "material", -1);
    buffer_printf(prelude,
                  "layout(std140) uniform MaterialBlock { MaterialConstants b_material; mat2x4 "
                  "b_map_transforms[%d]; };\n",
                  MAP_SLOT_COUNT);
    for (int feature = 0; feature < FEATURE_COUNT; feature++)
        buffer_printf(prelude, "#define %s %d\n", feature_names[feature], variant_has(variant, feature));
    buffer_printf(prelude, "#define VERTEX_TINT %d\n", output_is_color(recipe->frame->output));
    (variant_has(variant, FEATURE_DEFERRED) ? write_list : write_transforms)(variant, prelude);
    write_maps(variant, first_unit, prelude);
    if (variant_has(variant, FEATURE_TRANSMISSION))
        buffer_printf(prelude, "uniform sampler2D u_texture%d;\n#define BACKDROP u_texture%d\n", first_unit,
                      first_unit);
    if (variant_is_lit(variant))
        lighting_describe(recipe->lighting, variant_has(variant, FEATURE_RECEIVES_SHADOWS), source);
}

static struct digest key_of(const struct recipe *recipe) {
    uint32_t prelude = frame_prelude_key(recipe->frame);
    struct hasher hasher;
    hasher_init(&hasher);
    hasher_add(&hasher, "surface program", sizeof "surface program");
    hasher_add(&hasher, &prelude, sizeof prelude);
    hasher_add(&hasher, recipe->variant, sizeof *recipe->variant);
    if (variant_is_lit(recipe->variant))
        hasher_add(&hasher, &recipe->lighting->layout, sizeof recipe->lighting->layout);
    if (recipe->user) {
        hasher_add(&hasher, recipe->user->fragment, strlen(recipe->user->fragment) + 1);
        for (size_t i = 0; i < recipe->user->uniform_count; i++) {
            const struct scene_uniform *uniform = &recipe->user->uniforms[i];
            hasher_add(&hasher, uniform->name, strlen(uniform->name) + 1);
            hasher_add(&hasher, &uniform->size, sizeof uniform->size);
        }
    }
    return hasher_finish(&hasher);
}

const struct program *variant_program(const struct frame *frame, const struct variant *variant,
                                      const struct lighting *lighting, const struct scene_shader *user) {
    struct variant deferred = deferred_variant(variant);
    struct recipe recipe = {frame, frame->deferred ? &deferred : variant, lighting, user};
    struct digest key = key_of(&recipe);
    return program_get(&frame->easel->gpu, &key, describe, &recipe, frame->easel->problem);
}
