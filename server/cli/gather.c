#include "server/cli/gather.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "protocol/files/sniff.h"
#include "protocol/json/json.h"
#include "protocol/limits.h"
#include "protocol/util/text.h"
#include "server/cli/files.h"
#include "server/cli/mentions.h"

/* How far below the input's folder a file is looked for when it is not where it is said to be. */
enum { SEARCH_DEPTH = 3 };

struct search {
    struct gathered *gathered;
    const char *folder; /* the input's, with its slash; or empty */
    const char *from;   /* the entry whose mentions are being followed */
    bool from_scene;
    struct buffer nearby; /* a pack_entry without bytes for each file near the input */
    bool listed;
    struct problem *problem;
    bool failed;
};

static bool fail_for_memory(struct search *search) {
    search->failed = true;
    return problem_out_of_memory(search->problem);
}

static bool add_entry(struct search *search, const char *name, const char *path) {
    struct gathered *gathered = search->gathered;
    for (size_t i = 0; i < gathered->pack.count; i++)
        if (strcmp(gathered->pack.entries[i].name, name) == 0)
            return true;
    struct pack_entry entry = {.name = arena_strdup(&gathered->arena, name)};
    path = arena_strdup(&gathered->arena, path);
    if (!entry.name || !path)
        return fail_for_memory(search);
    if (!files_read(path, &gathered->arena, &entry.bytes, search->problem)) {
        search->failed = true;
        return gathered->pack.count &&
               problem_set(search->problem, 422, "%s: %s", path, search->problem->detail);
    }
    if (!buffer_append(&gathered->paths, &path, sizeof path) ||
        !buffer_append(&gathered->entries, &entry, sizeof entry))
        return fail_for_memory(search);
    gathered->pack.entries = (struct pack_entry *)gathered->entries.data;
    gathered->pack.count++;
    return true;
}

static bool add_if_present(struct search *search, const char *name) {
    char path[PATH_MAX];
    return snprintf(path, sizeof path, "%s%s", *name == '/' ? "" : search->folder, name) < PATH_MAX &&
           files_is_regular(path) && add_entry(search, name, path);
}

/* Only a scene, which is the user's own, may reach a file by an absolute path. */
static bool try_as_written(struct search *search, const char *reference) {
    bool absolute = *reference == '/';
    int from_folder = absolute ? 0 : (int)(path_name(search->from) - search->from);
    char name[PATH_MAX];
    if ((absolute && !search->from_scene) ||
        snprintf(name, sizeof name, "%.*s%s", from_folder, search->from, reference) >= PATH_MAX)
        return false;
    if (add_if_present(search, name))
        return true;
    char *rest = name + from_folder;
    rest[percent_decode(rest, strlen(rest), rest)] = 0;
    for (char *backslash = rest; (backslash = strchr(backslash, '\\'));)
        *backslash = '/';
    return *rest != '/' && add_if_present(search, name);
}

static bool note_nearby(void *context, const char *path) {
    struct search *search = context;
    struct pack_entry entry = {.name = arena_strdup(&search->gathered->arena, path)};
    return entry.name && buffer_append(&search->nearby, &entry, sizeof entry) &&
           search->nearby.size < LIMIT_ARCHIVE_ENTRIES * sizeof entry;
}

/* As the renderer would find it if the whole folder had been sent. */
static bool try_nearby(struct search *search, const char *reference) {
    if (!search->listed)
        files_walk(*search->folder ? search->folder : ".", SEARCH_DEPTH, note_nearby, search);
    search->listed = true;
    struct pack nearby = {(struct pack_entry *)search->nearby.data,
                          search->nearby.size / sizeof(struct pack_entry), NULL};
    const struct pack_entry *entry = pack_find(&nearby, search->from, reference);
    return entry && add_if_present(search, entry->name);
}

/* In "map_Kd -s 2 2 2 old oak.png" the name could start after any space, so the longest that exists wins. */
static bool try_each_start(struct search *search, const char *text,
                           bool (*attempt)(struct search *, const char *)) {
    for (; *text && !search->failed; text += strcspn(text, " ")) {
        text += strspn(text, " ");
        if (*text && attempt(search, text))
            return true;
    }
    return false;
}

static void follow_mention(void *context, const char *text) {
    struct search *search = context;
    if (!try_each_start(search, text, try_as_written))
        try_each_start(search, text, try_nearby);
}

/* They are typed on the command line, so they start from the current folder. */
static void add_option_files(struct search *search, const cJSON *options) {
    static const char *const keys[] = {"background", "environment"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const char *value = cJSON_GetStringValue(json_get(options, keys[i]));
        if (value && !(files_is_regular(value) && add_entry(search, value, value)))
            add_if_present(search, value);
    }
}

bool gather(struct gathered *gathered, const char *path, const cJSON *options, struct problem *problem) {
    const char *name = path_name(path);
    struct search search = {.gathered = gathered, .problem = problem};
    search.folder = arena_printf(&gathered->arena, "%.*s", (int)(name - path), path);
    if (!search.folder)
        return problem_out_of_memory(problem);
    if (!add_entry(&search,
                   utf8_is_valid((struct span){(const uint8_t *)name, strlen(name)}) ? name : "input", path))
        return false;
    add_option_files(&search, options);
    for (size_t i = 0; i < gathered->pack.count && !search.failed; i++) {
        struct pack_entry entry = gathered->pack.entries[i];
        search.from = entry.name;
        search.from_scene = sniff(entry.bytes, entry.name) == KIND_SCENE;
        if (i == 0 || !search.from_scene)
            mentions_scan(entry.bytes, entry.name, follow_mention, &search);
    }
    buffer_destroy(&search.nearby);
    gathered->pack.main = gathered->pack.entries;
    return !search.failed;
}

bool gathered_includes(const struct gathered *gathered, const char *path) {
    const char *const *paths = (const char *const *)gathered->paths.data;
    for (size_t i = 0; i < gathered->pack.count; i++)
        if (files_are_same(paths[i], path))
            return true;
    return false;
}

void gathered_destroy(struct gathered *gathered) {
    buffer_destroy(&gathered->paths);
    buffer_destroy(&gathered->entries);
    arena_destroy(&gathered->arena);
}
