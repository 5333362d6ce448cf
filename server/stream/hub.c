#include "server/stream/hub.h"

#include <libwebsockets.h>
#include <stdlib.h>

#include "server/pool/jobs.h"

struct hub_job {
    struct hub *hub;
    uint64_t ticket;
    void (*done)(void *context, struct pool_outcome *outcome); /* NULL once abandoned */
    void *context;
    struct pool_outcome outcome;
    struct task delivery;
};

void hub_post(struct hub *hub, struct task *task) {
    task->next = NULL;
    pthread_mutex_lock(&hub->lock);
    *(hub->first_posted ? &hub->last_posted->next : &hub->first_posted) = task;
    hub->last_posted = task;
    /* Under the lock, or the stream could run its last task and be destroyed before this call. */
    lws_cancel_service(hub->context);
    pthread_mutex_unlock(&hub->lock);
}

void hub_run_posted(struct hub *hub) {
    pthread_mutex_lock(&hub->lock);
    struct task *task = hub->first_posted;
    hub->first_posted = hub->last_posted = NULL;
    pthread_mutex_unlock(&hub->lock);
    while (task) {
        struct task *next = task->next;
        task->run(task->context);
        task = next;
    }
}

static void finish_offload(void *context) {
    struct offload *offload = context;
    offload->hub->outstanding--;
    offload->finish(offload->context);
}

static void run_offload(void *context) {
    struct offload *offload = context;
    offload->work(offload->context);
    offload->task.run = finish_offload;
    hub_post(offload->hub, &offload->task);
}

void hub_offload(struct hub *hub, struct offload *offload) {
    offload->hub = hub;
    offload->task = (struct task){.run = run_offload, .context = offload};
    hub->outstanding++;
    tasks_submit(hub->config.tasks, &offload->task);
}

static void free_job(struct hub_job *job) {
    job->hub->outstanding--;
    outcome_destroy(&job->outcome);
    free(job);
}

static void deliver_outcome(void *context) {
    struct hub_job *job = context;
    if (job->done)
        job->done(job->context, &job->outcome);
    free_job(job);
}

/* On the pool's thread. */
static void keep_outcome(void *context, struct pool_outcome *outcome) {
    struct hub_job *job = context;
    outcome_keep(&job->outcome, outcome);
    hub_post(job->hub, &job->delivery);
}

struct hub_job *hub_submit(struct hub *hub, struct pool_request request, struct problem *problem) {
    struct hub_job *job = malloc(sizeof *job);
    if (!job) {
        problem_out_of_memory(problem);
        return NULL;
    }
    *job = (struct hub_job){
        .hub = hub,
        .done = request.done,
        .context = request.context,
        .delivery = {.run = deliver_outcome, .context = job},
    };
    request.done = keep_outcome;
    request.context = job;
    job->ticket = pool_submit(hub->config.pool, &request, problem);
    if (!job->ticket) {
        free(job);
        return NULL;
    }
    hub->outstanding++;
    return job;
}

void hub_abandon(struct hub_job *job) {
    if (!job)
        return;
    job->done = NULL;
    if (pool_cancel(job->hub->config.pool, job->ticket))
        free_job(job);
}
