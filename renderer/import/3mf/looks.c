/* From 3MF's property groups to layers and materials.
 *
 * A material has one colour map, so multi-properties are folded into one surface as far as that goes. What is
 * left, such as a texture with holes over another, becomes a further layer that is blended. */
#include "renderer/import/3mf/looks.h"

#include <string.h>

#include "renderer/import/tidy.h"
#include "renderer/util/srgb.h"

/* Each base material of a small group is a material. A large group is a palette, and colours the vertices. */
enum { MOST_BASE_MATERIALS = 64 };

#define SMOOTHEST 0.05F

static const uint8_t white[4] = {255, 255, 255, 255};

static void set_color(float color[4], const uint8_t rgba[4]) {
    for (int channel = 0; channel < 3; channel++)
        color[channel] = tidy_linear((float)rgba[channel] / 255);
    color[3] = (float)rgba[3] / 255;
}

static void make_varying(struct threemf_layer *layer) {
    layer->finish.varies = true;
    layer->finish.name = NULL;
    memcpy(layer->finish.rgba, white, sizeof white);
}

static const struct threemf_display *display_of(struct threemf_document *document, uint32_t part, uint32_t id,
                                                size_t index) {
    const struct threemf_resource *group = id == THREEMF_NONE ? NULL : threemf_find(document, part, id);
    if (group && group->kind == THREEMF_DISPLAYS && group->count)
        return (const struct threemf_display *)group->entries.data + (index < group->count ? index : 0);
    if (id != THREEMF_NONE)
        threemf_warn(document, "maps of metalness, roughness and gloss are left out");
    return NULL;
}

static void resolve_colors(struct threemf_document *document, const struct threemf_resource *group,
                           const uint32_t entries[3], struct threemf_layer *layer) {
    const struct threemf_color *colors = (const struct threemf_color *)group->entries.data,
                               *first = &colors[entries[0]];
    for (int corner = 0; corner < 3; corner++)
        set_color(layer->colors[corner], colors[entries[corner]].rgba);
    layer->finish.display = display_of(document, group->key.part, first->displays, entries[0]);
    layer->finish.name = first->name;
    memcpy(layer->finish.rgba, first->rgba, sizeof first->rgba);
    if (group->kind == THREEMF_COLORS || group->count > MOST_BASE_MATERIALS || entries[1] != entries[0] ||
        entries[2] != entries[0])
        make_varying(layer);
    else if (first->rgba[3] < 3) /* exporters that know no alpha write 0 */
        layer->finish.rgba[3] = 255;
}

static bool resolve_composite(const struct threemf_document *document, const struct threemf_resource *group,
                              const uint32_t entries[3], struct threemf_layer *layer) {
    const struct threemf_resource *bases = threemf_find(document, group->key.part, group->source);
    for (size_t i = 0; i < group->member_count; i++)
        if (!bases || bases->kind != THREEMF_BASES || group->members[i] >= bases->count)
            return false;
    for (int corner = 0; corner < 3 && group->member_count; corner++) {
        const double *shares = (const double *)group->entries.data + entries[corner] * group->member_count;
        double total = 0;
        for (size_t i = 0; i < group->member_count; i++)
            total += shares[i];
        for (size_t i = 0; i < group->member_count; i++) {
            float color[4];
            set_color(color, ((const struct threemf_color *)bases->entries.data)[group->members[i]].rgba);
            for (int channel = 0; channel < 4; channel++)
                layer->colors[corner][channel] +=
                    color[channel] * (total > 0 ? shares[i] / total : 1.0 / (double)group->member_count);
        }
    }
    make_varying(layer);
    return group->member_count;
}

static void load_texture(struct threemf_document *document, struct threemf_resource *texture) {
    uint32_t part = package_find(&document->package, texture->path);
    struct span bytes;
    if (part == PACKAGE_NO_PART)
        warnings_add(&document->import->model->warnings,
                     "the texture \"%.160s\" is missing from the 3MF file", texture->path);
    else if (package_read(&document->package, part, &bytes))
        texture->map.image = import_image(document->import, texture->path, bytes);
    texture->path = NULL;
}

/* A texture whose image is lost leaves the layer without a property. */
static bool resolve_texture(struct threemf_document *document, const struct threemf_resource *group,
                            const uint32_t entries[3], struct threemf_layer *layer) {
    struct threemf_resource *texture = threemf_find(document, group->key.part, group->source);
    if (!texture || texture->kind != THREEMF_TEXTURE)
        return false;
    if (texture->path)
        load_texture(document, texture);
    if (!texture->map.image)
        return true;
    for (int corner = 0; corner < 3; corner++) {
        memcpy(layer->uvs[corner], group->entries.data + entries[corner] * sizeof(float[2]),
               sizeof(float[2]));
        memcpy(layer->colors[corner], (float[]){1, 1, 1, 1}, sizeof(float[4]));
    }
    layer->finish.texture = &texture->map;
    layer->finish.display = display_of(document, group->key.part, group->displays, 0);
    memcpy(layer->finish.rgba, white, sizeof white);
    return true;
}

static bool has_entries(const struct threemf_resource *group, const uint32_t entries[3]) {
    return group && entries[0] < group->count && entries[1] < group->count && entries[2] < group->count;
}

/* Returns whether the layer has a property. */
static bool resolve_single(struct threemf_document *document, const struct threemf_resource *group,
                           const uint32_t entries[3], struct threemf_layer *layer) {
    bool sound = has_entries(group, entries);
    *layer = (struct threemf_layer){0};
    if (sound && (group->kind == THREEMF_BASES || group->kind == THREEMF_COLORS))
        resolve_colors(document, group, entries, layer);
    else if (sound && group->kind == THREEMF_COMPOSITES)
        sound = resolve_composite(document, group, entries, layer);
    else
        sound = sound && group->kind == THREEMF_UVS && resolve_texture(document, group, entries, layer);
    if (!sound) {
        *layer = (struct threemf_layer){0};
        threemf_warn(document,
                     "triangles name colours or materials that it lacks, and are drawn without them");
    }
    return layer->finish.rgba[3];
}

