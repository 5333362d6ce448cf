#include "server/pool/jobs.h"

#include <pthread.h>

struct waiter {
    pthread_mutex_t lock;
    pthread_cond_t wake;
    bool done;
    struct pool_outcome *outcome;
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

bool jobs_run(struct pool *pool, const struct pool_request *request, struct pool_outcome *outcome,
              struct problem *problem) {
    struct waiter waiter = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, false, outcome};
    struct pool_request awaited = *request;
    awaited.done = wake_waiter;
    awaited.context = &waiter;
    *outcome = (struct pool_outcome){0};
    if (!pool_submit(pool, &awaited, problem))
        return false;
    pthread_mutex_lock(&waiter.lock);
    while (!waiter.done)
        pthread_cond_wait(&waiter.wake, &waiter.lock);
    pthread_mutex_unlock(&waiter.lock);
    pthread_cond_destroy(&waiter.wake);
    pthread_mutex_destroy(&waiter.lock);
    if (outcome->result.problem.status)
        *problem = outcome->result.problem;
    return !outcome->result.problem.status;
}
