#include "server/pool/jobs.h"

#include <pthread.h>
#include <time.h>

#include "server/util/tasks.h"

/* How often a waiter looks whether its client is still there. */
enum { PATIENCE_NANOSECONDS = 100000000 };

struct waiter {
    pthread_mutex_t lock;
    pthread_cond_t wake;
    bool done;
    struct pool_outcome *outcome;
    const struct pool_request *request;
};

void outcome_keep(struct pool_outcome *kept, struct pool_outcome *given) {
    *kept = *given;
    blob_retain(kept->body);
    given->result.info = NULL;
}

void outcome_destroy(struct pool_outcome *outcome) {
    blob_release(outcome->body);
    cJSON_Delete(outcome->result.info);
    outcome->body = NULL;
    outcome->result.info = NULL;
}

cJSON *warnings_to_json(const struct warnings *warnings) {
    const char *texts[WARNINGS_MAX];
    for (unsigned i = 0; i < warnings->count; i++)
        texts[i] = warnings->text[i];
    return cJSON_CreateStringArray(texts, (int)warnings->count);
}

static void wake_waiter(void *context, struct pool_outcome *outcome) {
    struct waiter *waiter = context;
    pthread_mutex_lock(&waiter->lock);
    outcome_keep(waiter->outcome, outcome);
    waiter->done = true;
    pthread_cond_signal(&waiter->wake);
    pthread_mutex_unlock(&waiter->lock);
}

static void pass_on_progress(void *context, double fraction) {
    const struct pool_request *request = ((struct waiter *)context)->request;
    request->progress(request->context, fraction);
}

/* Returns whether the job has ended. */
static bool wait_briefly(struct waiter *waiter) {
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    until.tv_nsec += PATIENCE_NANOSECONDS;
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;
    pthread_mutex_lock(&waiter->lock);
    if (!waiter->done)
        pthread_cond_clockwait(&waiter->wake, &waiter->lock, CLOCK_MONOTONIC, &until);
    bool done = waiter->done;
    pthread_mutex_unlock(&waiter->lock);
    return done;
}

bool jobs_run(struct pool *pool, const struct pool_request *request, struct pool_outcome *outcome,
              struct problem *problem) {
    return jobs_run_for((struct requester){request->client, NULL}, pool, request, outcome, problem);
}

bool jobs_run_for(struct requester requester, struct pool *pool, const struct pool_request *request,
                  struct pool_outcome *outcome, struct problem *problem) {
    struct waiter waiter = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, false, outcome, request};
    struct pool_request awaited = *request;
    awaited.client = requester.client;
    awaited.done = wake_waiter;
    awaited.progress = request->progress ? pass_on_progress : NULL;
    awaited.context = &waiter;
    *outcome = (struct pool_outcome){0};
    uint64_t ticket = pool_submit(pool, &awaited, problem);
    if (!ticket)
        return false;
    tasks_begin_wait();
    while (!wait_briefly(&waiter)) {
        if (requester.left && *requester.left && pool_cancel(pool, ticket)) {
            problem_set(&outcome->result.problem, 503, "the client has left");
            break;
        }
    }
    tasks_end_wait();
    pthread_cond_destroy(&waiter.wake);
    pthread_mutex_destroy(&waiter.lock);
    if (outcome->result.problem.status)
        *problem = outcome->result.problem;
    return !outcome->result.problem.status;
}
