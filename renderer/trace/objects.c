#include "renderer/trace/objects.h"

#include <string.h>

#include "renderer/util/table.h"

/* A true shadow reaches further than the rasteriser's, so the ground is made this many times as wide. */
#define GROUND_SCALE 4

struct numbered {
    const void *surface;
    uint32_t number;
};

/* Lambert and Phong become the dielectric that reflects as much, with a highlight as wide (Walter et al.,
 * 2007). A mirror takes the highlight's place. */
static void convert_classic(struct surface *surface) {
    struct material_block *block = &surface->block;
    float exponent = block->shininess * (surface->features & FEATURE(PHONG) ? 4 : 1), largest = 0;
    for (int i = 0; i < 3; i++) {
        block->specular[i] =
            block->reflectivity > 0 ? block->reflectivity : fminf(block->specular[i] * 8 / (exponent + 8), 1);
        largest = fmaxf(largest, block->specular[i]);
    }
    for (int i = 0; largest > 0 && i < 3; i++)
        block->specular[i] /= largest;
    block->grazing = largest;
    block->roughness = block->reflectivity > 0 ? 0 : powf(2 / (exponent + 2), 0.25f);
    surface->features = (surface->features & ~FEATURE(CLASSIC)) | FEATURE(PBR);
}

/* Many samples do the filtering, so one tap of each map is enough. */
static void simplify_lookups(struct surface *surface) {
    for (int i = 0; i < surface->lookup_count; i++)
        if (surface->lookups[i].sampler.mipmaps != MIPMAPS_NONE)
            surface->lookups[i].sampler.mipmaps = MIPMAPS_NEAREST;
}

static enum group group_of(const struct surface *surface) {
    if (surface->features & FEATURE(SHADOW_CATCHER))
        return GROUP_CATCHERS;
    if (surface->shadowless)
        return GROUP_SHADOWLESS;
    return surface->features & (FEATURE(CUT_OUT) | FEATURE(BLENDED) | FEATURE(TRANSMISSION)) ? GROUP_SHEER
                                                                                             : GROUP_SOLID;
}

static bool make_material(struct traced_material *material, const struct frame *frame,
                          const struct surface *planned) {
    struct surface *surface = FRAME_NEW(frame, struct surface, 1);
    if (!surface)
        return false;
    if (planned->features & FEATURE(UNDERLAY))
        surface->features = FEATURE(UNDERLAY) | FEATURE(SHADOW_CATCHER) | FEATURE(RECEIVES_SHADOWS);
    else
        *surface = *planned;
    if (surface->features & FEATURE(CLASSIC))
        convert_classic(surface);
    simplify_lookups(surface);
    bool is_volume = surface->features & FEATURE(TRANSMISSION) && surface->block.thickness > 0;
    float hidden_side = surface->side == SIDE_FRONT ? 1 : -1;
    *material = (struct traced_material){
        .surface = surface,
        .features = surface->features,
        .block = &surface->block,
        .lookup_of = surface->lookup_of,
        .group = group_of(surface),
        .hidden_side = is_volume || surface->side == SIDE_BOTH ? 0 : hidden_side,
        .is_volume = is_volume,
    };
    return true;
}

static const struct instance *widen_ground(const struct frame *frame, const struct instance *planned) {
    struct instance *instance = FRAME_NEW(frame, struct instance, 1);
    if (!instance)
        return NULL;
    *instance = *planned;
    for (int i = 0; i < 3; i++)
        instance->rows[i][i] *= GROUND_SCALE;
    return instance;
}

bool objects_gather(struct traced_scene *scene, const struct plan *plan) {
    const struct frame *frame = &plan->frame;
    const struct drawlist *list = &plan->list;
    struct table numbers = TABLE_OF(&frame->context->arena, struct numbered, surface);
    struct traced_material *materials = scene->materials =
        FRAME_NEW(frame, struct traced_material, list->count);
    struct traced_object *objects = scene->objects =
        FRAME_NEW(frame, struct traced_object, list->instance_count);
    if (!materials || !objects)
        return false;
    for (const struct draw *draw = list->draws; draw < list->draws + list->count; draw++) {
        if (draw->mesh->topology != TOPOLOGY_TRIANGLES)
            continue;
        bool added;
        struct numbered *known = table_get(&numbers, &draw->surface, &added);
        if (!known)
            return problem_out_of_memory(frame->context->problem);
        if (added) {
            known->number = scene->material_count++;
            if (!make_material(&materials[known->number], frame, draw->surface))
                return false;
        }
        float hidden_side = materials[known->number].hidden_side;
        scene->hides_sides |= hidden_side != 0;
        for (uint32_t i = 0; i < draw->instance_count; i++) {
            const struct instance *instance = &list->instances[draw->first_instance + i];
            if (draw->surface->features & FEATURE(UNDERLAY) && !(instance = widen_ground(frame, instance)))
                return false;
            objects[scene->object_count++] =
                (struct traced_object){draw->mesh, instance, known->number, hidden_side};
        }
    }
    return true;
}
