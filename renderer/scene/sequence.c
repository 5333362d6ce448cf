#include "renderer/scene/sequence.h"

#include "renderer/scene/framing.h"
#include "renderer/scene/subject.h"

/* Holds the world of one frame at a time, so that memory does not grow with their number. */
struct reel {
    const struct scene *scene;
    const struct scene_camera *camera;
    struct library *library;
    struct problem *problem;
    struct arena arena;
    struct world world; /* narrowed to the camera's subject */
};

double sequence_time(const struct scene_output *output, int frame) {
    return frame ? output->time + frame / output->fps : output->time;
}

static bool wind_to(struct reel *reel, int frame) {
    if (reel->world.scene && !reel->world.animated)
        return true;
    struct warnings repeated_when_drawn = {0};
    arena_destroy(&reel->arena);
    struct world whole;
    return world_build(&whole, reel->scene, sequence_time(&reel->scene->output, frame), reel->library,
                       &reel->arena, &repeated_when_drawn, reel->problem) &&
           subject_narrow(&reel->world, &whole, reel->camera, reel->problem);
}

static bool fit_target(struct scene_camera *camera, struct reel *reel) {
    struct bounds swept = bounds_empty();
    for (int frame = 0; frame < reel->scene->output.frames; frame++) {
        if (!wind_to(reel, frame))
            return false;
        bounds_add(&swept, &reel->world.subject);
    }
    bounds_center(camera->target, &swept);
    camera->has_target = true;
    return true;
}

/* The camera, turned as one of an orbit's views is. Without an orbit there is one view, the camera itself. */
static struct scene_camera turned(const struct scene_camera *camera, const struct scene_output *output,
                                  int view) {
    struct scene_camera result = *camera;
    if (output->orbit) {
        result.azimuth = output->views[view].azimuth;
        result.elevation = output->views[view].elevation;
    }
    return result;
}

static bool fit_size(struct scene_camera *camera, struct reel *reel) {
    const struct scene_output *output = &reel->scene->output;
    bool wants_distance =
        isnan(camera->distance) && !camera->has_position && !camera->has_matrix && !camera->from;
    bool wants_height =
        isnan(camera->height) && camera->projection == PROJECTION_ORTHOGRAPHIC && !camera->from;
    double distance = camera->distance, height = camera->height;
    int views = output->orbit ? output->orbit : 1;
    for (int i = 0; (wants_distance || wants_height) && i < output->frames * views; i++) {
        struct scene_camera aimed = turned(camera, output, i % views);
        struct view view;
        if ((i % views == 0 && !wind_to(reel, i / views)) ||
            !sequence_view(&view, &aimed, &reel->world, i / views, reel->problem))
            return false;
        if (wants_distance)
            distance = fmax(distance, framing_distance(&view, &reel->world, output->width, output->height));
        if (wants_height)
            height = fmax(height, framing_height(&view, &reel->world, output->width, output->height));
    }
    camera->distance = distance;
    camera->height = height;
    return true;
}

bool sequence_fit(struct scene_camera *fitted, const struct scene_camera *camera, const struct scene *scene,
                  struct library *library, struct problem *problem) {
    *fitted = *camera;
    if (scene->output.frames <= 1 && !scene->output.orbit)
        return true;
    struct reel reel = {.scene = scene, .camera = camera, .library = library, .problem = problem};
    bool done = (fitted->has_target || fit_target(fitted, &reel)) && fit_size(fitted, &reel);
    arena_destroy(&reel.arena);
    return done;
}

bool sequence_view(struct view *view, const struct scene_camera *fitted, const struct world *world, int frame,
                   struct problem *problem) {
    const struct scene_output *output = &world->scene->output;
    if (!view_resolve(view, fitted, world, output->width, output->height, problem))
        return false;
    if (output->turntable && frame)
        view_orbit(view, world, 2 * M_PI * frame / output->frames);
    return true;
}
