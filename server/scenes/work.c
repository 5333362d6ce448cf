#include "server/scenes/work.h"

#include <math.h>

#include "protocol/limits.h"

static double at_least_one(size_t count) {
    return count ? (double)count : 1;
}

double scene_work(const struct scene *scene) {
    const struct scene_output *output = &scene->output;
    bool zip = output->view_count || output->pass_count;
    /* An archive's frame.json takes one more pass. */
    double passes = at_least_one(output->pass_count) + zip;
    double shots = at_least_one(output->view_count) * at_least_one((size_t)output->frames);
    double pixels = (double)output->width * output->height;
    return shots * passes * (shots * passes > 1 ? fmax(pixels, LIMIT_LEAST_PICTURE_PIXELS) : pixels);
}
