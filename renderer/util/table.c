#include "renderer/util/table.h"

#include <string.h>

/* Keys are structs of words. Any bytes left over are compared but not hashed. */
static uint64_t hash_of(const void *key, size_t size) {
    uint64_t hash = 0;
    for (size_t at = 0; at + sizeof hash <= size; at += sizeof hash) {
        uint64_t word;
        memcpy(&word, (const uint8_t *)key + at, sizeof word);
        hash = (hash ^ word) * 0x9e3779b97f4a7c15;
        hash ^= hash >> 32;
    }
    return hash;
}

/* The slot that holds the key, or the empty one where it would go. */
static uint32_t *slot_of(const struct table *table, const void *key) {
    for (uint64_t at = hash_of(key, table->key_size);; at++) {
        uint32_t *slot = &table->slots[at & (table->slot_count - 1)];
        if (!*slot || memcmp(table->records[*slot - 1], key, table->key_size) == 0)
            return slot;
    }
}

static bool grow(struct table *table) {
    size_t slot_count = table->slot_count ? 4 * table->slot_count : 64;
    uint32_t *slots = ARENA_NEW(table->arena, uint32_t, slot_count);
    void **records = ARENA_NEW(table->arena, void *, slot_count / 2);
    if (!slots || !records)
        return false;
    for (size_t i = 0; i < table->count; i++)
        records[i] = table->records[i];
    table->slots = slots;
    table->slot_count = slot_count;
    table->records = records;
    for (size_t i = 0; i < table->count; i++)
        *slot_of(table, records[i]) = (uint32_t)i + 1;
    return true;
}

void *table_find(const struct table *table, const void *key) {
    uint32_t index = table->count ? *slot_of(table, key) : 0;
    return index ? table->records[index - 1] : NULL;
}

void *table_get(struct table *table, const void *key, bool *added) {
    if (table->count == table->slot_count / 2 && !grow(table))
        return NULL;
    uint32_t *slot = slot_of(table, key);
    if (added)
        *added = !*slot;
    if (!*slot) {
        void *record = arena_alloc(table->arena, 1, table->record_size);
        if (!record)
            return NULL;
        table->records[table->count++] = memcpy(record, key, table->key_size);
        *slot = (uint32_t)table->count;
    }
    return table->records[*slot - 1];
}
