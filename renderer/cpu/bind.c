#include "renderer/cpu/bind.h"

static struct grid grid_of(const struct texture *texture) {
    if (!texture)
        return (struct grid){0};
    return (struct grid){texture->texels.data, texture->texels.width, texture->texels.height};
}

void bind_background(struct bindings *bindings, const struct background *background) {
    bindings->background_features = background->features;
    bindings->background = &background->block;
    bindings->sky = grid_of(background->sky);
    bindings->sky_is_srgb = background->sky && background->sky->texels.format == TEXELS_SRGB;
}

void bind_plan(struct bindings *bindings, const struct plan *plan) {
    const struct lighting *lighting = plan->lighting;
    *bindings = (struct bindings){.features = plan->features,
                                  .frame = &plan->block,
                                  .glow = grid_of(plan->glow),
                                  .occlusion = grid_of(plan->occlusion)};
    bind_background(bindings, &plan->background);
    if (!lighting)
        return;
    bindings->reads_position_steps = plan->occlusion;
    bindings->lighting = &lighting->block;
    bindings->light_blocks = lighting->blocks;
    bindings->light_count = lighting->count;
    bindings->atlas = grid_of(lighting->atlas);
    bindings->albedo = grid_of(lighting->albedo);
    for (int i = 0; i < lighting->count; i++) {
        bindings->lights[i].features = lighting->sources[i].features;
        bindings->lights[i].map = &lighting->sources[i].map;
        bindings->reads_position_steps |= (lighting->sources[i].features & LIGHT_FEATURE(MAP)) != 0;
    }
}
