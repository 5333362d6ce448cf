/* The reply to a request. Those of these that return bool suit the end of a step: they fail only for want of
 * memory, with the exchange's problem set. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/problem.h"
#include "protocol/util/buffer.h"
#include "protocol/util/digest.h"

struct exchange;

struct header {
    const char *name, *value;
    bool on_success; /* dropped if the request fails after all */
    struct header *next;
};

struct reply {
    int status;
    struct header *headers; /* in the exchange's arena */
    bool cross_origin;      /* they let another origin read it */
    struct span body;
    struct buffer text; /* what `body` points to, if the reply owns it */
};

/* Whatever in the value is not printable ASCII is percent-encoded, so that a client's text stays text. The
 * first is for a successful reply only; the second goes with a problem too. */
void reply_header(struct exchange *exchange, const char *name, const char *format, ...) PRINTF_LIKE(3, 4);
void reply_header_always(struct exchange *exchange, const char *name, const char *value);
void reply_warnings(struct exchange *exchange, const struct warnings *warnings);

/* The body must last as long as the exchange. `type` is NULL if there is no body. */
bool reply_bytes(struct exchange *exchange, int status, const char *type, struct span body);
bool reply_empty(struct exchange *exchange, int status);

/* With what was written to `reply.text`. */
bool reply_text(struct exchange *exchange, int status, const char *type);

/* Takes `json`. If that is NULL or `complete` is false, memory ran out while it was built. */
bool reply_json(struct exchange *exchange, int status, cJSON *json, bool complete);

struct etag {
    char text[40]; /* with its quotes */
};

struct etag etag_of_digest(struct digest digest);
struct etag etag_of_version(int64_t version);

/* Sets the ETag. Returns true, having replied 304, if the client has that version. */
bool reply_if_unchanged(struct exchange *exchange, struct etag etag);

/* Takes back the ETag, for a reply that the same request might not get again. */
void reply_forbid_caching(struct exchange *exchange);

/* Replaces any reply by the exchange's problem. */
void reply_problem(struct exchange *exchange);

/* On the loop. The first is the usual way. The second writes to the socket itself, for the times when
 * libmicrohttpd takes no reply; the connection must close after it. */
bool reply_queue(struct exchange *exchange);
void reply_interrupt(struct exchange *exchange);
