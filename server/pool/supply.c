/* Starts a renderer for each job that could run if it had one. */
#include <math.h>

#include "server/pool/internal.h"

void supply_remember_modules(struct pool *pool, const struct pool_job *job) {
    size_t slot = job->inputs % COUNT_OF(pool->needs);
    pool->needs[slot].inputs = job->inputs;
    pool->needs[slot].modules = job->modules;
}

void supply_recall_modules(const struct pool *pool, struct pool_job *job) {
    size_t slot = job->inputs % COUNT_OF(pool->needs);
    if (pool->needs[slot].inputs == job->inputs)
        job->modules |= pool->needs[slot].modules;
}

/* It will soon be ready, or soon be free to start. */
static bool is_coming(const struct worker *worker, unsigned modules) {
    if (worker->state == WORKER_STARTING)
        return !(modules & ~worker->modules);
    return worker->state == WORKER_DYING || (worker->state == WORKER_ABSENT && isfinite(worker->due));
}

/* While renderers fail to start, only the regular ones try again, each after its pause. */
static bool is_vacant(const struct pool *pool, const struct worker *worker) {
    return worker->state == WORKER_DORMANT ||
           (worker->state == WORKER_ABSENT && !isfinite(worker->due) && !pool->failed_starts);
}

bool supply_has_more(const struct pool *pool, bool with_spares) {
    FOR_EACH_WORKER (worker, pool)
        if ((with_spares || !worker_is_spare(pool, worker)) && !pool->failed_starts &&
            (is_vacant(pool, worker) || worker->state == WORKER_STARTING))
            return true;
    return false;
}

static bool claim_coming(struct pool *pool, unsigned modules, bool started) {
    FOR_EACH_WORKER (worker, pool) {
        if (!worker->claimed && is_coming(worker, modules) && (worker->state == WORKER_STARTING) == started) {
            worker->claimed = true;
            return true;
        }
    }
    return false;
}

static bool start_vacant(struct pool *pool, enum worker_state state, unsigned modules, double now) {
    FOR_EACH_WORKER (worker, pool) {
        if (worker->state != state || !is_vacant(pool, worker))
            continue;
        if (worker->state == WORKER_ABSENT)
            worker_spawn(pool, worker, now);
        if (worker->state == WORKER_DORMANT)
            worker_wake(pool, worker, modules, now);
        worker->claimed = true;
        return true;
    }
    return false;
}

/* Ends the longest idle of the renderers that lack the modules, to make room for one that has them. */
static bool replace_idle(struct pool *pool, unsigned modules, double now) {
    struct worker *idlest = NULL;
    FOR_EACH_WORKER (worker, pool)
        if (worker->state == WORKER_IDLE && modules & ~worker->modules &&
            (!idlest || worker->since < idlest->since))
            idlest = worker;
    if (!idlest)
        return false;
    worker_kill(idlest, now);
    idlest->claimed = true;
    return true;
}

/* In order of what each way costs. */
static bool provide(struct pool *pool, unsigned modules, double now) {
    return claim_coming(pool, modules, true) || start_vacant(pool, WORKER_DORMANT, modules, now) ||
           claim_coming(pool, modules, false) || start_vacant(pool, WORKER_ABSENT, modules, now) ||
           replace_idle(pool, modules, now);
}

/* A frame that is only behind a quick job or two is not worth another process. */
static double wanted_from(struct pool *pool, const struct lanes *lanes, const struct pool_job *job) {
    bool brief_wait = pool_job_is_live(job) && lanes->busy >= pool->width && !lanes->slow;
    return fmax(placement_held_until(pool, job), brief_wait ? job->submitted + 2 * LIVE_PATIENCE_SECONDS : 0);
}

/* Of several jobs for the same models, the first loads them while the rest wait. */
static bool follows_another(struct pool *pool, const struct pool_job *job) {
    FOR_EACH_WORKER (worker, pool)
        if (warmth_find(worker, job->affinity))
            return false;
    for (struct pool_job *other = TAILQ_FIRST(&pool->queue.waiting); other != job;
         other = TAILQ_NEXT(other, link))
        if (job->affinity && other->affinity == job->affinity && other->slow == job->slow &&
            pool_job_is_live(other) == pool_job_is_live(job))
            return true;
    return false;
}

double supply_run(struct pool *pool, struct lanes lanes, double now) {
    bool any_awake = false;
    FOR_EACH_WORKER (worker, pool) {
        worker->claimed = false;
        any_awake |= worker_is_awake(worker);
    }
    if (!any_awake && !pool->queue.length && !pool->options.on_demand)
        start_vacant(pool, WORKER_DORMANT, 0, now);

    double again = INFINITY;
    FOR_EACH_WAITING (job, pool) {
        if (!lanes_have_room(pool, &lanes, job))
            continue;
        double when = wanted_from(pool, &lanes, job);
        if (when > now)
            again = fmin(again, when);
        else if (follows_another(pool, job))
            continue;
        else if (provide(pool, job->modules, now))
            lanes_add(&lanes, job);
        else
            again = fmin(again, lanes_preempt(pool, &lanes, job, now));
    }
    return again;
}
