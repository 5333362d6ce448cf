#include "server/scenes/work.h"

#include <math.h>

#include "protocol/limits.h"

/* What ambient occlusion adds to a pixel, and so do edges. */
#define LOOK_COST (1.0 / 3)

/* What each path that is traced through it adds. */
#define SAMPLE_COST 2.0

static double at_least_one(size_t count) {
    return count ? (double)count : 1;
}

bool scene_is_traced(const struct scene *scene) {
    const struct scene_output *output = &scene->output;
    bool has_color = !output->pass_count && output->pass == PASS_COLOR;
    for (size_t i = 0; i < output->pass_count; i++)
        has_color |= output->passes[i] == PASS_COLOR;
    return output->trace.on && has_color;
}

double scene_work(const struct scene *scene) {
    const struct scene_output *output = &scene->output;
    bool zip = output->view_count || output->pass_count;
    /* An archive's frame.json takes one more pass. */
    double passes = at_least_one(output->pass_count) + zip;
    double shots = at_least_one(output->view_count) * at_least_one((size_t)output->frames);
    double pixels = (double)output->width * output->height;
    double pass = shots * passes > 1 ? fmax(pixels, LIMIT_LEAST_PICTURE_PIXELS) : pixels;
    double looks = 1 + LOOK_COST * (scene->ambient_occlusion + scene->edges.on);
    double traced = scene_is_traced(scene) ? SAMPLE_COST * output->trace.samples * pixels : 0;
    return shots * (looks * passes * pass + traced);
}
