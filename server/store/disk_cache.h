/* Files named by their digest in one folder, bounded in bytes; the least recently used go first. It is only
 * a cache: trouble with the disk is a miss, and a file that does not match its name is never served. Any
 * thread may use it. */
#pragma once

#include "protocol/problem.h"
#include "protocol/util/buffer.h"
#include "protocol/util/digest.h"

struct disk_cache;

/* The folder must exist. */
struct disk_cache *disk_cache_open(const char *folder, size_t capacity, struct problem *problem);

/* These take NULL for a cache that holds nothing. A miss leaves `bytes` empty. */
void disk_cache_close(struct disk_cache *cache);
bool disk_cache_get(struct disk_cache *cache, const struct digest *id, struct buffer *bytes);
void disk_cache_put(struct disk_cache *cache, const struct digest *id, struct span bytes);
void disk_cache_remove(struct disk_cache *cache, const struct digest *id);
