/* Stored scenes. URLs in replies are relative to the request's own, so that a path prefix does no harm. */
#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>

#include "protocol/json/json.h"
#include "protocol/options/options.h"
#include "server/http/fields.h"
#include "server/http/handlers.h"
#include "server/scenes/scenes.h"

enum { DEFAULT_LINK_SECONDS = 3600, MAX_LINK_MEGAPIXELS = 1000000 };

static bool get_stored(struct exchange *exchange, struct stored_scene *scene) {
    return store_get_scene(exchange->service->store, exchange->parameter, &exchange->arena, scene,
                           &exchange->problem);
}

/* The version that a write must find, by If-Match and If-None-Match. The store checks it again. */
static bool read_precondition(struct exchange *exchange, int64_t *expected) {
    bool must_be_new = exchange_header_lists(exchange, "If-None-Match", "*");
    *expected = must_be_new ? STORE_ABSENT : STORE_ANY;
    if (!exchange_header(exchange, "If-Match"))
        return true;
    struct stored_scene scene;
    if (!get_stored(exchange, &scene)) {
        if (exchange->problem.status == 404 && strcmp(exchange->method, "PUT") == 0)
            exchange->problem.status = 412;
        return false;
    }
    if (exchange_header_lists_strongly(exchange, "If-Match", "*"))
        return true;
    struct etag etag = etag_of_version(scene.version);
    *expected = scene.version;
    return exchange_header_lists_strongly(exchange, "If-Match", etag.text) ||
           problem_set(&exchange->problem, 412,
                       "If-Match does not name the scene's ETag, which is now %s; %s", etag.text,
                       exchange_header_lists(exchange, "If-Match", etag.text)
                           ? "a weak tag, with W/, never matches"
                           : "get it again");
}

/* For a request to /v1/scenes, or to one scene in it. */
static bool add_urls(struct exchange *exchange, cJSON *json, const char *id) {
    struct arena *arena = &exchange->arena;
    const char *image = arena_printf(arena, "%s%s/image.png", exchange->parameter ? "" : "scenes/", id);
    const char *view = arena_printf(arena, "%s../view/%s", exchange->parameter ? "../" : "", id);
    return image && view && json_add(json, "id", cJSON_CreateString(id)) &&
           json_add(json, "image", cJSON_CreateString(image)) &&
           json_add(json, "view", cJSON_CreateString(view));
}

static bool store_submission(struct exchange *exchange, struct scene_put *put) {
    put->submission = &exchange->submission;
    if (!submission_resolve(&exchange->submission, exchange->query, &exchange->problem))
        return false;
    exchange->scene_is_generated = exchange->submission.contents.main != NULL;
    if (!submission_write_options(&exchange->submission, exchange->query, &exchange->problem) ||
        !scenes_put(exchange->service->scenes, put, &exchange->problem))
        return false;
    reply_header(exchange, "ETag", "%s", etag_of_version(put->version).text);
    if (put->created)
        reply_header(exchange, "Location", "%s%s", exchange->parameter ? "" : "scenes/", put->id);
    reply_warnings(exchange, &put->warnings);
    cJSON *json = cJSON_CreateObject();
    bool made =
        add_urls(exchange, json, put->id) && json_add(json, "warnings", warnings_to_json(&put->warnings));
    return reply_json(exchange, put->created ? 201 : 200, json, made);
}

static bool store_under_new_id(struct exchange *exchange) {
    uint64_t random;
    if (getrandom(&random, sizeof random, 0) != sizeof random)
        return problem_set(&exchange->problem, 500, "the system gave no random bytes for an id");
    char id[17];
    snprintf(id, sizeof id, "%016" PRIx64, random);
    return store_submission(exchange, &(struct scene_put){.id = id, .expected = STORE_ABSENT});
}

bool scene_create(struct exchange *exchange) {
    return picture_options_check(exchange->query, &exchange->problem) &&
           exchange_read_submission(exchange, store_under_new_id);
}

static bool store_under_given_id(struct exchange *exchange) {
    struct scene_put put = {.id = exchange->parameter};
    return read_precondition(exchange, &put.expected) && store_submission(exchange, &put);
}

bool scene_replace(struct exchange *exchange) {
    return scenes_check_id(exchange->parameter, &exchange->problem) &&
           picture_options_check(exchange->query, &exchange->problem) &&
           exchange_read_submission(exchange, store_under_given_id);
}

bool scene_get(struct exchange *exchange) {
    struct stored_scene scene;
    if (!get_stored(exchange, &scene))
        return false;
    return reply_if_unchanged(exchange, etag_of_version(scene.version)) ||
           reply_bytes(exchange, 200, "application/json", scene.json);
}

