/* What the files of the pool share. Everything here is used with the pool's lock held.
 *
 *     pool.c       the interface and the thread
 *     queue.c      whose turn it is
 *     lanes.c      how many jobs run at once, and how quick ones get past slow ones
 *     placement.c  which renderer a job goes to
 *     warmth.c     what each renderer has in its caches
 *     supply.c     starting a renderer for a job that has nowhere to go
 *     devices.c    which device each renderer opens
 *     worker.c     one renderer's life
 *     replies.c    what it says
 *     loader.c     assets, fetched on threads of their own */
#pragma once

#include <pthread.h>

#include "server/pool/process.h"
#include "server/pool/queue.h"

/* How long a live job is kept waiting before it goes to another renderer. */
#define LIVE_PATIENCE_SECONDS 0.06

#define FOR_EACH_WORKER(each, pool)                                                                          \
    for (struct worker * (each) = (pool)->workers; (each) < (pool)->workers + (pool)->worker_count; (each)++)
#define FOR_EACH_WAITING(job, pool)                                                                          \
    for (struct pool_job * (job) = TAILQ_FIRST(&(pool)->queue.waiting); (job); (job) = TAILQ_NEXT(job, link))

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
    size_t bytes;
    double loaded;        /* when its first job had its models */
    double first_seconds; /* how long that took */
    double waited;        /* how long jobs have waited for this renderer, since one last did not */
};

struct worker {
    enum worker_state state;
    double since; /* when it entered that state */
    double due;   /* when that state runs out; INFINITY for never */
    pid_t pid;
    int socket;
    char device[16];         /* as the renderer's --device takes it */
    bool device_failed;      /* its own device would not do, so it shares the first renderer's */
    unsigned asked, modules; /* those that it was started for; all that no job will find missing */
    bool claimed;            /* a waiting job counts on it; only within supply_run */
    bool low_priority;
    bool crashed; /* it is dying of itself, and the log should say how */
    int failures; /* deaths since it last finished a job */
    struct pool_job *job;
    double cpu_before; /* the seconds that it had used when it was given the job */
    bool loaded;       /* the job has its models */
    double last_frame; /* when it was last given one */
    uint64_t loading;  /* names the load that it waits for; 0 for none */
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

    /* The first `width` always have a process. The rest are spares, which run only when they are needed. */
    struct worker *workers;
    int worker_count, width;
    size_t cache_bytes; /* of each */
    bool sets_priorities;
    struct pollfd *watched; /* one for each worker, then wake_fd */
    struct queue queue;
    struct job_list finished; /* waiting for their callbacks */
    uint64_t last_ticket;
    int loads;
    unsigned overtakings;
    double last_preemption;
    struct {
        uint64_t inputs;
        unsigned modules;
    } needs[1024]; /* the modules that jobs have lately turned out to need */

    bool started;
    int failed_starts;            /* in a row */
    struct problem start_problem; /* why a renderer last failed to start */
    struct renderer_info info;
    struct pool_stats stats;
};

void pool_report(const struct pool *pool, bool trouble, const char *format, ...) PRINTF_LIKE(3, 4);

/* Ends a job that is neither queued nor running. Its callback comes once the lock is let go. */
void pool_finish(struct pool *pool, struct pool_job *job);

/* Ends with 503 the waiting jobs that need all of `modules`. */
void pool_refuse_waiting(struct pool *pool, unsigned modules, const char *why, const char *detail);

/* The jobs that are running. Each is live, quick or slow. */
struct lanes {
    int busy, live, quick, slow;
    int overruns; /* slow ones that were taken for quick */
};

bool lanes_is_slow(struct pool *pool, const struct pool_job *job);
struct lanes lanes_count(const struct pool *pool, double now);
void lanes_add(struct lanes *lanes, const struct pool_job *job);
bool lanes_have_room(const struct pool *pool, const struct lanes *lanes, const struct pool_job *job);

/* Lower goes first. */
double lanes_rank(const struct pool *pool, const struct lanes *lanes, const struct pool_job *job, double now);

/* Frees a renderer for this job, if a slow one holds it that never should have. Returns when to ask again. */
double lanes_preempt(struct pool *pool, const struct lanes *lanes, const struct pool_job *job, double now);

/* Lowers the priority of slow jobs that run beside others. Returns when a running job will next turn slow. */
double lanes_review(struct pool *pool, const struct lanes *lanes, double now);

/* Gives waiting jobs to renderers, and starts more of those if needed. Returns when to call it again. */
double placement_run(struct pool *pool, double now);

/* Until when the job waits for one renderer in particular, whatever others are free. */
double placement_held_until(struct pool *pool, const struct pool_job *job);

struct warmth *warmth_find(struct worker *worker, uint64_t affinity);
void warmth_note_loaded(struct worker *worker, double now);
void warmth_note_finished(const struct pool *pool, struct worker *worker, size_t bytes_added, double now);

/* Until when the job waits for a busy renderer that has its models, or is loading them. */
double warmth_held_until(struct pool *pool, const struct pool_job *job);

/* Whether large models take so much of its cache that anything new might push one out. */
bool warmth_is_crowded(const struct pool *pool, const struct worker *worker);

/* Starts renderers for the jobs that could run if they had one. Returns when to call it again. */
double supply_run(struct pool *pool, struct lanes lanes, double now);

/* Whether another renderer could soon be had without ending one. */
bool supply_has_more(const struct pool *pool, bool with_spares);

void supply_remember_modules(struct pool *pool, const struct pool_job *job);
void supply_recall_modules(const struct pool *pool, struct pool_job *job);

bool devices_check(const char *list, struct problem *problem);
void devices_choose(const struct pool *pool, struct worker *worker);
void devices_note_failure(const struct pool *pool, struct worker *worker);

/* The first renderer sets the kind of device. A later one that has opened another kind is refused. */
bool devices_admit(struct pool *pool, const struct worker *worker, const struct renderer_info *info,
                   struct problem *problem);

void worker_spawn(struct pool *pool, struct worker *worker, double now);
void worker_wake(struct pool *pool, struct worker *worker, unsigned modules, double now);
void worker_fail_to_start(struct pool *pool, struct worker *worker, const struct problem *problem,
                          double now);
void worker_assign(struct pool *pool, struct worker *worker, struct pool_job *job, double now);
void worker_cancel(struct worker *worker, double now);
void worker_set_low_priority(struct worker *worker, bool low);

/* Once its job has been taken, a renderer either rests or is killed. */
struct pool_job *worker_take_job(struct pool *pool, struct worker *worker, double now);
void worker_rest(const struct pool *pool, struct worker *worker, double now);
void worker_kill(struct worker *worker, double now);

void worker_on_readable(struct pool *pool, struct worker *worker, double now);
void worker_on_death(struct pool *pool, struct worker *worker, bool read_its_job, double now);
void worker_on_due(struct pool *pool, struct worker *worker, double now);

/* Answers the renderer's request for a blob, with the blob or else with the problem. */
void worker_send_blob(struct worker *worker, const struct blob *blob, const struct problem *problem);

/* Kills the renderer and waits for it. Its job, if it has one, is left where it is. */
void worker_destroy(struct worker *worker);

bool worker_is_awake(const struct worker *worker);
bool worker_is_spare(const struct pool *pool, const struct worker *worker);

/* Has the pool's `load` find a blob, and sends it to the renderer if that still waits for it. */
void loader_start(struct pool *pool, struct worker *worker, const struct digest *id);
