/* Which job starts next, and on which renderer. */
#include <math.h>

#include "server/pool/internal.h"

/* Moving a viewer costs a key frame, so it is moved only this often merely to spread the load. */
#define SETTLING_SECONDS 2.0

/* A renderer is left to its viewers for this long after a frame. */
#define WATCHED_SECONDS 5.0

/* How well an idle renderer suits a job, from worst to best. */
enum fit {
    FIT_NONE,
    FIT_WATCHED, /* viewers would be held up if the job is slow */
    FIT_CROWDED, /* the job might push a large model out of the cache */
    FIT_COLD,
    FIT_WARM,
    FIT_HOME, /* it has the viewer's video encoder */
};

static enum fit fit_of(struct pool *pool, struct worker *worker, const struct pool_job *job, double now) {
    if (worker->state != WORKER_IDLE || job->modules & ~worker->modules)
        return FIT_NONE;
    if (job->video && job->client->home == worker)
        return FIT_HOME;
    bool warm = warmth_find(worker, job->affinity);
    bool watched = worker->last_frame && now < worker->last_frame + WATCHED_SECONDS;
    if (watched && !pool_job_is_live(job) && (job->slow || !warm))
        return FIT_WATCHED;
    return warm ? FIT_WARM : warmth_is_crowded(pool, worker) ? FIT_CROWDED : FIT_COLD;
}

/* Among equals, one without modules, so that those retire; then the one used last, so that the rest stay
 * small. */
static bool is_preferred(const struct worker *worker, const struct worker *other, enum fit fit) {
    if (!worker->asked != !other->asked)
        return !worker->asked;
    return fit == FIT_WATCHED ? worker->last_frame < other->last_frame : worker->since > other->since;
}

static bool is_watched_last(const struct pool *pool, const struct worker *worker) {
    FOR_EACH_WORKER (other, pool)
        if (other->last_frame > worker->last_frame)
            return false;
    return true;
}

/* NULL if there is none, or if it is better to start another. However many jobs overrun, viewers keep one. */
static struct worker *best_idle(struct pool *pool, const struct lanes *lanes, const struct pool_job *job,
                                double now) {
    struct worker *best = NULL;
    enum fit best_fit = FIT_NONE;
    FOR_EACH_WORKER (worker, pool) {
        enum fit fit = fit_of(pool, worker, job, now);
        if (fit > best_fit || (best && fit == best_fit && is_preferred(worker, best, fit))) {
            best = worker;
            best_fit = fit;
        }
    }
    if (best_fit == FIT_WATCHED &&
        (supply_has_more(pool, true) || (lanes->slow > pool->width && is_watched_last(pool, best))))
        return NULL;
    return best_fit == FIT_CROWDED && supply_has_more(pool, false) ? NULL : best;
}

/* Until when a video frame waits for the renderer that has its encoder. */
static double hold_for_home(const struct pool_job *job) {
    const struct worker *home = job->client->home;
    double held_up = fmax(home->since, job->submitted) + LIVE_PATIENCE_SECONDS;
    double settled = job->client->home_since + SETTLING_SECONDS;
    return pool_job_is_live(home->job)
               ? fmin(held_up, fmax(settled, job->submitted + LIVE_PATIENCE_SECONDS / 4))
               : job->submitted + LIVE_PATIENCE_SECONDS / 4;
}

double placement_held_until(struct pool *pool, const struct pool_job *job) {
    const struct worker *home = job->video ? job->client->home : NULL;
    if (home && home->state == WORKER_IDLE && !(job->modules & ~home->modules))
        return 0;
    return fmax(home && home->job ? hold_for_home(job) : 0, warmth_held_until(pool, job));
}

static bool any_idle(const struct pool *pool) {
    FOR_EACH_WORKER (worker, pool)
        if (worker->state == WORKER_IDLE)
            return true;
    return false;
}

/* Starts the job whose turn it is, among those that have somewhere to go. */
static bool place_one(struct pool *pool, const struct lanes *lanes, double now) {
    struct pool_job *next = NULL;
    struct worker *place = NULL;
    double next_rank = INFINITY;
    FOR_EACH_WAITING (job, pool) {
        double rank = lanes_have_room(pool, lanes, job) ? lanes_rank(pool, lanes, job, now) : INFINITY;
        struct worker *worker = rank < next_rank ? best_idle(pool, lanes, job, now) : NULL;
        if (worker && placement_held_until(pool, job) <= now) {
            next = job;
            next_rank = rank;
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
    pool->overtakings += lanes->busy >= pool->width && !pool_job_is_live(next);
    queue_remove(&pool->queue, next);
    worker_assign(pool, place, next, now);
    return true;
}

double placement_run(struct pool *pool, double now) {
    struct lanes lanes = lanes_count(pool, now);
    while (any_idle(pool) && place_one(pool, &lanes, now))
        lanes = lanes_count(pool, now);
    return fmin(lanes_review(pool, &lanes, now), supply_run(pool, lanes, now));
}
