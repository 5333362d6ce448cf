/* What each renderer has in its caches, as far as the pool can tell, and how long that is worth waiting for.
 */
#include <math.h>

#include "protocol/limits.h"
#include "server/pool/internal.h"

/* A job that waited less than this found its renderer free. */
#define NO_WAIT_SECONDS 0.002

/* Viewers of a model of this size take turns on one renderer, unless a turn takes this long to come. */
#define SHARED_MODEL_BYTES (1 * MIB)
#define TURN_SECONDS 10.0

/* With more than this ahead of a viewer, the parts of a frame that use one core are worth a second copy. */
#define MAX_TURNS_AHEAD 8

struct warmth *warmth_find(struct worker *worker, uint64_t affinity) {
    for (size_t i = 0; i < COUNT_OF(worker->warmth); i++)
        if (worker->warmth[i].used && worker->warmth[i].affinity == affinity)
            return &worker->warmth[i];
    return NULL;
}

static bool is_large(const struct pool *pool, const struct warmth *warmth) {
    return warmth->bytes > pool->cache_bytes / 8;
}

/* A record that is free, or else the one that is least worth keeping: of old, and cheap to load again. */
static struct warmth *least_worth(struct worker *worker, double now) {
    struct warmth *least = NULL;
    double least_value = INFINITY;
    for (struct warmth *each = worker->warmth; each < worker->warmth + COUNT_OF(worker->warmth); each++) {
        double value = each->used ? each->first_seconds / (now - each->used + 1e-6) : -1;
        if (value < least_value) {
            least = each;
            least_value = value;
        }
    }
    return least ? least : worker->warmth;
}

static struct warmth *record_of(struct worker *worker, double now) {
    struct warmth *warmth = warmth_find(worker, worker->job->affinity);
    if (!warmth) {
        warmth = least_worth(worker, now);
        *warmth = (struct warmth){
            .affinity = worker->job->affinity, .loaded = now, .first_seconds = now - worker->since};
    }
    warmth->used = now;
    return warmth;
}

void warmth_note_loaded(struct worker *worker, double now) {
    record_of(worker, now);
}

/* As the renderer's cache does: the least recently used go first, but never the latest. */
static void forget_evicted(const struct pool *pool, struct worker *worker, const struct warmth *latest) {
    for (;;) {
        struct warmth *oldest = NULL;
        double bytes = 0;
        for (struct warmth *each = worker->warmth; each < worker->warmth + COUNT_OF(worker->warmth); each++) {
            bytes += (double)each->bytes;
            if (each->used && each != latest && (!oldest || each->used < oldest->used))
                oldest = each;
        }
        if (!oldest || bytes <= (double)pool->cache_bytes)
            return;
        *oldest = (struct warmth){0};
    }
}

void warmth_note_finished(const struct pool *pool, struct worker *worker, size_t bytes_added, double now) {
    struct warmth *warmth = record_of(worker, now);
    double seconds = now - worker->since, queued = worker->job->outcome.queue_ms / 1000;
    if (warmth->loaded < worker->since) {
        warmth->waited = queued < NO_WAIT_SECONDS ? 0 : warmth->waited + fmin(queued, seconds);
    }
    if (bytes_added > warmth->bytes)
        warmth->bytes = bytes_added;
    forget_evicted(pool, worker, warmth);
}

/* Jobs wait until together they have lost twice the time that warming another renderer would take. For a
 * large model each job waits that long, since a second copy would push out something else. */
static double patience_for(const struct pool *pool, const struct warmth *warmth) {
    return 2 * warmth->first_seconds - (is_large(pool, warmth) ? 0 : warmth->waited);
}

/* A check is how a viewer's override is tried. */
static bool is_for_viewer(const struct pool_job *job) {
    return job && !job->slow && (pool_job_is_live(job) || job->kind == JOB_CHECK);
}

static bool is_far_back(struct pool *pool, const struct pool_job *job) {
    int ahead = 0;
    for (const struct pool_job *other = TAILQ_FIRST(&pool->queue.waiting);
         other != job && ahead < MAX_TURNS_AHEAD; other = TAILQ_NEXT(other, link))
        ahead += other->affinity == job->affinity && is_for_viewer(other);
    return ahead == MAX_TURNS_AHEAD;
}

/* A renderer uses every core, so a second copy of the model would draw their frames little sooner. */
static bool takes_turns(const struct worker *worker, const struct warmth *warmth,
                        const struct pool_job *job) {
    return warmth->bytes >= SHARED_MODEL_BYTES && is_for_viewer(job) && is_for_viewer(worker->job) &&
           worker->job->affinity == job->affinity;
}

double warmth_held_until(struct pool *pool, const struct pool_job *job) {
    double until = 0;
    bool warm = false, loading = false;
    FOR_EACH_WORKER (worker, pool) {
        if (job->modules & ~worker->modules)
            continue;
        const struct warmth *warmth = warmth_find(worker, job->affinity);
        loading |= worker->job && worker->job->affinity == job->affinity && !worker->loaded;
        if (!warmth)
            continue;
        if (worker->state == WORKER_IDLE)
            return 0;
        warm = true;
        double patience = patience_for(pool, warmth);
        if (takes_turns(worker, warmth, job) && !is_far_back(pool, job))
            patience = fmax(patience, TURN_SECONDS);
        else if (pool_job_is_live(job))
            patience = fmin(patience, LIVE_PATIENCE_SECONDS);
        until = fmax(until, fmax(job->submitted, warmth->loaded) + patience);
    }
    /* A second renderer, starting later, would not have the models any sooner. */
    return loading && !warm && job->affinity ? INFINITY : until;
}

bool warmth_is_crowded(const struct pool *pool, const struct worker *worker) {
    double bytes = 0;
    for (size_t i = 0; i < COUNT_OF(worker->warmth); i++)
        if (is_large(pool, &worker->warmth[i]))
            bytes += (double)worker->warmth[i].bytes;
    return bytes > (double)pool->cache_bytes / 2;
}
