/* One renderer's life: how it is started, given a job, retired and replaced. */
#include <errno.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "protocol/ipc/wire.h"
#include "server/pool/internal.h"

#define START_SECONDS 30.0
#define REAP_POLL_SECONDS 0.002

/* A job whose client has left is asked to stop. It has this long, since killing its renderer throws warm
 * caches away. */
#define ABANDONED_SECONDS 1.0

/* One bad job kills two renderers, so only the third death in a row is a loop. */
#define FREE_FAILURES 2
#define FIRST_BACK_OFF_SECONDS 0.05
#define MAX_CRASH_BACK_OFF_SECONDS 1.0
#define MAX_START_BACK_OFF_SECONDS 5.0

/* A renderer can die before it has read its job, which is then not to blame. */
#define MAX_DEATHS 2
#define MAX_ATTEMPTS 8

static void enter(struct worker *worker, enum worker_state state, double now, double seconds) {
    worker->state = state;
    worker->since = now;
    worker->due = now + seconds;
}

bool worker_is_spare(const struct pool *pool, const struct worker *worker) {
    return worker - pool->workers >= pool->width;
}

bool worker_is_awake(const struct worker *worker) {
    return worker->state == WORKER_STARTING || worker->state == WORKER_IDLE || worker->state == WORKER_BUSY;
}

static double back_off(const struct pool *pool, const struct worker *worker) {
    if (worker->failures <= FREE_FAILURES)
        return 0;
    return fmin(ldexp(FIRST_BACK_OFF_SECONDS, worker->failures - FREE_FAILURES - 1),
                pool->failed_starts ? MAX_START_BACK_OFF_SECONDS : MAX_CRASH_BACK_OFF_SECONDS);
}

static void note_failed_start(struct pool *pool, const struct problem *problem) {
    pool->failed_starts++;
    pool->start_problem = *problem;
    pthread_cond_broadcast(&pool->changed);
    if (pool->started)
        pool_report(pool, true, "a renderer could not start: %s", problem->detail);
}

void worker_spawn(struct pool *pool, struct worker *worker, double now) {
    struct problem problem;
    devices_choose(pool, worker);
    if (process_spawn(pool->program, worker->device, &worker->pid, &worker->socket, &problem)) {
        enter(worker, WORKER_DORMANT, now, INFINITY);
        return;
    }
    worker->failures++;
    note_failed_start(pool, &problem);
    enter(worker, WORKER_ABSENT, now, back_off(pool, worker));
}

void worker_kill(struct worker *worker, double now) {
    kill(worker->pid, SIGKILL);
    close(worker->socket);
    worker->socket = -1;
    worker->loading = 0;
    worker->modules = worker->asked = 0;
    worker->last_frame = 0;
    worker->low_priority = false;
    memset(worker->warmth, 0, sizeof worker->warmth);
    enter(worker, WORKER_DYING, now, REAP_POLL_SECONDS);
}

/* A renderer that cannot be written to is broken. Hanging up makes that show where every death is handled. */
static void check_sent(struct worker *worker, bool sent) {
    if (!sent)
        shutdown(worker->socket, SHUT_RDWR);
}

void worker_wake(struct pool *pool, struct worker *worker, unsigned modules, double now) {
    if (process_is_stopped(worker->pid)) {
        worker_kill(worker, now);
        return;
    }
    struct message message = {.type = MESSAGE_START,
                              .start = {MESSAGE_VERSION, pool->options.allow_shaders, modules,
                                        pool->cache_bytes, pool->options.timeout}};
    worker->modules = worker->asked = modules;
    check_sent(worker, wire_send(worker->socket, &message, -1));
    enter(worker, WORKER_STARTING, now, START_SECONDS);
}

void worker_send_blob(struct worker *worker, const struct blob *blob, const struct problem *problem) {
    struct message message = {.type = MESSAGE_BLOB, .blob = blob ? (struct problem){0} : *problem};
    worker->loading = 0;
    check_sent(worker, wire_send(worker->socket, &message, blob ? blob->fd : -1));
}

void worker_destroy(struct worker *worker) {
    if (worker->state == WORKER_ABSENT)
        return;
    if (worker->state != WORKER_DYING)
        worker_kill(worker, 0);
    TEMP_FAILURE_RETRY(waitpid(worker->pid, NULL, 0));
    worker->state = WORKER_ABSENT;
}

void worker_cancel(struct worker *worker, double now) {
    worker->job->done = NULL;
    worker->due = fmin(worker->due, now + ABANDONED_SECONDS);
    check_sent(worker, wire_send(worker->socket, &(struct message){.type = MESSAGE_CANCEL}, -1));
}

void worker_set_low_priority(struct worker *worker, bool low) {
    if (worker->low_priority != low)
        process_set_low_priority(worker->pid, low);
    worker->low_priority = low;
}

void worker_rest(const struct pool *pool, struct worker *worker, double now) {
    worker_set_low_priority(worker, false);
    enter(worker, WORKER_IDLE, now, pool->options.idle_seconds);
}

