#include "server/http/exchange.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/json/json.h"
#include "protocol/util/clock.h"
#include "server/http/loop.h"
#include "server/http/routes.h"
#include "server/util/log.h"
#include "server/util/metrics.h"

/* What nginx taught logs to say of a client that left before its reply. */
enum { STATUS_CLIENT_LEFT = 499 };

static struct loop *loop_of(const struct exchange *exchange) {
    return exchange->progress.connection->loop;
}

struct exchange *exchange_create(struct connection *connection) {
    struct exchange *exchange = calloc(1, sizeof *exchange);
    if (!exchange)
        return NULL;
    struct loop *loop = connection->loop;
    exchange->service = loop->service;
    exchange->client = connection->address;
    exchange->progress.connection = connection;
    exchange->progress.started = clock_seconds();
    snprintf(exchange->request_id, sizeof exchange->request_id, "%016" PRIx64, loop->next_request_id++);
    connection->exchange = exchange;
    loop->exchange_count++;
    return exchange;
}

void exchange_record(struct exchange *exchange, int status) {
    if (exchange->progress.recorded)
        return;
    exchange->progress.recorded = true;
    const struct route *route = exchange->route;
    double seconds = clock_seconds() - exchange->progress.started;
    metrics_count_request(route ? route->method : "other", route ? route->path : "other", status, seconds);
    /* The query stays out of the log, since it may hold a link. */
    const struct log_field fields[] = {
        {"id", exchange->request_id, 0},
        {"client", exchange->client, 0},
        {"method", exchange->method ? exchange->method : "", 0},
        {"path", exchange->path ? exchange->path : "", 0},
        {"status", NULL, status},
        {"bytes", NULL, (double)exchange->reply.body.size},
        {"ms", NULL, round(seconds * 1e4) / 10},
        {exchange->problem.status ? "detail" : NULL, exchange->problem.detail, 0},
    };
    log_event(status >= 500 ? LEVEL_WARNING : LEVEL_INFO, "request", fields, COUNT_OF(fields));
}

void exchange_destroy(struct exchange *exchange) {
    struct progress *progress = &exchange->progress;
    exchange_record(exchange,
                    progress->state == EXCHANGE_SENDING ? exchange->reply.status : STATUS_CLIENT_LEFT);
    loop_of(exchange)->exchange_count--;
    loop_of(exchange)->held_bytes -= progress->held;
    progress->connection->exchange = NULL;
    buffer_destroy(&progress->small_body);
    blob_writer_discard(&progress->large_body);
    buffer_destroy(&exchange->reply.text);
    outcome_destroy(&exchange->outcome);
    submission_destroy(&exchange->submission);
    parsed_release(exchange->parsed);
    blob_release(exchange->files);
    blob_release(exchange->body_blob);
    cJSON_Delete(exchange->query);
    arena_destroy(&exchange->arena);
    free(exchange);
}

bool exchange_may_hold(struct exchange *exchange, size_t size) {
    size_t limit = LIMIT_HELD_UPLOADS * exchange->service->settings.max_upload;
    if (limit < LIMIT_HELD_BYTES)
        limit = LIMIT_HELD_BYTES;
    /* So that large uploads, waiting for slow jobs, do not keep small ones out. */
    size_t wanted = exchange->progress.held + size;
    if (exchange->progress.declared <= LIMIT_MODEST_BODY_BYTES && wanted <= LIMIT_MODEST_BODY_BYTES)
        limit += LIMIT_HELD_MODEST_BYTES;
    size_t held = loop_of(exchange)->held_bytes;
    return held + size <= limit || held == exchange->progress.held ||
           problem_set(&exchange->problem, 503,
                       "other requests hold the %zu MiB that are set aside for bodies; try again shortly",
                       limit / MIB);
}

void exchange_hold(struct exchange *exchange, size_t size) {
    exchange->progress.held += size;
    loop_of(exchange)->held_bytes += size;
}

