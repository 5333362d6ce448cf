/* The path tracer, as the rest of the renderer sees it. The module's table is a struct backend, to be copied
 * into a tracer for each picture. */
#pragma once

#include "renderer/plan/backend.h"

/* How long work keeps in touch with its job. A zeroed one lets it run to its end. */
struct watch {
    /* Takes how much of the job is done, from 0 to 1. False, with the problem set, stops the work. It is
     * called only on the thread that asked for the picture. */
    bool (*goes_on)(void *context, double fraction);
    void *context;
    double deadline; /* by clock_seconds: the whole job must have answered by then */
};

struct tracer {
    struct backend backend;
    struct backend *rasteriser; /* draws what is not traced: lines, points, glow and materials' cameras */
    struct scene_trace settings;
    struct watch watch;
    double done, share; /* as in painter.h */
    bool partial;       /* set if the deadline cut the picture short */
};
