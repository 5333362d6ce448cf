/* What the files of the pool share. Everything here is used with the pool's lock held.
 *
 *     pool.c       the interface and the thread
 *     queue.c      whose turn it is
 *     placement.c  which renderer a job goes to
 *     worker.c     one renderer's life, and what it says
 *     loader.c     assets, fetched on threads of their own */
#pragma once

#include <pthread.h>

#include "server/pool/process.h"
#include "server/pool/queue.h"

enum worker_state {
    WORKER_ABSENT,   /* no process */
    WORKER_DORMANT,  /* running, but has not been told to open a device */
    WORKER_STARTING, /* opening it */
    WORKER_IDLE,
    WORKER_BUSY,
    WORKER_DYING, /* killed, and not yet reaped */
};

/* Something that a renderer has drawn lately, and so has in its caches. */
struct warmth {
    uint64_t affinity;
    double used;
    double first_seconds; /* how long its first job took */
    double latest_seconds;
    double waited; /* how long jobs have waited for this renderer, in all */
};

struct worker {
    enum worker_state state;
    double since; /* when it entered that state */
    double due;   /* when that state runs out; INFINITY for never */
    pid_t pid;
    int socket;
    bool spare;   /* takes only live jobs, and runs only when other work has held them up */
    bool crashed; /* it is dying of itself, and the log should say how */
    int failures; /* deaths since it last finished a job */
    struct pool_job *job;
    uint64_t loading; /* names the load that it waits for; 0 for none */
    struct warmth warmth[32];
};

struct pool {
    struct pool_options options;
    char program[PATH_MAX];
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed; /* `started`, `start_problem` or `loads` */
    int wake_fd;
    bool stopping;

    struct worker *workers; /* options.workers of them, then the spare */
    int worker_count;
    struct pollfd *watched; /* one for each worker, then wake_fd */
    struct queue queue;
    struct job_list finished; /* waiting for their callbacks */
    uint64_t last_ticket;
    int loads;

    bool started;
    int failed_starts;            /* in a row */
    struct problem start_problem; /* why a renderer last failed to start */
    struct renderer_info info;
    struct pool_stats stats;
};

void pool_report(const struct pool *pool, bool trouble, const char *format, ...) PRINTF_LIKE(3, 4);

/* Ends a job that is neither queued nor running. Its callback comes once the lock is let go. */
void pool_finish(struct pool *pool, struct pool_job *job);

/* Gives waiting jobs to renderers, and wakes more of those if needed. Returns when to call it again. */
double placement_run(struct pool *pool, double now);
void placement_note_finished(struct worker *worker, const struct pool_job *job, double seconds);

void worker_spawn(struct pool *pool, struct worker *worker, double now);
void worker_wake(struct pool *pool, struct worker *worker, double now);
void worker_assign(struct pool *pool, struct worker *worker, struct pool_job *job, double now);
void worker_on_readable(struct pool *pool, struct worker *worker, double now);
void worker_on_due(struct pool *pool, struct worker *worker, double now);

/* Answers the renderer's request for a blob, with the blob or else with the problem. */
void worker_send_blob(struct worker *worker, const struct blob *blob, const struct problem *problem);

/* Kills the renderer and waits for it. Its job, if it has one, is left where it is. */
void worker_destroy(struct worker *worker);

bool worker_is_awake(const struct worker *worker);

/* Has the pool's `load` find a blob, and sends it to the renderer if that still waits for it. */
void loader_start(struct pool *pool, struct worker *worker, const struct digest *id);
