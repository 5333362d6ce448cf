#include <errno.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "protocol/ipc/wire.h"
#include "protocol/json/json.h"
#include "protocol/limits.h"
#include "server/pool/internal.h"

#define START_SECONDS 30.0
#define REAP_POLL_SECONDS 0.002

/* A renderer that was woken for a burst of work gives its memory back after this long without any. */
#define RETIREMENT_SECONDS 300.0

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
    if (process_spawn(pool->program, pool->options.device, &worker->pid, &worker->socket, &problem)) {
        enter(worker, WORKER_DORMANT, now, INFINITY);
        return;
    }
    worker->failures++;
    note_failed_start(pool, &problem);
    enter(worker, WORKER_ABSENT, now, back_off(pool, worker));
}

static void kill_process(struct worker *worker, double now) {
    kill(worker->pid, SIGKILL);
    close(worker->socket);
    worker->socket = -1;
    worker->loading = 0;
    memset(worker->warmth, 0, sizeof worker->warmth);
    enter(worker, WORKER_DYING, now, REAP_POLL_SECONDS);
}

/* A renderer that cannot be written to is broken. Hanging up makes that show where every death is handled. */
static void check_sent(struct worker *worker, bool sent) {
    if (!sent)
        shutdown(worker->socket, SHUT_RDWR);
}

void worker_wake(struct pool *pool, struct worker *worker, double now) {
    if (process_is_stopped(worker->pid)) {
        kill_process(worker, now);
        return;
    }
    struct message message = {.type = MESSAGE_START,
                              .start = {MESSAGE_VERSION, pool->options.allow_shaders, pool->options.brief}};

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
        kill_process(worker, 0);
    TEMP_FAILURE_RETRY(waitpid(worker->pid, NULL, 0));
    worker->state = WORKER_ABSENT;
}

