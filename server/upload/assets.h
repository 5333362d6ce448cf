/* Turns a client's files into assets. These wait for the store and for a renderer. */
#pragma once

#include "server/pool/pool.h"
#include "server/store/store.h"
#include "server/upload/submission.h"

/* Stores `main`, which is a model or an image among the submission's contents, with the side files that it
 * uses and no others. Nothing is stored unless a renderer can read it. */
bool assets_add(struct store *store, struct pool *pool, const struct submission *submission,
                const struct pack_entry *main, struct digest *id, struct problem *problem);

/* What that asset would be described as, with its `bytes`. Nothing is stored. The caller deletes the result.
 */
cJSON *assets_inspect(struct pool *pool, const struct submission *submission, const struct pack_entry *main,
                      struct problem *problem);

/* What a client is told of an asset. NULL without memory. */
cJSON *asset_to_json(const struct stored_asset *asset);

/* The pool's `load`, with the address of a `struct store *` as its context. */
struct blob *assets_load(void *context, const struct digest *id, struct problem *problem);
