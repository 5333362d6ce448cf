#include "renderer/util/cache.h"

#include <stdlib.h>
#include <string.h>

struct cache_entry {
    struct digest key;
    void *value;
    size_t bytes;
    void (*destroy)(void *value);
    uint64_t generation; /* of the last job that used it */
    uint64_t held_until; /* it is held while the cache has had fewer releases */
    struct cache_entry *next_in_bucket, *newer, *older;
};

static struct cache_entry **bucket_of(const struct cache *cache, const struct digest *key) {
    size_t hash;
    memcpy(&hash, key->bytes, sizeof hash);
    return &cache->buckets[hash & (cache->bucket_count - 1)];
}

static void add_to_bucket(struct cache *cache, struct cache_entry *entry) {
    struct cache_entry **bucket = bucket_of(cache, &entry->key);
    entry->next_in_bucket = *bucket;
    *bucket = entry;
}

static void unlist(struct cache *cache, struct cache_entry *entry) {
    *(entry->newer ? &entry->newer->older : &cache->newest) = entry->older;
    *(entry->older ? &entry->older->newer : &cache->oldest) = entry->newer;
}

static void list_as_newest(struct cache *cache, struct cache_entry *entry) {
    entry->generation = cache->generation;
    entry->newer = NULL;
    entry->older = cache->newest;
    *(cache->newest ? &cache->newest->newer : &cache->oldest) = entry;
    cache->newest = entry;
}

static bool make_room(struct cache *cache) {
    if (cache->count < cache->bucket_count)
        return true;
    size_t count = cache->bucket_count ? cache->bucket_count * 2 : 256;
    struct cache_entry **buckets = calloc(count, sizeof(struct cache_entry *));
    if (!buckets)
        return false;
    free(cache->buckets);
    cache->buckets = buckets;
    cache->bucket_count = count;
    for (struct cache_entry *entry = cache->newest; entry; entry = entry->older)
        add_to_bucket(cache, entry);
    return true;
}

static void drop_oldest(struct cache *cache) {
    struct cache_entry *entry = cache->oldest;
    struct cache_entry **link = bucket_of(cache, &entry->key);
    while (*link != entry)
        link = &(*link)->next_in_bucket;
    *link = entry->next_in_bucket;
    cache->oldest = entry->newer;
    *(entry->newer ? &entry->newer->older : &cache->newest) = NULL;
    cache->bytes -= entry->bytes;
    cache->count--;
    entry->destroy(entry->value);
    free(entry);
}

void *cache_find(struct cache *cache, const struct digest *key) {
    struct cache_entry *entry = cache->count ? *bucket_of(cache, key) : NULL;
    while (entry && !digest_equal(&entry->key, key))
        entry = entry->next_in_bucket;
    if (!entry) {
        cache->misses++;
        return NULL;
    }
    if (entry->generation != cache->generation) {
        cache->hits++;
        unlist(cache, entry);
        list_as_newest(cache, entry);
    }
    return entry->value;
}

void *cache_add(struct cache *cache, const struct digest *key, void *value, size_t bytes,
                void (*destroy)(void *value)) {
    struct cache_entry *entry = make_room(cache) ? malloc(sizeof *entry) : NULL;
    if (!entry) {
        destroy(value);
        return NULL;
    }
    *entry =
        (struct cache_entry){.key = *key, .value = value, .bytes = bytes + sizeof *entry, .destroy = destroy};
    add_to_bucket(cache, entry);
    list_as_newest(cache, entry);
    cache->bytes += entry->bytes;
    cache->count++;
    return value;
}

void cache_hold(struct cache *cache) {
    for (struct cache_entry *entry = cache->newest; entry && entry->generation == cache->generation;
         entry = entry->older)
        entry->held_until = cache->releases + 1;
}

void cache_release(struct cache *cache) {
    cache->releases++;
}

void cache_trim(struct cache *cache) {
    while (cache->bytes > cache->budget && cache->oldest && cache->oldest->generation != cache->generation) {
        struct cache_entry *oldest = cache->oldest;
        if (oldest->held_until <= cache->releases) {
            drop_oldest(cache);
            continue;
        }
        unlist(cache, oldest);
        list_as_newest(cache, oldest);
    }
    cache->generation++;
    cache->hits = cache->misses = 0;
}

void cache_destroy(struct cache *cache) {
    while (cache->oldest)
        drop_oldest(cache);
    free(cache->buckets);
    *cache = (struct cache){.budget = cache->budget};
}
