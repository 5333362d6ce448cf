#include "server/upload/contents.h"

#include <string.h>
#include <strings.h>

static const char *base_name(const char *name) {
    for (const char *slash; (slash = strpbrk(name, "/\\"));)
        name = slash + 1;
    return name;
}

static size_t stem_length(const char *base) {
    const char *dot = strrchr(base, '.');
    return dot ? (size_t)(dot - base) : strlen(base);
}

static bool same_stem(const char *a, const char *b) {
    a = base_name(a);
    b = base_name(b);
    return stem_length(a) == stem_length(b) && strncasecmp(a, b, stem_length(a)) == 0;
}

bool contents_is_litter(const char *name) {
    const char *base = base_name(name);
    return !*base || strncmp(base, "._", 2) == 0 || strcmp(base, ".DS_Store") == 0;
}

static bool mentions_scene_key(struct span bytes) {
    static const char *const keys[] = {"nodes", "geometry", "lights", "background"};
    /* UTF-16 hides its keys from this search, and nobody's metadata is written in it. */
    if (memchr(bytes.data, 0, bytes.size))
        return true;
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (memmem(bytes.data, bytes.size, keys[i], strlen(keys[i])))
            return true;
    return false;
}

/* How sure we are that a JSON file is the scene; 0 if it is something else. It is not parsed for this, since
 * a broken scene must be reported and not passed over. */
static int scene_rank(const struct pack_entry *entry, bool beside_others) {
    const char *base = base_name(entry->name), *ending = base + stem_length(base);
    if (*ending && strcasecmp(ending, ".json") != 0 && strcasecmp(ending, ".txt") != 0 && beside_others)
        return 0;
    if (same_stem(base, "scene"))
        return 3;
    return mentions_scene_key(entry->bytes) ? 2 : !beside_others;
}

static bool ambiguous(const char *what, const struct pack_entry *a, const struct pack_entry *b,
                      const char *advice, struct problem *problem) {
    return problem_set(problem, 422, "\"%.200s\" and \"%.200s\" are both %s; %s", a->name, b->name, what,
                       advice);
}

bool contents_find_scene(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem) {
    bool has_model = false;
    for (size_t i = 0; i < pack->count; i++)
        has_model |= kind_is_model(kinds[i]);
    const struct pack_entry *rival = NULL;
    int best = 0;
    *found = NULL;
    for (size_t i = 0; i < pack->count; i++) {
        int rank = kinds[i] == KIND_SCENE ? scene_rank(&pack->entries[i], has_model) : 0;
        if (rank > best) {
            best = rank;
            *found = &pack->entries[i];
            rival = NULL;
        } else if (rank && rank == best) {
            rival = &pack->entries[i];
        }
    }
    return !rival || ambiguous("scenes", *found, rival, "send one, or call it scene.json", problem);
}

bool contents_find_model(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem) {
    *found = NULL;
    for (size_t i = 0; i < pack->count; i++) {
        const struct pack_entry *entry = &pack->entries[i];
        if (!kind_is_model(kinds[i]))
            continue;
        enum file_kind best = *found ? kinds[*found - pack->entries] : KIND_UNKNOWN;
        if (*found && (best == kinds[i] || !same_stem((*found)->name, entry->name)))
            return ambiguous("models", *found, entry, "send one at a time, or a scene that names them",
                             problem);
        if (!*found || kinds[i] < best)
            *found = entry;
    }
    return true;
}

bool contents_find_image(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem) {
    *found = NULL;
    for (size_t i = 0; i < pack->count; i++) {
        if (!kind_is_image(kinds[i]))
            continue;
        if (*found)
            return ambiguous("images", *found, &pack->entries[i], "an asset is one image or one model",
                             problem);
        *found = &pack->entries[i];
    }
    return true;
}

bool contents_need_unpacking(const struct pack *pack, const enum file_kind *kinds) {
    if (pack->main)
        return kind_is_archive(kinds[pack->main - pack->entries]);
    bool any_archive = false;
    for (size_t i = 0; i < pack->count; i++) {
        if (kinds[i] == KIND_SCENE && scene_rank(&pack->entries[i], true))
            return false;
        any_archive |= kind_is_archive(kinds[i]);
    }
    return any_archive;
}

bool contents_check_refused(const struct pack *pack, const enum file_kind *kinds, struct problem *problem) {
    for (size_t i = 0; i < pack->count; i++)
        if (kind_is_refused(kinds[i]))
            return kind_refuse(kinds[i], pack->count > 1 ? pack->entries[i].name : NULL, 415, problem);
    return true;
}
