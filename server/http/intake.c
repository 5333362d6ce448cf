/* A request's way in: its head is judged before any of its body is kept. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "protocol/util/clock.h"
#include "server/http/access.h"
#include "server/http/loop.h"
#include "server/http/routes.h"
#include "server/http/target.h"

static double read_timeout(const struct exchange *exchange) {
    return exchange->service->settings.read_timeout;
}

void *intake_begin(void *loop, const char *target, struct MHD_Connection *mhd) {
    (void)loop;
    struct connection *connection =
        MHD_get_connection_info(mhd, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    struct exchange *exchange = connection ? exchange_create(connection) : NULL;
    if (!exchange)
        return NULL;
    connection_set_deadline(connection, fmin(connection->deadline, clock_seconds() + read_timeout(exchange)));
    /* Read here, since libmicrohttpd's own decoding turns %2F into a slash and stops at %00. */
    target_read(exchange, target);
    return exchange;
}

static void identify(struct exchange *exchange) {
    const char *id = exchange_header(exchange, "X-Request-Id");
    size_t length = id ? strspn(id, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.:") : 0;
    if (length && length < sizeof exchange->request_id && !id[length])
        memcpy(exchange->request_id, id, length + 1);

    /* Only the last address was written by our own proxy; a client can invent the others. */
    const char *forwarded =
        exchange->service->settings.behind_proxy ? exchange_header(exchange, "X-Forwarded-For") : NULL;
    const char *comma = forwarded ? strrchr(forwarded, ',') : NULL;
    if (comma)
        forwarded = comma + 1 + strspn(comma + 1, " ");
    const char *client = forwarded ? arena_printf(&exchange->arena, "%.64s", forwarded) : NULL;
    if (client)
        exchange->client = client;
}

static size_t declared_size(const struct exchange *exchange) {
    const char *length = exchange_header(exchange, "Content-Length");
    return length ? strtoull(length, NULL, 10) : 0;
}

static bool check_head(struct exchange *exchange) {
    struct MHD_Connection *mhd = exchange->progress.connection->mhd;
    if (MHD_get_connection_info(mhd, MHD_CONNECTION_INFO_REQUEST_HEADER_SIZE)->header_size > LIMIT_HEAD_BYTES)
        return problem_set(&exchange->problem, 431, "the request's line and headers may take %zu bytes",
                           LIMIT_HEAD_BYTES);
    return body_check_framing(exchange) && !exchange->problem.status;
}

static bool check_capacity(struct exchange *exchange) {
    const struct loop *loop = exchange->progress.connection->loop;
    if (exchange->route->access == ACCESS_OPEN)
        return true;
    if (loop->phase == PHASE_DRAINING)
        return problem_set(&exchange->problem, 503, "this server is stopping; try again");
    return loop->connection_count <= LIMIT_CONNECTIONS ||
           problem_set(&exchange->problem, 503, "all %d connections are busy; try again shortly",
                       LIMIT_CONNECTIONS);
}

static bool admit(struct exchange *exchange) {
    access_add_cors_headers(exchange);
    size_t size = exchange->progress.declared = declared_size(exchange);
    return check_head(exchange) && routes_match(exchange) && access_check(exchange) &&
           check_capacity(exchange) && body_check_coding(exchange) && body_check_size(exchange, size, size);
}

static enum MHD_Result send_reply(struct exchange *exchange) {
    struct progress *progress = &exchange->progress;
    if (progress->abandoned)
        return MHD_NO;
    if (exchange->problem.status)
        reply_problem(exchange);
    exchange_hold(exchange, exchange->reply.body.size);
    connection_start_sending(progress->connection);
    progress->state = EXCHANGE_SENDING;
    return reply_queue(exchange) ? MHD_YES : MHD_NO;
}

static void interrupt(struct exchange *exchange) {
    reply_problem(exchange);
    reply_interrupt(exchange);
    exchange_record(exchange, exchange->problem.status);
    exchange->progress.state = EXCHANGE_SENDING;
}

static enum MHD_Result receive_head(struct exchange *exchange, const char *method) {
    struct connection *connection = exchange->progress.connection;
    exchange->method = arena_printf(&exchange->arena, "%.16s", method);
    if (!exchange->method)
        return MHD_NO;
    identify(exchange);
    exchange->progress.state = EXCHANGE_BODY;
    connection_set_deadline(connection, clock_seconds() + read_timeout(exchange));
    if (admit(exchange))
        return MHD_YES;
    /* Replying now closes the connection, so a small body that is on its way anyhow is waited for. */
    bool small = exchange->progress.declared <= LIMIT_SMALL_BODY_BYTES &&
                 !exchange_header(exchange, "Expect") && !exchange_header(exchange, "Transfer-Encoding");
    if (small && exchange->problem.status != 413 && connection->loop->connection_count <= LIMIT_CONNECTIONS)
        return MHD_YES;
    connection_linger(connection);
    return send_reply(exchange);
}

static enum MHD_Result receive_body(struct exchange *exchange, const char *data, size_t size) {
    struct progress *progress = &exchange->progress;
    /* Each byte buys time, but a quick start cannot be saved up to pay for a trickle later. */
    double earned = progress->connection->deadline + (double)size / LIMIT_SLOWEST_BYTES_A_SECOND;
    connection_set_deadline(progress->connection, fmin(earned, clock_seconds() + read_timeout(exchange)));
    progress->received += size;
    if (exchange->problem.status)
        return MHD_YES;
    if (body_check_size(exchange, progress->received, size) &&
        body_keep(exchange, (struct span){(const uint8_t *)data, size})) {
        exchange_hold(exchange, size);
        return MHD_YES;
    }
    connection_linger(progress->connection);
    interrupt(exchange);
    return MHD_NO;
}

static enum MHD_Result start_work(struct exchange *exchange) {
    struct progress *progress = &exchange->progress;
    if (!exchange->problem.status)
        body_finish(exchange);
    progress->state = EXCHANGE_WORKING;
    progress->connection->deadline = INFINITY;
    exchange_advance(exchange);
    return progress->suspended ? MHD_YES : send_reply(exchange);
}

enum MHD_Result intake_receive(void *loop, struct MHD_Connection *mhd, const char *path, const char *method,
                               const char *version, const char *data, size_t *size, void **context) {
    (void)loop, (void)mhd, (void)path, (void)version;
    struct exchange *exchange = *context;
    size_t received = *size;
    *size = 0;
    if (!exchange)
        return MHD_NO;
    switch (exchange->progress.state) {
    case EXCHANGE_HEAD:
        return receive_head(exchange, method);
    case EXCHANGE_BODY:
        return received ? receive_body(exchange, data, received) : start_work(exchange);
    case EXCHANGE_ANSWERED:
        return send_reply(exchange);
    default:
        return MHD_NO;
    }
}

void intake_time_out(struct exchange *exchange) {
    if (exchange->progress.state > EXCHANGE_BODY)
        return;
    problem_set(&exchange->problem, 408,
                "the request came too slowly: its head may take %g s, and its body may fall that far behind "
                "%zu KiB a second",
                read_timeout(exchange), LIMIT_SLOWEST_BYTES_A_SECOND / KIB);
    interrupt(exchange);
}

void intake_end(void *loop, struct MHD_Connection *mhd, void **context,
                enum MHD_RequestTerminationCode code) {
    (void)loop, (void)mhd, (void)code;
    struct exchange *exchange = *context;
    *context = NULL;
    if (!exchange)
        return;
    connection_rest(exchange->progress.connection);
    exchange_destroy(exchange);
}
