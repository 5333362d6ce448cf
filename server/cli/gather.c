/* Follows each name that a file mentions: to where it points, or else to a file of that name nearby. */
#include "server/cli/gather.h"

#include <dirent.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/files/sniff.h"
#include "protocol/json/json.h"
#include "protocol/limits.h"
#include "protocol/util/text.h"
#include "server/cli/files.h"
#include "server/cli/mentions.h"

/* How far below the input's folder a file is looked for when it is not where it is said to be. */
enum { SEARCH_DEPTH = 3 };

/* Robot models keep "meshes/" beside "materials/textures/", and downloads "source/" beside "textures/".
 * Folders of these names are searched too, one and two levels above the input's. */
#define TEXTURE_FOLDERS "materials material textures texture tex maps images media"

struct search {
    struct gathered *gathered;
    const char *folder; /* the input's, with its slash; or empty */
    const char *from;   /* the entry whose mentions are being followed */
    bool from_scene;
    struct buffer nearby; /* a pack_entry without bytes for each file near the input */
    size_t below;         /* how many of those are in or below its folder; they come first */
    const char *prefix;   /* from its folder to the one that is being listed */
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
    if (!gathered->pack.count && (gathered->input = files_map(path))) {
        entry.bytes = gathered->input->bytes;
    } else if (!files_read(path, &gathered->arena, &entry.bytes, search->problem)) {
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
    struct pack_entry entry = {.name = arena_printf(&search->gathered->arena, "%s%s", search->prefix, path)};
    return entry.name && buffer_append(&search->nearby, &entry, sizeof entry) &&
           search->nearby.size / sizeof entry < search->below + LIMIT_ARCHIVE_ENTRIES;
}

static void list_folder(struct search *search, const char *prefix) {
    char path[PATH_MAX];
    search->prefix = prefix;
    if (snprintf(path, sizeof path, "%s%s.", search->folder, prefix) < PATH_MAX)
        files_walk(path, SEARCH_DEPTH, note_nearby, search);
}

static void list_texture_folders(struct search *search, const char *up) {
    char path[PATH_MAX];
    struct dirent **entries = NULL;
    bool fits = snprintf(path, sizeof path, "%s%s", search->folder, up) < PATH_MAX;
    int count = fits ? scandir(path, &entries, NULL, alphasort) : 0;
    for (int i = 0; i < count; i++) {
        if (words_include(TEXTURE_FOLDERS, entries[i]->d_name)) {
            snprintf(path, sizeof path, "%s%s/", up, entries[i]->d_name);
            list_folder(search, path);
        }
        free(entries[i]);
    }
    free(entries);
}

static void list_nearby(struct search *search) {
    static const char *const ups[] = {"../", "../../"};
    search->listed = true;
    list_folder(search, "");
    search->below = search->nearby.size / sizeof(struct pack_entry);
    for (size_t i = 0; i < COUNT_OF(ups); i++)
        list_texture_folders(search, ups[i]);
}

/* As the renderer would find it if the whole folder had been sent. A model may then look further. */
static bool try_nearby(struct search *search, const char *reference) {
    if (!search->listed)
        list_nearby(search);
    char joined[PATH_MAX];
    snprintf(joined, sizeof joined, "%.*s%s", (int)(path_name(search->from) - search->from), search->from,
             reference);
    struct pack nearby = {(struct pack_entry *)search->nearby.data, search->below, NULL};
    const struct pack_entry *entry = pack_find(&nearby, NULL, joined);
    nearby.count = search->nearby.size / sizeof *entry;
    if (!entry && !search->from_scene)
        entry = pack_find(&nearby, search->from, reference);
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

/* Only a renderer may open "chair.obj.gz" to see what it names, so its usual companions are taken on trust.
 */
static void add_companions(struct search *search, const char *name) {
    char stem[NAME_MAX + 1], companion[NAME_MAX + sizeof ".mtl.gz"];
    snprintf(stem, sizeof stem, "%.*s", (int)(path_ending(name) - name) - 1, name);
    for (struct word ending = {.at = "mtl mtl.gz bin bin.gz"}; *path_ending(stem) && word_next(&ending);) {
        snprintf(companion, sizeof companion, "%.*s%.*s", (int)(path_ending(stem) - stem), stem,
                 (int)ending.length, ending.at);
        add_if_present(search, companion);
    }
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
        if (i == 0 && sniff(entry.bytes, entry.name) == KIND_GZIP)
            add_companions(&search, entry.name);
        else if (i == 0 || !search.from_scene)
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
    blob_release(gathered->input);
    buffer_destroy(&gathered->paths);
    buffer_destroy(&gathered->entries);
    arena_destroy(&gathered->arena);
}
