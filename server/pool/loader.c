#include <stdlib.h>

#include "server/pool/internal.h"

struct load {
    struct pool *pool;
    struct worker *worker;
    uint64_t name;
    struct digest id;
};

static void *run_load(void *argument) {
    struct load *load = argument;
    struct pool *pool = load->pool;
    struct problem problem = {0};
    struct blob *blob = pool->options.load(pool->options.context, &load->id, &problem);
    if (!blob && !problem.status)
        problem_set(&problem, 500, "an asset could not be read from the store");

    pthread_mutex_lock(&pool->lock);
    if (load->worker->loading == load->name)
        worker_send_blob(load->worker, blob, &problem);
    blob_release(blob);
    free(load);
    pool->loads--;
    pthread_cond_broadcast(&pool->changed);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

/* A renderer waits for one blob at a time and then keeps what it made of it, so these threads are few. */
static bool start_thread(struct pool *pool, struct worker *worker, const struct digest *id) {
    struct load *load = malloc(sizeof *load);
    if (!load)
        return false;
    worker->loading = ++pool->last_ticket;
    *load = (struct load){pool, worker, worker->loading, *id};
    pthread_t thread;
    if (pthread_create(&thread, NULL, run_load, load) != 0) {
        free(load);
        return false;
    }
    pthread_detach(thread);
    pool->loads++;
    return true;
}

void loader_start(struct pool *pool, struct worker *worker, const struct digest *id) {
    struct problem problem;
    if (!pool->options.load)
        problem_set(&problem, 422, "there is no store here to hold assets; name a file instead");
    else if (!start_thread(pool, worker, id))
        problem_set(&problem, 503, "the server is out of memory; try again later");
    else
        return;
    worker_send_blob(worker, NULL, &problem);
}
