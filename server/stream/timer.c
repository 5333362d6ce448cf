#include "server/stream/timer.h"

#include <math.h>

static void callback(lws_sorted_usec_list_t *entry) {
    struct timer *timer = lws_container_of(entry, struct timer, entry);
    timer->callback(timer->context);
}

void timer_set(struct timer *timer, struct lws_context *context, double seconds) {
    if (isinf(seconds))
        lws_sul_cancel(&timer->entry);
    else
        lws_sul_schedule(context, 0, &timer->entry, callback,
                         (lws_usec_t)ceil(fmax(seconds, 0) * LWS_US_PER_SEC));
}
