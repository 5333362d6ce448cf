#include "renderer/trace/overlay.h"

static bool has_any(const struct plan *plan) {
    bool any = false;
    for (size_t i = 0; i < plan->list.count; i++) {
        const struct draw *draw = &plan->list.draws[i];
        if (draw->mesh->topology == TOPOLOGY_TRIANGLES)
            continue;
        any = true;
        if (!plan->frame.edges || draw->mesh != plan->frame.edges->mesh)
            warnings_add(plan->frame.context->warnings,
                         "lines and points cannot be traced, so they were drawn over the picture: they cast "
                         "no shadow and show in no reflection");
    }
    return any;
}

/* A catcher that gets no shadow is clear, and one that is not blended still hides what is behind it. */
static const struct surface *holdout_for(const struct frame *frame, const struct surface *surface) {
    struct surface *holdout = FRAME_NEW(frame, struct surface, 1);
    if (!holdout)
        return NULL;
    *holdout = *surface;
    holdout->features &= FEATURE(CUT_OUT) | FEATURE(OPACITY_IN_ALPHA) | FEATURE(VERTEX_COLORS);
    holdout->features |= FEATURE(SHADOW_CATCHER);
    return holdout;
}

static bool list_draws(struct drawlist *list, const struct plan *plan) {
    *list = (struct drawlist){.draws = FRAME_NEW(&plan->frame, struct draw, plan->list.count),
                              .instances = plan->list.instances,
                              .instance_count = plan->list.instance_count};
    for (size_t i = 0; list->draws && i < plan->list.count; i++) {
        struct draw draw = plan->list.draws[i];
        if (draw.mesh->topology == TOPOLOGY_TRIANGLES) {
            if (draw.surface->features & (FEATURE(BLENDED) | FEATURE(TRANSMISSION)))
                continue;
            if (!(draw.surface = holdout_for(&plan->frame, draw.surface)))
                return false;
        }
        list->draws[list->count++] = draw;
        list->opaque_count += i < plan->list.opaque_count;
        list->features |= draw.surface->features;
    }
    return list->draws != NULL;
}

bool overlay_draw(const struct plan *plan, struct backend *rasteriser, uint32_t **pixels) {
    *pixels = NULL;
    if (!has_any(plan))
        return true;
    struct plan overlay = *plan;
    overlay.background = (struct background){0};
    overlay.features &= ~FEATURE(BLOOM);
    *pixels = FRAME_NEW(&plan->frame, uint32_t, (size_t)plan->frame.width * plan->frame.height);
    return *pixels && list_draws(&overlay.list, plan) && rasteriser->draw(rasteriser, &overlay, *pixels);
}
