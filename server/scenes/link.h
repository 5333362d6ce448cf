/* Links: tokens that open one scene until a set time. They are signed, not stored, so any server that shares
 * the store and the bearer token honours them. */
#pragma once

#include <time.h>

#include "protocol/limits.h"
#include "protocol/problem.h"
#include "protocol/util/buffer.h"
#include "protocol/util/digest.h"

#define LINK_TOKEN_SIZE 256

struct link {
    char scene[LIMIT_SCENE_ID_LENGTH + 1];
    time_t expires;
    bool edit;
    uint64_t budget; /* of scene_work, for one request; 0 for the default */
};

/* The token needs no escaping in a URL. */
bool link_sign(const struct digest *key, const struct link *link, char token[LINK_TOKEN_SIZE]);

/* 401 if the token was not signed with this key or has expired. */
bool link_verify(const struct digest *key, const char *token, time_t now, struct link *link,
                 struct problem *problem);
