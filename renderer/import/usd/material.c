/* UsdPreviewSurface as a material, and display colours for what has none. Of other surfaces, only the inputs
 * that plainly match one of its own are read. */
#include "renderer/import/usd/material.h"

#include <math.h>
#include <string.h>

#include "renderer/import/tidy.h"

/* A material, and the primvars that it reads. */
struct usd_look {
    struct material material;
    const char *primvars[USD_PART_PRIMVARS]; /* a UV set that is used may still have no name */
    size_t uv_set_count;
    bool has_color;
};

struct converter {
    struct usd_reader *reader;
    const struct usd_prim *shader;
    struct usd_look *look;
};

/* One map on its way: what goes in each channel, and the input whose coordinates it uses. */
struct layout {
    struct usd_channel channels[4];
    struct usd_input placed;
};

static const char *const COLOR =
    "diffuseColor base_color baseColor diffuse_texture diffuse_color_constant color";
static const char *const ROUGHNESS =
    "roughness specular_roughness reflectionroughness_texture reflection_roughness_constant";
static const char *const METALLIC = "metallic metalness base_metalness metallic_texture metallic_constant";

static float unit(float value) {
    return fminf(fmaxf(value, 0), 1);
}

static struct usd_input input_of(const struct converter *converter, const char *names, float otherwise) {
    return usd_input(converter->reader, converter->shader, names, otherwise);
}

/* Puts component `k` of an input into a channel, and returns the factor that goes with it. As in Apple's
 * tools, and unlike in Hydra, an image that states no colour space is sRGB only if it holds a colour. */
static float place(struct layout *layout, size_t channel, const struct usd_input *input, int k, bool color) {
    const struct image_file *image = input->map.image;
    int index = input->channel < 0 ? k : input->channel;
    if (!image)
        return input->value[k];
    float scale = input->scale[index], bias = input->bias[index];
    if (scale == 0 || (index == 3 && !image->has_alpha))
        return scale + bias;
    bool srgb = input->space == USD_SPACE_AUTO ? color : input->space == USD_SPACE_SRGB;
    float factor = fmaxf(bias, scale + bias);
    factor = !color && factor > 1 ? 1 : factor;
    if (factor <= 0)
        return 0;
    layout->channels[channel] =
        (struct usd_channel){image, index, scale / factor, bias / factor, srgb && index != 3, color};
    if (!layout->placed.map.image)
        layout->placed = *input;
    return factor;
}

static void place_color(struct layout *layout, const struct usd_input *input, float factors[3]) {
    for (int k = 0; k < 3; k++)
        factors[k] = fmaxf(place(layout, (size_t)k, input, k, true), 0);
}

/* Whether the image can be used as it is. `read` has a bit for each channel that the map's shader reads. */
static bool is_plain(const struct layout *layout, unsigned read) {
    const struct image_file *image = layout->placed.map.image;
    for (int i = 0; i < 4; i++) {
        const struct usd_channel *channel = &layout->channels[i];
        bool same = channel->image ? channel->image == image && channel->index == i && channel->scale == 1 &&
                                         channel->bias == 0 && channel->from_srgb == channel->to_srgb
                                   : i == 3 && !image->has_alpha;
        if (read >> i & 1 && !same)
            return false;
    }
    return !image->hdr;
}

static unsigned uv_set_for(struct usd_look *look, const char *name) {
    for (unsigned set = 0; set < look->uv_set_count; set++)
        if (strcmp(look->primvars[set] ? look->primvars[set] : "st", name ? name : "st") == 0)
            return set;
    if (look->uv_set_count == MESH_UV_SETS)
        return 0;
    look->primvars[look->uv_set_count] = name;
    return (unsigned)look->uv_set_count++;
}

enum { RED = 1, GREEN = 2, BLUE = 4, ALPHA = 8, RGB = RED | GREEN | BLUE };

