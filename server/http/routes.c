#include "server/http/routes.h"

#include <stdio.h>
#include <string.h>

#include "protocol/util/nearest.h"
#include "server/http/handlers.h"
#include "server/http/target.h"

/* Each also needs its entry in protocol/openapi.json and docs/api.md; a test checks both. */
/* clang-format off */
static const struct route routes[] = {
    {"POST",   "/v1/render",                 picture_render,      ACCESS_TOKEN, LANE_COMPUTE, BODY_FILES},
    {"POST",   "/v1/inspect",                asset_inspect,       ACCESS_TOKEN, LANE_WRITE,   BODY_FILES},
    {"POST",   "/render",                    picture_for_drake,   ACCESS_TOKEN, LANE_COMPUTE, BODY_FORM},

    {"POST",   "/v1/assets",                 asset_create,        ACCESS_TOKEN, LANE_WRITE,   BODY_FILES},
    {"GET",    "/v1/assets",                 asset_list,          ACCESS_TOKEN, LANE_READ,    BODY_SMALL},
    {"GET",    "/v1/assets/{id}",            asset_get,           ACCESS_TOKEN, LANE_READ,    BODY_SMALL},
    {"DELETE", "/v1/assets/{id}",            asset_delete,        ACCESS_TOKEN, LANE_WRITE,   BODY_SMALL},

    {"POST",   "/v1/scenes",                 scene_create,        ACCESS_TOKEN, LANE_WRITE,   BODY_FILES},
    {"GET",    "/v1/scenes",                 scene_list,          ACCESS_TOKEN, LANE_READ,    BODY_SMALL},
    {"GET",    "/v1/scenes/{id}",            scene_get,           ACCESS_TOKEN, LANE_READ,    BODY_SMALL},
    {"PUT",    "/v1/scenes/{id}",            scene_replace,       ACCESS_TOKEN, LANE_WRITE,   BODY_FILES},
    {"PATCH",  "/v1/scenes/{id}",            scene_update,        ACCESS_TOKEN, LANE_WRITE,   BODY_SCENE},
    {"DELETE", "/v1/scenes/{id}",            scene_delete,        ACCESS_TOKEN, LANE_WRITE,   BODY_SMALL},
    {"POST",   "/v1/scenes/{id}/links",      scene_link,          ACCESS_TOKEN, LANE_READ,    BODY_SMALL},
    {"GET",    "/v1/scenes/{id}/image.png",  picture_of_scene,    ACCESS_LINK,  LANE_READ,    BODY_SMALL},
    {"GET",    "/v1/scenes/{id}/image.jpg",  picture_of_scene,    ACCESS_LINK,  LANE_READ,    BODY_SMALL},
    {"GET",    "/v1/scenes/{id}/image.webp", picture_of_scene,    ACCESS_LINK,  LANE_READ,    BODY_SMALL},
    {"GET",    "/v1/scenes/{id}/pick",       picture_pick,        ACCESS_LINK,  LANE_READ,    BODY_SMALL},
    {"GET",    "/v1/scenes/{id}/stream",     websocket_open,      ACCESS_LINK,  LANE_READ,    BODY_SMALL},

    {"GET",    "/",                          page_gallery,        ACCESS_OPEN,  LANE_COMPUTE, BODY_SMALL},
    {"GET",    "/view/{id}",                 page_view,           ACCESS_OPEN,  LANE_READ,    BODY_SMALL},
    {"GET",    "/porthole-view.js",          page_element,        ACCESS_OPEN,  LANE_COMPUTE, BODY_SMALL},
    {"GET",    "/client/{file}",             page_file,           ACCESS_OPEN,  LANE_COMPUTE, BODY_SMALL},

    {"GET",    "/healthz",                   status_alive,        ACCESS_OPEN,  LANE_LOOP,    BODY_SMALL},
    {"GET",    "/readyz",                    status_ready,        ACCESS_OPEN,  LANE_LOOP,    BODY_SMALL},
    {"GET",    "/metrics",                   status_metrics,      ACCESS_TOKEN, LANE_LOOP,    BODY_SMALL},
    {"GET",    "/v1/info",                   status_info,         ACCESS_TOKEN, LANE_LOOP,    BODY_SMALL},
    {"GET",    "/v1/openapi.json",           specification_api,   ACCESS_TOKEN, LANE_COMPUTE, BODY_SMALL},
    {"GET",    "/v1/scene.schema.json",      specification_scene, ACCESS_TOKEN, LANE_COMPUTE, BODY_SMALL},
};
/* clang-format on */

