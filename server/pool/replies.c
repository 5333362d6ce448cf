/* What a renderer says. It has read strangers' files, so nothing is believed until it is checked. */
#include "protocol/ipc/wire.h"
#include "protocol/json/json.h"
#include "protocol/limits.h"
#include "server/pool/internal.h"

static void on_ready(struct pool *pool, struct worker *worker, const struct message_ready *ready,
                     double now) {
    for (unsigned i = 0; !pool->started && i < ready->warnings.count; i++)
        pool_report(pool, true, "%s", ready->warnings.text[i]);
    struct problem problem = ready->problem;
    if (problem.status || !devices_admit(pool, worker, &ready->info, &problem)) {
        devices_note_failure(pool, worker);
        worker_fail_to_start(pool, worker, &problem, now);
        return;
    }
    worker->modules |= ready->modules;
    pool->failed_starts = 0;
    pool->started = true;
    worker_rest(pool, worker, now);
    pthread_cond_broadcast(&pool->changed);
}

static void on_progress(struct worker *worker, double fraction, double now) {
    if (!worker->loaded)
        warmth_note_loaded(worker, now);
    worker->loaded = true;
    if (worker->job->done && worker->job->progress)
        worker->job->progress(worker->job->context, fraction);
}

static void on_need(struct pool *pool, struct worker *worker, const struct digest *id) {
    const struct blob *brought[] = {worker->job->scene, worker->job->files};
    for (size_t i = 0; i < COUNT_OF(brought); i++) {
        if (brought[i] && digest_equal(&brought[i]->id, id)) {
            worker_send_blob(worker, brought[i], NULL);
            return;
        }
    }
    loader_start(pool, worker, id);
}

static bool media_suits(enum job_kind kind, enum media media) {
    static const unsigned allowed[] = {
        [JOB_PICTURE] = 1U << MEDIA_PNG | 1U << MEDIA_JPEG | 1U << MEDIA_WEBP | 1U << MEDIA_NPY |
                        1U << MEDIA_ZIP | 1U << MEDIA_MP4,
        [JOB_FRAME] = 1U << MEDIA_PNG | 1U << MEDIA_JPEG | 1U << MEDIA_H264,
        [JOB_PICK] = 1U << MEDIA_JSON,
        [JOB_QUERY] = 1U << MEDIA_JSON,
        [JOB_CHECK] = 1U << MEDIA_NONE,
        [JOB_DESCRIBE] = 1U << MEDIA_JSON,
        [JOB_UNPACK] = 1U << MEDIA_PACK,
        [JOB_DRAKE] = 1U << MEDIA_PNG | 1U << MEDIA_TIFF,
    };
    return allowed[kind] >> media & 1;
}

/* False if the result is not one that this job can have. */
static bool accept_result(struct pool_job *job, const struct job_result *result, struct blob *body) {
    bool has_body = !result->problem.status && result->media != MEDIA_NONE;
    if (has_body != (body != NULL) || (!result->problem.status && !media_suits(job->kind, result->media)))
        return false;
    cJSON *info = NULL;
    if (has_body && result->media == MEDIA_JSON) {
        struct problem ignored;
        info = body->bytes.size <= LIMIT_INFO_BYTES ? json_parse(body->bytes, &ignored) : NULL;
        if (!cJSON_IsObject(info)) {
            cJSON_Delete(info);
            return false;
        }
    }
    job->outcome.result = *result;
    job->outcome.result.info = info;
    job->outcome.body = info ? NULL : blob_retain(body);
    return true;
}

/* False if the renderer was started with those modules, as the job would then go round for ever. */
static bool on_missing_modules(struct pool *pool, struct worker *worker, unsigned modules, double now) {
    if (modules & worker->modules)
        return false;
    struct pool_job *job = worker_take_job(pool, worker, now);
    job->modules |= modules;
    supply_remember_modules(pool, job);
    if (job->done)
        queue_put_back(&pool->queue, job);
    else
        pool_finish(pool, job);
    worker_rest(pool, worker, now);
    return true;
}

static bool on_result(struct pool *pool, struct worker *worker, const struct job_result *result,
                      struct blob *body, double now) {
    if (result->device_lost) {
        pool_report(pool, true, "renderer %d lost its device, and is replaced", (int)worker->pid);
        worker_on_death(pool, worker, true, now);
        return true;
    }
    if (result->missing_modules)
        return on_missing_modules(pool, worker, result->missing_modules, now);
    if (!accept_result(worker->job, result, body))
        return false;
    pool->stats.cache_hits += result->cache_hits;
    pool->stats.cache_misses += result->cache_misses;
    pool->stats.models_parsed += result->models_parsed;
    if (!result->problem.status)
        warmth_note_finished(pool, worker, result->cache_added, now);
    pool_finish(pool, worker_take_job(pool, worker, now));
    worker->failures = 0;
    worker_rest(pool, worker, now);
    return true;
}

/* Takes the descriptor. False if the renderer had no business saying this now. */
static bool on_message(struct pool *pool, struct worker *worker, const struct message *message, int fd,
                       double now) {
    struct blob *body = fd < 0 ? NULL : blob_adopt(fd, LIMIT_REPLY_BYTES);
    bool working = worker->state == WORKER_BUSY && !worker->loading;
    bool proper = true;
    if (message->type == MESSAGE_READY && worker->state == WORKER_STARTING)
        on_ready(pool, worker, &message->ready, now);
    else if (message->type == MESSAGE_NEED && working)
        on_need(pool, worker, &message->need);
    else if (message->type == MESSAGE_PROGRESS && working)
        on_progress(worker, message->progress, now);
    else
        proper = message->type == MESSAGE_RESULT && working &&
                 on_result(pool, worker, &message->result, body, now);
    blob_release(body);
    return proper;
}

void worker_on_readable(struct pool *pool, struct worker *worker, double now) {
    struct message message;
    int fd;
    enum wire_status status = wire_receive(worker->socket, &message, &fd);
    if (status == WIRE_MESSAGE) {
        if (!on_message(pool, worker, &message, fd, now))
            status = WIRE_MALFORMED;
        message_destroy(&message);
    }
    if (status == WIRE_MALFORMED)
        pool_report(pool, true, "renderer %d broke the protocol", (int)worker->pid);
    if (status != WIRE_MESSAGE && status != WIRE_EMPTY)
        worker_on_death(pool, worker, status != WIRE_UNREAD, now);
}