/* Its `parsed` is NULL after a failure. */
static struct revision apply_body(struct exchange *exchange, int64_t expected) {
    struct revision revision = {0};
    cJSON *patch = exchange_parse_body(exchange);
    if (cJSON_IsObject(patch))
        scenes_patch(exchange->service->scenes, exchange->parameter, patch, exchange->link, expected,
                     &revision, &exchange->problem);
    else if (patch)
        problem_set(&exchange->problem, 422,
                    "a patch is a JSON merge patch (RFC 7396): an object with the keys to change, "
                    "and null for those to remove");
    cJSON_Delete(patch);
    return revision;
}

bool scene_update(struct exchange *exchange) {
    int64_t expected;
    if (!read_precondition(exchange, &expected))
        return false;
    /* A large patch is held as a tree, many times its size, for as long as it waits. */
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
    bool large = exchange->body.size > LIMIT_SMALL_JSON_BYTES;
    if (large)
        pthread_mutex_lock(&one_at_a_time);
    struct revision revision = apply_body(exchange, expected);
    if (large)
        pthread_mutex_unlock(&one_at_a_time);
    if (!revision.parsed)
        return false;
    exchange->parsed = revision.parsed;
    reply_header(exchange, "ETag", "%s", etag_of_version(revision.version).text);
    return reply_bytes(exchange, 200, "application/json", revision.parsed->blob->bytes);
}

bool scene_delete(struct exchange *exchange) {
    int64_t expected;
    return read_precondition(exchange, &expected) &&
           store_delete_scene(exchange->service->store, exchange->parameter, expected, &exchange->problem) &&
           reply_empty(exchange, 204);
}

static bool add_summary(struct exchange *exchange, cJSON *items, const struct stored_scene *scene) {
    cJSON *item = cJSON_CreateObject();
    return json_add(items, NULL, item) && add_urls(exchange, item, scene->id) &&
           json_add(item, "bytes", cJSON_CreateNumber((double)scene->json.size)) &&
           json_add(item, "created", cJSON_CreateNumber((double)scene->created)) &&
           json_add(item, "updated", cJSON_CreateNumber((double)scene->updated));
}

bool scene_list(struct exchange *exchange) {
    struct store_page page;
    struct stored_scene *scenes;
    if (!page_read(exchange, &page) ||
        !store_list_scenes(exchange->service->store, &page, &exchange->arena, &scenes, &exchange->problem))
        return false;
    cJSON *items = cJSON_CreateArray();
    bool made = true;
    for (size_t i = 0; made && i < page.count; i++)
        made = add_summary(exchange, items, &scenes[i]);
    return page_reply(exchange, "scenes", items, made, &page, page.count ? scenes[page.count - 1].id : NULL);
}

bool scene_link(struct exchange *exchange) {
    struct link link = {0};
    double seconds = DEFAULT_LINK_SECONDS, megapixels = 0;
    const struct field fields[] = {
        {"expiresIn", .number = &seconds, .unit = "seconds", .min = 1, .max = LIMIT_LINK_SECONDS},
        {"edit", .flag = &link.edit},
        {"budget", .number = &megapixels, .unit = "megapixels", .min = 0.001, .max = MAX_LINK_MEGAPIXELS},
    };
    if (!fields_read(exchange, fields, COUNT_OF(fields)) || !get_stored(exchange, &(struct stored_scene){0}))
        return false;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    link.expires = now.tv_sec + (time_t)round((double)now.tv_nsec * 1e-9 + seconds);
    link.budget = (uint64_t)round(megapixels * 1e6);
    snprintf(link.scene, sizeof link.scene, "%s", exchange->parameter);
    char token[LINK_TOKEN_SIZE];
    if (!link_sign(&exchange->service->link_key, &link, token))
        return problem_out_of_memory(&exchange->problem);
    const char *url = arena_printf(&exchange->arena, "../../../view/%s?token=%s", link.scene, token);
    cJSON *json = cJSON_CreateObject();
    bool made =
        url && json_add(json, "token", cJSON_CreateString(token)) &&
        json_add(json, "url", cJSON_CreateString(url)) &&
        json_add(json, "expires", cJSON_CreateNumber((double)link.expires)) &&
        json_add(json, "edit", cJSON_CreateBool(link.edit)) &&
        json_add(json, "budget", cJSON_CreateNumber(megapixels ? megapixels : LIMIT_LINK_PIXELS / 1e6));
    reply_header(exchange, "Cache-Control", "no-store");
    return reply_json(exchange, 201, json, made);
}