static void set_map(const struct converter *converter, enum map_slot slot, const struct layout *layout,
                    unsigned read) {
    struct map *map = &converter->look->material.maps[slot];
    if (!layout->placed.map.image)
        return;
    *map = layout->placed.map;
    map->uv_set = uv_set_for(converter->look, layout->placed.primvar);
    if (!is_plain(layout, read))
        map->image = usd_mixed_image(converter->reader, layout->channels);
}

static float read_scalar(const struct converter *converter, const char *names, float otherwise,
                         enum map_slot slot, size_t channel) {
    struct usd_input input = input_of(converter, names, otherwise);
    struct layout layout = {0};
    float factor = place(&layout, channel, &input, 0, false);
    set_map(converter, slot, &layout, 1U << channel);
    return unit(factor);
}

static bool lie_alike(const struct usd_input *a, const struct usd_input *b) {
    return a->map.image == b->map.image &&
           memcmp(a->map.transform, b->map.transform, sizeof a->map.transform) == 0 &&
           strcmp(a->primvar ? a->primvar : "", b->primvar ? b->primvar : "") == 0;
}

static void read_base(const struct converter *converter) {
    struct usd_look *look = converter->look;
    struct material *material = &look->material;
    struct usd_input color = input_of(converter, COLOR, 0.18F), opacity = input_of(converter, "opacity", 1);
    struct layout colors = {0}, opacities = {0};
    look->has_color = color.stated;
    look->primvars[USD_COLORS] = color.map.image ? NULL : color.primvar;
    look->primvars[USD_OPACITIES] = opacity.map.image ? NULL : opacity.primvar;
    place_color(&colors, &color, material->color);
    bool shared = opacity.map.image && lie_alike(&color, &opacity);
    material->color[3] = unit(place(shared ? &colors : &opacities, shared ? 3 : 1, &opacity, 0, false));
    material->alpha_cutoff = unit(input_of(converter, "opacityThreshold", 0).value[0]);
    bool clear = material->color[3] < 1 || colors.channels[3].image || opacities.placed.map.image ||
                 look->primvars[USD_OPACITIES];
    material->alpha_mode = !clear ? ALPHA_OPAQUE : material->alpha_cutoff > 0 ? ALPHA_MASK : ALPHA_AUTO;
    material->alpha_cutoff *= (float)clear;
    set_map(converter, MAP_COLOR, &colors, clear ? RGB | ALPHA : RGB);
    set_map(converter, MAP_OPACITY, &opacities, GREEN | ALPHA);
}

static void read_metal(const struct converter *converter) {
    struct material *material = &converter->look->material;
    struct usd_input roughness = input_of(converter, ROUGHNESS, 0.5F),
                     metallic = input_of(converter, METALLIC, 0);
    struct layout layout = {0};
    material->roughness = unit(place(&layout, 1, &roughness, 0, false));
    material->metallic = unit(place(&layout, 2, &metallic, 0, false));
    set_map(converter, MAP_METALLIC_ROUGHNESS, &layout, material->metallic > 0 ? GREEN | BLUE : GREEN);
}

/* The map's alpha is glossiness: one minus roughness. */
static void read_specular(const struct converter *converter) {
    struct material *material = &converter->look->material;
    struct usd_input specular = input_of(converter, "specularColor", 0),
                     gloss = input_of(converter, ROUGHNESS, 0.5F);
    for (int i = 0; i < 4; i++) {
        gloss.value[i] = 1 - gloss.value[i];
        gloss.scale[i] = -gloss.scale[i];
        gloss.bias[i] = 1 - gloss.bias[i];
    }
    struct layout layout = {0};
    material->specular_glossiness = true;
    material->metallic = 0;
    place_color(&layout, &specular, material->specular_color);
    material->roughness = 1 - unit(place(&layout, 3, &gloss, 0, false));
    set_map(converter, MAP_METALLIC_ROUGHNESS, &layout, RGB | ALPHA);
}

