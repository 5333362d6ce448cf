/* Has renderers answer a viewer's picks and other questions, a few at a time. On the stream's thread. */
#pragma once

#include "server/stream/feed.h"

/* Zeroed, it is ready for use. */
struct queries {
    struct pending_query {
        struct hub_job *job; /* NULL while the slot is free */
        struct feed *feed;
        const char *type;
        double seq;
    } slots[LIMIT_PICKS_IN_FLIGHT];
};

bool queries_have_room(struct queries *queries);

/* Needs room. Looks through the feed's camera, answers on its connection, and then wakes its owner. */
bool queries_start(struct queries *queries, struct feed *feed, const struct input *question,
                   struct problem *problem);

void queries_destroy(struct queries *queries);
