#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "protocol/limits.h"
#include "protocol/util/clock.h"
#include "protocol/util/cores.h"
#include "protocol/util/memory.h"
#include "server/pool/internal.h"

/* Each renderer spreads its own drawing over the cores, so more of them add memory and little else. */
#define MAX_DEFAULT_WORKERS 16

/* Renderers beyond --workers: for viewers and quick jobs while the rest are slow, and for modules. */
#define SPARE_WORKERS 4

#define IDLE_SECONDS 300.0

/* When no renderer has been able to start this many times over, jobs are refused and not kept waiting. */
#define HOPELESS_STARTS 3

void pool_report(const struct pool *pool, bool trouble, const char *format, ...) {
    if (!pool->options.report)
        return;
    char message[800];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);
    pool->options.report(pool->options.context, trouble, message);
}

void pool_finish(struct pool *pool, struct pool_job *job) {
    queue_settle(&pool->queue, job);
    TAILQ_INSERT_TAIL(&pool->finished, job, link);
}

static void wake_thread(const struct pool *pool) {
    eventfd_write(pool->wake_fd, 1);
}

void pool_refuse_waiting(struct pool *pool, unsigned modules, const char *why, const char *detail) {
    for (struct pool_job *job = TAILQ_FIRST(&pool->queue.waiting), *next; job; job = next) {
        next = TAILQ_NEXT(job, link);
        if (modules & ~job->modules)
            continue;
        queue_remove(&pool->queue, job);
        problem_set(&job->outcome.result.problem, 503, "%s%s", why, detail);
        pool_finish(pool, job);
    }
}

static bool is_hopeless(const struct pool *pool) {
    FOR_EACH_WORKER (worker, pool)
        if (worker->state == WORKER_IDLE || worker->state == WORKER_BUSY)
            return false;
    return pool->failed_starts >= HOPELESS_STARTS;
}

/* Does all that is due, and returns when there will be more. */
static double advance(struct pool *pool) {
    double now = clock_seconds();
    for (int i = 0; i < pool->worker_count; i++)
        if (pool->workers[i].due <= now)
            worker_on_due(pool, &pool->workers[i], now);
    if (is_hopeless(pool))
        pool_refuse_waiting(pool, 0, "no renderer can start: ", pool->start_problem.detail);
    double next = placement_run(pool, now);
    for (int i = 0; i < pool->worker_count; i++) {
        next = fmin(next, pool->workers[i].due);
        pool->watched[i] = (struct pollfd){.fd = pool->workers[i].socket, .events = POLLIN};
    }
    return next;
}

/* Lets go of the lock meanwhile. */
static void call_back(struct pool *pool) {
    for (struct pool_job *job; (job = TAILQ_FIRST(&pool->finished));) {
        TAILQ_REMOVE(&pool->finished, job, link);
        pthread_mutex_unlock(&pool->lock);
        if (job->done)
            job->done(job->context, &job->outcome);
        pool_job_destroy(job);
        pthread_mutex_lock(&pool->lock);
    }
}

/* Lets go of the lock meanwhile. */
static void wait_for_events(struct pool *pool, double until) {
    struct pollfd *wake = &pool->watched[pool->worker_count];
    *wake = (struct pollfd){.fd = pool->wake_fd, .events = POLLIN};
    pthread_mutex_unlock(&pool->lock);
    double milliseconds = fmin(fmax(ceil((until - clock_seconds()) * 1000), 0), INT_MAX);
    poll(pool->watched, (nfds_t)pool->worker_count + 1, (int)milliseconds);
    eventfd_t count;
    if (wake->revents)
        eventfd_read(pool->wake_fd, &count);
    pthread_mutex_lock(&pool->lock);
    for (int i = 0; i < pool->worker_count; i++)
        if (pool->watched[i].revents)
            worker_on_readable(pool, &pool->workers[i], clock_seconds());
}

