#include "renderer/jobs/blank.h"

#include <stdlib.h>
#include <string.h>

#include "renderer/util/srgb.h"

/* False only if the box lies wholly outside one of the view's six planes. */
static bool may_be_seen(const struct bounds *box, const struct view *view) {
    const double *eye = view->pose.position;
    bool perspective = view->pose.projection == PROJECTION_PERSPECTIVE;
    for (int side = 0; side < 4; side++) {
        double sign = side % 2 ? -1 : 1, edge = sign * view->window[side], inward[3];
        vec3_scale(inward, side < 2 ? view->right : view->up, sign);
        if (perspective)
            vec3_add_scaled(inward, inward, view->back, edge);
        if (bounds_reach(box, eye, inward) < (perspective ? 0 : edge))
            return false;
    }
    double forward[3];
    vec3_scale(forward, view->back, -1);
    return bounds_reach(box, eye, forward) >= view->near && -bounds_reach(box, eye, view->back) <= view->far;
}

static bool anything_in_view(const struct paint_request *request) {
    for (size_t i = 0; i < request->world->item_count; i++)
        if (may_be_seen(&request->world->items[i].bounds, request->view))
            return true;
    return false;
}

/* The pixel where nothing is drawn, if that is the same everywhere and can be foreseen. */
static bool find_empty_pixel(uint8_t pixel[4], const struct paint_request *request) {
    const struct scene *scene = request->world->scene;
    const float *color =
        scene->background.kind == BACKGROUND_TRANSPARENT ? request->matte : scene->background.top;
    for (int i = 0; color && i < 4; i++)
        pixel[i] = i < 3 ? byte_from_unit(srgb_from_linear(color[i])) : UINT8_MAX;
    return !scene->output.effect_count && (scene->background.kind == BACKGROUND_TRANSPARENT ||
                                           (scene->background.kind == BACKGROUND_COLOR && color[3] == 1));
}

bool picture_is_blank(const struct picture *picture, const struct paint_request *request) {
    size_t pixels = (size_t)picture->width * picture->height;
    const uint8_t *bytes = picture->rgba ? picture->rgba : (const uint8_t *)picture->depth;
    uint8_t empty[4] = {0, 0, 0, request->pass == PASS_COLOR || picture->depth ? 0 : UINT8_MAX};
    if (request->pass == PASS_COLOR && !find_empty_pixel(empty, request))
        return !anything_in_view(request);
    return bytes && memcmp(bytes, empty, 4) == 0 && memcmp(bytes, bytes + 4, 4 * (pixels - 1)) == 0;
}

void warn_of_blank(struct warnings *warnings, const struct paint_request *request, const char *view) {
    const struct world *world = request->world;
    /* A background with no nodes is a picture of that background. */
    if (!world->scene->node_count && world->scene->background.kind != BACKGROUND_TRANSPARENT &&
        request->pass == PASS_COLOR)
        return;
    const char *cause =
        !world->item_count ? "nothing in the scene is visible"
        : !anything_in_view(request)
            ? "nothing is in front of the camera, between its near and far"
            : "what is in view may face away, be too small, be transparent or match the background";
    if (view)
        warnings_add(warnings, "the view \"%.60s\" is blank: %s", view, cause);
    else
        warnings_add(warnings, "the picture is blank: %s", cause);
}
