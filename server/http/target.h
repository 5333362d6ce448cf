/* Reads a request's target, such as "/v1/render?width=64". */
#pragma once

#include "server/http/exchange.h"

/* Sets the exchange's `path` (still percent-encoded), `query` and `token`; or else its problem. */
bool target_read(struct exchange *exchange, const char *target);

/* A piece of a target, decoded. NULL with a 400 if that is not text. */
const char *target_decode(struct exchange *exchange, const char *text, size_t length);
