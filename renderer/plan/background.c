#include "renderer/plan/background.h"

#include "renderer/plan/sky.h"
#include "renderer/util/srgb.h"

/* Parallel rays would all meet one point of the sky, so they see it as a 45 degree lens does. */
#define PARALLEL_HALF_HEIGHT 0.41421356

static const struct sky *sky_of(const struct world *world) {
    enum background_kind kind = world->scene->background.kind;
    const struct sky *sky = kind == BACKGROUND_SKYBOX        ? &world->backdrop
                            : kind == BACKGROUND_ENVIRONMENT ? &world->environment
                                                             : NULL;
    return sky && sky->kind != SKY_NONE ? sky : NULL;
}

static bool is_painted(const struct scene_background *background) {
    return background->kind == BACKGROUND_COLOR || background->kind == BACKGROUND_GRADIENT;
}

bool background_is_opaque(const struct world *world) {
    const struct scene_background *background = &world->scene->background;
    return sky_of(world) || (is_painted(background) && background->top[3] >= 1 && background->bottom[3] >= 1);
}

bool background_is_translucent(const struct world *world) {
    return is_painted(&world->scene->background) && !background_is_opaque(world);
}

static void set_plain(struct background *background, const struct frame *frame, const float color[4]) {
    background->color[3] = color[3];
    for (int i = 0; i < 3; i++)
        background->color[i] = frame->output == OUTPUT_SRGB
                                   ? byte_from_unit(srgb_from_linear(color[i])) / 255.0f
                                   : color[i] * color[3];
}

static void set_gradient(struct background_block *block, const struct scene_background *gradient) {
    for (int i = 0; i < 4; i++) {
        block->top[i] = (i < 3 ? srgb_from_linear(gradient->top[i]) : 1) * gradient->top[3];
        block->bottom[i] = (i < 3 ? srgb_from_linear(gradient->bottom[i]) : 1) * gradient->bottom[3];
    }
}

/* Returns the angle that a pixel of the full-size picture covers. */
static double set_directions(struct background_block *block, const struct frame *frame, double turn) {
    const struct view *view = &frame->view;
    double window[4], scale = 2 * PARALLEL_HALF_HEIGHT / (view->window[3] - view->window[2]);
    for (int i = 0; i < 4; i++)
        window[i] = frame_is_perspective(frame) ? view->window[i]
                                                : (view->window[i] - view->window[i ^ 1]) / 2 * scale;

    double columns[3][3], rotation[4];
    vec3_scale(columns[0], view->right, window[1] - window[0]);
    vec3_scale(columns[1], view->up, window[2] - window[3]);
    vec3_scale(columns[2], view->back, -1);
    vec3_add_scaled(columns[2], columns[2], view->right, window[0]);
    vec3_add_scaled(columns[2], columns[2], view->up, window[3]);
    quat_from_axis_angle(rotation, (double[3]){0, 1, 0}, -radians(turn));
    for (int i = 0; i < 3; i++)
        quat_rotate(columns[i], rotation, columns[i]);
    vec3_to_floats(block->across, columns[0]);
    vec3_to_floats(block->down, columns[1]);
    vec3_to_floats(block->corner, columns[2]);
    return fabs(atan(window[3]) - atan(window[2])) / frame->height * frame->pixel_scale;
}

bool background_prepare(struct background *background, const struct frame *frame) {
    const struct scene *scene = frame->world->scene;
    const struct sky *sky = sky_of(frame->world);
    *background = (struct background){0};
    if (sky) {
        bool lights_too = scene->background.kind == BACKGROUND_ENVIRONMENT;
        double pixel_angle =
            set_directions(&background->block, frame, lights_too ? scene->environment.rotation : 0);
        background->block.intensity = lights_too ? scene->environment.intensity : 1;
        return sky_load(background, frame, sky, pixel_angle);
    }
    if (scene->background.kind == BACKGROUND_GRADIENT) {
        background->features = FEATURE(GRADIENT);
        set_gradient(&background->block, &scene->background);
    } else if (scene->background.kind == BACKGROUND_COLOR) {
        set_plain(background, frame, scene->background.top);
    }
    return true;
}
