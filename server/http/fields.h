/* The small inputs that several routes share: a page of a list, and a JSON body of a few settings. */
#pragma once

#include "server/http/exchange.h"
#include "server/store/store.h"

/* From ?limit=, ?after= and ?search=. */
bool page_read(struct exchange *exchange, struct store_page *page);

/* Replies {"<name>": items, "next": URL or null}. `name` is also the last segment of the list's path. Takes
 * `items`, as reply_json does. */
bool page_reply(struct exchange *exchange, const char *name, cJSON *items, bool complete,
                const struct store_page *page, const char *last_id);

/* One key of a body. Either pointer says where its value goes, and holds the default. */
struct field {
    const char *name;
    bool *flag;
    double *number;
    const char *unit;
    double min, max;
};

/* An empty body leaves every default. 400; 422. */
bool fields_read(struct exchange *exchange, const struct field *fields, size_t count);
