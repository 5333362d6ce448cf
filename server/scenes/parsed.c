#include "server/scenes/parsed.h"

#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/document.h"
#include "protocol/json/json.h"
#include "protocol/limits.h"
#include "protocol/reread.h"
#include "protocol/splice.h"

struct entry {
    struct parsed_scene parsed; /* first, so that its address is the entry's */
    atomic_uint references;
    cJSON *camera;
    struct arena arena;
    struct entry *base; /* NULL, or a reference to one that was read whole, into which this one points */
};

/* A JSON tree can be forty times the size of its text, so only one thread at a time holds a large one. */
static pthread_mutex_t large_json_lock = PTHREAD_MUTEX_INITIALIZER;

static pthread_mutex_t recent_lock = PTHREAD_MUTEX_INITIALIZER;
static struct entry *recent[LIMIT_PARSED_SCENES]; /* the last used comes first */
static size_t recent_count, recent_bytes;

static void large_json_begin(size_t text_size) {
    if (text_size > LIMIT_SMALL_JSON_BYTES)
        pthread_mutex_lock(&large_json_lock);
}

static void large_json_end(size_t text_size) {
    if (text_size <= LIMIT_SMALL_JSON_BYTES)
        return;
    /* The tree was many small blocks, which malloc would keep for this thread alone. */
    malloc_trim(0);
    pthread_mutex_unlock(&large_json_lock);
}

struct parsed_scene *parsed_retain(struct parsed_scene *parsed) {
    if (parsed)
        atomic_fetch_add(&((struct entry *)parsed)->references, 1);
    return parsed;
}

void parsed_release(struct parsed_scene *parsed) {
    struct entry *entry = (struct entry *)parsed;
    if (!entry || atomic_fetch_sub(&entry->references, 1) != 1)
        return;
    if (entry->base)
        parsed_release(&entry->base->parsed);
    blob_release(parsed->blob);
    cJSON_Delete(entry->camera);
    arena_destroy(&entry->arena);
    free(entry);
}

static size_t size_of(const struct entry *entry) {
    return entry->parsed.blob->bytes.size + entry->arena.used + (entry->base ? size_of(entry->base) : 0);
}

/* Moves the first `count` entries back by one place. */
static void put_first(struct entry *entry, size_t count) {
    for (size_t i = count; i > 0; i--)
        recent[i] = recent[i - 1];
    recent[0] = entry;
}

static void forget_oldest(void) {
    struct entry *entry = recent[--recent_count];
    recent_bytes -= size_of(entry);
    parsed_release(&entry->parsed);
}

static struct parsed_scene *recall(const struct digest *id) {
    struct parsed_scene *found = NULL;
    pthread_mutex_lock(&recent_lock);
    for (size_t i = 0; !found && i < recent_count; i++) {
        if (digest_equal(&recent[i]->parsed.blob->id, id)) {
            found = parsed_retain(&recent[i]->parsed);
            put_first(recent[i], i);
        }
    }
    pthread_mutex_unlock(&recent_lock);
    return found;
}

static void remember(struct entry *entry) {
    pthread_mutex_lock(&recent_lock);
    recent_bytes += size_of(entry);
    while (recent_count == COUNT_OF(recent) || (recent_count && recent_bytes > LIMIT_PARSED_BYTES))
        forget_oldest();
    parsed_retain(&entry->parsed);
    put_first(entry, recent_count++);
    pthread_mutex_unlock(&recent_lock);
}

void parsed_forget_all(void) {
    pthread_mutex_lock(&recent_lock);
    while (recent_count)
        forget_oldest();
    pthread_mutex_unlock(&recent_lock);
}

/* `blob` is the text of `json`, or NULL if there was no memory for it. */
static struct parsed_scene *read_tree(const cJSON *json, struct blob *blob, struct problem *problem) {
    struct entry *entry = blob ? calloc(1, sizeof *entry) : NULL;
    if (!entry) {
        problem_out_of_memory(problem);
        return NULL;
    }
    atomic_init(&entry->references, 1);
    entry->parsed.blob = blob_retain(blob);
    const cJSON *camera = json_get(json, "camera");
    entry->parsed.camera = entry->camera = cJSON_Duplicate(camera, true);
    bool read = camera && !entry->camera ? problem_out_of_memory(problem)
                                         : scene_read(json, &entry->arena, &entry->parsed.scene, problem);
    if (!read) {
        parsed_release(&entry->parsed);
        return NULL;
    }
    remember(entry);
    return &entry->parsed;
}

