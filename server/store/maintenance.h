/* Work on a whole store, for the command line. */
#pragma once

#include "server/store/store.h"

struct store_tally {
    size_t scenes, assets, asset_bytes;
};

/* Copies one moment of `from`, with its versions and its link key, into `to`, which must be empty (409).
 * Copies all or nothing. `to` must be opened again before it signs a link. */
bool store_copy(struct store *from, struct store *to, struct store_tally *copied, struct problem *problem);

/* Deletes the assets that no scene uses and that were last sent at or before `cutoff`, in Unix seconds. Safe
 * while servers run. A dry run only counts them. */
bool store_prune(struct store *store, int64_t cutoff, bool dry_run, struct store_tally *pruned,
                 struct problem *problem);
