#include "server/util/metrics.h"

#include <pthread.h>
#include <stdio.h>

struct family {
    const char *name, *type, *help;
};

static const struct family families[METRIC_COUNT] = {
    [METRIC_RENDERER_RESTARTS] = {"renderer_restarts_total", "counter", "Renderers that were replaced."},
    [METRIC_JOBS] = {"jobs_total", "counter", "Jobs given to the renderers."},
    [METRIC_JOBS_RETRIED] = {"jobs_retried_total", "counter", "Jobs run again after their renderer died."},
    [METRIC_JOBS_PREEMPTED] = {"jobs_preempted_total", "counter",
                               "Slow jobs stopped for quick ones, and queued again."},
    [METRIC_JOBS_DROPPED] = {"jobs_dropped_total", "counter", "Jobs given up because the client left."},
    [METRIC_JOBS_REFUSED] = {"jobs_refused_total", "counter", "Jobs that found the queue full."},
    [METRIC_JOBS_TIMED_OUT] = {"jobs_timed_out_total", "counter", "Jobs that passed their deadline."},
    [METRIC_CACHE_HITS] = {"cache_hits_total", "counter", "Look-ups that a renderer's cache answered."},
    [METRIC_CACHE_MISSES] = {"cache_misses_total", "counter", "Look-ups that a renderer's cache missed."},
    [METRIC_MODELS_PARSED] = {"models_parsed_total", "counter", "Model files read by renderers."},
    [METRIC_FRAMES] = {"frames_total", "counter", "Frames sent to viewers."},
    [METRIC_FRAME_BYTES] = {"frame_bytes_total", "counter", "Bytes of frames sent to viewers."},
    [METRIC_QUEUE_LENGTH] = {"queue_length", "gauge", "Jobs waiting for a renderer."},
    [METRIC_RENDERERS] = {"renderers", "gauge", "Renderer processes."},
    [METRIC_RENDERERS_BUSY] = {"renderers_busy", "gauge", "Renderers with a job."},
    [METRIC_VIEWERS] = {"viewers", "gauge", "Open live views."},
    [METRIC_CONNECTIONS] = {"connections", "gauge", "Open connections, live views included."},
    [METRIC_STORE_UP] = {"store_up", "gauge", "1 while the store can be reached."},
    [METRIC_HELD_BYTES] = {"held_bytes", "gauge", "Bytes of request bodies and replies in memory."},
};

static const struct family request_family = {"requests_total", "counter", "Requests by route and status."};
static const struct family duration_family = {"request_duration_seconds", "histogram",
                                              "From a request's head to the end of its reply."};
static const struct family stage_family = {"stage_duration_seconds", "histogram",
                                           "What each stage of a picture took."};

static const char *const stage_names[STAGE_COUNT] = {"queue", "load", "draw", "encode"};
static const double bounds[] = {0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30};

struct histogram {
    uint64_t within[COUNT_OF(bounds)], count;
    double sum;
};

struct request_series {
    const char *method, *route;
    int status;
    uint64_t count;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards all that follows */
static struct histogram stages[STAGE_COUNT], durations;
static struct request_series requests[1024]; /* more than the routes times the statuses that each can give */
static size_t request_count;

static void observe(struct histogram *histogram, double seconds) {
    for (size_t i = 0; i < COUNT_OF(bounds); i++)
        histogram->within[i] += seconds <= bounds[i];
    histogram->count++;
    histogram->sum += seconds;
}

void metrics_observe_stage(enum stage stage, double seconds) {
    pthread_mutex_lock(&lock);
    observe(&stages[stage], seconds);
    pthread_mutex_unlock(&lock);
}

static struct request_series *series_for(const char *method, const char *route, int status) {
    for (size_t i = 0; i < request_count; i++)
        if (requests[i].method == method && requests[i].route == route && requests[i].status == status)
            return &requests[i];
    if (request_count == COUNT_OF(requests))
        return NULL;
    requests[request_count] = (struct request_series){.method = method, .route = route, .status = status};
    return &requests[request_count++];
}

void metrics_count_request(const char *method, const char *route, int status, double seconds) {
    pthread_mutex_lock(&lock);
    struct request_series *series = series_for(method, route, status);
    if (series)
        series->count++;
    observe(&durations, seconds);
    pthread_mutex_unlock(&lock);
}

static void print_family(struct buffer *out, const struct family *family) {
    buffer_printf(out, "# HELP porthole_%s %s\n# TYPE porthole_%s %s\n", family->name, family->help,
                  family->name, family->type);
}

/* `stage` may be NULL. */
static void print_histogram(struct buffer *out, const char *name, const char *stage,
                            const struct histogram *histogram) {
    char first[32] = "", only[32] = "";
    if (stage) {
        snprintf(first, sizeof first, "stage=\"%s\",", stage);
        snprintf(only, sizeof only, "{stage=\"%s\"}", stage);
    }
    for (size_t i = 0; i < COUNT_OF(bounds); i++)
        buffer_printf(out, "porthole_%s_bucket{%sle=\"%g\"} %ju\n", name, first, bounds[i],
                      (uintmax_t)histogram->within[i]);
    buffer_printf(out, "porthole_%s_bucket{%sle=\"+Inf\"} %ju\n", name, first, (uintmax_t)histogram->count);
    buffer_printf(out, "porthole_%s_sum%s %.6f\n", name, only, histogram->sum);
    buffer_printf(out, "porthole_%s_count%s %ju\n", name, only, (uintmax_t)histogram->count);
}

bool metrics_print(const uint64_t values[METRIC_COUNT], struct buffer *out) {
    for (size_t i = 0; i < METRIC_COUNT; i++) {
        print_family(out, &families[i]);
        buffer_printf(out, "porthole_%s %ju\n", families[i].name, (uintmax_t)values[i]);
    }
    pthread_mutex_lock(&lock);
    print_family(out, &request_family);
    for (size_t i = 0; i < request_count; i++)
        buffer_printf(out, "porthole_%s{method=\"%s\",route=\"%s\",status=\"%d\"} %ju\n", request_family.name,
                      requests[i].method, requests[i].route, requests[i].status,
                      (uintmax_t)requests[i].count);
    print_family(out, &duration_family);
    print_histogram(out, duration_family.name, NULL, &durations);
    print_family(out, &stage_family);
    for (size_t i = 0; i < STAGE_COUNT; i++)
        print_histogram(out, stage_family.name, stage_names[i], &stages[i]);
    pthread_mutex_unlock(&lock);
    return !out->failed;
}