/* One reference to the newest scene of about that size, or to its base; or NULL. */
static struct entry *find_base(size_t size) {
    struct entry *base = NULL;
    pthread_mutex_lock(&recent_lock);
    for (size_t i = 0; !base && i < recent_count; i++) {
        size_t other = recent[i]->parsed.blob->bytes.size;
        if (other > size - size / 8 && other < size + size / 8) {
            base = recent[i]->base ? recent[i]->base : recent[i];
            parsed_retain(&base->parsed);
        }
    }
    pthread_mutex_unlock(&recent_lock);
    return base;
}

/* Recalls it, or reads only how it differs from a recent one. NULL if it must be read whole. */
static struct parsed_scene *read_quickly(struct span text, const struct digest *id, struct blob *blob) {
    struct parsed_scene *parsed = recall(id);
    struct entry *base = parsed || text.size < REREAD_MIN_BYTES ? NULL : find_base(text.size);
    if (!base)
        return parsed;
    struct entry *entry = calloc(1, sizeof *entry);
    if (!entry) {
        parsed_release(&base->parsed);
        return NULL;
    }
    atomic_init(&entry->references, 1);
    entry->base = base;
    entry->parsed.camera = base->parsed.camera;
    if (scene_reread(text, base->parsed.blob->bytes, &base->parsed.scene, &entry->arena,
                     &entry->parsed.scene))
        entry->parsed.blob = blob ? blob_retain(blob) : blob_create(text, id);
    if (!entry->parsed.blob) {
        parsed_release(&entry->parsed);
        return NULL;
    }
    remember(entry);
    return &entry->parsed;
}

/* Uses `blob` if there is one, and else makes it. */
static struct parsed_scene *read_text(struct span text, const struct digest *id, struct blob *blob,
                                      struct problem *problem) {
    struct parsed_scene *parsed = read_quickly(text, id, blob);
    if (parsed)
        return parsed;
    large_json_begin(text.size);
    struct arena tree = {0};
    const cJSON *json = scene_parse_in(&tree, text, problem);
    if (json) {
        blob = blob ? blob_retain(blob) : blob_create(text, id);
        parsed = read_tree(json, blob, problem);
        blob_release(blob);
    }
    arena_destroy(&tree);
    large_json_end(text.size);
    return parsed;
}

struct parsed_scene *parsed_from_blob(struct blob *blob, struct problem *problem) {
    return read_text(blob->bytes, &blob->id, blob, problem);
}

struct parsed_scene *parsed_from_text(struct span text, const struct digest *id, struct problem *problem) {
    struct digest known = id ? *id : digest_of(text.data, text.size);
    return read_text(text, &known, NULL, problem);
}

struct parsed_scene *parsed_from_json(const cJSON *json, struct problem *problem) {
    struct buffer text = {0};
    struct parsed_scene *parsed = NULL;
    if (!json_print(json, &text)) {
        problem_out_of_memory(problem);
    } else if (text.size > LIMIT_SCENE_BYTES) {
        problem_set(problem, 413, "the scene would take %zu bytes; the limit is %zu MiB", text.size,
                    LIMIT_SCENE_BYTES / MIB);
    } else {
        struct digest id = digest_of(text.data, text.size);
        parsed = read_quickly((struct span){text.data, text.size}, &id, NULL);
        if (!parsed) {
            struct blob *blob = blob_create((struct span){text.data, text.size}, &id);
            parsed = read_tree(json, blob, problem);
            blob_release(blob);
        }
    }
    buffer_destroy(&text);
    return parsed;
}

struct parsed_scene *parsed_from_edit(struct span text, scene_editor *edit, const void *context,
                                      struct problem *problem) {
    large_json_begin(text.size);
    cJSON *json = scene_parse(text, problem);
    struct parsed_scene *parsed =
        json && edit(&json, context, problem) ? parsed_from_json(json, problem) : NULL;
    cJSON_Delete(json);
    large_json_end(text.size);
    return parsed;
}

static bool apply_patch(cJSON **json, const void *patch, struct problem *problem) {
    return scene_patch_in_place(*json, patch, problem);
}

struct parsed_scene *parsed_from_patch(struct span text, const cJSON *patch, struct problem *problem) {
    struct buffer spliced = {0};
    struct parsed_scene *parsed =
        scene_splice(text, patch, &spliced)
            ? parsed_from_text((struct span){spliced.data, spliced.size}, NULL, problem)
            : parsed_from_edit(text, apply_patch, patch, problem);
    buffer_destroy(&spliced);
    return parsed;
}
