#include "renderer/plan/silhouette.h"

#include <string.h>

#include "renderer/plan/maps.h"
#include "renderer/plan/surface.h"

static void hash_cut_out(struct hasher *hasher, const struct frame *frame, const struct material *material) {
    for (enum map_slot slot = 0; slot < MAP_SLOT_COUNT; slot++) {
        const struct map *map = &material->maps[slot];
        if (!map->image || !maps_can_cut(material, slot))
            continue;
        unsigned sampling[] = {slot,         map->uv_set, map->wrap_u, map->wrap_v,
                               map->magnify, map->minify, map->mipmaps};
        hasher_add(hasher, &map->image->key, sizeof map->image->key);
        hasher_add(hasher, map->transform, sizeof map->transform);
        hasher_add(hasher, sampling, sizeof sampling);
    }
    if (material->type != MATERIAL_SHADER)
        return;
    const struct scene_shader *shader = material->shader;
    hasher_add(hasher, &frame->world->time, sizeof frame->world->time);
    hasher_add(hasher, shader->fragment, strlen(shader->fragment) + 1);
    for (const struct scene_uniform *at = shader->uniforms; at < shader->uniforms + shader->uniform_count;
         at++) {
        hasher_add(hasher, at->name, strlen(at->name) + 1);
        hasher_add(hasher, at->value, at->size * sizeof(float));
    }
}

static void hash_item(struct hasher *hasher, const struct frame *frame, const struct item *item) {
    const struct material *material = item->material;
    bool see_through = surface_is_see_through(frame, item);
    double how[] = {
        (double)item->placement_count, item->round != NULL, see_through,    material->alpha_mode,
        material->alpha_cutoff,        material->color[3],  material->side, material->type == MATERIAL_SHADOW,
        material->line_width,          material->point_size};
    hasher_add(hasher, &item->mesh->key, sizeof item->mesh->key);
    hasher_add(hasher, how, sizeof how);
    for (const struct placement *at = item->placements; at < item->placements + item->placement_count; at++) {
        hasher_add(hasher, at->position, sizeof at->position);
        hasher_add(hasher, at->linear, sizeof at->linear);
        hasher_add(hasher, &at->color[3], sizeof at->color[3]);
    }
    if (see_through || material->alpha_cutoff > 0)
        hash_cut_out(hasher, frame, material);
}

struct digest silhouette_digest(const struct frame *frame) {
    struct hasher hasher;
    hasher_init(&hasher);
    for (size_t i = 0; i < frame->world->item_count; i++)
        hash_item(&hasher, frame, &frame->world->items[i]);
    return hasher_finish(&hasher);
}