struct pool_job *worker_take_job(struct pool *pool, struct worker *worker, double now) {
    struct pool_job *job = worker->job;
    worker->job = NULL;
    queue_charge(&pool->queue, job, now - worker->since);
    return job;
}

static void retry_or_fail(struct pool *pool, struct pool_job *job) {
    if (job->done && job->deaths < MAX_DEATHS && job->attempts < MAX_ATTEMPTS) {
        pool->stats.retries++;
        queue_put_back(&pool->queue, job);
        return;
    }
    problem_set(&job->outcome.result.problem, 500,
                "the renderer died on this job, and again when it was retried; a file in it may be damaged, "
                "or need more memory than there is");
    pool_finish(pool, job);
}

/* A module that cannot be loaded fails only the jobs that need it. */
static void blame_start(struct pool *pool, const struct worker *worker, const struct problem *problem) {
    if (!worker->asked || !pool->started) {
        note_failed_start(pool, problem);
        return;
    }
    pool_report(pool, true, "a renderer could not start with its modules: %s", problem->detail);
    pool_refuse_waiting(pool, worker->asked, "no renderer for this job can start: ", problem->detail);
}

void worker_fail_to_start(struct pool *pool, struct worker *worker, const struct problem *problem,
                          double now) {
    worker->failures++;
    blame_start(pool, worker, problem);
    worker_kill(worker, now);
}

void worker_on_death(struct pool *pool, struct worker *worker, bool read_its_job, double now) {
    if (worker->state == WORKER_STARTING) {
        struct problem problem;
        problem_set(&problem, 503, "%s ended before it was ready", pool->program);
        blame_start(pool, worker, &problem);
    }
    if (worker->job) {
        worker->job->deaths += read_its_job;
        retry_or_fail(pool, worker_take_job(pool, worker, now));
    }
    worker->failures++;
    worker->crashed = true;
    pool->stats.restarts++;
    worker_kill(worker, now);
}

void worker_assign(struct pool *pool, struct worker *worker, struct pool_job *job, double now) {
    job->attempts++;
    job->outcome.queue_ms = fmax(now - job->submitted, 0) * 1000;
    worker->job = job;
    worker->loaded = false;
    worker->cpu_before = process_cpu_seconds(worker->pid);
    if (job->kind == JOB_FRAME)
        worker->last_frame = now;
    enter(worker, WORKER_BUSY, now, pool->options.timeout);
    if (!wire_send_encoded(worker->socket, (struct span){job->message.data, job->message.size}, -1))
        worker_on_death(pool, worker, false, now);
}

static void on_deadline(struct pool *pool, struct worker *worker, double now) {
    struct pool_job *job = worker_take_job(pool, worker, now);
    if (job->done) {
        pool->stats.timeouts++;
        pool_report(pool, true, "renderer %d passed the deadline of %g s and is replaced", (int)worker->pid,
                    pool->options.timeout);
    }
    problem_set(&job->outcome.result.problem, 504,
                "this job took more than the %g s that one may take; draw less, or raise --timeout",
                pool->options.timeout);
    pool_finish(pool, job);
    pool->stats.restarts++;
    worker_kill(worker, now);
}

static void on_long_idle(struct pool *pool, struct worker *worker, double now) {
    bool needless = worker_is_spare(pool, worker) || worker->asked || process_is_stopped(worker->pid);
    FOR_EACH_WORKER (other, pool)
        needless |= other != worker && worker_is_awake(other) && other->since >= worker->since;
    if (needless)
        worker_kill(worker, now);
    else
        worker->due = INFINITY;
}

/* Freeing a large process takes the kernel a while, and the pool does not wait for it. */
static void reap(struct pool *pool, struct worker *worker, double now) {
    int status = 0;
    if (waitpid(worker->pid, &status, WNOHANG) == 0) {
        worker->due = now + fmax(REAP_POLL_SECONDS, (now - worker->since) / 4);
        return;
    }
    if (worker->crashed) {
        char cause[64];
        process_describe_exit(status, cause, sizeof cause);
        pool_report(pool, true, "renderer %d %s; the next starts in %g s", (int)worker->pid, cause,
                    back_off(pool, worker));
    }
    worker->crashed = false;
    enter(worker, WORKER_ABSENT, now, back_off(pool, worker));
}

void worker_on_due(struct pool *pool, struct worker *worker, double now) {
    struct problem problem;
    switch (worker->state) {
    case WORKER_ABSENT:
        worker->due = INFINITY;
        if (!worker_is_spare(pool, worker))
            worker_spawn(pool, worker, now);
        break;
    case WORKER_STARTING:
        problem_set(&problem, 503, "the device did not open within %g s", START_SECONDS);
        worker_fail_to_start(pool, worker, &problem, now);
        break;
    case WORKER_DORMANT:
    case WORKER_IDLE:
        on_long_idle(pool, worker, now);
        break;
    case WORKER_BUSY:
        on_deadline(pool, worker, now);
        break;
    case WORKER_DYING:
        reap(pool, worker, now);
        break;
    }
}
