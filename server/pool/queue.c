#include "server/pool/queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/ipc/message.h"
#include "protocol/limits.h"
#include "protocol/util/clock.h"

/* A live job goes ahead of others until its viewer has had this much more time than they have. */
#define LIVE_HEAD_START_SECONDS 0.1

#define TIE_BREAK_SECONDS 1e-3

/* Beyond this many, clients with no job are forgotten. */
#define REMEMBERED_CLIENTS (2 * LIMIT_VIEWERS)

/* Rough costs, only to tell quick jobs from slow ones. */
#define SECONDS_A_PIXEL 40e-9
#define SECONDS_A_SAMPLE 300e-9
#define SECONDS_A_BYTE 20e-9

/* Options count by their names: `trace` calls for a module, and another azimuth does not. */
static uint64_t inputs_of(const struct job *job) {
    struct hasher hasher;
    hasher_init(&hasher);
    hasher_add(&hasher, &job->kind, sizeof job->kind);
    hasher_add(&hasher, &job->scene, sizeof job->scene);
    hasher_add(&hasher, &job->files, sizeof job->files);
    for (const cJSON *option = job->options ? job->options->child : NULL; option; option = option->next)
        if (option->string)
            hasher_add(&hasher, option->string, strlen(option->string) + 1);
    uint64_t inputs;
    struct digest digest = hasher_finish(&hasher);
    memcpy(&inputs, digest.bytes, sizeof inputs);
    return inputs;
}

static double size_of(const struct blob *blob) {
    return blob ? (double)blob->bytes.size : 0;
}

static uint64_t affinity_of(const struct pool_request *request) {
    const struct blob *blob = request->files ? request->files : request->scene;
    uint64_t affinity = request->affinity;
    if (!affinity && blob)
        memcpy(&affinity, blob->id.bytes, sizeof affinity);
    return affinity;
}

struct pool_job *pool_job_create(const struct pool_request *request, struct problem *problem) {
    struct pool_job *job = calloc(1, sizeof *job);
    if (!job) {
        problem_set(problem, 503, "the server is out of memory; try again later");
        return NULL;
    }
    job->affinity = affinity_of(request);
    job->kind = request->job.kind;
    job->video = job->kind == JOB_FRAME && request->job.frame.codec == CODEC_H264;
    job->scene = blob_retain(request->scene);
    job->files = blob_retain(request->files);
    job->submitted = clock_seconds();
    job->draw_seconds = request->pixels * SECONDS_A_PIXEL;
    job->load_seconds = (size_of(job->scene) + size_of(job->files)) * SECONDS_A_BYTE;
    job->modules = request->modules;
    const struct job_frame *frame = &request->job.frame;
    if (job->kind == JOB_FRAME && frame->samples) {
        job->draw_seconds = (double)frame->width * frame->height * frame->samples * SECONDS_A_SAMPLE;
        job->modules |= MODULE_BIT(MODULE_TRACE);
    }
    job->progress = request->progress;
    job->done = request->done;
    job->context = request->context;

    struct message message = {.type = MESSAGE_JOB, .job = request->job};
    message.job.scene = job->scene ? job->scene->id : (struct digest){0};
    message.job.files = job->files ? job->files->id : (struct digest){0};
    job->inputs = inputs_of(&message.job);
    if (message_encode(&message, &job->message))
        return job;
    pool_job_destroy(job);
    problem_set(problem, 422, "a job's camera and options must be in range and take under %zu KiB",
                LIMIT_MESSAGE_BYTES / KIB);
    return NULL;
}

void pool_job_destroy(struct pool_job *job) {
    buffer_destroy(&job->message);
    blob_release(job->scene);
    blob_release(job->files);
    blob_release(job->outcome.body);
    cJSON_Delete(job->outcome.result.info);
    free(job);
}

bool pool_job_is_live(const struct pool_job *job) {
    return job->kind == JOB_FRAME || job->kind == JOB_PICK || job->kind == JOB_QUERY;
}

