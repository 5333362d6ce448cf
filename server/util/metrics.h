/* Prometheus metrics. Requests and stages are counted here, on any thread. The rest are kept by the parts
 * that they describe, and gathered for each scrape. */
#pragma once

#include "protocol/util/buffer.h"

enum metric {
    /* Counters. */
    METRIC_RENDERER_RESTARTS,
    METRIC_JOBS,
    METRIC_JOBS_RETRIED,
    METRIC_JOBS_PREEMPTED,
    METRIC_JOBS_DROPPED,
    METRIC_JOBS_REFUSED,
    METRIC_JOBS_TIMED_OUT,
    METRIC_CACHE_HITS,
    METRIC_CACHE_MISSES,
    METRIC_MODELS_PARSED,
    METRIC_FRAMES,
    METRIC_FRAME_BYTES,
    /* Gauges. */
    METRIC_QUEUE_LENGTH,
    METRIC_RENDERERS,
    METRIC_RENDERERS_BUSY,
    METRIC_VIEWERS,
    METRIC_CONNECTIONS,
    METRIC_STORE_UP,
    METRIC_HELD_BYTES,
    METRIC_COUNT,
};

enum stage { STAGE_QUEUE, STAGE_LOAD, STAGE_DRAW, STAGE_ENCODE, STAGE_COUNT };

void metrics_observe_stage(enum stage stage, double seconds);

/* `method` and `route` come from a fixed set of strings that live for ever and need no escaping. */
void metrics_count_request(const char *method, const char *route, int status, double seconds);

bool metrics_print(const uint64_t values[METRIC_COUNT], struct buffer *out);