/* A normal map's scale and bias should take it to -1..1. Older files leave them out, and mean that. */
static void read_normal(const struct converter *converter) {
    struct usd_input input = input_of(converter, "normal normalmap_texture", 0);
    struct layout layout = {.placed = input};
    bool unsaid = input.bias[0] == 0 && input.bias[1] == 0 && input.scale[0] == 1 && input.scale[1] == 1;
    float strength = unsaid || input.scale[0] == 0 ? 1 : fabsf(input.scale[0]) / 2;
    for (int i = 0; i < 3; i++) {
        float weight = i < 2 ? strength : 1;
        float scale = unsaid ? 2 : input.scale[i] / weight, bias = unsaid ? -1 : input.bias[i] / weight;
        layout.channels[i] =
            (struct usd_channel){input.map.image, i, scale / 2, (bias + 1) / 2, false, false};
    }
    converter->look->material.normal_scale = strength;
    set_map(converter, MAP_NORMAL, &layout, RGB);
}

/* Occlusion has no factor, so its scale goes into the image. */
static void read_occlusion(const struct converter *converter) {
    struct usd_input input = input_of(converter, "occlusion ao_texture", 1);
    struct layout layout = {0};
    float factor = place(&layout, 0, &input, 0, false);
    layout.channels[0].scale *= factor;
    layout.channels[0].bias *= factor;
    set_map(converter, MAP_OCCLUSION, &layout, RED);
}

static void read_surface(const struct converter *converter) {
    struct material *material = &converter->look->material;
    material_init(material);
    read_base(converter);
    (input_of(converter, "useSpecularWorkflow", 0).value[0] != 0 ? read_specular : read_metal)(converter);
    read_normal(converter);
    read_occlusion(converter);
    struct usd_input emissive = input_of(converter, "emissiveColor", 0);
    struct layout layout = {0};
    place_color(&layout, &emissive, material->emissive);
    set_map(converter, MAP_EMISSIVE, &layout, RGB);
    material->ior = fmaxf(input_of(converter, "ior", 1.5F).value[0], 1);
    material->clearcoat = read_scalar(converter, "clearcoat", 0, MAP_CLEARCOAT, 0);
    material->clearcoat_roughness =
        read_scalar(converter, "clearcoatRoughness", 0.01F, MAP_CLEARCOAT_ROUGHNESS, 1);
    if (usd_connected_shader(converter->shader, "inputs:displacement"))
        warnings_add(&converter->reader->import->model->warnings, "displacement maps are left out");
}

/* The shader of a material's surface. Some files leave it unconnected. */
static const struct usd_prim *surface_of(struct usd_prim *material) {
    const struct usd_prim *shader = usd_connected_shader(material, "outputs:surface");
    for (struct usd_properties each = {.prim = material, .prefix = "outputs:"};
         !shader && usd_next_property(&each);)
        if (strstr(each.spec->name, ":surface"))
            shader = usd_connected_shader(material, each.spec->name);
    for (struct usd_prim *child = shader ? NULL : usd_children(material); child && !shader;
         child = child->next)
        if (strcmp(usd_shader_id(child), "UsdPreviewSurface") == 0)
            shader = child;
    return shader;
}

/* Apple's usdzconvert binds this empty surface to what had no material in glTF. */
static bool stands_for_none(const struct usd_prim *material, const struct usd_prim *shader) {
    return strcmp(material->name, "defaultMaterial") == 0 &&
           !usd_next_property(&(struct usd_properties){.prim = shader, .prefix = "inputs:"});
}

static void gltf_default(struct usd_look *look) {
    material_init(&look->material);
    look->material.uncolored = true;
}

/* Each instance has its own prim for a material, and they can be one only if their names are. */
static const char *shared_name(struct usd_reader *reader, const char *name) {
    const void **made = usd_made(reader, &reader->names, name, strlen(name));
    if (made && !*made)
        *made = import_name(reader->import, name);
    return made ? *made : NULL;
}

