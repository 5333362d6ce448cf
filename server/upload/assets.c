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

/* A file on its way to being an asset. */
struct candidate {
    const struct submission *submission;
    enum file_kind kind;
    struct pack files; /* the file, and whatever could be a side file of it */
    struct blob *blob; /* those, packed */
    cJSON *description;
};

static bool candidate_init(struct candidate *candidate, const struct submission *submission,
                           const struct pack_entry *main, struct problem *problem) {
    const struct pack *contents = &submission->contents;
    *candidate = (struct candidate){.submission = submission, .kind = sniff(main->bytes, main->name)};
    struct pack *files = &candidate->files;
    files->main = files->entries = calloc(contents->count, sizeof *files->entries);
    if (!files->entries)
        return problem_out_of_memory(problem);
    files->entries[files->count++] = *main;
    for (size_t i = 0; kind_is_model(candidate->kind) && i < contents->count; i++)
        if (&contents->entries[i] != main)
            files->entries[files->count++] = contents->entries[i];
    bool packed_already = submission->files && main == contents->main;
    candidate->blob =
        packed_already ? blob_retain(submission->files) : submission_pack(submission, files, problem);
    return candidate->blob != NULL;
}

static void candidate_destroy(struct candidate *candidate) {
    blob_release(candidate->blob);
    cJSON_Delete(candidate->description);
    free(candidate->files.entries);
}

static bool complete_description(struct candidate *candidate, const struct warnings *warnings) {
    cJSON *info = candidate->description;
    return json_set(info, "kind", cJSON_CreateString(kind_is_model(candidate->kind) ? "model" : "image")) &&
           json_set(info, "format", cJSON_CreateString(kind_name(candidate->kind))) &&
           json_set(info, "warnings", warnings_to_json(warnings));
}

/* Also drops from `files` those that turn out to be unused. */
static bool describe(struct candidate *candidate, struct pool *pool, struct problem *problem) {
    struct pool_outcome outcome;
    struct pool_request request = {.job.kind = JOB_DESCRIBE, .files = candidate->blob};
    bool done = jobs_run_for(candidate->submission->requester, pool, &request, &outcome, problem);
    candidate->description = outcome.result.info;
    outcome.result.info = NULL;
    if (done) {
        keep_used(&candidate->files, json_get(candidate->description, "files"));
        done = complete_description(candidate, &outcome.result.warnings) || problem_out_of_memory(problem);
    }
    outcome_destroy(&outcome);
    return done;
}

static bool is_stored(struct store *store, const struct digest *id) {
    struct arena arena = {0};
    bool stored = store_get_asset(store, id, &arena, &(struct stored_asset){0}, &(struct problem){0});
    arena_destroy(&arena);
    return stored;
}

static bool describe_and_store(struct candidate *candidate, struct store *store, struct pool *pool,
                               struct problem *problem) {
    size_t count = candidate->files.count;
    if (!describe(candidate, pool, problem))
        return false;
    if (candidate->files.count < count) {
        blob_release(candidate->blob);
        candidate->blob = submission_pack(candidate->submission, &candidate->files, problem);
    }
    struct buffer text = {0};
    bool stored = candidate->blob &&
                  (json_print(candidate->description, &text) || problem_out_of_memory(problem)) &&
                  store_put_asset(store, candidate->blob, (const char *)text.data, problem);
    buffer_destroy(&text);
    return stored;
}

bool assets_add(struct store *store, struct pool *pool, const struct submission *submission,
                const struct pack_entry *main, struct digest *id, struct problem *problem) {
    struct candidate candidate;
    bool added =
        candidate_init(&candidate, submission, main, problem) &&
        (is_stored(store, &candidate.blob->id) || describe_and_store(&candidate, store, pool, problem));
    if (added)
        *id = candidate.blob->id;
    candidate_destroy(&candidate);
    return added;
}

static size_t size_as_asset(const struct candidate *candidate) {
    const struct pack *files = &candidate->files;
    return submission_keeps_bare(candidate->submission, files) ? files->main->bytes.size : pack_size(files);
}

cJSON *assets_inspect(struct pool *pool, const struct submission *submission, const struct pack_entry *main,
                      struct problem *problem) {
    struct candidate candidate;
    cJSON *json = NULL;
    if (candidate_init(&candidate, submission, main, problem) && describe(&candidate, pool, problem) &&
        (json_set(candidate.description, "bytes", cJSON_CreateNumber((double)size_as_asset(&candidate))) ||
         problem_out_of_memory(problem))) {
        json = candidate.description;
        candidate.description = NULL;
    }
    candidate_destroy(&candidate);
    return json;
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
    struct blob *blob = store_read_asset(*store, id, problem);
    /* What is missing is not what the request asked for, but something that its scene names. */
    if (!blob && problem->status == 404)
        problem->status = 422;
    return blob;
}
