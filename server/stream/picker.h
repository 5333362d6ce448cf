/* Answers a viewer's picks, a few at a time. On the stream's thread. */
#pragma once

#include "server/stream/feed.h"

/* A zeroed picker is ready for use. */
struct picker {
    struct pending_pick {
        struct hub_job *job; /* NULL while the slot is free */
        struct feed *feed;
        double seq;
    } slots[LIMIT_PICKS_IN_FLIGHT];
};

bool picker_has_room(struct picker *picker);

/* Needs room. Looks through the feed's camera, answers on its connection, and then wakes its owner. */
bool picker_start(struct picker *picker, struct feed *feed, const struct input *pick,
                  struct problem *problem);

void picker_destroy(struct picker *picker);
