/* Keeps a request's body as it comes, and undoes its Content-Encoding. */
#include <string.h>
#include <strings.h>

#include "protocol/limits.h"
#include "server/http/exchange.h"
#include "server/http/loop.h"
#include "server/http/routes.h"

static bool has_token(const char *value, const char *token) {
    return value && strcasecmp(value, token) == 0;
}

static bool is_gzipped(const struct exchange *exchange) {
    const char *coding = exchange_header(exchange, "Content-Encoding");
    return has_token(coding, "gzip") || has_token(coding, "x-gzip");
}

bool body_check_framing(struct exchange *exchange) {
    const char *transfer = exchange_header(exchange, "Transfer-Encoding");
    /* A proxy and we could disagree on where such a request ends. */
    if (transfer && exchange_header(exchange, "Content-Length"))
        return problem_set(&exchange->problem, 400, "send Content-Length or Transfer-Encoding, not both");
    return !transfer || has_token(transfer, "chunked") ||
           problem_set(&exchange->problem, 501,
                       "the transfer coding \"%.100s\" is not supported; use chunked, and for compression "
                       "Content-Encoding: gzip",
                       transfer);
}

bool body_check_coding(struct exchange *exchange) {
    const char *coding = exchange_header(exchange, "Content-Encoding");
    bool may_be_gzipped = exchange->route->body != BODY_SMALL;
    if (!coding || !*coding || has_token(coding, "identity") || (may_be_gzipped && is_gzipped(exchange)) ||
        (strcmp(exchange->method, "POST") != 0 && !may_be_gzipped))
        return true;
    reply_header_always(exchange, "Accept-Encoding", may_be_gzipped ? "gzip" : "identity");
    return problem_set(&exchange->problem, 415, "the Content-Encoding \"%.100s\" is not taken here; use %s",
                       coding, may_be_gzipped ? "gzip or none" : "none");
}

bool body_check_size(struct exchange *exchange, size_t size, size_t more) {
    size_t limit = route_body_limit(exchange->route, &exchange->service->settings);
    if (size > limit)
        return problem_set(&exchange->problem, 413, "the body is too large; the limit here is %zu bytes%s",
                           limit, limit == exchange->service->settings.max_upload ? " (--max-upload)" : "");
    return size <= LIMIT_SMALL_BODY_BYTES || exchange_may_hold(exchange, more);
}

static bool out_of_room(struct exchange *exchange) {
    return problem_set(&exchange->problem, 503, "there is no room for the body now; try again shortly");
}

/* Whether the body will be named by its digest, and can be told by its first bytes. */
static bool is_bare_file(const struct exchange *exchange, struct span start) {
    const char *type = exchange_header(exchange, "Content-Type");
    return exchange->route->body == BODY_FILES && !is_gzipped(exchange) &&
           !(type && strncasecmp(type, "multipart/", 10) == 0) &&
           !(start.size >= 2 && memcmp(start.data, "--", 2) == 0);
}

static bool judge_start(struct exchange *exchange) {
    static uint8_t bytes[SNIFF_START_BYTES]; /* only the loop comes here */
    struct span start = {bytes, sizeof bytes};
    if (!blob_writer_read(&exchange->progress.large_body, 0, bytes, sizeof bytes) ||
        !is_bare_file(exchange, start) || !sniff_is_hopeless(start, exchange->progress.declared))
        return true;
    return submission_refuse_start(start, &exchange->problem);
}

/* A large body goes straight into the memfd that a renderer will map, and is hashed while it is in the CPU's
 * cache. For a small one, making that would cost more than all the rest, and a scene that was seen before
 * never needs it. */
bool body_keep(struct exchange *exchange, struct span bytes) {
    struct progress *progress = &exchange->progress;
    struct buffer *small = &progress->small_body;
    struct blob_writer *large = &progress->large_body;
    if (progress->received <= LIMIT_SMALL_BODY_BYTES)
        return buffer_append(small, bytes.data, bytes.size) || out_of_room(exchange);
    size_t before = large->size;
    if (!before) {
        struct span start = small->size ? (struct span){small->data, small->size} : bytes;
        if (is_bare_file(exchange, start))
            blob_writer_hash(large);
        blob_writer_append(large, small->data, small->size);
        buffer_destroy(small);
    }
    if (!blob_writer_append(large, bytes.data, bytes.size))
        return out_of_room(exchange);
    return before >= SNIFF_START_BYTES || large->size < SNIFF_START_BYTES || judge_start(exchange);
}

static bool use_decoded(struct exchange *exchange) {
    struct pack pack;
    blob_release(exchange->body_blob);
    exchange->body_blob = blob_retain(exchange->outcome.body);
    if (!pack_read(exchange->body_blob->bytes, &exchange->arena, &pack, &exchange->problem))
        return false;
    /* The renderer also opens an archive that it finds inside. */
    exchange->body_is_unpacked = pack.count != 1;
    if (exchange->body_is_unpacked && exchange->route->body != BODY_FILES)
        return problem_set(&exchange->problem, 415, "the body is an archive, which this route does not take");
    exchange->body = exchange->body_is_unpacked ? exchange->body_blob->bytes : pack.entries[0].bytes;
    if (exchange->route->body == BODY_SCENE && exchange->body.size > LIMIT_SCENE_BYTES)
        return problem_set(&exchange->problem, 413,
                           "decoded, the body is too large; the limit here is %zu bytes", LIMIT_SCENE_BYTES);
    return exchange->route->handler(exchange);
}

/* The server decodes nothing itself. */
static bool decode(struct exchange *exchange) {
    struct span body = exchange->body;
    if (body.size < 2 || body.data[0] != 0x1F || body.data[1] != 0x8B)
        return problem_set(&exchange->problem, 400, "Content-Encoding says gzip, but the body is not gzip");
    if (exchange->body_blob)
        blob_identify(exchange->body_blob);
    else if (!(exchange->body_blob = blob_create(body, NULL)))
        return out_of_room(exchange);
    struct pool_request job = {.job.kind = JOB_UNPACK, .files = exchange->body_blob};
    return exchange_after_job(exchange, &job, exchange->route->lane, use_decoded);
}

bool body_finish(struct exchange *exchange) {
    struct progress *progress = &exchange->progress;
    exchange->body = (struct span){progress->small_body.data, progress->small_body.size};
    if (progress->large_body.size) {
        exchange->body_blob = blob_writer_finish_unnamed(&progress->large_body);
        if (!exchange->body_blob)
            return out_of_room(exchange);
        exchange->body = exchange->body_blob->bytes;
    }
    if (exchange->body.size && exchange->route->body != BODY_SMALL && is_gzipped(exchange))
        return exchange_then(exchange, LANE_COMPUTE, decode);
    return exchange_then(exchange, exchange->route->lane, exchange->route->handler);
}
