/* What the server serves. */
#pragma once

#include "server/http/exchange.h"

enum access {
    ACCESS_OPEN,  /* anyone */
    ACCESS_LINK,  /* whoever has the token, or a link to the scene {id} */
    ACCESS_TOKEN, /* whoever has the token */
};

/* What a body may be, and so how large. The last is a file of any kind, or a form of them. */
enum body { BODY_SMALL, BODY_SCENE, BODY_FORM, BODY_FILES };

struct route {
    const char *method; /* GET answers HEAD too */
    const char *path;   /* one segment may be a name in braces */
    exchange_step *handler;
    enum access access;
    enum lane lane;
    enum body body;
};

/* Sets the exchange's `route` and `parameter`. Every path answers OPTIONS. 404; 405. */
bool routes_match(struct exchange *exchange);

size_t route_body_limit(const struct route *route, const struct settings *settings);
