/* The state of the event loop, shared by the files that make it up. Only its thread may touch any of it, but
 * for loop_post. */
#pragma once

#include <netinet/in.h>
#include <pthread.h>
#include <sys/queue.h>

#include <microhttpd.h>

#include "protocol/util/buffer.h"
#include "server/service.h"

struct exchange;

enum phase {
    PHASE_SERVING,
    PHASE_LEAVING,  /* not ready, so that a proxy turns away, but serving still */
    PHASE_DRAINING, /* finishing what is under way and refusing the rest */
};

struct connection {
    struct loop *loop;
    struct MHD_Connection *mhd; /* NULL while it lingers */
    int socket;
    int duplicate;             /* keeps the socket open for lingering; or -1 */
    struct exchange *exchange; /* the request under way, or NULL */
    double deadline;           /* when it is cut off; INFINITY while it waits for us */
    double idle_since;
    uint64_t acknowledged; /* by the client in all, as of the last look */
    bool cut;
    char address[INET6_ADDRSTRLEN];
    LIST_ENTRY(connection) link;
};

struct loop {
    struct service *service;
    struct MHD_Daemon *daemon;
    int epoll, wake, signals;
    enum phase phase;
    double phase_ends;

    LIST_HEAD(, connection) connections;
    size_t connection_count; /* without those that were cut */
    double next_deadline;    /* no connection's is sooner */

    size_t exchange_count;
    size_t held_bytes;
    uint64_t next_request_id;

    pthread_mutex_t lock; /* guards the next */
    STAILQ_HEAD(, exchange) posted;
};

/* Any thread: hands an exchange back to the loop, which calls exchange_advance. */
void loop_post(struct loop *loop, struct exchange *exchange);

/* connection.c: deadlines, the cap, and clients that leave. */

void connection_notify(void *loop, struct MHD_Connection *mhd, void **context,
                       enum MHD_ConnectionNotificationCode code);
void connection_set_deadline(struct connection *connection, double deadline);

/* The client has --read-timeout to take a reply, and more for each byte that it does take. */
void connection_start_sending(struct connection *connection);

/* Between requests. */
void connection_rest(struct connection *connection);

/* libmicrohttpd does not notice when the client of a suspended connection leaves, so the loop looks out. */
void connection_watch(struct connection *connection, bool watched);
void connection_handle_event(struct connection *connection);

/* Closing a socket with unread input resets it, and a client that is still sending then never sees the reply.
 * After this call its input is read and dropped, for a while, once libmicrohttpd is done with it. */
void connection_linger(struct connection *connection);

/* Cuts off those whose deadline is not after `now`. With INFINITY, that is all of them. */
void connections_expire(struct loop *loop, double now);

/* intake.c: libmicrohttpd's callbacks for a request. */

void *intake_begin(void *loop, const char *target, struct MHD_Connection *mhd);
enum MHD_Result intake_receive(void *loop, struct MHD_Connection *mhd, const char *path, const char *method,
                               const char *version, const char *data, size_t *size, void **context);
void intake_end(void *loop, struct MHD_Connection *mhd, void **context, enum MHD_RequestTerminationCode code);

/* Tells a client that is about to be cut off why, if it is in the midst of a request. */
void intake_time_out(struct exchange *exchange);

/* body.c: what comes after the head. Each of these may set the exchange's problem. */

bool body_check_framing(struct exchange *exchange);
bool body_check_coding(struct exchange *exchange);

/* Whether a body of this size in all, of which `more` is still to be kept, may be taken. */
bool body_check_size(struct exchange *exchange, size_t size, size_t more);
bool body_keep(struct exchange *exchange, struct span bytes);

/* Sets the exchange's `body`, and names its first step. */
bool body_finish(struct exchange *exchange);

/* exchange.c: the steps of a request. */

/* NULL without memory. */
struct exchange *exchange_create(struct connection *connection);

/* Runs steps until one must wait or the reply is ready. */
void exchange_advance(struct exchange *exchange);

/* The client has left: no further step is run, and a job is withdrawn. */
void exchange_abandon(struct exchange *exchange);

/* 503 unless this many more bytes may be held in memory. */
bool exchange_may_hold(struct exchange *exchange, size_t size);
void exchange_hold(struct exchange *exchange, size_t size);

/* Writes the request's line in the log and counts it, once. */
void exchange_record(struct exchange *exchange, int status);
void exchange_destroy(struct exchange *exchange);
