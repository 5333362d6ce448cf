/* How many jobs run at once, and how quick ones get past slow ones.
 *
 * Up to `width` jobs run at once, in the queue's order. Beyond that, so that no kind of job holds up another,
 * live, quick and slow jobs each have a lane that wide, on spare renderers. A job's size tells whether it is
 * slow, but a small scene can still take a minute. So one that overruns is counted as slow from then on, and
 * if the spares run out it is killed and goes back to the queue. */
#include <math.h>

#include "server/pool/internal.h"

#define QUICK_SECONDS 0.25

/* On a busy machine a quick job can overrun too. One is not killed before it has had QUICK_SECONDS of the CPU
 * as well, or has run this long. */
#define PROOF_SECONDS 0.7

/* Kills are at least this far apart, and one job is taken for quick only so many times. */
#define PREEMPT_INTERVAL_SECONDS 0.3
#define MAX_PREEMPTIONS 2

#define POLL_SECONDS 0.03

/* Only a job that looks this small has another killed for it, and only while it can still be answered soon.
 */
#define SMALL_SECONDS 0.06
#define FRESH_SECONDS 2.0

/* When looks deceive, one turn in this many still goes by the queue's order, so that nothing starves. */
#define FAIR_TURN 4

bool lanes_is_slow(struct pool *pool, const struct pool_job *job) {
    if (job->preemptions >= MAX_PREEMPTIONS)
        return true;
    double load_seconds = pool_job_is_live(job) ? 0 : job->load_seconds;
    FOR_EACH_WORKER (worker, pool)
        if (warmth_find(worker, job->affinity))
            load_seconds = 0;
    return load_seconds + job->draw_seconds > QUICK_SECONDS;
}

static bool has_overrun(const struct worker *worker, double now) {
    return worker->job && !worker->job->slow && now >= worker->since + QUICK_SECONDS;
}

void lanes_add(struct lanes *lanes, const struct pool_job *job) {
    lanes->busy++;
    if (job->slow)
        lanes->slow++;
    else if (pool_job_is_live(job))
        lanes->live++;
    else
        lanes->quick++;
}

struct lanes lanes_count(const struct pool *pool, double now) {
    struct lanes lanes = {0};
    FOR_EACH_WORKER (worker, pool) {
        if (has_overrun(worker, now))
            lanes.overruns++;
        else if (worker->job)
            lanes_add(&lanes, worker->job);
    }
    lanes.busy += lanes.overruns;
    lanes.slow += lanes.overruns;
    return lanes;
}

bool lanes_have_room(const struct pool *pool, const struct lanes *lanes, const struct pool_job *job) {
    if (lanes->busy < pool->width)
        return true;
    if (pool->options.batch)
        return false;
    if (job->slow)
        return lanes->slow < pool->width || lanes->slow == lanes->overruns;
    if (pool_job_is_live(job))
        return lanes->live < pool->width;
    return lanes->slow && lanes->quick < pool->width;
}

/* After a burst of slow jobs that look quick, trying each in turn would take long. The newest and smallest
 * job is the likeliest not to be one of them. */
double lanes_rank(const struct pool *pool, const struct lanes *lanes, const struct pool_job *job,
                  double now) {
    bool deceived = lanes->overruns && lanes->slow >= pool->width;
    if (!deceived || pool_job_is_live(job) || pool->overtakings % FAIR_TURN == FAIR_TURN - 1)
        return queue_rank(&pool->queue, job);
    double size = (job->draw_seconds + job->load_seconds) / SMALL_SECONDS;
    return pool->queue.clock + size + (now - job->submitted);
}

static bool has_had_its_time(const struct worker *worker) {
    return process_cpu_seconds(worker->pid) >= worker->cpu_before + QUICK_SECONDS;
}

static bool has_proved_slow(const struct worker *worker, double now) {
    return has_overrun(worker, now) && (now >= worker->since + PROOF_SECONDS || has_had_its_time(worker));
}

/* The first `width` slow jobs are where they would have been anyway. */
static bool is_surplus(const struct pool *pool, const struct worker *worker, double now) {
    int ahead = 0;
    FOR_EACH_WORKER (other, pool)
        ahead +=
            other->job && (other->job->slow || (has_overrun(other, now) && other->since < worker->since));
    return ahead >= pool->width;
}

/* A still before a viewer's job, and then the one that began last, as it has the least to lose. */
static bool is_better_victim(const struct worker *worker, const struct worker *other) {
    bool live = pool_job_is_live(worker->job);
    return live != pool_job_is_live(other->job) ? !live : worker->since > other->since;
}

static struct worker *choose_victim(const struct pool *pool, double now) {
    struct worker *victim = NULL;
    FOR_EACH_WORKER (worker, pool)
        if (has_proved_slow(worker, now) && is_surplus(pool, worker, now) &&
            (!victim || is_better_victim(worker, victim)))
            victim = worker;
    return victim;
}

double lanes_preempt(struct pool *pool, const struct lanes *lanes, const struct pool_job *job, double now) {
    bool deserves = pool_job_is_live(job)
                        ? !lanes->live
                        : !lanes->quick && !job->preemptions && now < job->submitted + FRESH_SECONDS &&
                              job->draw_seconds + job->load_seconds <= SMALL_SECONDS;
    if (!deserves || lanes->slow <= pool->width)
        return INFINITY;
    if (now < pool->last_preemption + PREEMPT_INTERVAL_SECONDS)
        return pool->last_preemption + PREEMPT_INTERVAL_SECONDS;
    struct worker *victim = choose_victim(pool, now);
    if (!victim)
        return now + POLL_SECONDS;
    pool->last_preemption = now;
    pool->stats.preemptions++;
    /* One that only lacked a core must not end up behind the slow ones. */
    victim->job->preemptions += !victim->job->preemptions || has_had_its_time(victim);
    struct pool_job *stopped = worker_take_job(pool, victim, now);
    worker_kill(victim, now);
    victim->claimed = true;
    stopped->slow = lanes_is_slow(pool, stopped);
    if (stopped->done)
        queue_put_back(&pool->queue, stopped);
    else
        pool_finish(pool, stopped);
    return INFINITY;
}

double lanes_review(struct pool *pool, const struct lanes *lanes, double now) {
    double again = INFINITY;
    FOR_EACH_WORKER (worker, pool) {
        if (!worker->job)
            continue;
        if (!worker->job->slow && !has_overrun(worker, now))
            again = fmin(again, worker->since + QUICK_SECONDS);
        else if (pool->sets_priorities && !pool->options.batch && lanes->busy > lanes->slow &&
                 !worker->low_priority && (worker->job->slow || has_proved_slow(worker, now)))
            worker_set_low_priority(worker, true);
    }
    return again;
}
