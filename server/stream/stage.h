/* A stored scene that is being watched: fetched once for all its viewers, and again after each change.
 * On the stream's thread. */
#pragma once

#include "server/scenes/scenes.h"
#include "server/stream/hub.h"
#include "server/stream/timer.h"

/* The viewer owns its seat. */
struct seat {
    /* Called after each fetch, with the problem if the scene is gone. It may give up this seat, but no other.
     * `previous` is the scene that was current until now; it is NULL after the first. */
    void (*fetched)(void *context, const struct parsed_scene *previous, const struct problem *problem);
    void *context;
    struct seat *next;
};

struct stage {
    char *id;
    uint64_t affinity;
    struct parsed_scene *parsed;  /* NULL until it has been fetched */
    uint64_t requested, answered; /* count calls of stage_refresh, and those that a fetch has followed */

    struct hub *hub;
    struct seat *seats;
    struct stage *next;
    struct errand errand;
    struct timer retry;
    bool fetching;
    struct {
        uint64_t request;
        struct revision revision;
        struct problem problem;
    } fetch;
};

/* Finds or makes the scene's stage. NULL without memory. */
struct stage *stage_join(struct hub *hub, const char *id, struct seat *seat);

/* The stage goes with its last seat. */
void stage_leave(struct stage *stage, struct seat *seat);

/* Fetches the scene again. It is at least as new as now once `answered` has reached the number returned. */
uint64_t stage_refresh(struct stage *stage);

/* Refreshes that scene's stage if it has one, or with NULL every stage. */
void stage_refresh_named(struct hub *hub, const char *id);
