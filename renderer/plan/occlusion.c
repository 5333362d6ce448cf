#include "renderer/plan/occlusion.h"

#include <string.h>
#include <sys/param.h>

#include "renderer/cpu/horizons.h"
#include "renderer/plan/plan.h"

/* The map has half the picture's size, within these bounds on its longer side. */
#define MIN_SIDE 320
#define MAX_SIDE 1280

/* Things occlude each other within this share of the subject's radius, and of the picture's shorter side. So
 * a close-up or a room has shading of its own scale. */
#define REACH_IN_SUBJECT 0.35
#define REACH_IN_PICTURE 0.15

/* What is seen through casts no occlusion, and nor do lines. A shadow catcher takes it, so it must show. */
static const struct world *solid_world(const struct frame *frame) {
    const struct world *world = frame->world;
    struct world *solid = FRAME_NEW(frame, struct world, 1);
    struct item *items = FRAME_NEW(frame, struct item, world->item_count);
    struct material *plain = FRAME_NEW(frame, struct material, 1);
    if (!solid || !items || !plain)
        return NULL;
    material_init(plain);
    *solid = *world;
    solid->items = items;
    solid->item_count = 0;
    for (const struct item *item = world->items; item != world->items + world->item_count; item++) {
        bool catcher = item->material->type == MATERIAL_SHADOW;
        if (item->mesh->topology == TOPOLOGY_LINES ||
            (!catcher && item->material->alpha_cutoff <= 0 && surface_is_see_through(frame, item)))
            continue;
        items[solid->item_count] = *item;
        items[solid->item_count++].material = catcher ? plain : item->material;
    }
    return solid;
}

static void aim(struct horizons *horizons, const struct frame *small) {
    const struct world *whole = small->world->uncut ? small->world->uncut : small->world;
    const double *window = small->view.window;
    double center[3], radius = bounds_radius(&whole->subject);
    bounds_center(center, &whole->subject);
    frame_locate(small, center, center);
    double depth = fmax(center[2], radius), pixel = frame_pixel_size(small, depth);
    horizons->reach = (float)fmax(
        fmin(REACH_IN_SUBJECT * radius / pixel, REACH_IN_PICTURE * MIN(small->width, small->height)), 2);
    horizons->perspective = frame_is_perspective(small);
    horizons->unit = horizons->perspective ? (float)(1 / depth) : (float)(1 / fabs(window[3] - window[2]));
    double scale = horizons->perspective ? 1 : horizons->unit;
    horizons->steps[0] = (float)((window[1] - window[0]) / small->width * scale);
    horizons->steps[1] = (float)((window[2] - window[3]) / small->height * scale);
    horizons->first[0] = (float)(horizons->perspective ? window[0] : 0) + horizons->steps[0] / 2;
    horizons->first[1] = (float)(horizons->perspective ? window[3] : 0) + horizons->steps[1] / 2;
}

const struct texture *occlusion_map(const struct frame *frame) {
    double side = MAX(frame->width, frame->height),
           scale = fmin(fmin(fmax(0.5, MIN_SIDE / side), MAX_SIDE / side), 1);
    struct frame small = *frame;
    small.world = solid_world(frame);
    small.width = (int)ceil(frame->width * scale);
    small.height = (int)ceil(frame->height * scale);
    small.pixel_scale *= (float)scale;
    small.antialias = false;
    small.output = OUTPUT_DEPTH;
    struct backend *backend = frame->context->backend;
    struct texture *map = texture_for_picture(frame, TEXELS_DATA, small.width, small.height, false);
    struct plan plan;
    if (!small.world || !map || !plan_build(&plan, &small, NULL) ||
        !backend->draw(backend, &plan, map->texels.data))
        return NULL;
    struct horizons horizons = {.width = small.width, .height = small.height, .texels = map->texels.data};
    aim(&horizons, &small);
    return horizons_find(&horizons) || problem_out_of_memory(frame->context->problem) ? map : NULL;
}
