#include "renderer/gl/prelude.h"

#define AS_NAME(name) #name,
#define AS_GLSL_FIELD(type, name) #type " " #name "; "
#define AS_DEFINITION(name) "#define " #name " " AS_TEXT(name) "\n"
#define AS_TEXT(value) #value

static const char *const feature_names[] = {EACH_FEATURE(AS_NAME)};
static const char *const light_feature_names[] = {EACH_LIGHT_FEATURE(AS_NAME)};
static const char *const map_names[] = {EACH_MAP_SLOT(AS_NAME)};
static const char *const kind_names[] = {"COLOR", "DATA", "DEPTH", "COVERAGE", "PEEL"};
static const char *const table_names[TABLE_COUNT] = {"ATLAS",    "ALBEDO", "SKY",     "GLOW",   "OCCLUSION",
                                                     "BACKDROP", "FLOOR",  "CEILING", "SAMPLES"};

// clang-format off
static const char blocks[] =
    "precision highp float;\nprecision highp int;\nprecision highp sampler2D;\nprecision highp sampler2DShadow;\n"
    EACH_CONSTANT(AS_DEFINITION) AS_DEFINITION(LAYER_TOLERANCE) AS_DEFINITION(LIMIT_LIGHTS)
    "layout(std140) uniform FrameBlock { " FRAME_FIELDS(AS_GLSL_FIELD) "} u_frame;\n"
    "layout(std140) uniform BackgroundBlock { " BACKGROUND_FIELDS(AS_GLSL_FIELD) "} u_background;\n"
    "layout(std140) uniform PassBlock { " PASS_FIELDS(AS_GLSL_FIELD) "} u_pass;\n"
    " struct MaterialFields { " MATERIAL_FIELDS(AS_GLSL_FIELD) "};\n"
    " struct LightingFields { " LIGHTING_FIELDS(AS_GLSL_FIELD) "};\n"
    " struct LightFields { " LIGHT_FIELDS(AS_GLSL_FIELD) "};\n"
    "layout(std140) uniform LightingBlock { LightingFields u_lighting; LightFields u_lights[LIMIT_LIGHTS]; };\n"
    "layout(std140) uniform MaterialBlock { MaterialFields u_material; mat2x4 u_lookup_transforms[MAP_SLOT_COUNT]; };\n";
// clang-format on

static void write_switches(struct buffer *text, const struct variant *variant, bool vertex) {
    buffer_printf(text, "#define FRAGMENT_STAGE %d\n#define DEPTH_FROM_ZERO %d\n#define MULTISAMPLED %d\n",
                  !vertex, variant->depth_from_zero, variant->multisampled);
    buffer_printf(text, "#define MAP_SLOT_COUNT %d\n", MAP_SLOT_COUNT);
    for (size_t kind = 0; kind < COUNT_OF(kind_names); kind++)
        buffer_printf(text, "#define WRITES_%s %d\n", kind_names[kind], kind == variant->kind);
    for (int i = 0; i < FEATURE_COUNT; i++)
        buffer_printf(text, "#define %s %d\n", feature_names[i], (int)(variant->features >> i & 1));
}

static void write_tables(struct buffer *text, const struct variant *variant) {
    for (int i = 0; i < TABLE_COUNT; i++) {
        int unit = variant->table_units[i] - 1;
        buffer_printf(text, "#define READS_%s %d\n", table_names[i], unit >= 0);
        if (unit >= 0)
            buffer_printf(text, "uniform sampler2D u_texture%d;\n#define %s_TABLE u_texture%d\n", unit,
                          table_names[i], unit);
    }
}

