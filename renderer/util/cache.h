/* All that a renderer keeps between jobs, keyed by content and bounded in bytes. Nothing is dropped during a
 * job, so what a job finds or adds stays valid until cache_trim. Entries never point to each other. */
#pragma once

#include "protocol/util/digest.h"

struct cache_entry;

/* A zeroed cache with a budget is ready for use. */
struct cache {
    size_t budget, bytes;
    unsigned hits, misses; /* since the last trim */
    struct cache_entry **buckets;
    size_t bucket_count, count;
    struct cache_entry *newest, *oldest;
    uint64_t generation, releases;
};

void *cache_find(struct cache *cache, const struct digest *key);

/* Takes `value` and returns it. If memory runs out it destroys the value and returns NULL. */
void *cache_add(struct cache *cache, const struct digest *key, void *value, size_t bytes,
                void (*destroy)(void *value));

/* Call between jobs. Drops the least recently used entries down to the budget, but none that the job just
 * done used: a scene larger than the budget is still loaded only once. */
void cache_trim(struct cache *cache);

/* What this job has used so far counts as used by every job until cache_release, so that something which
 * outlasts the job may point to it. */
void cache_hold(struct cache *cache);
void cache_release(struct cache *cache);

void cache_destroy(struct cache *cache);