static struct pool_job *take_job(struct pool *pool, struct worker *worker, double now) {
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

static void on_death(struct pool *pool, struct worker *worker, bool read_its_job, double now) {
    if (worker->state == WORKER_STARTING) {
        struct problem problem;
        problem_set(&problem, 503, "%s ended before it was ready", pool->program);
        note_failed_start(pool, &problem);
    }
    if (worker->job) {
        worker->job->deaths += read_its_job;
        retry_or_fail(pool, take_job(pool, worker, now));
    }
    worker->failures++;
    worker->crashed = true;
    pool->stats.restarts++;
    kill_process(worker, now);
}

void worker_assign(struct pool *pool, struct worker *worker, struct pool_job *job, double now) {
    job->attempts++;
    job->outcome.queue_ms = fmax(now - job->submitted, 0) * 1000;
    worker->job = job;
    enter(worker, WORKER_BUSY, now, pool->options.timeout);
    if (!wire_send_encoded(worker->socket, (struct span){job->message.data, job->message.size}, -1))
        on_death(pool, worker, false, now);
}

static void fail_to_start(struct pool *pool, struct worker *worker, const struct problem *problem,
                          double now) {
    worker->failures++;
    note_failed_start(pool, problem);
    kill_process(worker, now);
}

static void on_ready(struct pool *pool, struct worker *worker, const struct message_ready *ready,
                     double now) {
    if (ready->problem.status) {
        fail_to_start(pool, worker, &ready->problem, now);
        return;
    }
    pool->failed_starts = 0;
    enter(worker, WORKER_IDLE, now, RETIREMENT_SECONDS);
    if (pool->started)
        return;
    pool->started = true;
    pool->info = ready->info;
    pthread_cond_broadcast(&pool->changed);
}

static void on_need(struct pool *pool, struct worker *worker, const struct digest *id) {
    const struct blob *brought[] = {worker->job->scene, worker->job->files};
    for (size_t i = 0; i < COUNT_OF(brought); i++) {
        if (brought[i] && digest_equal(&brought[i]->id, id)) {
            worker_send_blob(worker, brought[i], NULL);
            return;
        }
    }
    loader_start(pool, worker, id);
}

static bool media_suits(enum job_kind kind, enum media media) {
    static const unsigned allowed[] = {
        [JOB_PICTURE] =
            1U << MEDIA_PNG | 1U << MEDIA_JPEG | 1U << MEDIA_WEBP | 1U << MEDIA_NPY | 1U << MEDIA_ZIP,
        [JOB_FRAME] = 1U << MEDIA_PNG | 1U << MEDIA_JPEG | 1U << MEDIA_H264,
        [JOB_PICK] = 1U << MEDIA_JSON,
        [JOB_CHECK] = 1U << MEDIA_NONE,
        [JOB_DESCRIBE] = 1U << MEDIA_JSON,
        [JOB_UNPACK] = 1U << MEDIA_PACK,
        [JOB_DRAKE] = 1U << MEDIA_PNG,
    };
    return allowed[kind] >> media & 1;
}

/* False if the result is not one that this job can have. */
static bool accept_result(struct pool_job *job, const struct job_result *result, struct blob *body) {
    bool has_body = !result->problem.status && result->media != MEDIA_NONE;
    if (has_body != (body != NULL) || (!result->problem.status && !media_suits(job->kind, result->media)))
        return false;
    cJSON *info = NULL;
    if (has_body && result->media == MEDIA_JSON) {
        struct problem ignored;
        info = body->bytes.size <= LIMIT_INFO_BYTES ? json_parse(body->bytes, &ignored) : NULL;
        if (!cJSON_IsObject(info)) {
            cJSON_Delete(info);
            return false;
        }
    }
    job->outcome.result = *result;
    job->outcome.result.info = info;
    job->outcome.body = info ? NULL : blob_retain(body);
    return true;
}

static bool on_result(struct pool *pool, struct worker *worker, const struct job_result *result,
                      struct blob *body, double now) {
    if (!accept_result(worker->job, result, body))
        return false;
    pool->stats.cache_hits += result->cache_hits;
    pool->stats.cache_misses += result->cache_misses;
    pool->stats.models_parsed += result->models_parsed;
    if (!result->problem.status)
        placement_note_finished(worker, worker->job, now - worker->since);
    pool_finish(pool, take_job(pool, worker, now));
    worker->failures = 0;
    enter(worker, WORKER_IDLE, now, RETIREMENT_SECONDS);
    return true;
}

/* Takes the descriptor. False if the renderer had no business saying this now. */
static bool on_message(struct pool *pool, struct worker *worker, const struct message *message, int fd,
                       double now) {
    struct blob *body = fd < 0 ? NULL : blob_adopt(fd, LIMIT_REPLY_BYTES);
    bool working = worker->state == WORKER_BUSY && !worker->loading;
    bool proper = true;
    if (message->type == MESSAGE_READY && worker->state == WORKER_STARTING)
        on_ready(pool, worker, &message->ready, now);
    else if (message->type == MESSAGE_NEED && working)
        on_need(pool, worker, &message->need);
    else
        proper = message->type == MESSAGE_RESULT && working &&
                 on_result(pool, worker, &message->result, body, now);
    blob_release(body);
    return proper;
}

void worker_on_readable(struct pool *pool, struct worker *worker, double now) {
    struct message message;
    int fd;
    enum wire_status status = wire_receive(worker->socket, &message, &fd);
    if (status == WIRE_MESSAGE) {
        if (!on_message(pool, worker, &message, fd, now))
            status = WIRE_MALFORMED;
        message_destroy(&message);
    }
    if (status == WIRE_MALFORMED)
        pool_report(pool, true, "renderer %d broke the protocol", (int)worker->pid);
    if (status != WIRE_MESSAGE && status != WIRE_EMPTY)
        on_death(pool, worker, status != WIRE_UNREAD, now);
}

static void on_deadline(struct pool *pool, struct worker *worker, double now) {
    struct pool_job *job = take_job(pool, worker, now);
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
    kill_process(worker, now);
}

static void on_long_idle(struct pool *pool, struct worker *worker, double now) {
    bool needless = worker->spare || process_is_stopped(worker->pid);
    for (const struct worker *other = pool->workers; !other->spare; other++)
        needless |= other != worker && worker_is_awake(other) && other->since >= worker->since;
    if (needless)
        kill_process(worker, now);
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
        if (!worker->spare)
            worker_spawn(pool, worker, now);
        break;
    case WORKER_STARTING:
        problem_set(&problem, 503, "the device did not open within %g s", START_SECONDS);
        fail_to_start(pool, worker, &problem, now);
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