static void shut_down(struct pool *pool) {
    FOR_EACH_WORKER (worker, pool) {
        worker_destroy(worker);
        if (worker->job)
            queue_put_back(&pool->queue, worker->job);
        worker->job = NULL;
    }
    pool_refuse_waiting(pool, 0, "the server is stopping", "");
    call_back(pool);
    while (pool->loads)
        pthread_cond_wait(&pool->changed, &pool->lock);
}

static void *run_pool(void *argument) {
    struct pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    pool->sets_priorities = process_may_raise_priority();
    while (!pool->stopping) {
        double next = advance(pool);
        call_back(pool);
        wait_for_events(pool, next);
    }
    shut_down(pool);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

static struct pool_options with_defaults(struct pool_options options) {
    if (!options.queue)
        options.queue = LIMIT_QUEUED_JOBS;
    if (!options.timeout)
        options.timeout = LIMIT_JOB_SECONDS;
    if (!options.device)
        options.device = "auto";
    if (!options.idle_seconds)
        options.idle_seconds = IDLE_SECONDS;
    return options;
}

static void choose_sizes(struct pool *pool) {
    const struct pool_options *options = &pool->options;
    pool->width =
        options->workers ? options->workers : (int)fmin(fmax(cores_available(), 2), MAX_DEFAULT_WORKERS);
    pool->worker_count = pool->width + SPARE_WORKERS;
    double share = LIMIT_CACHE_SHARE * (double)memory_available() / pool->width;
    pool->cache_bytes = options->cache_bytes ? options->cache_bytes / (size_t)pool->width
                                             : (size_t)fmin(share, LIMIT_RENDERER_CACHE_BYTES);
}

static bool start_thread(struct pool *pool) {
    /* Signals are for the program's own threads. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&pool->thread, NULL, run_pool, pool);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return !error;
}

static bool start(struct pool *pool, struct problem *problem) {
    if (pool->options.program)
        snprintf(pool->program, sizeof pool->program, "%s", pool->options.program);
    else if (!process_find_renderer(pool->program, problem))
        return false;
    if (!devices_check(pool->options.device, problem))
        return false;
    choose_sizes(pool);
    pool->workers = calloc((size_t)pool->worker_count, sizeof *pool->workers);
    pool->watched = calloc((size_t)pool->worker_count + 1, sizeof *pool->watched);
    for (int i = 0; pool->workers && i < pool->worker_count; i++)
        pool->workers[i] = (struct worker){.socket = -1};
    if (!pool->workers || !pool->watched || pool->wake_fd < 0 || !start_thread(pool))
        return problem_set(problem, 500,
                           "there is no memory, descriptor or thread left to start the renderers");
    return true;
}

static void free_pool(struct pool *pool) {
    if (pool->wake_fd >= 0)
        close(pool->wake_fd);
    queue_destroy(&pool->queue);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
    free(pool->workers);
    free(pool->watched);
    free(pool);
}

struct pool *pool_create(const struct pool_options *options, struct problem *problem) {
    struct pool *pool = calloc(1, sizeof *pool);
    if (!pool) {
        problem_out_of_memory(problem);
        return NULL;
    }
    pool->options = with_defaults(*options);
    pool->wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->changed, NULL);
    queue_init(&pool->queue);
    TAILQ_INIT(&pool->finished);
    if (start(pool, problem))
        return pool;
    free_pool(pool);
    return NULL;
}

bool pool_await(struct pool *pool, struct problem *problem) {
    pthread_mutex_lock(&pool->lock);
    while (!pool->started && !pool->start_problem.status)
        pthread_cond_wait(&pool->changed, &pool->lock);
    bool started = pool->started;
    if (!started)
        *problem = pool->start_problem;
    pthread_mutex_unlock(&pool->lock);
    return started;
}

void pool_destroy(struct pool *pool) {
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    pthread_mutex_unlock(&pool->lock);
    wake_thread(pool);
    pthread_join(pool->thread, NULL);
    free_pool(pool);
}

/* Every job passes through the queue, but one that a free renderer is about to take is not waiting. */
static bool is_overfull(const struct pool *pool) {
    int vacant = pool->width - lanes_count(pool, 0).busy;
    return pool->queue.length > pool->options.queue + (vacant > 0 ? vacant : 0);
}

static bool admit(struct pool *pool, struct pool_job *job, uint64_t client, struct problem *problem) {
    if (pool->stopping)
        return problem_set(problem, 503, "the server is stopping");
    if (!queue_add(&pool->queue, job, client))
        return problem_set(problem, 503, "the server is out of memory; try again later");
    supply_recall_modules(pool, job);
    job->slow = lanes_is_slow(pool, job);
    if (!is_overfull(pool))
        return true;
    struct pool_job *victim = queue_victim(&pool->queue, job);
    queue_remove(&pool->queue, victim);
    problem_set(victim == job ? problem : &victim->outcome.result.problem, 503,
                "the queue is full, with %d waiting; try again shortly", pool->queue.length);
    pool->stats.refused++;
    if (victim == job)
        queue_settle(&pool->queue, job);
    else
        pool_finish(pool, victim);
    return victim != job;
}

uint64_t pool_submit(struct pool *pool, const struct pool_request *request, struct problem *problem) {
    struct pool_job *job = pool_job_create(request, problem);
    if (!job)
        return 0;
    pthread_mutex_lock(&pool->lock);
    uint64_t ticket = admit(pool, job, request->client, problem) ? ++pool->last_ticket : 0;
    job->ticket = ticket;
    pool->stats.jobs += ticket != 0;
    pthread_mutex_unlock(&pool->lock);
    if (ticket)
        wake_thread(pool);
    else
        pool_job_destroy(job);
    return ticket;
}

static bool abandon(struct pool *pool, uint64_t ticket) {
    FOR_EACH_WAITING (job, pool) {
        if (job->ticket == ticket) {
            job->done = NULL;
            queue_remove(&pool->queue, job);
            pool_finish(pool, job);
            return true;
        }
    }
    FOR_EACH_WORKER (worker, pool) {
        if (worker->job && worker->job->ticket == ticket && worker->job->done) {
            worker_cancel(worker, clock_seconds());
            return true;
        }
    }
    return false;
}

bool pool_cancel(struct pool *pool, uint64_t ticket) {
    pthread_mutex_lock(&pool->lock);
    bool cancelled = abandon(pool, ticket);
    pool->stats.cancelled += cancelled;
    pthread_mutex_unlock(&pool->lock);
    if (cancelled)
        wake_thread(pool);
    return cancelled;
}

/* However busy the renderers are, a spare can take a quick job. One that a signal has stopped is given a
 * deadline, as it would have if it had been sent a job. */
bool pool_ready(struct pool *pool) {
    pthread_mutex_lock(&pool->lock);
    int working = 0, coming = 0, stopped = 0;
    FOR_EACH_WORKER (worker, pool) {
        if (worker->state == WORKER_ABSENT || worker->state == WORKER_DYING)
            continue;
        if (process_is_stopped(worker->pid)) {
            stopped++;
            worker->due = fmin(worker->due, clock_seconds() + pool->options.timeout);
        } else if (worker->state == WORKER_IDLE || worker->state == WORKER_BUSY) {
            working++;
        } else {
            coming++;
        }
    }
    bool ready = working || (pool->started && !pool->failed_starts && (coming || !stopped));
    pthread_mutex_unlock(&pool->lock);
    if (stopped)
        wake_thread(pool);
    return ready;
}

struct pool_stats pool_stats(struct pool *pool) {
    pthread_mutex_lock(&pool->lock);
    struct pool_stats stats = pool->stats;
    stats.workers = pool->width;
    stats.queued = pool->queue.length;
    for (int i = 0; i < pool->worker_count; i++)
        stats.busy += pool->workers[i].state == WORKER_BUSY;
    pthread_mutex_unlock(&pool->lock);
    return stats;
}

const struct renderer_info *pool_info(const struct pool *pool) {
    return &pool->info;
}
