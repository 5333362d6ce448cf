#include "renderer/plan/surface.h"

#include <string.h>

#include "renderer/plan/maps.h"
#include "renderer/plan/measure.h"
#include "renderer/scene/proxy/proxy.h"

/* A shadow map has no degrees, so a blended surface casts a full shadow where it is this opaque. */
#define SHADOW_ALPHA 0.3f

#define GLOSSY_ROUGHNESS 0.3f

static bool is_black(const float color[3]) {
    return color[0] <= 0 && color[1] <= 0 && color[2] <= 0;
}

static void set_feature(struct surface *surface, uint64_t feature, bool on) {
    if (on)
        surface->features |= feature;
}

bool surface_transmits(const struct material *material) {
    return material->type == MATERIAL_PBR && material->transmission > 0 &&
           material->shading != SHADING_GOURAUD;
}

bool surface_is_glossy(const struct material *material) {
    return material->roughness < GLOSSY_ROUGHNESS || material->clearcoat > 0 || material->reflectivity > 0;
}

static bool has_any_alpha(const struct frame *frame, const struct item *item) {
    const struct material *material = item->material;
    const struct texture *color = maps_find(frame->maps, material, MAP_COLOR);
    if (material->color[3] < 1 || (color && color->has_alpha) ||
        maps_find(frame->maps, material, MAP_OPACITY))
        return true;
    for (size_t i = 0; i < item->placement_count; i++)
        if (item->placements[i].color[3] < 1)
            return true;
    return item->mesh->colors && measure_mesh(item->mesh, frame->context->cache).has_alpha;
}

static bool is_blended(const struct frame *frame, const struct item *item) {
    const struct material *material = item->material;
    if (material->blend != BLEND_NORMAL || material->type == MATERIAL_SHADOW ||
        material->alpha_mode == ALPHA_BLEND)
        return true;
    return material->alpha_mode == ALPHA_AUTO &&
           (material->type == MATERIAL_SHADER || has_any_alpha(frame, item));
}

bool surface_is_see_through(const struct frame *frame, const struct item *item) {
    return is_blended(frame, item) || surface_transmits(item->material);
}

bool surface_is_drawn(const struct frame *frame, const struct item *item) {
    const struct material *material = item->material;
    if (item->mesh->index_count == 0)
        return false;
    if (output_is_color(frame->output))
        return true;
    if (frame->output == OUTPUT_SHADOW && (!item->cast_shadow || material->blend == BLEND_ADD))
        return false;
    return material->type != MATERIAL_SHADOW;
}

/* The step from one mipmap to the next can show in a colour or a normal, but hardly in a roughness or a
 * strength.  */
static enum mipmaps mipmaps_for(const struct frame *frame, const struct map *map, enum map_slot slot) {
    if (!map->mipmaps)
        return MIPMAPS_NONE;
    if (maps_hold_text(slot))
        return map->minify == FILTER_LINEAR && map->magnify == FILTER_LINEAR ? MIPMAPS_ANISOTROPIC
                                                                             : MIPMAPS_BLENDED;
    bool subtle = slot != MAP_NORMAL && slot != MAP_CLEARCOAT_NORMAL;
    return subtle && frame_settings(frame)->shortcuts ? MIPMAPS_NEAREST : MIPMAPS_BLENDED;
}

static bool lookups_equal(const struct lookup *a, const struct lookup *b) {
    return memcmp(&a->sampler, &b->sampler, sizeof a->sampler) == 0 && a->map->uv_set == b->map->uv_set &&
           memcmp(a->map->transform, b->map->transform, sizeof a->map->transform) == 0;
}

static void add_map(struct surface *surface, const struct frame *frame, const struct material *material,
                    enum map_slot slot) {
    const struct texture *texture = maps_find(frame->maps, material, slot);
    const struct map *map = &material->maps[slot];
    if (!texture || map->uv_set >= MESH_UV_SETS)
        return;
    /* Maps that are packed in one image share a lookup. */
    struct lookup lookup = {
        {texture, map->wrap_u, map->wrap_v, map->magnify, map->minify, mipmaps_for(frame, map, slot)}, map};
    int index = 0;
    while (index < surface->lookup_count && !lookups_equal(&surface->lookups[index], &lookup))
        index++;
    if (index == surface->lookup_count)
        surface->lookups[surface->lookup_count++] = lookup;
    surface->lookup_of[slot] = (uint8_t)(index + 1);
    if (slot == MAP_OPACITY)
        set_feature(surface, FEATURE(OPACITY_IN_ALPHA), texture->has_alpha);
}

/* A cloud that is given no size gets points that just close up its surface. */
static float point_size(const struct frame *frame, const struct item *item) {
    if (item->material->point_size > 0)
        return item->material->point_size * frame->pixel_scale;
    struct sighting sighting =
        measure_placement(frame, item->framed ? item->framed : item->mesh, item->placements);
    double across = 2 * sighting.radius / frame_pixel_size(frame, fmax(sighting.center[2], sighting.radius));
    return (float)fmin(fmax(1.5 * across / sqrt(item->mesh->index_count), 1.5),
                       fmax(frame->height / 80.0, 1.5));
}

