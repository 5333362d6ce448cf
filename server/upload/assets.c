#include "server/upload/assets.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/json/json.h"
#include "server/pool/jobs.h"

static bool is_listed(const cJSON *names, const char *name) {
    const cJSON *item;
    cJSON_ArrayForEach(item, names) {
        if (cJSON_IsString(item) && strcmp(item->valuestring, name) == 0)
            return true;
    }
    return false;
}

/* Keeps the main entry and those that `names` lists. */
static void keep_used(struct pack *files, const cJSON *names) {
    const struct pack_entry *main = files->main;
    size_t kept = 0;
    for (size_t i = 0; i < files->count; i++) {
        if (&files->entries[i] == main)
            files->main = &files->entries[kept];
        else if (!is_listed(names, files->entries[i].name))
            continue;
        files->entries[kept++] = files->entries[i];
    }
    files->count = kept;
}

/* `main` and whatever could be a side file of it. `files` has room for all of the contents. */
static void gather(const struct pack *contents, const struct pack_entry *main, enum file_kind kind,
                   struct pack *files) {
    files->entries[files->count++] = *main;
    files->main = files->entries;
    for (size_t i = 0; kind_is_model(kind) && i < contents->count; i++) {
        const struct pack_entry *entry = &contents->entries[i];
        if (entry != main && !kind_is_model(sniff(entry->bytes, entry->name)))
            files->entries[files->count++] = *entry;
    }
}

static bool print_description(struct job_result *result, enum file_kind kind, struct buffer *text) {
    cJSON *info = result->info;
    return json_set(info, "kind", cJSON_CreateString(kind_is_model(kind) ? "model" : "image")) &&
           json_set(info, "format", cJSON_CreateString(kind_name(kind))) &&
           json_set(info, "warnings", warnings_to_json(&result->warnings)) && json_print(info, text);
}

/* Describes `*blob`, which is `files` packed, and packs it anew if some of them turn out to be unused. */
static bool describe(struct pool *pool, const struct submission *submission, struct pack *files,
                     enum file_kind kind, struct blob **blob, struct buffer *description,
                     struct problem *problem) {
    struct pool_outcome outcome;
    bool done =
        jobs_run(pool, &(struct pool_request){.job.kind = JOB_DESCRIBE, .files = *blob}, &outcome, problem);
    if (done && !cJSON_IsObject(outcome.result.info))
        done = problem_set(problem, 500, "the renderer gave no description of the file");
    size_t count = files->count;
    if (done) {
        keep_used(files, json_get(outcome.result.info, "files"));
        done = print_description(&outcome.result, kind, description) || problem_out_of_memory(problem);
    }
    outcome_destroy(&outcome);
    if (done && files->count < count) {
        blob_release(*blob);
        *blob = submission_pack(submission, files, problem);
    }
    return done && *blob;
}

static bool is_stored(struct store *store, const struct digest *id) {
    struct arena arena = {0};
    bool stored = store_get_asset(store, id, &arena, &(struct stored_asset){0}, &(struct problem){0});
    arena_destroy(&arena);
    return stored;
}

bool assets_add(struct store *store, struct pool *pool, const struct submission *submission,
                const struct pack_entry *main, struct digest *id, struct problem *problem) {
    struct pack files = {.entries = calloc(submission->contents.count, sizeof *files.entries)};
    if (!files.entries)
        return problem_out_of_memory(problem);
    enum file_kind kind = sniff(main->bytes, main->name);
    gather(&submission->contents, main, kind, &files);
    struct buffer description = {0};
    struct blob *blob = submission_pack(submission, &files, problem);
    bool added =
        blob && (is_stored(store, &blob->id) ||
                 (describe(pool, submission, &files, kind, &blob, &description, problem) &&
                  store_put_asset(store, &blob->id, blob->bytes, (const char *)description.data, problem)));
    if (added)
        *id = blob->id;
    blob_release(blob);
    buffer_destroy(&description);
    free(files.entries);
    return added;
}

cJSON *asset_to_json(const struct stored_asset *asset) {
    char id[DIGEST_HEX_SIZE];
    digest_to_hex(&asset->id, id);
    struct span text = {(const uint8_t *)asset->description, strlen(asset->description)};
    cJSON *description = json_parse(text, &(struct problem){0});
    cJSON *json = cJSON_CreateObject();
    bool made = cJSON_IsObject(description) && json_add(json, "id", cJSON_CreateString(id));
    while (made && description->child) {
        cJSON *member = cJSON_DetachItemViaPointer(description, description->child);
        made = json_add(json, member->string, member);
    }
    made = made && json_add(json, "bytes", cJSON_CreateNumber((double)asset->size)) &&
           json_add(json, "created", cJSON_CreateNumber((double)asset->created)) &&
           json_add(json, "usedBy", cJSON_CreateNumber((double)asset->scene_count));
    cJSON_Delete(description);
    if (!made)
        cJSON_Delete(json);
    return made ? json : NULL;
}

struct blob *assets_load(void *context, const struct digest *id, struct problem *problem) {
    struct store *const *store = context;
    struct buffer bytes = {0};
    struct blob *blob = NULL;
    if (store_read_asset(*store, id, &bytes, problem)) {
        blob = blob_create((struct span){bytes.data, bytes.size}, id);
        if (!blob)
            problem_out_of_memory(problem);
    } else if (problem->status == 404) {
        /* What is missing is not what the request asked for, but something that its scene names. */
        problem->status = 422;
    }
    buffer_destroy(&bytes);
    return blob;
}
