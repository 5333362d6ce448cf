/* Phong materials as physically based ones. Exporters fill these with whatever their program had, so what
 * would give a black, blinding or invisible model is taken for a mistake. */
#include "renderer/import/phong.h"

#include <math.h>
#include <string.h>

#include "renderer/import/tidy.h"

/* What Assimp, and so many a converted file, has for a material without a colour. */
#define UNSET_GREY 0.6F
#define SHINIEST_ROUGHNESS 0.25F

struct color {
    float r, g, b;
};

static const struct color white = {1, 1, 1};

void phong_init(struct phong *phong) {
    *phong = (struct phong){.diffuse = {UNSET_GREY, UNSET_GREY, UNSET_GREY}, .opacity = 1};
    for (int slot = 0; slot < PHONG_SLOT_COUNT; slot++)
        phong->maps[slot].map = (struct map){.transform = {1, 0, 0, 1, 0, 0}, .mipmaps = true};
}

void phong_place_map(struct map *map, const float offset[2], const float scale[2]) {
    const float transform[6] = {scale[0], 0, 0, scale[1], offset[0], 1 - scale[1] - offset[1]};
    if (isnormal(scale[0] * scale[1]) && isfinite(transform[4] + transform[5]))
        memcpy(map->transform, transform, sizeof transform);
}

bool phong_names_normals(const char *path) {
    static const char *const hints[] = {"norm", "nrm", "_nor", "_n.", "_ddn"};
    const char *base = path + strlen(path);
    while (base > path && base[-1] != '/' && base[-1] != '\\')
        base--;
    for (size_t i = 0; i < COUNT_OF(hints); i++)
        if (strcasestr(base, hints[i]))
            return true;
    return false;
}

void phong_warn_unused(struct import *import, const char *kind) {
    warnings_add(&import->model->warnings, "the %s file's %s maps are left out",
                 kind_format(import->model->format)->name, kind);
}

/* Some files count up to 255. */
static struct color color_of(const float channels[3], float fallback) {
    if (!isfinite(channels[0] + channels[1] + channels[2]))
        return (struct color){fallback, fallback, fallback};
    float scale = fmaxf(channels[0], fmaxf(channels[1], channels[2])) > 10 ? 255 : 1;
    return (struct color){channels[0] / scale, channels[1] / scale, channels[2] / scale};
}

static bool is_black(struct color color) {
    return color.r < 0.02F && color.g < 0.02F && color.b < 0.02F;
}

static bool is_grey(struct color color) {
    return color.r == color.g && color.g == color.b;
}

static void set_linear(float out[3], struct color color, float floor) {
    out[0] = tidy_linear(color.r);
    out[1] = tidy_linear(color.g);
    out[2] = tidy_linear(color.b);
    if (out[0] < floor && out[1] < floor && out[2] < floor)
        out[0] = out[1] = out[2] = floor;
}

void phong_add_to_survey(struct phong_survey *survey, const struct phong *phong) {
    struct color emissive = color_of(phong->emissive, 0);
    survey->any_not_black |= !is_black(color_of(phong->diffuse, UNSET_GREY)) || !is_grey(emissive);
    survey->any_not_glowing |= !is_grey(emissive) || is_black(emissive);
}

/* A texture replaces the colour, which may then be anything. */
static void convert_color(const struct phong *phong, const struct phong_survey *survey,
                          struct material *material) {
    struct color diffuse = color_of(phong->diffuse, UNSET_GREY);
    bool unset = is_grey(diffuse) && diffuse.r == UNSET_GREY;
    bool wrongly_black = is_black(diffuse) && (!survey->any_not_black || phong->maps[PHONG_COLOR].named);
    material->uncolored = !material->maps[MAP_COLOR].image && (unset || wrongly_black);
    if (material->maps[MAP_COLOR].image)
        set_linear(material->color, phong->tints && !is_grey(diffuse) ? diffuse : white, 0);
    else if (!material->uncolored)
        set_linear(material->color, diffuse, TIDY_DARKEST);
}

static void convert_emission(const struct phong *phong, const struct phong_survey *survey,
                             struct material *material) {
    struct color emissive = color_of(phong->emissive, 0);
    if (material->maps[MAP_EMISSIVE].image)
        set_linear(material->emissive, is_black(emissive) ? white : emissive, 0);
    else if (survey->any_not_glowing && !phong->maps[PHONG_EMISSIVE].named)
        set_linear(material->emissive, emissive, 0);
}

/* An exponent becomes the microfacet width with the same highlight (Walter et al. 2007), of which glTF's
 * roughness is the root. */
static void convert_shine(const struct phong *phong, struct material *material) {
    bool shiny =
        phong->shininess > 0 && isfinite(phong->shininess) && !is_black(color_of(phong->specular, 0));
    material->metallic = fminf(fmaxf(phong->metallic, 0), 1);
    if (phong->roughness > 0)
        material->roughness = fminf(fmaxf(phong->roughness, SHINIEST_ROUGHNESS), 1);
    else if (shiny)
        material->roughness = fmaxf(powf(2 / (phong->shininess + 2), 0.25F), SHINIEST_ROUGHNESS);
    else if (material->maps[MAP_COLOR].image)
        material->roughness = TIDY_MATTE_ROUGHNESS;
}

static void convert_opacity(const struct phong *phong, struct material *material) {
    /* Programs disagree on which way round it goes, so 0 means opaque as often as invisible. */
    material->color[3] = phong->opacity > 0.01F && phong->opacity < 1 ? phong->opacity : 1;
    const struct image_file *color = material->maps[MAP_COLOR].image;
    if (material->maps[MAP_OPACITY].image == color)
        material->maps[MAP_OPACITY].image = NULL; /* it means the colour's own alpha */
    if (material->color[3] < 1 || material->maps[MAP_OPACITY].image) {
        material->alpha_mode = ALPHA_BLEND;
    } else if (color && color->has_alpha) {
        material->alpha_mode = phong->maps[PHONG_OPACITY].named ? ALPHA_MASK : ALPHA_OPAQUE;
        material->alpha_cutoff = 0.5F;
    }
}

const struct material *phong_convert(struct import *import, const struct phong *phong,
                                     const struct phong_survey *survey, bool vertex_colors) {
    static const enum map_slot slots[] = {[PHONG_COLOR] = MAP_COLOR,
                                          [PHONG_NORMAL] = MAP_NORMAL,
                                          [PHONG_EMISSIVE] = MAP_EMISSIVE,
                                          [PHONG_OPACITY] = MAP_OPACITY};
    struct material *material = IMPORT_KEEP(import, struct material, 1);
    if (!material)
        return NULL;
    tidy_default_material(material);
    material->name = phong->name;
    for (int slot = 0; slot < PHONG_SLOT_COUNT; slot++)
        material->maps[slots[slot]] = phong->maps[slot].map;
    convert_color(phong, survey, material);
    convert_emission(phong, survey, material);
    convert_shine(phong, material);
    convert_opacity(phong, material);
    if (vertex_colors)
        material->color[0] = material->color[1] = material->color[2] = 1;
    return material;
}
