/* What the server tells of itself. These run on the loop, so they answer however busy the rest is. */
#include <string.h>

#include "protocol/json/json.h"
#include "server/http/handlers.h"
#include "server/http/loop.h"
#include "server/store/store.h"
#include "server/stream/stream.h"
#include "server/util/metrics.h"

static bool reply_ok(struct exchange *exchange) {
    reply_header(exchange, "Cache-Control", "no-store");
    buffer_printf(&exchange->reply.text, "{\"status\":\"ok\"}\n");
    return reply_text(exchange, 200, "application/json");
}

bool status_alive(struct exchange *exchange) {
    return reply_ok(exchange);
}

bool status_ready(struct exchange *exchange) {
    if (exchange->progress.connection->loop->phase != PHASE_SERVING)
        return problem_set(&exchange->problem, 503, "this server is draining, and will stop");
    if (!pool_ready(exchange->service->pool))
        return problem_set(&exchange->problem, 503, "no renderer can start, or all are stopped");
    /* A proxy that dropped all the servers of one store would also stop the pictures that need none. */
    const char *ignored = exchange_query(exchange, "ignore");
    if (!store_is_reachable(exchange->service->store) && !(ignored && strcmp(ignored, "store") == 0))
        return problem_set(&exchange->problem, 503, "the store cannot be reached");
    return reply_ok(exchange);
}

bool status_metrics(struct exchange *exchange) {
    const struct loop *loop = exchange->progress.connection->loop;
    struct pool_stats pool = pool_stats(exchange->service->pool);
    struct stream_statistics stream = stream_statistics(exchange->service->stream);
    const uint64_t values[METRIC_COUNT] = {
        [METRIC_RENDERER_RESTARTS] = pool.restarts,
        [METRIC_JOBS] = pool.jobs,
        [METRIC_JOBS_RETRIED] = pool.retries,
        [METRIC_JOBS_PREEMPTED] = pool.preemptions,
        [METRIC_JOBS_DROPPED] = pool.cancelled,
        [METRIC_JOBS_REFUSED] = pool.refused,
        [METRIC_JOBS_TIMED_OUT] = pool.timeouts,
        [METRIC_CACHE_HITS] = pool.cache_hits,
        [METRIC_CACHE_MISSES] = pool.cache_misses,
        [METRIC_MODELS_PARSED] = pool.models_parsed,
        [METRIC_FRAMES] = stream.frames,
        [METRIC_FRAME_BYTES] = stream.bytes,
        [METRIC_QUEUE_LENGTH] = (uint64_t)pool.queued,
        [METRIC_RENDERERS] = (uint64_t)pool.workers,
        [METRIC_RENDERERS_BUSY] = (uint64_t)pool.busy,
        [METRIC_VIEWERS] = stream.viewers,
        [METRIC_CONNECTIONS] = loop->connection_count,
        [METRIC_STORE_UP] = store_is_reachable(exchange->service->store),
        [METRIC_HELD_BYTES] = loop->held_bytes,
    };
    metrics_print(values, &exchange->reply.text);
    return reply_text(exchange, 200, "text/plain; version=0.0.4; charset=utf-8");
}

static bool add_renderer(cJSON *json, const struct service *service) {
    const struct renderer_info *info = pool_info(service->pool);
    cJSON *confinement = cJSON_CreateObject();
    return json_add(json, "confinement", confinement) &&
           json_add(confinement, "rlimits", cJSON_CreateBool(info->rlimits)) &&
           json_add(confinement, "landlock", cJSON_CreateBool(info->landlock != 0)) &&
           json_add(confinement, "landlockVersion", cJSON_CreateNumber(info->landlock)) &&
           json_add(confinement, "seccomp", cJSON_CreateBool(info->seccomp)) &&
           json_add(json, "renderer", cJSON_CreateString(info->renderer)) &&
           json_add(json, "driver", cJSON_CreateString(info->version)) &&
           json_add(json, "gpu", cJSON_CreateBool(!info->software)) &&
           json_add(json, "workers", cJSON_CreateNumber(pool_stats(service->pool).workers));
}

static cJSON *list_kinds(bool (*wanted)(enum file_kind)) {
    const char *names[KIND_COUNT];
    int count = 0;
    for (enum file_kind kind = KIND_UNKNOWN; kind < KIND_COUNT; kind++)
        if (wanted(kind))
            names[count++] = kind_name(kind);
    return cJSON_CreateStringArray(names, count);
}

static bool add_formats(cJSON *json, const struct settings *settings) {
    static const char *const outputs[] = {"png", "jpeg", "webp", "npy"}, *const codecs[] = {"jpeg", "h264"};
    cJSON *formats = cJSON_CreateObject();
    return json_add(json, "formats", formats) && json_add(formats, "models", list_kinds(kind_is_model)) &&
           json_add(formats, "images", list_kinds(kind_is_image)) &&
           json_add(formats, "output", cJSON_CreateStringArray(outputs, COUNT_OF(outputs))) &&
           json_add(formats, "stream",
                    cJSON_CreateStringArray(codecs, (int)COUNT_OF(codecs) - settings->no_h264));
}

static bool add_limits(cJSON *json, const struct settings *settings) {
    const struct {
        const char *name;
        double value;
    } limits[] = {
        {"uploadBytes", (double)settings->max_upload},
        {"unpackedBytes", LIMIT_UNPACKED_BYTES},
        {"archiveEntries", LIMIT_ARCHIVE_ENTRIES},
        {"sceneBytes", LIMIT_SCENE_BYTES},
        {"jsonDepth", LIMIT_JSON_DEPTH},
        {"nodes", LIMIT_NODES},
        {"instances", LIMIT_INSTANCES},
        {"triangles", LIMIT_TRIANGLES},
        {"lights", LIMIT_LIGHTS},
        {"shadowLights", LIMIT_SHADOW_LIGHTS},
        {"pictureSide", LIMIT_PICTURE_SIDE},
        {"requestPixels", LIMIT_REQUEST_PIXELS},
        {"textureSide", LIMIT_TEXTURE_SIDE},
        {"textureBytes", LIMIT_TEXTURE_BYTES},
        {"jobSeconds", settings->timeout},
        {"queuedJobs", settings->queue},
        {"connections", LIMIT_CONNECTIONS},
        {"viewers", LIMIT_VIEWERS},
    };
    cJSON *object = cJSON_CreateObject();
    bool made = json_add(json, "limits", object);
    for (size_t i = 0; made && i < COUNT_OF(limits); i++)
        made = json_add(object, limits[i].name, cJSON_CreateNumber(limits[i].value));
    return made;
}

bool status_info(struct exchange *exchange) {
    const struct service *service = exchange->service;
    cJSON *json = cJSON_CreateObject();
    bool made = json_add(json, "version", cJSON_CreateString(PORTHOLE_VERSION)) &&
                add_renderer(json, service) &&
                json_add(json, "store", cJSON_CreateString(store_kind(service->store))) &&
                json_add(json, "shaders", cJSON_CreateBool(service->settings.allow_shaders)) &&
                add_formats(json, &service->settings) && add_limits(json, &service->settings);
    return reply_json(exchange, 200, json, made);
}
