/* A hash table of records that start with their key. It lives in an arena, and lists its records in the order
 * in which they were added, so nothing that is built from it depends on addresses. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "protocol/util/arena.h"

struct table {
    struct arena *arena;
    size_t key_size, record_size;
    void **records;
    size_t count;
    uint32_t *slots; /* indices of records, from 1 */
    size_t slot_count;
};

/* The key is the type's first member. It is compared as bytes, so its padding must be zeroed. */
#define TABLE_OF(arena_, type, member)                                                                       \
    ((struct table){.arena = (arena_), .key_size = sizeof(((type *)0)->member), .record_size = sizeof(type)})

void *table_find(const struct table *table, const void *key);

/* Finds the record, or adds one that is zero but for its key. NULL if memory runs out. `added` may be NULL.
 */
void *table_get(struct table *table, const void *key, bool *added);
