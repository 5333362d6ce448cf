/* What draws a plan. A back end's own state starts with this table. */
#pragma once

#include "protocol/scene.h"

struct plan;

struct backend {
    /* Fills four bytes for each pixel, from the top down, as the frame's `output` says. */
    bool (*draw)(struct backend *backend, const struct plan *plan, void *pixels);
    /* Compiles a user's shader, to report its errors. NULL in a back end that runs none. */
    bool (*check_shader)(struct backend *backend, const struct scene_shader *shader, struct problem *problem);
    /* Called after the last plan of each picture, whether or not it was drawn. */
    void (*end_picture)(struct backend *backend);
    void (*destroy)(struct backend *backend);
    int max_texture_side;
};