static bool covers(const struct threemf_layer *layer) {
    if (layer->finish.texture)
        return !layer->finish.texture->image->has_alpha;
    return layer->colors[0][3] == 1 && layer->colors[1][3] == 1 && layer->colors[2][3] == 1;
}

/* False if one surface cannot show both. */
static bool fold(struct threemf_layer *under, const struct threemf_layer *over, bool multiplies) {
    bool can_mix = !under->finish.level && !under->finish.texture && !over->finish.texture;
    if (multiplies ? under->finish.texture && over->finish.texture : !can_mix)
        return false;
    for (int corner = 0; corner < 3; corner++) {
        float *color = under->colors[corner], alpha = over->colors[corner][3];
        for (int channel = 0; channel < 4; channel++) {
            float top = over->colors[corner][channel];
            color[channel] = multiplies ? color[channel] * top : alpha * top + (1 - alpha) * color[channel];
        }
    }
    if (over->finish.texture) {
        under->finish.texture = over->finish.texture;
        memcpy(under->uvs, over->uvs, sizeof over->uvs);
    }
    make_varying(under);
    return true;
}

static size_t resolve_multi(struct threemf_document *document, const struct threemf_resource *group,
                            const uint32_t entries[3], struct threemf_layer *layers) {
    size_t count = 1;
    bool on_material = false; /* which is always mixed with, whatever the method */
    layers[0] = (struct threemf_layer){0};
    for (size_t i = 0; i < group->member_count; i++) {
        const struct threemf_resource *member = threemf_find(document, group->key.part, group->members[i]);
        uint32_t own[3];
        for (int corner = 0; corner < 3; corner++)
            own[corner] =
                (uint32_t)((const double *)group->entries.data)[entries[corner] * group->member_count + i];
        struct threemf_layer layer;
        if (!resolve_single(document, member, own, &layer) || !member)
            continue;
        bool multiplies = group->multiplies[i] && !(i == 1 && on_material);
        on_material = member->kind == THREEMF_BASES || member->kind == THREEMF_COMPOSITES;
        if (!layers[0].finish.rgba[3] || (!multiplies && covers(&layer))) {
            layers[0] = layer;
            count = 1;
        } else if (!fold(&layers[count - 1], &layer, multiplies)) {
            layer.finish.level = (uint8_t)count;
            layer.finish.multiplies = multiplies;
            layers[count++] = layer;
        }
    }
    return count;
}

size_t threemf_resolve(struct threemf_document *document, uint32_t part,
                       const struct threemf_property *property,
                       struct threemf_layer layers[THREEMF_MOST_LAYERS]) {
    layers[0] = (struct threemf_layer){0};
    if (property->group == THREEMF_NONE)
        return 1;
    const struct threemf_resource *group = threemf_find(document, part, property->group);
    size_t count = 1;
    if (has_entries(group, property->entries) && group->kind == THREEMF_MULTIS)
        count = resolve_multi(document, group, property->entries, layers);
    else
        resolve_single(document, group, property->entries, layers);
    for (int corner = 0; corner < 3; corner++)
        layers[0].colors[corner][3] = 1;
    return count;
}

struct threemf_finish threemf_plain_finish(const struct threemf_layer *layer) {
    struct threemf_finish finish = layer->finish;
    for (int channel = 0; finish.varies && channel < 3; channel++)
        finish.rgba[channel] = byte_from_unit(srgb_from_linear(layer->colors[0][channel]));
    finish.varies = false;
    finish.texture = NULL;
    return finish;
}

static void set_finish(struct material *material, const struct threemf_finish *finish) {
    float *color = material->color;
    set_color(color, finish->rgba);
    if (color[0] < TIDY_DARKEST && color[1] < TIDY_DARKEST && color[2] < TIDY_DARKEST)
        color[0] = color[1] = color[2] = TIDY_DARKEST;
    material->uncolored = false;
    material->name = finish->name;
    material->alpha_mode = color[3] < 1 || finish->level ? ALPHA_BLEND : ALPHA_OPAQUE;
    material->blend = finish->multiplies ? BLEND_MULTIPLY : BLEND_NORMAL;
    material->type = finish->multiplies ? MATERIAL_UNLIT : MATERIAL_PBR;
    material->side = finish->level ? SIDE_FRONT : SIDE_BOTH;
    if (finish->texture) {
        material->maps[MAP_COLOR] = *finish->texture;
        material->roughness = TIDY_MATTE_ROUGHNESS;
    }
    if (!finish->display)
        return;
    material->metallic = finish->display->metallic;
    material->roughness = fmaxf(finish->display->roughness, SMOOTHEST);
    material->transmission = finish->display->ior > 0 ? 1 : 0;
    material->ior = finish->display->ior > 0 ? finish->display->ior : material->ior;
}

const struct material *threemf_material_of(struct import *import, struct table *materials,
                                           const struct threemf_finish *finish) {
    struct threemf_material *known = table_get(materials, finish, NULL);
    if (!known) {
        import_out_of_memory(import);
        return NULL;
    }
    if (known->material)
        return known->material;
    known->material = IMPORT_KEEP(import, struct material, 1);
    if (known->material)
        tidy_default_material(known->material);
    if (known->material && finish->rgba[3])
        set_finish(known->material, finish);
    return known->material;
}
