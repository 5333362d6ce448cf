#include "server/cli/serve.h"

#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "protocol/limits.h"
#include "protocol/util/cores.h"
#include "server/cli/settings.h"
#include "server/http/http.h"
#include "server/http/listener.h"
#include "server/scenes/examples.h"
#include "server/stream/stream.h"
#include "server/upload/assets.h"
#include "server/util/log.h"
#include "server/util/tasks.h"

enum { READ_THREADS = 8, WRITE_THREADS = 16 };

/* Before any thread starts, since threads inherit the signal mask. */
static void prepare_process(sigset_t *stop_signals) {
    sigemptyset(stop_signals);
    sigaddset(stop_signals, SIGINT);
    sigaddset(stop_signals, SIGTERM);
    pthread_sigmask(SIG_BLOCK, stop_signals, NULL);
    /* A client that has left and a file that may not grow are errors to report, not reasons to die. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    /* Every connection, viewer and blob holds a descriptor. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    /* With a heap for each thread, each would keep as much as its largest request ever took. */
    mallopt(M_ARENA_MAX, 2);
}

static void report_renderer(void *context, bool trouble, const char *message) {
    (void)context;
    log_printf(trouble ? LEVEL_WARNING : LEVEL_INFO, "%s", message);
}

static void tell_viewers(void *stream, const char *id) {
    stream_scene_changed(stream, id);
}

static bool start_pool(struct service *service, struct problem *problem) {
    const struct settings *settings = &service->settings;
    struct pool_options options = {
        .workers = settings->workers,
        .queue = settings->queue,
        .timeout = settings->timeout,
        .device = settings->device,
        .cache_bytes = settings->cache,
        .allow_shaders = settings->allow_shaders,
        .load = assets_load,
        .report = report_renderer,
        .context = &service->store,
    };
    service->pool = pool_create(&options, problem);
    return service->pool != NULL;
}

static bool open_store(struct service *service, struct problem *problem) {
    const struct settings *settings = &service->settings;
    struct store_options options = {
        .url = settings->store, .data_dir = settings->data, .cache_bytes = settings->asset_cache};
    service->store = store_open(&options, problem);
    if (!service->store)
        return false;
    /* The bearer token is part of the key, so that changing it withdraws every link. */
    struct digest secret = digest_of(store_link_key(service->store), STORE_KEY_SIZE);
    const char *token = settings->token ? settings->token : "";
    service->link_key = digest_derive(&secret, "links", token, strlen(token));
    return true;
}

static bool start_stream(struct service *service, struct problem *problem) {
    struct stream_config config = {
        .pool = service->pool,
        .scenes = service->scenes,
        .tasks = service->lanes[LANE_WRITE],
        .h264 = !service->settings.no_h264,
    };
    service->stream = stream_start(&config, problem);
    if (service->stream)
        store_watch(service->store, tell_viewers, service->stream);
    return service->stream != NULL;
}

/* The renderers come first, and get ready while the rest is set up. */
static bool start(struct service *service, struct problem *problem) {
    if (!start_pool(service, problem) || !open_store(service, problem))
        return false;
    struct tasks **lanes = service->lanes;
    lanes[LANE_COMPUTE] = tasks_create("compute", (unsigned)cores_available() + 2);
    lanes[LANE_READ] = tasks_create("read", READ_THREADS);
    lanes[LANE_WRITE] = tasks_create("write", WRITE_THREADS);
    service->scenes = scenes_create(service->store, service->pool, service->settings.allow_shaders);
    if (!lanes[LANE_COMPUTE] || !lanes[LANE_READ] || !lanes[LANE_WRITE] || !service->scenes)
        return problem_set(problem, 500, "there is not enough memory to start");
    return start_stream(service, problem) && pool_await(service->pool, problem);
}

static void stop(struct service *service) {
    if (service->stream) {
        store_watch(service->store, NULL, NULL);
        stream_stop(service->stream);
    }
    for (size_t i = 0; i < LANE_COUNT; i++)
        tasks_destroy(service->lanes[i]);
    if (service->pool)
        pool_destroy(service->pool);
    scenes_destroy(service->scenes);
    store_close(service->store);
    parsed_forget_all();
}

static void log_start(const struct service *service, const char *url) {
    const struct renderer_info *info = pool_info(service->pool);
    log_info("drawing on the %s with %s (%s)", info->software ? "CPU" : "GPU", info->renderer, info->version);
    log_printf(info->rlimits && info->landlock && info->seccomp ? LEVEL_INFO : LEVEL_WARNING,
               "confinement of renderers: rlimits %s, Landlock %s, seccomp %s", info->rlimits ? "on" : "off",
               info->landlock ? "on" : "off", info->seccomp ? "on" : "off");
    const struct log_field fields[] = {
        {"version", PORTHOLE_VERSION, 0},
        {"url", url, 0},
        {"store", store_kind(service->store), 0},
        {"data", service->settings.data, 0},
        {"workers", NULL, pool_stats(service->pool).workers},
    };
    log_event(LEVEL_INFO, "serving", fields, COUNT_OF(fields));
}

static void print_welcome(const struct settings *settings, const char *url) {
    printf("Porthole is listening on %s\n", url);
    if (settings->examples) {
        printf("\n  Gallery:    %s/\n  Live view:  %s/view/%s\n", url, url, EXAMPLE_SHOWN_FIRST);
        printf(
            "  A picture:  curl %s-d '{\"nodes\":{\"ball\":{\"geometry\":\"sphere\",\"material\":{\"color\":"
            "\"tomato\"}}}}' %s/v1/render -o ball.png\n\n",
            settings->token ? "-H \"Authorization: Bearer $PORTHOLE_TOKEN\" " : "", url);
    }
    fflush(stdout);
}

int serve_command(int argc, char **argv) {
    struct service service = {0};
    settings_parse(&service.settings, argc, argv);
    log_configure((enum log_format)service.settings.log_format, LEVEL_INFO);
    sigset_t stop_signals;
    prepare_process(&stop_signals);

    struct problem problem;
    struct listener listener;
    bool served = listener_open(&listener, service.settings.host, service.settings.port, &problem) &&
                  start(&service, &problem);
    if (served) {
        if (service.settings.examples)
            examples_install(service.scenes);
        log_start(&service, listener.url);
        print_welcome(&service.settings, listener.url);
        served = http_run(&service, listener.socket, &stop_signals, &problem);
    }
    if (!served)
        log_error("%s", problem.detail);
    stop(&service);
    return served ? EXIT_SUCCESS : EXIT_FAILURE;
}
