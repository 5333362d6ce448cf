/* A one-shot timer on the stream's thread. */
#pragma once

#include <libwebsockets.h>

struct timer {
    lws_sorted_usec_list_t entry; /* zeroed */
    void (*callback)(void *context);
    void *context;
};

/* Replaces any earlier setting. An infinite delay only cancels, as must be done before the timer is freed. */
void timer_set(struct timer *timer, struct lws_context *context, double seconds);
