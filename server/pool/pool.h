/* The renderer processes and the queue in front of them.
 *
 * A pool runs a thread of its own. Its functions are safe on any thread, and only pool_await and pool_destroy
 * wait. A job's callback runs on the pool's thread with no lock held, perhaps before pool_submit has
 * returned. It should be brief, and may submit and cancel. */
#pragma once

#include "protocol/ipc/blob.h"
#include "protocol/job.h"

struct pool;

/* Zero means the default. The strings must outlive the pool. */
struct pool_options {
    int workers;         /* jobs at once; one for each core and at least two, or two for each GPU */
    int queue;           /* jobs that may wait; LIMIT_QUEUED_JOBS */
    double timeout;      /* seconds that a renderer may spend on one job; LIMIT_JOB_SECONDS */
    const char *device;  /* "auto", "cpu", "gl", or numbers with commas between them */
    size_t cache_bytes;  /* for `workers` renderers together; LIMIT_CACHE_SHARE of the memory */
    double idle_seconds; /* after which a renderer that is not needed gives its memory back; 300 */
    bool batch;          /* nobody waits for any one job, so quick ones get no renderers of their own */
    bool allow_shaders;
    bool on_demand;      /* no renderer is started before a job needs it */
    const char *program; /* the renderer; found beside this program or in its libexec folder */

    /* Gets a blob that a job did not bring, which is to say an asset. It runs on a thread of the pool's,
     * several at once, and may block. Returns a reference, or NULL with the problem that the job will have.
     */
    struct blob *(*load)(void *context, const struct digest *id, struct problem *problem);
    /* One line for the log, such as why a renderer was replaced. May be NULL, and may not call the pool. */
    void (*report)(void *context, bool trouble, const char *message);
    void *context;
};

/* Lasts until the callback returns. To keep the body, retain it; to keep `result.info`, set it to NULL. */
struct pool_outcome {
    struct job_result result; /* its problem is also where 500, 503 and 504 show */
    struct blob *body;        /* or NULL */
    double queue_ms;
};

struct pool_request {
    struct job job;             /* copied with its JSON; the pool takes its digests from the next two */
    struct blob *scene, *files; /* retained; either may be NULL */
    /* Renderers' time and the queue's room are shared evenly between values of this: a hash of the peer's
     * address, say, or a viewer's number. */
    uint64_t client;
    /* Jobs with one value prefer one renderer. Zero means `files`, or else `scene`. A stored scene should
     * give a hash of its id, so that it stays where its models are when it is patched. */
    uint64_t affinity;
    double pixels;    /* that it will shade, if known; with the size of its files, tells whether it is slow */
    unsigned modules; /* that it is known to need; the pool finds out any others */
    /* May be NULL. First called when the models are loaded. It has the pool's lock, and may not call the
     * pool. */
    void (*progress)(void *context, double fraction);
    void (*done)(void *context, struct pool_outcome *outcome); /* called once, unless the job is cancelled */
    void *context;
};

struct pool_stats {
    int workers, busy, queued;
    uint64_t jobs, refused, cancelled, retries, preemptions, timeouts, restarts;
    uint64_t cache_hits, cache_misses, models_parsed;
};

/* Starts the renderers without waiting for them. Jobs may be submitted at once. */
struct pool *pool_create(const struct pool_options *options, struct problem *problem);

/* Blocks until the first renderer is ready, or says why it cannot start. */
bool pool_await(struct pool *pool, struct problem *problem);

/* Ends the renderers. Jobs that are left get their callbacks first, with 503. */
void pool_destroy(struct pool *pool);

/* Returns a ticket that is never used again. Returns 0 with 503 if the queue is full, and no callback
 * follows. */
uint64_t pool_submit(struct pool *pool, const struct pool_request *request, struct problem *problem);

/* For a client that has left. True means that the callback will never be called. False means that it is too
 * late: the callback has run, is running or is about to. */
bool pool_cancel(struct pool *pool, uint64_t ticket);

/* Whether a job sent now would be drawn: false if no renderer can start, or all are stopped. */
bool pool_ready(struct pool *pool);

struct pool_stats pool_stats(struct pool *pool);

/* The device and the confinement in force. Call it only once pool_await has succeeded; it never changes. */
const struct renderer_info *pool_info(const struct pool *pool);