static void write_maps(struct buffer *text, const struct variant *variant, bool vertex) {
    for (int i = 0; i < variant->lookup_count; i++) {
        buffer_printf(text, "uniform sampler2D u_texture%d;\n", variant->lookup_units[i] - 1);
        buffer_printf(text, "#define LOOKUP_UV_%d (vec4(v_uv%d, 1.0, 0.0) * u_lookup_transforms[%d])\n", i,
                      variant->lookup_uv_sets[i], i);
    }
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++) {
        int lookup = vertex ? -1 : variant->lookup_of[slot] - 1;
        buffer_printf(text, "#define MAP_%s ", map_names[slot]);
        if (lookup >= 0)
            buffer_printf(text,
                          "Map(true, read_map(u_texture%d, LOOKUP_UV_%d, u_lookup_transforms[%d][0].w))\n",
                          variant->lookup_units[lookup] - 1, lookup, lookup);
        else
            buffer_printf(text, "Map(false, vec4(1.0))\n");
    }
    if (variant->orienting_lookup >= 0)
        buffer_printf(text, "#define ORIENTING_UV LOOKUP_UV_%d\n", variant->orienting_lookup);
    else
        buffer_printf(text, "#define ORIENTING_UV v_uv0\n");
}

/* GLSL ES 3.00 cannot index samplers by a variable, so each light gets a branch, which unrolling removes. */
static void write_light_textures(struct buffer *text, const struct variant *variant, bool shadows) {
    for (int i = 0; i < variant->light_count; i++) {
        int unit = (shadows ? variant->lights[i].shadow_unit : variant->lights[i].map_unit) - 1;
        if (unit >= 0)
            buffer_printf(text, "uniform sampler2D%s u_texture%d;\n", shadows ? "Shadow" : "", unit);
    }
    buffer_printf(text, "#define %s(use)", shadows ? "EACH_SHADOW_MAP" : "EACH_LIGHT_MAP");
    for (int i = 0; i < variant->light_count; i++) {
        int unit = (shadows ? variant->lights[i].shadow_unit : variant->lights[i].map_unit) - 1;
        if (unit >= 0)
            buffer_printf(text, " use(%d, u_texture%d)", i, unit);
    }
    buffer_printf(text, "\n");
}

/* Each feature becomes the set of the lights that have it. */
static void write_lights(struct buffer *text, const struct variant *variant) {
    buffer_printf(text, "#define LIGHT_COUNT %d\n", variant->light_count);
    for (int feature = 0; feature < LIGHT_FEATURE_COUNT; feature++) {
        uint32_t lights = 0;
        for (int i = 0; i < variant->light_count; i++)
            lights |= (uint32_t)(variant->lights[i].features >> feature & 1) << i;
        buffer_printf(text, "#define %s %uu\n", light_feature_names[feature], lights);
    }
    write_light_textures(text, variant, false);
    write_light_textures(text, variant, true);
}

void prelude_write(struct buffer *text, const struct recipe *recipe, bool vertex) {
    write_switches(text, &recipe->variant, vertex);
    buffer_printf(text, "%s", blocks);
    write_tables(text, &recipe->variant);
    write_maps(text, &recipe->variant, vertex);
    write_lights(text, &recipe->variant);
}

#define SCREEN "gl/glsl/language gl/glsl/inputs common color "
#define SURFACE SCREEN "surface normal "
#define LIGHTING "octahedron environment shadow occlusion lights classic brdf iridescence layers pbr "

const char *prelude_files(const struct recipe *recipe, bool vertex) {
    const struct variant *variant = &recipe->variant;
    if (variant->kind >= PROGRAM_BACKGROUND)
        return vertex                                ? "gl/glsl/screen.vert"
               : variant->kind == PROGRAM_BACKGROUND ? SCREEN "sky gl/glsl/background.frag"
                                                     : SCREEN "gl/glsl/finish.frag";
    if (vertex)
        return variant->features & FEATURE(GOURAUD) ? SURFACE LIGHTING "vertex gl/glsl/surface.vert"
                                                    : SURFACE "gl/glsl/surface.vert";
    if (recipe->user)
        return SURFACE "gl/glsl/user gl/glsl/unlit fragment gl/glsl/surface.frag";
    if (variant->features & (FEATURE(PBR) | FEATURE(CLASSIC) | FEATURE(SHADOW_CATCHER)))
        return SURFACE LIGHTING "transmission base lit fragment gl/glsl/surface.frag";
    return SURFACE "base gl/glsl/unlit fragment gl/glsl/surface.frag";
}
