/* The web client, from the files that are built into the program. */
#include <stdio.h>
#include <string.h>

#include "protocol/util/embedded.h"
#include "server/http/access.h"
#include "server/http/handlers.h"
#include "server/store/store.h"

#define POLICY                                                                                               \
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob: data:; connect-src "      \
    "'self'; "                                                                                               \
    "base-uri 'none'; form-action 'none'"

/* Only the gallery can change anything at a click, so only it may not be framed. */
static const char framed_policy[] = POLICY, unframed_policy[] = POLICY "; frame-ancestors 'none'";

static const struct {
    const char *ending, *type;
} types[] = {
    {".html", "text/html; charset=utf-8"},
    {".js", "text/javascript; charset=utf-8"},
    {".css", "text/css; charset=utf-8"},
    {".svg", "image/svg+xml"},
    {".png", "image/png"},
};

static const char *type_of(const char *name) {
    const char *ending = strrchr(name, '.');
    for (size_t i = 0; ending && i < COUNT_OF(types); i++)
        if (strcmp(ending, types[i].ending) == 0)
            return types[i].type;
    return NULL;
}

static void add_page_headers(struct exchange *exchange, const char *policy) {
    reply_header(exchange, "Content-Security-Policy", "%s", policy);
    /* A view's address may hold a link. */
    reply_header(exchange, "Referrer-Policy", "same-origin");
}

static bool reply_file(struct exchange *exchange, const char *name, const char *policy) {
    const char *path = arena_printf(&exchange->arena, "web-client/%s", name), *type = type_of(name);
    const struct embedded_file *file = path && type ? embedded_find(path) : NULL;
    if (!file)
        return problem_set(&exchange->problem, 404, "the web client has no file \"%.100s\"", name);
    add_page_headers(exchange, policy);
    return reply_if_unchanged(exchange, etag_of_digest(digest_of(file->data, file->size))) ||
           reply_bytes(exchange, 200, type, (struct span){(const uint8_t *)file->data, file->size});
}

/* Browsers fetch modules under the rules of CORS, and anyone's page may embed the element. */
static bool reply_public_file(struct exchange *exchange, const char *name) {
    if (!exchange->reply.cross_origin)
        reply_header(exchange, "Access-Control-Allow-Origin", "*");
    return reply_file(exchange, name, unframed_policy);
}

bool page_gallery(struct exchange *exchange) {
    return reply_file(exchange, "index.html", unframed_policy);
}

static bool is_known_to_be_absent(struct exchange *exchange) {
    return access_may_know_of_scene(exchange) &&
           !store_get_scene(exchange->service->store, exchange->parameter, &exchange->arena,
                            &(struct stored_scene){0}, &exchange->problem) &&
           exchange->problem.status == 404;
}

/* A browser gets the page with its 404, since that says what is wrong in a way that people can read. */
bool page_view(struct exchange *exchange) {
    if (!is_known_to_be_absent(exchange))
        return reply_file(exchange, "view.html", framed_policy);
    if (!exchange_header_lists(exchange, "Accept", "text/html"))
        return false;
    const struct embedded_file *file = embedded_find("web-client/view.html");
    add_page_headers(exchange, framed_policy);
    reply_header(exchange, "Cache-Control", "no-store");
    return reply_bytes(exchange, 404, type_of(file->path),
                       (struct span){(const uint8_t *)file->data, file->size});
}

bool page_element(struct exchange *exchange) {
    return reply_public_file(exchange, "porthole-view.js");
}

bool page_file(struct exchange *exchange) {
    return reply_public_file(exchange, exchange->parameter);
}