static bool answer_options(struct exchange *exchange) {
    return reply_empty(exchange, 204);
}

/* A browser asks this before it sends any credentials, so it must be open. */
static const struct route options_route = {"OPTIONS",   "*",       answer_options,
                                           ACCESS_OPEN, LANE_LOOP, BODY_SMALL};

/* Sets `parameter` to the segment that the pattern's braces stand for, if it has any. */
static bool path_matches(const char *pattern, const char *path, struct span *parameter) {
    size_t prefix = strcspn(pattern, "{");
    *parameter = (struct span){0};
    if (!pattern[prefix])
        return strcmp(pattern, path) == 0;
    if (strncmp(pattern, path, prefix) != 0)
        return false;
    const char *end = strcmp(pattern + prefix, "{file}") == 0 ? "" : "/"; /* a file may lie in a folder */
    *parameter = (struct span){(const uint8_t *)path + prefix, strcspn(path + prefix, end)};
    return parameter->size && strcmp(strchr(pattern, '}') + 1, path + prefix + parameter->size) == 0;
}

static bool refuse_path(struct exchange *exchange) {
    struct nearest nearest = {.typed = exchange->path};
    for (size_t i = 0; i < COUNT_OF(routes); i++)
        nearest_offer(&nearest, routes[i].path);
    if (nearest.close)
        return problem_set(&exchange->problem, 404, "there is nothing at %.200s; did you mean %s?",
                           exchange->path, nearest.close);
    return problem_set(&exchange->problem, 404,
                       "there is nothing at %.200s; /v1/openapi.json lists the routes", exchange->path);
}

/* For a method that no route of the path has. */
static bool match_other_method(struct exchange *exchange) {
    char allowed[128] = "";
    size_t length = 0;
    for (const struct route *route = routes; route < routes + COUNT_OF(routes); route++)
        if (path_matches(route->path, exchange->path, &(struct span){0}))
            length += (size_t)snprintf(allowed + length, sizeof allowed - length, "%s, %s", route->method,
                                       strcmp(route->method, "GET") == 0 ? "HEAD, " : "");
    if (!length)
        return refuse_path(exchange);
    snprintf(allowed + length, sizeof allowed - length, "OPTIONS");
    reply_header_always(exchange, "Allow", allowed);
    if (strcmp(exchange->method, "OPTIONS") != 0)
        return problem_set(&exchange->problem, 405, "%.200s takes %s, not %s", exchange->path, allowed,
                           exchange->method);
    exchange->route = &options_route;
    return true;
}

bool routes_match(struct exchange *exchange) {
    const char *method = strcmp(exchange->method, "HEAD") == 0 ? "GET" : exchange->method;
    for (const struct route *route = routes; route < routes + COUNT_OF(routes); route++) {
        struct span parameter;
        if (strcmp(route->method, method) != 0 || !path_matches(route->path, exchange->path, &parameter))
            continue;
        exchange->route = route;
        if (parameter.size)
            exchange->parameter = target_decode(exchange, (const char *)parameter.data, parameter.size);
        return exchange->parameter || !parameter.size;
    }
    return match_other_method(exchange);
}

size_t route_body_limit(const struct route *route, const struct settings *settings) {
    const size_t limits[] = {[BODY_SMALL] = LIMIT_SMALL_BODY_BYTES,
                             [BODY_SCENE] = LIMIT_SCENE_BYTES,
                             [BODY_FORM] = SIZE_MAX,
                             [BODY_FILES] = SIZE_MAX};
    return limits[route->body] < settings->max_upload ? limits[route->body] : settings->max_upload;
}
