/* Who may ask for what: the bearer token, links, and the checks that keep other sites' pages out. */
#pragma once

#include "server/http/exchange.h"

/* For any request, routed or not, so that a page that may call us can read our refusals too. */
void access_add_cors_headers(struct exchange *exchange);

/* For a routed request. Sets the exchange's `link` if that is what lets it in. 401; 403. */
bool access_check(struct exchange *exchange);

/* For an open route whose parameter is a scene's id: whether the caller may learn if that scene exists. */
bool access_may_know_of_scene(const struct exchange *exchange);
