#include "renderer/plan/plan.h"

#include <string.h>

#include "renderer/plan/bloom.h"
#include "renderer/plan/ground.h"
#include "renderer/plan/maps.h"
#include "renderer/plan/mipmaps.h"
#include "renderer/plan/occlusion.h"
#include "renderer/scene/edges/edges.h"

/* What a data pass holds where nothing is hit. */
static const float empty_colors[OUTPUT_LABEL + 1][4] = {
    [OUTPUT_NORMAL] = {0, 0, 0, 1},
    [OUTPUT_ID] = {0, 0, 0, 1},
    [OUTPUT_PART] = {0, 0, 0, 1},
    [OUTPUT_LABEL] = {1, 1, 1, 1},
};

bool plan_build(struct plan *plan, const struct frame *frame, const struct lighting *lighting) {
    *plan = (struct plan){
        .frame = *frame,
        .features = frame_features(frame) | (lighting && lighting->atlas ? FEATURE(ENVIRONMENT) : 0),
        .block = frame_block_of(frame),
        .lighting = lighting,
    };
    memcpy(plan->background.color, empty_colors[frame->output], sizeof plan->background.color);
    return drawlist_build(&plan->list, frame) &&
           (!output_is_color(frame->output) || background_prepare(&plan->background, frame));
}

static bool draw_camera_map(const struct frame *frame, struct table *maps, const struct map *map) {
    const struct scene_map *source = map->camera;
    struct frame nested = {.context = frame->context,
                           .world = frame->world,
                           .width = source->width,
                           .height = source->height,
                           .pixel_scale = 1,
                           .antialias = frame->antialias,
                           .moving = frame->moving,
                           .nested = true};
    struct texture *texture = texture_for_picture(frame, TEXELS_SRGB, nested.width, nested.height, true);
    if (!texture ||
        !view_resolve(&nested.view, source->camera, world_unmerged(frame->world), nested.width, nested.height,
                      frame->context->problem) ||
        !plan_draw(&nested, texture->texels.data))
        return false;
    mipmaps_fill(&texture->texels);
    texture->has_alpha = texels_have_alpha(&texture->texels);
    return maps_supply(frame, maps, map, texture);
}

static bool draw_camera_maps(const struct frame *frame, struct table *maps) {
    for (size_t i = 0; frame->world->has_maps && i < frame->world->item_count; i++) {
        const struct material *material = frame->world->items[i].material;
        for (enum map_slot slot = 0; slot <= MAP_EMISSIVE; slot++)
            if (material->maps[slot].camera && !maps_find(maps, material, slot) &&
                !draw_camera_map(frame, maps, &material->maps[slot]))
                return false;
    }
    return true;
}

static bool needs_blending(const struct frame *frame) {
    for (size_t i = 0; i < frame->world->item_count; i++)
        if (surface_is_see_through(frame, &frame->world->items[i]))
            return true;
    return background_is_translucent(frame->world);
}

/* They change with the view, so they come after all that is kept from one view to the next. */
static bool add_edges(struct frame *frame) {
    if (!frame->world->scene->edges.on)
        return true;
    struct world *with_edges = FRAME_NEW(frame, struct world, 1);
    if (!with_edges || !edges_add(with_edges, frame->world, &frame->view, frame->height, frame->pixel_scale,
                                  &frame->context->arena, frame->context->problem))
        return false;
    if (with_edges->item_count > frame->world->item_count)
        frame->edges = &with_edges->items[frame->world->item_count];
    frame->world = with_edges;
    return true;
}

static bool add_glow(struct plan *plan, const struct scene_effect *bloom) {
    plan->glow = bloom_glow(&plan->frame, plan->lighting, bloom);
    if (!plan->glow)
        return false;
    plan->features |= FEATURE(BLOOM);
    plan->block.glow_size[0] = (float)plan->glow->texels.width;
    plan->block.glow_size[1] = (float)plan->glow->texels.height;
    return true;
}

static bool add_occlusion(struct plan *plan) {
    if (!plan->frame.world->scene->ambient_occlusion || plan->frame.traced)
        return true;
    plan->occlusion = occlusion_map(&plan->frame);
    if (!plan->occlusion)
        return false;
    plan->features |= FEATURE(AMBIENT_OCCLUSION);
    plan->block.occlusion_size[0] = (float)plan->occlusion->texels.width;
    plan->block.occlusion_size[1] = (float)plan->occlusion->texels.height;
    return true;
}

static bool plan_color(struct plan *plan, struct frame *frame, struct table *maps,
                       struct lighting *lighting) {
    if ((!frame->nested && !draw_camera_maps(frame, maps)) ||
        (frame->world->scene->ground && !ground_add(frame, maps)))
        return false;
    frame->simplified = frame_settings(frame)->shortcuts && !frame->traced;
    const struct scene_effect *bloom = frame->nested ? NULL : bloom_find(frame_settings(frame));
    if (bloom || needs_blending(frame) ||
        (frame->world->scene->edges.on && frame->world->scene->edges.color[3] < 1))
        frame->output = OUTPUT_DISPLAY;
    return lighting_prepare(lighting, frame) && add_edges(frame) && plan_build(plan, frame, lighting) &&
           add_occlusion(plan) && (!bloom || add_glow(plan, bloom));
}

bool plan_draw(const struct frame *request, void *pixels) {
    struct frame frame = *request;
    struct backend *backend = frame.context->backend;
    struct lighting lighting;
    struct plan plan;
    frame_widen_depth(&frame, 0.1 * bounds_radius(&frame.world->bounds));
    struct table *maps = maps_load(&frame);
    return maps &&
           (output_is_color(frame.output) ? plan_color(&plan, &frame, maps, &lighting)
                                          : plan_build(&plan, &frame, NULL)) &&
           backend->draw(backend, &plan, pixels);
}
