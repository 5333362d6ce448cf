#include "server/http/access.h"

#include <openssl/crypto.h>
#include <string.h>
#include <strings.h>

#include "server/http/listener.h"
#include "server/http/routes.h"
#include "server/scenes/examples.h"

static bool origin_is_allowed(const struct settings *settings, const char *origin) {
    size_t length = strlen(origin);
    for (size_t i = 0; i < settings->origins.count; i++) {
        const char *allowed = settings->origins.items[i];
        if (strcmp(allowed, "*") == 0 || (strncasecmp(allowed, origin, length) == 0 &&
                                          (!allowed[length] || strcmp(allowed + length, "/") == 0)))
            return true;
    }
    return false;
}

/* A proxy may have replaced Host. No page can forge the other two headers: one is the browser's own, and the
 * other would need our leave in a preflight. */
static bool origin_is_ours(const struct exchange *exchange, const char *origin) {
    const char *authority = strstr(origin, "://");
    return authority && (exchange_header_lists(exchange, "Host", authority + 3) ||
                         exchange_header_lists(exchange, "X-Forwarded-Host", authority + 3) ||
                         exchange_header_lists(exchange, "Sec-Fetch-Site", "same-origin"));
}

static void allow_origin(struct exchange *exchange, const char *origin) {
    reply_header_always(exchange, "Access-Control-Allow-Origin", origin);
    reply_header_always(exchange, "Access-Control-Expose-Headers",
                        "ETag, Link, Location, Porthole-Warning, Retry-After, Server-Timing, X-Request-Id");
    reply_header_always(exchange, "Timing-Allow-Origin", origin);
    exchange->reply.cross_origin = true;
}

static void answer_preflight(struct exchange *exchange, const char *methods, const char *headers) {
    if (strcmp(exchange->method, "OPTIONS") != 0)
        return;
    reply_header(exchange, "Access-Control-Allow-Methods", "%s", methods);
    reply_header(exchange, "Access-Control-Allow-Headers", "Cache-Control, If-None-Match%s", headers);
    reply_header(exchange, "Access-Control-Max-Age", "600");
}

void access_add_cors_headers(struct exchange *exchange) {
    const struct settings *settings = &exchange->service->settings;
    const char *origin = exchange_header(exchange, "Origin");
    if (settings->origins.count)
        reply_header_always(exchange, "Vary", "Origin");
    if (origin && origin_is_allowed(settings, origin)) {
        allow_origin(exchange, origin);
        answer_preflight(exchange, "GET, HEAD, POST, PUT, PATCH, DELETE",
                         ", Authorization, Content-Encoding, Content-Type, If-Match, X-Request-Id");
    } else if (exchange->token && strcmp(exchange->method, "OPTIONS") == 0) {
        allow_origin(exchange, "*");
        answer_preflight(exchange, "GET, HEAD", "");
    }
}

static bool check_link(struct exchange *exchange) {
    struct problem *problem = &exchange->problem;
    /* From here on the reply is either a refusal or what the link opens to any origin. */
    if (!exchange->reply.cross_origin)
        allow_origin(exchange, "*");
    struct link *link = ARENA_NEW(&exchange->arena, struct link, 1);
    if (!link)
        return problem_out_of_memory(problem);
    if (!link_verify(&exchange->service->link_key, exchange->token, time(NULL), link, problem))
        return false;
    if (exchange->route->access != ACCESS_LINK || strcmp(link->scene, exchange->parameter) != 0)
        return problem_set(problem, 403,
                           "this link opens only the view, pictures, picks and stream of its own scene");
    exchange->link = link;
    return true;
}

/* Digests are compared, so that the time taken tells nothing of the token's length either. */
static bool same_secret(const char *given, const char *wanted) {
    struct digest a = digest_of(given, strlen(given)), b = digest_of(wanted, strlen(wanted));
    return CRYPTO_memcmp(&a, &b, sizeof a) == 0;
}

static bool has_bearer_token(const struct exchange *exchange) {
    static const char scheme[] = "Bearer ";
    const char *token = exchange->service->settings.token,
               *header = exchange_header(exchange, "Authorization");
    if (!token || !header || strncasecmp(header, scheme, strlen(scheme)) != 0)
        return false;
    header += strlen(scheme);
    return same_secret(header + strspn(header, " "), token);
}

/* A page can point a name of its own at 127.0.0.1, and is then of one origin with us. */
static bool host_is_welcome(const struct exchange *exchange) {
    const char *host = exchange_header(exchange, "Host");
    return exchange->service->settings.no_auth || !host || host_is_local(host);
}

static bool check_host(struct exchange *exchange) {
    return host_is_welcome(exchange) ||
           problem_set(
               &exchange->problem, 403,
               "the Host \"%.200s\" is not local; to be reached by that name, the server needs --token "
               "or --no-auth",
               exchange_header(exchange, "Host"));
}

/* With --examples and no token, any page may watch an example as if it held a view-only link. */
static bool admit_to_example(struct exchange *exchange) {
    static const struct link view_only = {0};
    const struct settings *settings = &exchange->service->settings;
    if (!settings->examples || settings->token || exchange->route->access != ACCESS_LINK ||
        !examples_include(exchange->parameter))
        return false;
    exchange->link = &view_only;
    return true;
}

/* A browser lets any page send these, though it would not show it the reply. */
static bool check_origin(struct exchange *exchange) {
    const char *origin = exchange_header(exchange, "Origin");
    bool reads = strcmp(exchange->route->method, "GET") == 0 && !exchange_header(exchange, "Upgrade");
    return !origin || reads || origin_is_ours(exchange, origin) ||
           origin_is_allowed(&exchange->service->settings, origin) || admit_to_example(exchange) ||
           problem_set(
               &exchange->problem, 403,
               "pages of \"%.200s\" may not do this; use a link, or start the server with --allow-origin",
               origin);
}

bool access_check(struct exchange *exchange) {
    if (exchange->route->access == ACCESS_OPEN)
        return true;
    if (has_bearer_token(exchange))
        return check_origin(exchange);
    if (exchange->token)
        return check_link(exchange);
    if (!exchange->service->settings.token)
        return check_host(exchange) && check_origin(exchange);
    return problem_set(
        &exchange->problem, 401, "%s; send \"Authorization: Bearer <token>\", or a link as ?token=",
        exchange_header(exchange, "Authorization") ? "the token is wrong" : "this server needs a token");
}

bool access_may_know_of_scene(const struct exchange *exchange) {
    const struct settings *settings = &exchange->service->settings;
    if (!settings->token)
        return host_is_welcome(exchange);
    struct link link;
    return has_bearer_token(exchange) || (exchange->token &&
                                          link_verify(&exchange->service->link_key, exchange->token,
                                                      time(NULL), &link, &(struct problem){0}) &&
                                          strcmp(link.scene, exchange->parameter) == 0);
}
