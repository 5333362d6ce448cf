/* What the viewers share, and how their work leaves the stream's thread and comes back to it.
 * Only hub_post and the counters may be used from other threads. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "server/pool/pool.h"
#include "server/stream/stream.h"
#include "server/util/tasks.h"

struct connection;
struct lws_context;
struct watch;

struct hub {
    struct stream_config config;
    struct lws_context *context;
    struct watch *watches;
    struct connection *connections;
    uint64_t last_viewer_id;
    unsigned outstanding; /* offloaded work and jobs that have yet to come back */

    atomic_uint viewers; /* counted from the hand-over, so that the cap holds */
    atomic_uint_fast64_t frames_sent, bytes_sent;

    pthread_mutex_t lock; /* guards the posted tasks */
    struct task *first_posted, *last_posted;
};

/* Has the stream's thread run the task. */
void hub_post(struct hub *hub, struct task *task);
void hub_run_posted(struct hub *hub);

/* Work that may block. The caller owns the struct and keeps it alive until `finish`, which may free it. */
struct offload {
    void (*work)(void *context);   /* on a task's thread */
    void (*finish)(void *context); /* then on the stream's */
    void *context;
    struct hub *hub;
    struct task task;
};

void hub_offload(struct hub *hub, struct offload *offload);

/* A job with the pool. It is freed when its callback returns, or when it is abandoned. */
struct hub_job;

/* Calls the request's `done` on the stream's thread, and never before returning. NULL on failure. */
struct hub_job *hub_submit(struct hub *hub, struct pool_request request, struct problem *problem);

/* `done` will not be called. Accepts NULL. */
void hub_abandon(struct hub_job *job);
