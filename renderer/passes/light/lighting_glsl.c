/* The GLSL that a layout of lights compiles to. */
#include "renderer/passes/light/lighting.h"
#include "renderer/passes/light/prefilter.h"

static const struct constant_type lighting_type = {"Lighting", LIGHTING_FIELDS(AS_GLSL_FIELD)};
static const struct constant_type light_type = {"Light", LIGHT_FIELDS(AS_GLSL_FIELD)};
static const struct constant_type shadow_type = {"Shadow", SHADOW_FIELDS(AS_GLSL_FIELD)};

_Static_assert(3 + LIMIT_LIGHTS + LIMIT_SHADOW_LIGHTS <= MAX_CONSTANTS, "a program must hold every light");

/* Writes one light as nested calls of lights.glsl, such as rippled(spot_light(u_light0, point), u_light0). */
static void write_ray(const struct light_layout *light, int index, struct buffer *out) {
    static const char *const sources[] = {[LIGHT_DIRECTIONAL] = "directional",
                                          [LIGHT_POINT] = "point",
                                          [LIGHT_SPOT] = "spot",
                                          [LIGHT_BEAM] = "beam"};
    bool spreads = light->type == LIGHT_POINT || light->type == LIGHT_SPOT;
    const char *steps[] = {light->faded ? "faded"
                           : spreads    ? "inverse_square"
                                        : NULL,
                           light->ranged ? "ranged" : NULL, light->rippled ? "rippled" : NULL};
    if (light->map_unit)
        buffer_printf(out, "projected(");
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        if (steps[i])
            buffer_printf(out, "%s(", steps[i]);
    buffer_printf(out, "%s_light(u_light%d, point)", sources[light->type], index);
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        if (steps[i])
            buffer_printf(out, ", u_light%d)", index);
    if (light->map_unit)
        buffer_printf(out, ", u_texture%d)", light->map_unit);
}

static void write_each_light(const struct lighting_layout *layout, bool with_shadows, struct buffer *out) {
    static const char *const lookups[] = {[SHADOW_PARALLEL] = "parallel",
                                          [SHADOW_PERSPECTIVE] = "perspective",
                                          [SHADOW_ALL_ROUND] = "all_round"};
    static const char *const filters[] = {
        [SHADOW_HARD] = "hard", [SHADOW_SMOOTH] = "smooth", [SHADOW_SOFT] = "soft"};
    buffer_printf(out, "#define EACH_LIGHT(use)");
    for (int i = 0, shadows = 0; i < layout->count; i++) {
        const struct light_layout *light = &layout->lights[i];
        bool shadowed = with_shadows && light->shadow_unit;
        buffer_printf(out, " use(%s", shadowed ? "SHADOWED(" : "");
        write_ray(light, i, out);
        if (shadowed)
            buffer_printf(out, ", u_shadow%d, %s_lookup, %s_filter, u_texture%d)", shadows++,
                          lookups[light->lookup], filters[light->filter], light->shadow_unit);
        buffer_printf(out, ")");
    }
    buffer_printf(out, "\n");
}

static void write_environment(const struct lighting_layout *layout, struct buffer *out) {
    buffer_printf(out, "#define ENVIRONMENT %d\n#define ALBEDO_SIDE %d\n", layout->environment, ALBEDO_SIDE);
    buffer_printf(out, "#define BETWEEN_LEVELS %d\n", layout->between_levels);
    buffer_printf(out, "#define ATLAS_WIDTH %d\n#define ATLAS_HEIGHT %d\n", ATLAS_WIDTH, ATLAS_HEIGHT);
    buffer_printf(out, "#define ATLAS_LEVELS %d\n#define ATLAS_HALVINGS %d\n", ATLAS_LEVELS, ATLAS_HALVINGS);
    buffer_printf(out, "#define ATLAS u_texture%d\n#define ALBEDO_TABLE u_texture%d\n", UNIT_ATLAS,
                  UNIT_ALBEDO);
    buffer_printf(out, "uniform sampler2D ATLAS, ALBEDO_TABLE;\n");
}

void lighting_describe(const struct lighting *lighting, bool with_shadows, struct program_source *source) {
    const struct lighting_layout *layout = &lighting->layout;
    struct buffer *prelude = &source->prelude;
    constants_write_type(&lighting_type, prelude);
    constants_write_type(&light_type, prelude);
    constants_write_type(&shadow_type, prelude);
    buffer_printf(prelude,
                  "layout(std140) uniform LightingBlock { Lighting b_lighting; Light b_light[%d]; Shadow "
                  "b_shadow[%d]; };\n",
                  LIMIT_LIGHTS, LIMIT_SHADOW_LIGHTS);
    constants_add(&source->constants, &lighting_type, "lighting", -1);
    for (int i = 0, shadows = 0; i < layout->count; i++) {
        const struct light_layout *light = &layout->lights[i];
        constants_add(&source->constants, &light_type, "light", i);
        if (light->map_unit)
            buffer_printf(prelude, "uniform sampler2D u_texture%d;\n", light->map_unit);
        if (light->shadow_unit && with_shadows) {
            constants_add(&source->constants, &shadow_type, "shadow", shadows++);
            buffer_printf(prelude, "uniform sampler2DShadow u_texture%d;\n", light->shadow_unit);
        }
    }
    buffer_printf(prelude, "#define SHADOW_REACH %d\n", SHADOW_REACH);
    write_environment(layout, prelude);
    write_each_light(layout, with_shadows, prelude);
}
