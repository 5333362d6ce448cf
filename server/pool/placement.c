#include <math.h>

#include "server/pool/internal.h"

/* How long a live job is kept waiting before it goes to another renderer, or wakes the spare one. */
#define LIVE_PATIENCE_SECONDS 0.06

/* Moving a viewer costs a key frame, so it is moved only this often merely to spread the load. */
#define SETTLING_SECONDS 2.0

/* The most that jobs wait, in all, for a warm renderer while a cold one is free. */
#define MAX_PATIENCE_SECONDS 2.0

static struct warmth *find_warmth(struct worker *worker, uint64_t affinity) {
    for (size_t i = 0; i < COUNT_OF(worker->warmth); i++)
        if (worker->warmth[i].used && worker->warmth[i].affinity == affinity)
            return &worker->warmth[i];
    return NULL;
}

void placement_note_finished(struct worker *worker, const struct pool_job *job, double seconds) {
    struct warmth *warmth = find_warmth(worker, job->affinity);
    if (!warmth) {
        warmth = worker->warmth;
        for (size_t i = 1; i < COUNT_OF(worker->warmth); i++)
            if (worker->warmth[i].used < warmth->used)
                warmth = &worker->warmth[i];
        *warmth = (struct warmth){.affinity = job->affinity, .first_seconds = seconds};
    }
    warmth->used = worker->since;
    warmth->latest_seconds = seconds;
    warmth->waited += job->outcome.queue_ms / 1000;
}

static bool may_take(const struct worker *worker, const struct pool_job *job) {
    return !worker->spare || pool_job_is_live(job);
}

/* The one with the viewer's encoder, else a warm one, else the one used last, so that the rest stay small. */
static struct worker *best_idle(struct pool *pool, const struct pool_job *job) {
    struct worker *best = NULL;
    int best_score = -1;
    for (struct worker *worker = pool->workers; worker < pool->workers + pool->worker_count; worker++) {
        if (worker->state != WORKER_IDLE || !may_take(worker, job))
            continue;
        int score =
            job->video && job->client->home == worker ? 2 : find_warmth(worker, job->affinity) != NULL;
        if (!best || score > best_score || (score == best_score && worker->since > best->since)) {
            best = worker;
            best_score = score;
        }
    }
    return best;
}

/* Until when a video frame waits for the renderer that has its encoder. */
static double hold_for_home(const struct pool_job *job) {
    const struct worker *home = job->client->home;
    if (home->state != WORKER_BUSY)
        return 0;
    double held_up = fmax(home->since, job->submitted) + LIVE_PATIENCE_SECONDS;
    double settled = job->client->home_since + SETTLING_SECONDS;
    return pool_job_is_live(home->job)
               ? fmin(held_up, fmax(settled, job->submitted + LIVE_PATIENCE_SECONDS / 4))
               : job->submitted + LIVE_PATIENCE_SECONDS / 4;
}

/* Until when a job waits for a warm renderer that is busy. Jobs wait until together they have lost as much
 * time as warming another would take, which is never worse than twice the best choice. */
static double hold_for_warmth(struct pool *pool, const struct pool_job *job) {
    double patience = 0;
    for (struct worker *worker = pool->workers; worker < pool->workers + pool->worker_count; worker++) {
        const struct warmth *warmth = may_take(worker, job) ? find_warmth(worker, job->affinity) : NULL;
        if (!warmth)
            continue;
        if (worker->state == WORKER_IDLE)
            return 0;
        double cost = fmin(warmth->first_seconds - warmth->latest_seconds, MAX_PATIENCE_SECONDS);
        patience = fmax(patience, cost - warmth->waited);
    }
    return job->submitted + (pool_job_is_live(job) ? fmin(patience, LIVE_PATIENCE_SECONDS) : patience);
}

static double held_until(struct pool *pool, const struct pool_job *job) {
    return job->video && job->client->home ? hold_for_home(job) : hold_for_warmth(pool, job);
}

/* Starts the job whose turn it is, among those that have somewhere to go. */
static bool place_one(struct pool *pool, double now) {
    struct pool_job *next = NULL;
    struct worker *place = NULL;
    for (struct pool_job *job = TAILQ_FIRST(&pool->queue.waiting); job; job = TAILQ_NEXT(job, link)) {
        if (next && queue_rank(&pool->queue, job) >= queue_rank(&pool->queue, next))
            continue;
        struct worker *worker = best_idle(pool, job);
        if (worker && held_until(pool, job) <= now) {
            next = job;
            place = worker;
        }
    }
    if (!next)
        return false;
    if (next->video && next->client->home != place) {
        next->client->home = place;
        next->client->home_since = now;
    }
    next->client->last_affinity = next->affinity;
    queue_remove(&pool->queue, next);
    worker_assign(pool, place, next, now);
    return true;
}

struct census {
    int awake, starting, dormant, idle, drawing_stills;
};

/* The spare is counted only as idle. */
static struct census take_census(const struct pool *pool) {
    struct census census = {.idle = pool->workers[pool->options.workers].state == WORKER_IDLE};
    for (const struct worker *worker = pool->workers; !worker->spare; worker++) {
        census.awake += worker_is_awake(worker);
        census.starting += worker->state == WORKER_STARTING;
        census.dormant += worker->state == WORKER_DORMANT;
        census.idle += worker->state == WORKER_IDLE;
        census.drawing_stills += worker->state == WORKER_BUSY && !pool_job_is_live(worker->job);
    }
    return census;
}

/* Keeps one renderer awake, and wakes one more for each job that no starting renderer will take. */
static double wake_dormant(struct pool *pool, const struct census *census, double now) {
    double again = INFINITY;
    int wanted = 0;
    for (struct pool_job *job = TAILQ_FIRST(&pool->queue.waiting); job; job = TAILQ_NEXT(job, link)) {
        double until = held_until(pool, job);
        if (until > now)
            again = fmin(again, until);
        else
            wanted++;
    }
    wanted = census->awake || wanted ? wanted - census->starting : 1;
    for (struct worker *worker = pool->workers; !worker->spare && wanted > 0; worker++) {
        if (worker->state == WORKER_DORMANT) {
            worker_wake(pool, worker, now);
            wanted--;
        }
    }
    return again;
}

/* Starts the spare once a live job has been held up by stills or imports. */
static double wake_spare(struct pool *pool, const struct census *census, double now) {
    struct worker *spare = &pool->workers[pool->options.workers];
    if (spare->state != WORKER_ABSENT || isfinite(spare->due) || !census->drawing_stills || census->dormant ||
        census->starting)
        return INFINITY;
    struct pool_job *oldest = TAILQ_FIRST(&pool->queue.waiting);
    while (oldest && oldest->kind != JOB_FRAME)
        oldest = TAILQ_NEXT(oldest, link);
    double when = oldest ? oldest->submitted + 2 * LIVE_PATIENCE_SECONDS : INFINITY;
    if (when > now)
        return when;
    worker_spawn(pool, spare, now);
    if (spare->state == WORKER_DORMANT)
        worker_wake(pool, spare, now);
    return INFINITY;
}

double placement_run(struct pool *pool, double now) {
    struct census census = take_census(pool);
    while (census.idle && place_one(pool, now))
        census = take_census(pool);
    double again = census.idle || census.dormant ? wake_dormant(pool, &census, now) : INFINITY;
    return fmin(again, wake_spare(pool, &census, now));
}
