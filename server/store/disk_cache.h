/* Files named by their digest in one folder, bounded in bytes; the least recently used go first. It is only
 * a cache: trouble with the disk is a miss, and a file that does not match its name is never served. Any
 * thread may use it. */
#pragma once

#include "protocol/ipc/blob.h"
#include "protocol/problem.h"

struct disk_cache;

/* The folder must exist. */
struct disk_cache *disk_cache_open(const char *folder, size_t capacity, struct problem *problem);

/* These take NULL for a cache that holds nothing. A hit is a reference, and a miss NULL. */
void disk_cache_close(struct disk_cache *cache);
struct blob *disk_cache_get(struct disk_cache *cache, const struct digest *id);
void disk_cache_put(struct disk_cache *cache, const struct blob *blob);
void disk_cache_remove(struct disk_cache *cache, const struct digest *id);
