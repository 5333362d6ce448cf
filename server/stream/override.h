/* A viewer's own changes to the stored scene. On the stream's thread.
 *
 * They are kept as one merge patch, which is laid over the stored scene again whenever either changes. The
 * result is a scene like any other, so it shares its models with every viewer's in the renderers' caches.
 * Making it is offloaded, and a renderer then checks it, so a bad override changes nothing. */
#pragma once

#include "server/stream/input.h"
#include "server/stream/watch.h"

struct override {
    /* The owner sets these and zeroes the rest. `done` borrows the scene, which is NULL with a problem. */
    const struct link *link; /* or NULL */
    uint64_t viewer_id;
    void (*done)(void *context, struct parsed_scene *scene, const struct problem *problem);
    void *context;

    cJSON *patch; /* NULL if there is none */
    bool busy;    /* from override_start until `done` */
    bool cancelled;

    struct {
        struct watch *watch;
        struct parsed_scene *stored, *scene;
        cJSON *change, *patch;
        bool replace;
        struct problem problem;
        struct offload offload;
        struct hub_job *check;
    } attempt;
};

/* Lays the patch over the watch's present scene. If there is a `message`, that is merged into the patch
 * first, and its JSON is taken. `done` is never called before this returns. */
void override_start(struct override *override, struct watch *watch, struct input *message);

/* Not while it is busy. */
void override_clear(struct override *override);

/* For a viewer that has left. If it is still busy afterwards, `done` is yet to come. */
void override_cancel(struct override *override);
