/* A stored scene that is being watched: fetched once for all its viewers, and again after each change.
 * On the stream's thread. */
#pragma once

#include "server/scenes/scenes.h"
#include "server/stream/hub.h"
#include "server/stream/timer.h"

/* One viewer of a watched scene, which owns this. */
struct subscriber {
    /* Called after each fetch, with the problem if the scene is gone. It may unsubscribe this one, but no
     * other. */
    void (*fetched)(void *context, const struct problem *problem);
    void *context;
    struct subscriber *next;
};

struct watch {
    char *id;
    struct parsed_scene *parsed;  /* NULL until it has been fetched */
    uint64_t requested, answered; /* count calls of watch_refresh, and those that a fetch has followed */

    struct hub *hub;
    struct subscriber *subscribers;
    struct watch *next;
    struct offload offload;
    struct timer retry;
    bool fetching;
    struct {
        uint64_t request;
        struct revision revision;
        struct problem problem;
    } fetch;
};

/* Finds or makes the scene's watch. NULL without memory. */
struct watch *watch_subscribe(struct hub *hub, const char *id, struct subscriber *subscriber);

/* The watch goes with its last subscriber. */
void watch_unsubscribe(struct watch *watch, struct subscriber *subscriber);

/* Fetches the scene again. It is at least as new as now once `answered` has reached the number returned. */
uint64_t watch_refresh(struct watch *watch);

/* Refreshes that scene's watch if it has one, or with NULL every watch. */
void watch_refresh_named(struct hub *hub, const char *id);