void queue_init(struct queue *queue) {
    *queue = (struct queue){0};
    TAILQ_INIT(&queue->waiting);
    TAILQ_INIT(&queue->known);
}

void queue_destroy(struct queue *queue) {
    for (struct client *client = TAILQ_FIRST(&queue->known), *next; client; client = next) {
        next = TAILQ_NEXT(client, link);
        free(client);
    }
    queue_init(queue);
}

/* Takes the client's record out of the list, or makes one. */
static struct client *unlist_client(struct queue *queue, uint64_t id) {
    struct client *stalest = NULL;
    for (struct client *client = TAILQ_FIRST(&queue->known); client; client = TAILQ_NEXT(client, link)) {
        if (client->id == id) {
            TAILQ_REMOVE(&queue->known, client, link);
            return client;
        }
        if (!client->jobs)
            stalest = client;
    }
    struct client *record = queue->client_count >= REMEMBERED_CLIENTS ? stalest : NULL;
    if (record)
        TAILQ_REMOVE(&queue->known, record, link);
    else if ((record = malloc(sizeof *record)))
        queue->client_count++;
    if (record)
        *record = (struct client){.id = id};
    return record;
}

bool queue_add(struct queue *queue, struct pool_job *job, uint64_t client) {
    job->client = unlist_client(queue, client);
    if (!job->client)
        return false;
    TAILQ_INSERT_HEAD(&queue->known, job->client, link);
    if (job->client->jobs++ == 0)
        queue->active_clients++;
    TAILQ_INSERT_TAIL(&queue->waiting, job, link);
    job->client->waiting++;
    queue->length++;
    return true;
}

void queue_remove(struct queue *queue, struct pool_job *job) {
    TAILQ_REMOVE(&queue->waiting, job, link);
    job->client->waiting--;
    queue->length--;
}

void queue_put_back(struct queue *queue, struct pool_job *job) {
    TAILQ_INSERT_HEAD(&queue->waiting, job, link);
    job->client->waiting++;
    queue->length++;
}

void queue_settle(struct queue *queue, struct pool_job *job) {
    if (--job->client->jobs == 0)
        queue->active_clients--;
    job->client = NULL;
}

double queue_rank(const struct queue *queue, const struct pool_job *job) {
    /* Jobs that are running have not been charged yet, but should not let their client take every renderer.
     */
    int running = job->client->jobs - job->client->waiting;
    double tally = fmax(job->client->tally, queue->clock) + running * TIE_BREAK_SECONDS;
    /* Many people can share an address. Taking turns between its scenes keeps one of them from a long wait.
     */
    if (job->affinity == job->client->last_affinity)
        tally += TIE_BREAK_SECONDS;
    return pool_job_is_live(job) ? tally - LIVE_HEAD_START_SECONDS : tally;
}

void queue_charge(struct queue *queue, const struct pool_job *job, double seconds) {
    job->client->tally = fmax(job->client->tally, queue->clock) + seconds;
    queue->clock += seconds / queue->active_clients;
}

static struct pool_job *slow_victim(const struct queue *queue) {
    struct pool_job *victim = NULL;
    for (struct pool_job *job = TAILQ_FIRST(&queue->waiting); job; job = TAILQ_NEXT(job, link))
        if (job->slow && (!victim || job->client->waiting >= victim->client->waiting))
            victim = job;
    return victim;
}

struct pool_job *queue_victim(const struct queue *queue, struct pool_job *newcomer) {
    struct pool_job *victim = newcomer->slow ? NULL : slow_victim(queue);
    if (victim)
        return victim;
    /* Taking from a client that has only one more would just swap their places. */
    victim = newcomer;
    for (struct pool_job *job = TAILQ_FIRST(&queue->waiting); job; job = TAILQ_NEXT(job, link))
        if (job->client->waiting > newcomer->client->waiting &&
            job->client->waiting >= victim->client->waiting)
            victim = job;
    return victim;
}