bool exchange_then(struct exchange *exchange, enum lane lane, exchange_step *next) {
    exchange->progress.next = next;
    exchange->progress.lane = lane;
    return true;
}

bool exchange_after_job(struct exchange *exchange, const struct pool_request *job, enum lane lane,
                        exchange_step *next) {
    exchange->progress.job = *job;
    exchange->progress.wants_job = true;
    return exchange_then(exchange, lane, next);
}

static void run_step(struct exchange *exchange) {
    exchange_step *step = exchange->progress.next;
    exchange->progress.next = NULL;
    /* A step that succeeds may have met problems on its way. */
    if (!exchange->progress.abandoned && step(exchange))
        exchange->problem.status = 0;
}

static void run_task(void *context) {
    struct exchange *exchange = context;
    run_step(exchange);
    loop_post(loop_of(exchange), exchange);
}

static void finish_job(void *context, struct pool_outcome *outcome) {
    struct exchange *exchange = context;
    outcome_keep(&exchange->outcome, outcome);
    exchange->problem = outcome->result.problem;
    loop_post(loop_of(exchange), exchange);
}

struct requester exchange_requester(const struct exchange *exchange) {
    struct requester requester = {.left = &exchange->progress.abandoned};
    struct digest client = digest_of(exchange->client, strlen(exchange->client));
    memcpy(&requester.client, client.bytes, sizeof requester.client);
    return requester;
}

/* Jobs are submitted from the loop, so that it always knows the ticket of a client that leaves. */
static bool submit_job(struct exchange *exchange) {
    struct progress *progress = &exchange->progress;
    progress->job.client = exchange_requester(exchange).client;
    progress->job.done = finish_job;
    progress->job.context = exchange;
    progress->wants_job = false;
    outcome_destroy(&exchange->outcome);
    struct problem refusal;
    if (!exchange_may_hold(exchange, 0))
        return false;
    progress->ticket = pool_submit(exchange->service->pool, &progress->job, &refusal);
    if (!progress->ticket)
        exchange->problem = refusal;
    return progress->ticket != 0;
}

static void set_suspended(struct progress *progress, bool suspended) {
    if (progress->suspended == suspended)
        return;
    progress->suspended = suspended;
    connection_watch(progress->connection, suspended);
    if (suspended)
        MHD_suspend_connection(progress->connection->mhd);
    else
        MHD_resume_connection(progress->connection->mhd);
}

/* Returns true if the exchange is now in other hands, which will post it back. */
static bool start_step(struct exchange *exchange) {
    struct progress *progress = &exchange->progress;
    if (progress->wants_job)
        return submit_job(exchange);
    if (progress->lane == LANE_LOOP) {
        run_step(exchange);
        return progress->state == EXCHANGE_STREAMING;
    }
    progress->task = (struct task){.run = run_task, .context = exchange};
    tasks_submit(exchange->service->lanes[progress->lane], &progress->task);
    return true;
}

void exchange_advance(struct exchange *exchange) {
    struct progress *progress = &exchange->progress;
    if (progress->ticket && progress->next && progress->lane != LANE_LOOP && exchange->outcome.body)
        exchange_hold(exchange, exchange->outcome.body->bytes.size);
    progress->ticket = 0;
    while (progress->next && !exchange->problem.status && !progress->abandoned) {
        if (start_step(exchange)) {
            set_suspended(progress, true);
            return;
        }
    }
    if (progress->state != EXCHANGE_STREAMING)
        progress->state = EXCHANGE_ANSWERED;
    set_suspended(progress, false);
}

void exchange_abandon(struct exchange *exchange) {
    struct progress *progress = &exchange->progress;
    if (progress->state != EXCHANGE_WORKING)
        return;
    progress->abandoned = true;
    if (progress->ticket && pool_cancel(exchange->service->pool, progress->ticket))
        exchange_advance(exchange);
}
