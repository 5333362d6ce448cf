#include "server/store/disk_cache.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

struct disk_cache {
    size_t capacity;
    pthread_mutex_t lock; /* held to add a file, and to walk the folder */
    DIR *folder;
    int fd;      /* the folder's */
    size_t used; /* never less than the truth */
};

struct entry {
    char name[DIGEST_HEX_SIZE];
    size_t size;
    struct timespec last_use;
};

static int oldest_first(const void *left, const void *right) {
    struct timespec a = ((const struct entry *)left)->last_use, b = ((const struct entry *)right)->last_use;
    if (a.tv_sec != b.tv_sec)
        return a.tv_sec < b.tv_sec ? -1 : 1;
    return (a.tv_nsec > b.tv_nsec) - (a.tv_nsec < b.tv_nsec);
}

/* Lists the files that are ours, and counts their bytes anew. */
static void survey(struct disk_cache *cache, struct buffer *entries) {
    cache->used = 0;
    rewinddir(cache->folder);
    for (const struct dirent *file; (file = readdir(cache->folder));) {
        struct digest id;
        struct stat status;
        if (!digest_from_hex(file->d_name, &id) || fstatat(cache->fd, file->d_name, &status, 0) != 0)
            continue;
        struct entry entry = {.size = (size_t)status.st_size, .last_use = status.st_mtim};
        memcpy(entry.name, file->d_name, DIGEST_HEX_SIZE - 1);
        buffer_append(entries, &entry, sizeof entry);
        cache->used += entry.size;
    }
}

static void shrink_to(struct disk_cache *cache, size_t target) {
    struct buffer list = {0};
    survey(cache, &list);
    struct entry *entries = (struct entry *)list.data;
    size_t count = list.size / sizeof *entries;
    if (count)
        qsort(entries, count, sizeof *entries, oldest_first);
    for (size_t i = 0; i < count && cache->used > target; i++)
        if (unlinkat(cache->fd, entries[i].name, 0) == 0)
            cache->used -= entries[i].size;
    buffer_destroy(&list);
}

struct disk_cache *disk_cache_open(const char *folder, size_t capacity, struct problem *problem) {
    struct disk_cache *cache = malloc(sizeof *cache);
    DIR *opened = cache ? opendir(folder) : NULL;
    if (!opened) {
        problem_set(problem, 500, "cannot open the cache %s: %s", folder, strerror(errno));
        free(cache);
        return NULL;
    }
    *cache = (struct disk_cache){
        .capacity = capacity, .lock = PTHREAD_MUTEX_INITIALIZER, .folder = opened, .fd = dirfd(opened)};
    shrink_to(cache, capacity);
    return cache;
}

void disk_cache_close(struct disk_cache *cache) {
    if (cache)
        closedir(cache->folder);
    free(cache);
}

/* The kernel's own stamps are too coarse to order uses that come in a burst. */
static void mark_used(int fd) {
    struct timespec times[2] = {{.tv_nsec = UTIME_OMIT}};
    clock_gettime(CLOCK_REALTIME, &times[1]);
    futimens(fd, times);
}

static struct blob *read_matching(int fd, const struct digest *id) {
    struct blob_writer writer = {0};
    blob_writer_hash(&writer);
    uint8_t block[1 << 16];
    for (ssize_t size; !writer.failed && (size = read(fd, block, sizeof block)) > 0;)
        blob_writer_append(&writer, block, (size_t)size);
    struct blob *blob = blob_writer_finish(&writer);
    if (blob && digest_equal(&blob->id, id))
        return blob;
    blob_release(blob);
    return NULL;
}

struct blob *disk_cache_get(struct disk_cache *cache, const struct digest *id) {
    char name[DIGEST_HEX_SIZE];
    digest_to_hex(id, name);
    int fd = cache ? openat(cache->fd, name, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0)
        return NULL;
    struct blob *blob = read_matching(fd, id);
    if (blob)
        mark_used(fd);
    close(fd);
    return blob;
}

/* Readers check the digest, so a file that is half written, now or by a crash, needs no hiding. */
static void write_file(struct disk_cache *cache, const char *name, const struct blob *blob) {
    int fd = openat(cache->fd, name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (fd < 0)
        return;
    off_t done = 0, size = (off_t)blob->bytes.size;
    while (done < size && sendfile(fd, blob->fd, &done, (size_t)(size - done)) > 0)
        continue;
    if (done == size) {
        mark_used(fd);
        cache->used += blob->bytes.size;
    } else {
        unlinkat(cache->fd, name, 0);
    }
    close(fd);
}

void disk_cache_put(struct disk_cache *cache, const struct blob *blob) {
    if (!cache || blob->bytes.size > cache->capacity)
        return;
    char name[DIGEST_HEX_SIZE];
    digest_to_hex(&blob->id, name);
    size_t room = cache->capacity - blob->bytes.size;
    pthread_mutex_lock(&cache->lock);
    /* A tenth more than is needed, so that a full cache is not walked for every file. */
    if (cache->used > room)
        shrink_to(cache, room - room / 10);
    if (cache->used <= room)
        write_file(cache, name, blob);
    pthread_mutex_unlock(&cache->lock);
}

void disk_cache_remove(struct disk_cache *cache, const struct digest *id) {
    char name[DIGEST_HEX_SIZE];
    digest_to_hex(id, name);
    if (cache)
        unlinkat(cache->fd, name, 0);
}
