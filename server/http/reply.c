#include "server/http/reply.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>

#include "protocol/json/json.h"
#include "server/http/exchange.h"
#include "server/http/loop.h"

/* Proxies refuse a reply whose headers pass 4 KiB. */
enum { WARNING_BYTES = 2500 };

static const char *escape(struct arena *arena, const char *text) {
    char *escaped = arena_alloc(arena, strlen(text) + 1, 3), *out = escaped;
    for (const unsigned char *at = (const unsigned char *)text; escaped && *at; at++) {
        if (*at < ' ' || *at > '~')
            out += sprintf(out, "%%%02X", *at);
        else
            *out++ = (char)*at;
    }
    return escaped;
}

/* Returns the length of the value as it will be sent. Without memory the header is left out. */
static size_t add_header(struct exchange *exchange, const char *name, const char *value, bool on_success) {
    struct header *header = ARENA_NEW(&exchange->arena, struct header, 1), **last = &exchange->reply.headers;
    value = escape(&exchange->arena, value);
    if (!header || !value || !*value)
        return 0;
    *header = (struct header){name, value, on_success, NULL};
    while (*last)
        last = &(*last)->next;
    *last = header;
    return strlen(value);
}

void reply_header(struct exchange *exchange, const char *name, const char *format, ...) {
    char value[1024];
    va_list args;
    va_start(args, format);
    vsnprintf(value, sizeof value, format, args);
    va_end(args);
    add_header(exchange, name, value, true);
}

void reply_header_always(struct exchange *exchange, const char *name, const char *value) {
    add_header(exchange, name, value, false);
}

void reply_warnings(struct exchange *exchange, const struct warnings *warnings) {
    unsigned sent = 0;
    for (size_t size = 0; sent < warnings->count && size < WARNING_BYTES; sent++)
        size += add_header(exchange, "Porthole-Warning", warnings->text[sent], true);
    if (sent < warnings->count)
        reply_header(exchange, "Porthole-Warning", "and %u more", warnings->count - sent);
}

bool reply_bytes(struct exchange *exchange, int status, const char *type, struct span body) {
    exchange->reply.status = status;
    exchange->reply.body = body;
    if (type)
        add_header(exchange, "Content-Type", type, true);
    return true;
}

bool reply_empty(struct exchange *exchange, int status) {
    return reply_bytes(exchange, status, NULL, (struct span){0});
}

bool reply_text(struct exchange *exchange, int status, const char *type) {
    const struct buffer *text = &exchange->reply.text;
    if (text->failed)
        return problem_out_of_memory(&exchange->problem);
    return reply_bytes(exchange, status, type, (struct span){text->data, text->size});
}

static void print_json(cJSON *json, bool complete, struct buffer *text) {
    text->failed = !json || !complete || !json_print(json, text) || !buffer_append(text, "\n", 1);
    cJSON_Delete(json);
}

bool reply_json(struct exchange *exchange, int status, cJSON *json, bool complete) {
    print_json(json, complete, &exchange->reply.text);
    return reply_text(exchange, status, "application/json");
}

struct etag etag_of_digest(struct digest digest) {
    struct etag etag;
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(&digest, hex);
    snprintf(etag.text, sizeof etag.text, "\"%.32s\"", hex);
    return etag;
}

struct etag etag_of_version(int64_t version) {
    struct etag etag;
    snprintf(etag.text, sizeof etag.text, "\"%jd\"", (intmax_t)version);
    return etag;
}

/* A script's fetch() adds both "no-cache" headers by itself to any request with If-None-Match, meaning only
 * to get past its own cache. One that comes alone is a person's wish for a fresh reply. */
static bool wants_fresh(const struct exchange *exchange) {
    return exchange_header_lists(exchange, "Cache-Control", "no-cache") &&
           !exchange_header(exchange, "Pragma");
}

bool reply_if_unchanged(struct exchange *exchange, struct etag etag) {
    reply_header(exchange, "ETag", "%s", etag.text);
    reply_header(exchange, "Cache-Control", "%sno-cache",
                 exchange->service->settings.token ? "private, " : "");
    bool known = exchange_header_lists(exchange, "If-None-Match", etag.text) ||
                 exchange_header_lists(exchange, "If-None-Match", "*");
    return known && !wants_fresh(exchange) && reply_empty(exchange, 304);
}

void reply_forbid_caching(struct exchange *exchange) {
    for (struct header **header = &exchange->reply.headers; *header;) {
        if (strcmp((*header)->name, "ETag") == 0 || strcmp((*header)->name, "Cache-Control") == 0)
            *header = (*header)->next;
        else
            header = &(*header)->next;
    }
    reply_header(exchange, "Cache-Control", "no-store");
}

void reply_problem(struct exchange *exchange) {
    struct reply *reply = &exchange->reply;
    for (struct header **header = &reply->headers; *header;) {
        if ((*header)->on_success)
            *header = (*header)->next;
        else
            header = &(*header)->next;
    }
    if (exchange->scene_is_generated)
        exchange->problem.pointer[0] = 0;
    int status = exchange->problem.status;
    if (status == 401)
        reply_header(exchange, "WWW-Authenticate", "Bearer realm=\"porthole\"");
    if (status == 503)
        reply_header(exchange, "Retry-After", "1");
    reply_header(exchange, "Cache-Control", "no-store");
    buffer_destroy(&reply->text);
    print_json(problem_to_json(&exchange->problem), true, &reply->text);
    reply_bytes(exchange, status, "application/problem+json",
                (struct span){reply->text.data, reply->text.size});
}

static void add_common_headers(struct exchange *exchange) {
    reply_header(exchange, "X-Request-Id", "%s", exchange->request_id);
    reply_header(exchange, "X-Content-Type-Options", "nosniff");
}

bool reply_queue(struct exchange *exchange) {
    const struct connection *connection = exchange->progress.connection;
    const struct reply *reply = &exchange->reply;
    add_common_headers(exchange);
    if (connection->loop->phase != PHASE_SERVING)
        reply_header(exchange, "Connection", "close");
    struct MHD_Response *response =
        MHD_create_response_from_buffer(reply->body.size, (void *)reply->body.data, MHD_RESPMEM_PERSISTENT);
    if (!response)
        return false;
    bool queued = true;
    for (const struct header *header = reply->headers; queued && header; header = header->next)
        queued = MHD_add_response_header(response, header->name, header->value) == MHD_YES;
    queued = queued && MHD_queue_response(connection->mhd, (unsigned)reply->status, response) == MHD_YES;
    MHD_destroy_response(response);
    return queued;
}

void reply_interrupt(struct exchange *exchange) {
    const struct reply *reply = &exchange->reply;
    add_common_headers(exchange);
    struct buffer message = {0};
    buffer_printf(&message, "HTTP/1.1 %d %s\r\nConnection: close\r\nContent-Length: %zu\r\n", reply->status,
                  MHD_get_reason_phrase_for((unsigned)reply->status), reply->body.size);
    for (const struct header *header = reply->headers; header; header = header->next)
        buffer_printf(&message, "%s: %s\r\n", header->name, header->value);
    buffer_append(&message, "\r\n", 2);
    /* It is small and nothing is queued before it, so one try is enough. */
    if (buffer_append(&message, reply->body.data, reply->body.size))
        send(exchange->progress.connection->socket, message.data, message.size, MSG_DONTWAIT | MSG_NOSIGNAL);
    buffer_destroy(&message);
}