static void set_geometry(struct surface *surface, const struct frame *frame, const struct item *item) {
    const struct material *material = item->material;
    enum topology topology = item->mesh->topology;
    bool both = frame->output == OUTPUT_SHADOW || topology != TOPOLOGY_TRIANGLES;
    surface->side = both ? SIDE_BOTH : material->side;
    set_feature(surface, FEATURE(VERTEX_COLORS), item->mesh->colors);
    set_feature(surface, FEATURE(LINES), topology == TOPOLOGY_LINES);
    set_feature(surface, FEATURE(POINTS), topology == TOPOLOGY_POINTS);
    if (topology == TOPOLOGY_LINES)
        surface->block.width = fmaxf(material->line_width * frame->pixel_scale, 1);
    surface->block.cap = item == frame->edges;
    if (topology == TOPOLOGY_POINTS)
        surface->block.width = fmaxf(point_size(frame, item), 1);
}

static void set_normals(struct surface *surface, const struct item *item) {
    bool triangles = item->mesh->topology == TOPOLOGY_TRIANGLES;
    set_feature(surface, FEATURE(NORMALS), item->mesh->normals && item->material->shading != SHADING_FLAT);
    set_feature(surface, FEATURE(BACK_FACES), triangles && surface->side != SIDE_FRONT);
}

static void set_pbr(struct surface *surface, const struct material *material) {
    struct material_block *block = &surface->block;
    float ratio = (material->ior - 1) / (material->ior + 1);
    for (int i = 0; i < 3; i++)
        block->specular[i] =
            material->specular_color[i] * (material->specular_glossiness ? 1 : ratio * ratio);
    block->grazing = material->specular;
    block->metallic = material->metallic;
    block->roughness = material->roughness;
    set_feature(surface, FEATURE(SPECULAR_GLOSSINESS), material->specular_glossiness);
}

/* Adds the maps of the slots from `first` to `last`, and the feature that reads them. */
static void add_layer(struct surface *surface, const struct frame *frame, const struct material *material,
                      uint64_t feature, enum map_slot first, enum map_slot last) {
    set_feature(surface, feature, true);
    for (enum map_slot slot = first; slot <= last; slot++)
        add_map(surface, frame, material, slot);
}

static void set_volume(struct material_block *block, const struct material *material) {
    block->transmission = material->transmission;
    block->ior = material->ior;
    block->dispersion = material->dispersion;
    block->thickness = material->thickness;
    for (int i = 0; material->attenuation_distance > 0 && i < 3; i++)
        block->absorption[i] =
            -logf(fmaxf(material->attenuation_color[i], 1e-9f)) / material->attenuation_distance;
}

static void set_layers(struct surface *surface, const struct frame *frame, const struct material *material) {
    struct material_block *block = &surface->block;
    if (material->clearcoat > 0) {
        add_layer(surface, frame, material, FEATURE(CLEARCOAT), MAP_CLEARCOAT, MAP_CLEARCOAT_NORMAL);
        block->clearcoat = material->clearcoat;
        block->clearcoat_roughness = material->clearcoat_roughness;
        block->clearcoat_normal_scale = material->clearcoat_normal_scale;
    }
    if (!is_black(material->sheen_color)) {
        add_layer(surface, frame, material, FEATURE(SHEEN), MAP_SHEEN_COLOR, MAP_SHEEN_ROUGHNESS);
        memcpy(block->sheen_color, material->sheen_color, sizeof block->sheen_color);
        block->sheen_roughness = material->sheen_roughness;
    }
    if (surface_transmits(material)) {
        add_layer(surface, frame, material, FEATURE(TRANSMISSION), MAP_TRANSMISSION, MAP_THICKNESS);
        set_volume(block, material);
        set_feature(surface, FEATURE(DISPERSION), material->dispersion > 0 && material->thickness > 0);
    }
    if (material->iridescence > 0) {
        add_layer(surface, frame, material, FEATURE(IRIDESCENCE), MAP_IRIDESCENCE, MAP_IRIDESCENCE_THICKNESS);
        block->iridescence = material->iridescence;
        block->iridescence_ior = material->iridescence_ior;
        memcpy(block->iridescence_thickness, material->iridescence_thickness, sizeof(float[2]));
    }
    if (material->anisotropy > 0) {
        add_layer(surface, frame, material, FEATURE(ANISOTROPY), MAP_ANISOTROPY, MAP_ANISOTROPY);
        block->anisotropy = material->anisotropy;
        block->anisotropy_direction[0] = cosf(material->anisotropy_rotation);
        block->anisotropy_direction[1] = sinf(material->anisotropy_rotation);
    }
}