/* NULL if the material says nothing that can be used. */
static const struct usd_look *look_of(struct usd_reader *reader, struct usd_prim *material) {
    static const struct usd_look none = {0};
    if (material->look)
        return material->look == &none ? NULL : material->look;
    material->look = &none;
    struct converter converter = {reader, surface_of(material),
                                  IMPORT_BORROW(reader->import, struct usd_look, 1)};
    if (!converter.shader || !converter.look)
        return NULL;
    const char *id = usd_shader_id(converter.shader);
    bool preview = strcmp(id, "UsdPreviewSurface") == 0;
    if (!preview)
        warnings_add(
            &reader->import->model->warnings,
            "%s materials are left out, but for plain colours and textures; export with UsdPreviewSurface",
            strncmp(id, "ND_", 3) == 0 || usd_connected_shader(material, "outputs:mtlx:surface") ? "MaterialX"
            : usd_connected_shader(material, "outputs:mdl:surface")                              ? "MDL"
                                                                                                 : "custom");
    if (stands_for_none(material, converter.shader))
        gltf_default(converter.look);
    else
        read_surface(&converter);
    converter.look->material.name = shared_name(reader, material->name);
    return preview || converter.look->has_color ? material->look = converter.look : NULL;
}

/* A primvar with one value goes into the material. For any other, the material's own value is 1. */
static void take_primvar(struct usd_primvar *out, struct usd_primvar primvar, float *values, unsigned width) {
    if (!primvar.values || !usd_count(primvar.values, primvar.values->width) || primvar.values->width < width)
        return;
    bool single = primvar.values->count == 1;
    for (unsigned i = 0; i < width; i++)
        values[i] = single ? fmaxf(usd_float(usd_number(primvar.values, i, 1)), 0) : 1;
    if (!single)
        *out = primvar;
}

static void plain_look(struct usd_look *look, const struct usd_prim *prim) {
    *look =
        (struct usd_look){.primvars = {[USD_COLORS] = "displayColor", [USD_OPACITIES] = "displayOpacity"}};
    tidy_default_material(&look->material);
    look->material.uncolored = !usd_primvar(prim, "displayColor").values;
    look->material.alpha_mode = ALPHA_AUTO;
}

/* three.js and SceneKit write vertex colours as display colours, under a white material that does not read
 * them. */
static bool shows_display_colors(const struct usd_look *look, const struct usd_prim *prim) {
    const float *color = look->material.color;
    return !look->primvars[USD_COLORS] && !look->material.maps[MAP_COLOR].image && color[0] == 1 &&
           color[1] == 1 && color[2] == 1 && usd_primvar(prim, "displayColor").interpolation >= USD_VERTEX;
}

bool usd_dress(struct usd_reader *reader, struct usd_part *part, const struct usd_prim *prim,
               struct usd_prim *material) {
    const struct usd_look *bound = material ? look_of(reader, material) : NULL;
    struct usd_look look;
    if (bound)
        memcpy(&look, bound, sizeof look);
    else
        plain_look(&look, prim);
    if (shows_display_colors(&look, prim))
        look.primvars[USD_COLORS] = "displayColor";
    for (size_t set = 0; set == 0 || set < look.uv_set_count; set++)
        part->primvars[set] = usd_texture_coordinates(prim, look.primvars[set]);
    for (size_t i = USD_COLORS; i <= USD_OPACITIES; i++)
        if (look.primvars[i])
            take_primvar(&part->primvars[i], usd_primvar(prim, look.primvars[i]),
                         &look.material.color[i == USD_COLORS ? 0 : 3], i == USD_COLORS ? 3 : 1);
    bool both = usd_number(usd_get(prim, "doubleSided"), 0, !bound || usd_is(prim, "Plane")) != 0;
    look.material.side = both ? SIDE_BOTH : SIDE_FRONT;

    const void **made = usd_made(reader, &reader->materials, &look.material, sizeof look.material);
    if (made && !*made &&
        !(*made = arena_copy(&reader->import->model->arena, &look.material, sizeof look.material)))
        import_out_of_memory(reader->import);
    part->material = made ? *made : NULL;
    return !reader->import->failed;
}
