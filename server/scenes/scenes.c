#include "server/scenes/scenes.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "protocol/document.h"
#include "protocol/limits.h"

#include "protocol/util/base64.h"
#include "server/pool/jobs.h"
#include "server/scenes/permit.h"
#include "server/upload/assets.h"

struct scenes {
    struct store *store;
    struct pool *pool;
    bool allow_shaders;
    /* The store's versions are what make patches safe. These only keep this server's patches of one scene
     * from spoiling each other's attempts. */
    pthread_mutex_t turns[64];
};

struct scenes *scenes_create(struct store *store, struct pool *pool, bool allow_shaders) {
    struct scenes *scenes = malloc(sizeof *scenes);
    if (!scenes)
        return NULL;
    *scenes = (struct scenes){.store = store, .pool = pool, .allow_shaders = allow_shaders};
    for (size_t i = 0; i < COUNT_OF(scenes->turns); i++)
        pthread_mutex_init(&scenes->turns[i], NULL);
    return scenes;
}

void scenes_destroy(struct scenes *scenes) {
    for (size_t i = 0; scenes && i < COUNT_OF(scenes->turns); i++)
        pthread_mutex_destroy(&scenes->turns[i]);
    free(scenes);
}

bool scenes_check_id(const char *id, struct problem *problem) {
    size_t length = strspn(id, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.");
    if (length && length <= LIMIT_SCENE_ID_LENGTH && !id[length] && id[0] != '.')
        return true;
    return problem_set(problem, 422,
                       "a scene's id is 1 to %d ASCII letters, digits, hyphens, underscores and dots, "
                       "and does not start with a dot",
                       LIMIT_SCENE_ID_LENGTH);
}

uint64_t scenes_affinity(const char *id) {
    uint64_t affinity;
    struct digest digest = digest_of(id, strlen(id));
    memcpy(&affinity, digest.bytes, sizeof affinity);
    return affinity;
}

/* The least and the greatest, so that neither the order of the nodes nor their number matters. */
static void span_models(const struct scene_node *nodes, size_t count, uint64_t *least, uint64_t *greatest) {
    for (size_t i = 0; i < count; i++) {
        uint64_t model = 0;
        if (nodes[i].model)
            memcpy(&model, nodes[i].model->file.id.bytes, sizeof model);
        if (model) {
            *least = model < *least ? model : *least;
            *greatest = model > *greatest ? model : *greatest;
        }
        span_models(nodes[i].children, nodes[i].child_count, least, greatest);
    }
}

uint64_t scenes_affinity_of(const struct scene *scene, const char *id) {
    uint64_t least = UINT64_MAX, greatest = 0;
    if (scene->file_count)
        span_models(scene->nodes, scene->node_count, &least, &greatest);
    if (!greatest)
        return id ? scenes_affinity(id) : 0;
    return least == greatest ? least : least ^ greatest;
}

bool scenes_permit(const struct scenes *scenes, const struct scene *scene, struct problem *problem) {
    return !scene->shader_pointer || scenes->allow_shaders ||
           problem_at(problem, 422, scene->shader_pointer,
                      "this server does not run user shaders; it would if started with --allow-shaders");
}

static bool names_any(const struct scene *scene, enum scene_file_kind kind, const struct scene_file **file) {
    for (size_t i = 0; i < scene->file_count; i++) {
        *file = scene->files[i];
        if ((*file)->kind == kind)
            return true;
    }
    return false;
}

bool scenes_names_assets(const struct scene *scene) {
    return names_any(scene, SCENE_FILE_ASSET, &(const struct scene_file *){0});
}

static int compare_digests(const void *a, const void *b) {
    return memcmp(a, b, sizeof(struct digest));
}

/* Each asset once. NULL without memory. */
static struct digest *list_assets(const struct scene *scene, struct arena *arena, size_t *count) {
    struct digest *ids = ARENA_NEW(arena, struct digest, scene->file_count);
    if (!ids)
        return NULL;
    size_t named = 0;
    for (size_t i = 0; i < scene->file_count; i++)
        if (scene->files[i]->kind == SCENE_FILE_ASSET)
            ids[named++] = scene->files[i]->id;
    qsort(ids, named, sizeof *ids, compare_digests);
    *count = 0;
    for (size_t i = 0; i < named; i++)
        if (!*count || !digest_equal(&ids[*count - 1], &ids[i]))
            ids[(*count)++] = ids[i];
    return ids;
}

static bool report_missing(const struct scene *scene, const struct digest *id, struct problem *problem) {
    const struct scene_file *const *file = scene->files;
    while ((*file)->kind != SCENE_FILE_ASSET || !digest_equal(&(*file)->id, id))
        file++;
    char hex[DIGEST_HEX_SIZE];
    digest_to_hex(id, hex);
    return problem_at(problem, 422, (*file)->pointer, "there is no asset %s; upload it to /v1/assets first",
                      hex);
}

/* `pending` is an asset that is about to be stored, or NULL. */
static bool check_assets(struct scenes *scenes, const struct scene *scene, const struct blob *pending,
                         struct problem *problem) {
    struct arena arena = {0};
    size_t count = 0;
    const struct digest *ids = list_assets(scene, &arena, &count);
    bool present = ids || problem_out_of_memory(problem);
    for (size_t i = 0; present && i < count; i++) {
        present = (pending && digest_equal(&pending->id, &ids[i])) ||
                  store_get_asset(scenes->store, &ids[i], &arena, &(struct stored_asset){0}, problem);
        if (!present && problem->status == 404)
            report_missing(scene, &ids[i], problem);
    }
    arena_destroy(&arena);
    return present;
}

bool scenes_check_assets(struct scenes *scenes, const struct scene *scene, struct problem *problem) {
    return check_assets(scenes, scene, NULL, problem);
}

static bool has_instances(const struct scene_node *nodes, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (nodes[i].instances || has_instances(nodes[i].children, nodes[i].child_count))
            return true;
    return false;
}

/* Refuses a scene that could not be drawn. Only a renderer can judge files, shaders and what instances add up
 * to; without those a write does not wait for one. */
static bool try_scene(struct scenes *scenes, const char *id, const struct parsed_scene *parsed,
                      const struct submission *submission, struct warnings *warnings,
                      struct problem *problem) {
    struct blob *files = submission->files;
    struct scene scene = parsed->scene;
    struct arena arena = {0};
    bool sound = scene_apply_options(&scene, NULL, &arena, problem) &&
                 check_assets(scenes, &scene, submission->contents.main ? files : NULL, problem);
    arena_destroy(&arena);
    if (!sound || !(scene.file_count || scene.shader_pointer || scene.camera.from ||
                    has_instances(scene.nodes, scene.node_count)))
        return sound;
    struct pool_request request = {.job.kind = JOB_CHECK,
                                   .scene = parsed->blob,
                                   .files = files,
                                   .affinity = scenes_affinity_of(&parsed->scene, files ? NULL : id)};
    struct pool_outcome outcome;
    sound = jobs_run_for(submission->requester, scenes->pool, &request, &outcome, problem);
    warnings_merge(warnings, &outcome.result.warnings);
    outcome_destroy(&outcome);
    return sound;
}

static bool write_scene(struct scenes *scenes, const struct parsed_scene *parsed, struct scene_write *write,
                        struct problem *problem) {
    const struct scene_file *file;
    if (names_any(&parsed->scene, SCENE_FILE_NAME, &file))
        return problem_at(problem, 422, file->pointer,
                          "no file \"%.200s\" came with this request; upload it to /v1/assets and name it as "
                          "\"asset:<id>\"",
                          file->name);
    struct arena arena = {0};
    write->json = parsed->blob->bytes;
    write->assets = list_assets(&parsed->scene, &arena, &write->asset_count);
    bool written =
        write->assets ? store_put_scene(scenes->store, write, problem) : problem_out_of_memory(problem);
    arena_destroy(&arena);
    return written;
}

bool scenes_load(struct scenes *scenes, const char *id, struct revision *revision, struct problem *problem) {
    struct arena arena = {0};
    struct stored_scene stored;
    *revision = (struct revision){0};
    if (store_get_scene(scenes->store, id, &arena, &stored, problem))
        *revision = (struct revision){parsed_from_text(stored.json, &stored.digest, problem), stored.version};
    arena_destroy(&arena);
    return revision->parsed != NULL;
}

static bool permit_patch(const struct link *link, const struct stored_scene *stored,
                         const struct scene *patched, struct problem *problem) {
    struct parsed_scene *before = parsed_from_text(stored->json, &stored->digest, problem);
    bool permitted = before && link_permit(link, LINK_PATCH, &before->scene, patched, problem);
    parsed_release(before);
    return permitted;
}

/* 412 if another write comes between the read and the write. */
static bool try_patch(struct scenes *scenes, const char *id, const cJSON *patch, const struct link *link,
                      int64_t expected, struct revision *revision, struct problem *problem) {
    struct arena arena = {0};
    struct stored_scene stored;
    bool read = store_get_scene(scenes->store, id, &arena, &stored, problem);
    if (read && expected != STORE_ANY && expected != stored.version)
        read = problem_set(problem, 412, "the scene has changed since it was read; get it again");
    struct parsed_scene *parsed = read ? parsed_from_patch(stored.json, patch, problem) : NULL;
    bool permitted = parsed && (!link || permit_patch(link, &stored, &parsed->scene, problem));
    arena_destroy(&arena);
    if (!parsed)
        return false;
    struct scene_write write = {.id = id, .expected = stored.version};
    if (!permitted || !scenes_permit(scenes, &parsed->scene, problem) ||
        !try_scene(scenes, id, parsed, &(struct submission){0}, &(struct warnings){0}, problem) ||
        !write_scene(scenes, parsed, &write, problem)) {
        parsed_release(parsed);
        return false;
    }
    *revision = (struct revision){parsed, write.version};
    return true;
}

bool scenes_patch(struct scenes *scenes, const char *id, const cJSON *patch, const struct link *link,
                  int64_t expected, struct revision *revision, struct problem *problem) {
    pthread_mutex_t *turn = &scenes->turns[scenes_affinity(id) % COUNT_OF(scenes->turns)];
    struct revision made = {0};
    pthread_mutex_lock(turn);
    /* An attempt fails this way only when another succeeded, so the scene's writers as a whole get on. */
    while (!try_patch(scenes, id, patch, link, expected, &made, problem))
        if (problem->status != 412 || expected != STORE_ANY)
            break;
    pthread_mutex_unlock(turn);
    bool patched = made.parsed != NULL;
    if (revision)
        *revision = made;
    else
        parsed_release(made.parsed);
    return patched;
}

/* The assets that a submission's files have become. */
struct adoption {
    const struct submission *submission;
    struct digest *ids; /* one for each entry; zero until it is stored */
};

static bool adopt_files(struct scenes *scenes, struct adoption *adoption, struct problem *problem) {
    const struct pack *contents = &adoption->submission->contents;
    const struct scene *scene = &adoption->submission->parsed->scene;
    for (size_t i = 0; i < scene->file_count; i++) {
        const struct scene_file *file = scene->files[i];
        const struct pack_entry *entry =
            file->kind == SCENE_FILE_NAME ? pack_find(contents, NULL, file->name) : NULL;
        struct digest *id = entry ? &adoption->ids[entry - contents->entries] : NULL;
        if (id && digest_is_zero(id) &&
            !assets_add(scenes->store, scenes->pool, adoption->submission, entry, id, problem))
            return false;
    }
    return true;
}

static bool rename_file(void *context, struct file_reference *reference, struct problem *problem) {
    (void)problem;
    const struct adoption *adoption = context;
    const struct pack *contents = &adoption->submission->contents;
    if (strncasecmp(reference->text, "asset:", 6) == 0 || data_uri_is(reference->text))
        return true;
    const struct pack_entry *entry = pack_find(contents, NULL, reference->text);
    if (entry && !digest_is_zero(&adoption->ids[entry - contents->entries])) {
        char hex[DIGEST_HEX_SIZE];
        digest_to_hex(&adoption->ids[entry - contents->entries], hex);
        snprintf(reference->replacement, sizeof reference->replacement, "asset:%s", hex);
    }
    return true;
}

static bool prepare_for_store(cJSON **json, const void *adoption, struct problem *problem) {
    return scene_normalize(*json, problem) &&
           scene_visit_files(*json, rename_file, (void *)adoption, problem);
}

/* A bare model is tried as the asset that it will be, so that it is parsed once for this, for its description
 * and for its first picture. */
static bool try_submission(struct scenes *scenes, struct scene_put *put, struct adoption *adoption,
                           struct problem *problem) {
    const struct submission *submission = put->submission;
    const struct pack *contents = &submission->contents;
    if (!contents->main)
        return try_scene(scenes, put->id, submission->parsed, submission, &put->warnings, problem);
    struct digest *id = &adoption->ids[contents->main - contents->entries];
    *id = submission->files->id;
    struct parsed_scene *parsed =
        parsed_from_edit(submission->parsed->blob->bytes, prepare_for_store, adoption, problem);
    *id = (struct digest){0};
    bool sound = parsed && try_scene(scenes, put->id, parsed, submission, &put->warnings, problem);
    parsed_release(parsed);
    return sound;
}

bool scenes_put(struct scenes *scenes, struct scene_put *put, struct problem *problem) {
    const struct submission *submission = put->submission;
    if (!scenes_check_id(put->id, problem) || !scenes_permit(scenes, &submission->parsed->scene, problem))
        return false;
    struct adoption adoption = {submission, calloc(submission->contents.count + 1, sizeof *adoption.ids)};
    if (!adoption.ids)
        return problem_out_of_memory(problem);
    struct parsed_scene *parsed = NULL;
    /* Tried before its files are stored, so that a scene that is refused leaves nothing behind. */
    if ((put->trusted || try_submission(scenes, put, &adoption, problem)) &&
        adopt_files(scenes, &adoption, problem))
        parsed = parsed_from_edit(submission->parsed->blob->bytes, prepare_for_store, &adoption, problem);
    struct scene_write write = {.id = put->id, .expected = put->expected};
    bool written = parsed && write_scene(scenes, parsed, &write, problem);
    put->version = write.version;
    put->created = write.created;
    parsed_release(parsed);
    free(adoption.ids);
    return written;
}