static void set_classic(struct surface *surface, const struct material *material) {
    if (material->type == MATERIAL_LAMBERT)
        return;
    memcpy(surface->block.specular, material->specular_color, sizeof surface->block.specular);
    surface->block.shininess = material->shininess;
    surface->block.reflectivity = material->reflectivity;
    set_feature(surface, material->type == MATERIAL_PHONG ? FEATURE(PHONG) : FEATURE(BLINN_PHONG), true);
    set_feature(surface, FEATURE(REFLECTIVE), material->reflectivity > 0);
}

static void set_lit(struct surface *surface, const struct frame *frame, const struct item *item) {
    const struct material *material = item->material;
    bool pbr = material->type == MATERIAL_PBR;
    surface->features |= pbr ? FEATURE(PBR) : FEATURE(CLASSIC);
    if (pbr)
        set_pbr(surface, material);
    else
        set_classic(surface, material);

    if (material->shading == SHADING_GOURAUD && item->mesh->normals) {
        set_feature(surface, FEATURE(GOURAUD), true);
        return;
    }
    for (enum map_slot slot = MAP_METALLIC_ROUGHNESS; slot <= MAP_SPECULAR_COLOR; slot++)
        if (slot == MAP_NORMAL || slot == MAP_OCCLUSION || (pbr && slot != MAP_EMISSIVE))
            add_map(surface, frame, material, slot);
    if (pbr)
        set_layers(surface, frame, material);
    surface->block.normal_scale = material->normal_scale;
    surface->block.occlusion_strength = material->occlusion_strength;

    bool oriented = surface_is_oriented(surface);
    set_feature(surface, FEATURE(TANGENTS),
                oriented && item->mesh->tangents && item->mesh->normals &&
                    item->mesh->topology == TOPOLOGY_TRIANGLES);
}

static void set_color(struct surface *surface, const struct frame *frame, const struct item *item) {
    const struct material *material = item->material;
    bool blended = is_blended(frame, item);
    surface->blend = material->blend;
    surface->shadowless = frame->traced && !item->cast_shadow;
    surface->user = material->type == MATERIAL_SHADER ? material->shader : NULL;
    /* A user's shader may well be opaque, and must then hide its own far side. */
    surface->writes_depth =
        !blended || (surface->user && material->blend == BLEND_NORMAL && material->color[3] >= 1);
    if (blended && surface->writes_depth)
        surface->block.alpha_cutoff = fmaxf(surface->block.alpha_cutoff, 1 / 255.0f);
    set_feature(surface, FEATURE(BLENDED), blended);
    set_feature(surface, FEATURE(UNDERLAY), item->underlay);

    add_map(surface, frame, material, MAP_COLOR);
    add_map(surface, frame, material, MAP_OPACITY);
    if (!is_black(material->emissive)) {
        add_map(surface, frame, material, MAP_EMISSIVE);
        memcpy(surface->block.emissive, material->emissive, sizeof surface->block.emissive);
    }
    bool bare = item->mesh->topology != TOPOLOGY_TRIANGLES && !item->mesh->normals;
    if (material->type == MATERIAL_UNLIT || surface->user || (bare && material->type != MATERIAL_SHADOW))
        return;
    set_normals(surface, item);
    surface->block.curved = item_is_curved(item->proxy ? item->proxy->members->item : item);
    set_feature(surface, FEATURE(RECEIVES_SHADOWS), item->receive_shadow);
    if (material->type == MATERIAL_SHADOW)
        surface->features |= FEATURE(SHADOW_CATCHER);
    else
        set_lit(surface, frame, item);
}

static void set_data(struct surface *surface, const struct frame *frame, const struct item *item) {
    const struct material *material = item->material;
    if (frame->output == OUTPUT_SHADOW && is_blended(frame, item))
        surface->block.alpha_cutoff = fmaxf(surface->block.alpha_cutoff, SHADOW_ALPHA);
    bool cut_out = surface->block.alpha_cutoff > 0;
    surface->user = cut_out && material->type == MATERIAL_SHADER ? material->shader : NULL;
    surface->writes_depth = true;
    for (enum map_slot slot = 0; cut_out && slot < MAP_SLOT_COUNT; slot++)
        if (maps_can_cut(material, slot))
            add_map(surface, frame, material, slot);
    if (frame->output == OUTPUT_NORMAL)
        set_normals(surface, item);
}

void surface_init(struct surface *surface, const struct frame *frame, const struct item *item) {
    memset(surface, 0, sizeof *surface);
    surface->block.alpha_cutoff = item->material->alpha_cutoff;
    set_geometry(surface, frame, item);
    if (output_is_color(frame->output))
        set_color(surface, frame, item);
    else
        set_data(surface, frame, item);
    set_feature(surface, FEATURE(CUT_OUT), surface->block.alpha_cutoff > 0);
}
