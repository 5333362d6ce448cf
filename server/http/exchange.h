/* One request and its reply, as a route's handler sees them.
 *
 * A handler is the first of one or more steps. A step returns false with `problem` set; or true, having
 * either given a reply or named the next step. Steps run on different threads but never two at once, and the
 * exchange frees whatever they leave in it. */
#pragma once

#include <sys/queue.h>

#include "server/http/reply.h"
#include "server/pool/jobs.h"
#include "server/scenes/link.h"
#include "server/service.h"
#include "server/upload/submission.h"
#include "server/util/tasks.h"

struct exchange;
typedef bool exchange_step(struct exchange *exchange);

enum exchange_state {
    EXCHANGE_HEAD,      /* its headers are arriving */
    EXCHANGE_BODY,      /* its body is */
    EXCHANGE_WORKING,   /* its steps are running */
    EXCHANGE_STREAMING, /* the socket is a live view's */
    EXCHANGE_ANSWERED,  /* the reply is ready */
    EXCHANGE_SENDING,
};

/* What only the loop's own files touch. */
struct progress {
    struct connection *connection;
    enum exchange_state state;
    exchange_step *next;
    enum lane lane;
    struct pool_request job;
    bool wants_job, suspended, recorded;
    atomic_bool abandoned;
    uint64_t ticket;
    struct task task;
    struct buffer small_body;
    struct blob_writer large_body;
    size_t declared, received, held;
    double started;
    STAILQ_ENTRY(exchange) link;
};

struct exchange {
    struct service *service;
    struct arena arena;

    const char *method, *path;
    const struct route *route; /* NULL if none matches */
    const char *parameter;     /* what the route's {id} stands for, decoded */
    cJSON *query;              /* an object of strings, without `token` */
    const char *token;         /* from the query, or NULL */
    const struct link *link;   /* what let the request in, or NULL if no link did */
    const char *client;        /* an address */
    char request_id[65];
    struct span body;
    struct blob *body_blob; /* what holds the body, unless that is small. It may have no id yet */
    bool body_is_unpacked;  /* it was an encoded archive, and is now a pack */

    /* For steps to leave things to later ones. */
    struct submission submission;
    exchange_step *with_submission;
    struct parsed_scene *parsed;
    struct blob *files;
    struct pool_outcome outcome;
    bool scene_is_generated; /* so a pointer into it would mean nothing to the client */

    struct problem problem;
    struct reply reply;
    struct progress progress;
};

/* A request header, or NULL. */
const char *exchange_header(const struct exchange *exchange, const char *name);

/* A value of the query, or NULL. */
const char *exchange_query(const struct exchange *exchange, const char *name);

/* Whether a header such as If-None-Match, a list with commas, has this item; "W/" before it is ignored. */
bool exchange_header_lists(const struct exchange *exchange, const char *name, const char *item);

/* The same, but a weak tag matches nothing. */
bool exchange_header_lists_strongly(const struct exchange *exchange, const char *name, const char *item);

/* Who asks, for the jobs that a step waits for. */
struct requester exchange_requester(const struct exchange *exchange);

/* The body as JSON, which the caller deletes. */
cJSON *exchange_parse_body(struct exchange *exchange);

/* These name the next step, and return true. The second runs it only once the job has succeeded, with
 * `outcome` filled; it sets the request's client and callback, and borrows its blobs and JSON until then. */
bool exchange_then(struct exchange *exchange, enum lane lane, exchange_step *next);
bool exchange_after_job(struct exchange *exchange, const struct pool_request *job, enum lane lane,
                        exchange_step *next);

/* Adds the body to `submission`, by way of a renderer if it is an archive, and its plain fields to `query`.
 * Then runs `next` on the same lane. */
bool exchange_read_submission(struct exchange *exchange, exchange_step *next);
