/* Jobs that wait for a renderer, and whose turn it is.
 *
 * This is start-time fair queueing. Each client has a tally of the renderers' time that it has had, and the
 * lowest tally goes next. No tally is counted below the queue's own clock, so staying away earns no credit.
 */
#pragma once

#include <sys/queue.h>

#include "server/pool/pool.h"

struct worker;

struct client {
    TAILQ_ENTRY(client) link;
    uint64_t id;
    double tally;
    uint64_t last_affinity;    /* of the job that it last had started */
    int jobs, waiting;         /* unfinished; in the queue */
    const struct worker *home; /* the renderer that has this viewer's video encoder, or NULL */
    double home_since;
};

struct pool_job {
    TAILQ_ENTRY(pool_job) link;
    uint64_t ticket, affinity;
    enum job_kind kind;
    bool video;
    struct buffer message;
    struct blob *scene, *files;
    struct client *client;
    double submitted;
    double draw_seconds, load_seconds; /* guessed from its size */
    uint64_t inputs;                   /* alike for jobs that will need the same modules */
    unsigned modules;
    int attempts, deaths; /* renderers that it was sent to; those that died while working on it */
    int preemptions;      /* times that it was taken for quick, and had to make way */
    bool slow;            /* as last judged */
    void (*progress)(void *context, double fraction);
    void (*done)(void *context, struct pool_outcome *outcome); /* NULL once nobody waits for it */
    void *context;
    struct pool_outcome outcome;
};

TAILQ_HEAD(job_list, pool_job);

struct queue {
    struct job_list waiting;               /* oldest first */
    TAILQ_HEAD(client_list, client) known; /* most recently seen first */
    int length, client_count, active_clients;
    double clock;
};

/* The job is in no queue yet, and has no client. */
struct pool_job *pool_job_create(const struct pool_request *request, struct problem *problem);
void pool_job_destroy(struct pool_job *job);

/* Whether someone is watching the screen for it. */
bool pool_job_is_live(const struct pool_job *job);

void queue_init(struct queue *queue);
void queue_destroy(struct queue *queue);

/* A job is added once, then removed; it may be put back and removed again; and at last it is settled. */
bool queue_add(struct queue *queue, struct pool_job *job, uint64_t client);
void queue_remove(struct queue *queue, struct pool_job *job);
void queue_put_back(struct queue *queue, struct pool_job *job);
void queue_settle(struct queue *queue, struct pool_job *job);

/* Lower goes first. */
double queue_rank(const struct queue *queue, const struct pool_job *job);

/* Counts a renderer's time against the job's client. */
void queue_charge(struct queue *queue, const struct pool_job *job, double seconds);

/* The job to refuse when `newcomer` has made the queue too long: the newest of the client with the most. For
 * a quick newcomer, it is a slow job if there is one. */
struct pool_job *queue_victim(const struct queue *queue, struct pool_job *newcomer);
