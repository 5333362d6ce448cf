#include "server/cli/preset_file.h"

#include <stdio.h>
#include <string.h>

#include "protocol/document.h"
#include "protocol/json/json.h"
#include "protocol/util/base64.h"
#include "server/cli/files.h"

struct loading {
    const char *preset; /* its path */
    struct arena *arena;
    struct buffer entries;
};

/* The file gets a name that none of a model's own is likely to have. */
static bool load_named(void *context, struct file_reference *reference, struct problem *problem) {
    struct loading *loading = context;
    if (data_uri_is(reference->text))
        return true;
    int folder = *reference->text == '/' ? 0 : (int)(path_name(loading->preset) - loading->preset);
    const char *path = arena_printf(loading->arena, "%.*s%s", folder, loading->preset, reference->text);
    snprintf(reference->replacement, sizeof reference->replacement, "preset-%zu.%.16s",
             loading->entries.size / sizeof(struct pack_entry), path_ending(reference->text));
    struct pack_entry entry = {.name = arena_strdup(loading->arena, reference->replacement)};
    if (!path || !entry.name)
        return problem_out_of_memory(problem);
    if (!files_read(path, loading->arena, &entry.bytes, problem))
        return problem_set(problem, 422, "%s: %s", path, problem->detail);
    return buffer_append(&loading->entries, &entry, sizeof entry) || problem_out_of_memory(problem);
}

static bool adopt(cJSON *options, const cJSON *preset, const struct loading *loading, struct pack *files) {
    struct buffer text = {0};
    files->count = loading->entries.size / sizeof(struct pack_entry);
    files->entries = arena_copy(loading->arena, loading->entries.data, loading->entries.size);
    bool adopted = files->entries && json_print(preset, &text) &&
                   json_set(options, "preset", cJSON_CreateString((const char *)text.data));
    buffer_destroy(&text);
    return adopted;
}

static bool blame(const char *path, struct problem *problem) {
    const struct problem cause = *problem;
    if (*cause.pointer)
        return problem_set(problem, cause.status, "the preset %s: %s (at %s)", path, cause.detail,
                           cause.pointer);
    return problem_set(problem, cause.status, "the preset %s: %s", path, cause.detail);
}

bool preset_file_load(cJSON *options, struct pack *files, struct arena *arena, struct problem *problem) {
    const char *value = cJSON_GetStringValue(json_get(options, "preset"));
    if (!value || *value == '{' || !strpbrk(value, "./"))
        return true;
    struct loading loading = {.preset = arena_strdup(arena, value), .arena = arena};
    if (!loading.preset)
        return problem_out_of_memory(problem);
    struct span text;
    cJSON *preset = files_read(loading.preset, arena, &text, problem) ? scene_parse(text, problem) : NULL;
    bool loaded = preset && scene_check(preset, problem) &&
                  scene_visit_files(preset, load_named, &loading, problem) &&
                  (adopt(options, preset, &loading, files) || problem_out_of_memory(problem));
    cJSON_Delete(preset);
    buffer_destroy(&loading.entries);
    return loaded || blame(loading.preset, problem);
}
