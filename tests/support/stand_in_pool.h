/* A pool, with the test program standing in for the renderer. A job's options tell the stand-in what to do.
 * One that is told to "wait" asks for an asset, which the test withholds until it opens the gate. */
#pragma once

#include <criterion/criterion.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "protocol/ipc/wire.h"
#include "protocol/util/clock.h"
#include "server/pool/pool.h"

#define STAND_IN "/proc/self/exe"

/* It pays no heed to CANCEL, like a renderer that is deep in a library. */
static inline void receive(struct message *message) {
    int fd;
    do {
        if (wire_receive(WIRE_RENDERER_FD, message, &fd) != WIRE_MESSAGE)
            _exit(0);
    } while (message->type == MESSAGE_CANCEL);
}

static inline void misbehave(const char *order) {
    struct message message = {MESSAGE_NEED, .need = {{1}}};
    if (strcmp(order, "die") == 0)
        _exit(1);
    if (strcmp(order, "babble") == 0)
        wire_send_encoded(WIRE_RENDERER_FD, (struct span){(const uint8_t *)"???", 3}, -1);
    if (strcmp(order, "load, then wait") == 0)
        wire_send(WIRE_RENDERER_FD, &(struct message){MESSAGE_PROGRESS, .progress = 0}, -1);
    if (strstr(order, "wait")) {
        wire_send(WIRE_RENDERER_FD, &message, -1);
        receive(&message);
    }
}

/* The body of every picture is the id of the process that drew it, and its one warning is the device. */
static inline void act(const char *order, const char *device, const struct message_start *settings) {
    static int jobs;
    jobs++;
    misbehave(order);
    struct job_result result = {
        .media = strcmp(order, "mislabel") == 0 ? MEDIA_PACK : MEDIA_PNG,
        .device_lost = jobs > 1 && strcmp(order, "lose the device") == 0,
        .cache_added = strcmp(order, "large") == 0 ? settings->cache_bytes / 4 * 3 : 0,
        .draw_ms = jobs,
    };
    for (int i = 0; i < MODULE_COUNT; i++)
        if (strcmp(order, module_infos[i].name) == 0)
            result.missing_modules = MODULE_BIT(i) & ~settings->modules;
    if (strcmp(order, "insatiable") == 0)
        result.missing_modules = MODULE_BIT(MODULE_STEP);
    warnings_add(&result.warnings, "%s", device);
    pid_t pid = getpid();
    struct blob *body = blob_create((struct span){(const uint8_t *)&pid, sizeof pid}, NULL);
    wire_send(WIRE_RENDERER_FD, &(struct message){MESSAGE_RESULT, .result = result},
              strcmp(order, "unsealed") == 0 ? memfd_create("open", 0) : body->fd);
    blob_release(body);
}

/* Device 7 is of another kind than the rest, and the module `trace` crashes as it loads. */
__attribute__((constructor)) static void stand_in(int argc, char **argv) {
    if (argc != 3 || strcmp(argv[0], STAND_IN) != 0)
        return;
    struct message start,
        message = {MESSAGE_READY, .ready = {.info = {.renderer = "stand-in", .software = true}}};
    receive(&start);
    if (start.start.modules & MODULE_BIT(MODULE_TRACE))
        _exit(1);
    message.ready.info.device = (int)strtol(argv[2], NULL, 10);
    message.ready.info.version[0] = message.ready.info.device == 7 ? '2' : '1';
    if (strcmp(argv[2], "gl") == 0)
        warnings_add(&message.ready.warnings, "a GPU was skipped");
    wire_send(WIRE_RENDERER_FD, &message, -1);
    for (;;) {
        receive(&message);
        act(message.job.options->valuestring, argv[2], &start.start);
    }
}

struct call {
    uint64_t ticket;
    sem_t done;
    int status, order;
    pid_t renderer;
    int jobs_there; /* that its renderer has been sent, this one included */
    char device;
};

static struct pool *pool;
static sem_t gate, at_gate;
static atomic_int finished, reports;

static inline struct blob *load(void *context, const struct digest *id, struct problem *problem) {
    (void)context, (void)problem;
    sem_post(&at_gate);
    sem_wait(&gate);
    return blob_create((struct span){id->bytes, 1}, id);
}

static inline void report(void *context, bool trouble, const char *message) {
    (void)context, (void)message;
    reports += trouble;
}

static inline void create(struct pool_options options) {
    sem_init(&gate, 0, 0);
    sem_init(&at_gate, 0, 0);
    options.program = options.program ? options.program : STAND_IN;
    options.load = load;
    options.report = report;
    pool = pool_create(&options, &(struct problem){0});
    cr_assert_not_null(pool);
}

static inline void start(struct pool_options options) {
    create(options);
    cr_assert(pool_await(pool, &(struct problem){0}));
}

static inline void open_gate(void) {
    for (int i = 0; i < 100; i++)
        sem_post(&gate);
}

static inline void stop(void) {
    open_gate();
    pool_destroy(pool);
}

static inline void on_done(void *context, struct pool_outcome *outcome) {
    struct call *call = context;
    call->status = outcome->result.problem.status;
    call->order = finished++;
    call->jobs_there = (int)outcome->result.draw_ms;
    call->device = outcome->result.warnings.text[0][0];
    if (outcome->body)
        memcpy(&call->renderer, outcome->body->bytes.data, sizeof call->renderer);
    sem_post(&call->done);
}

static inline void submit(struct call *call, const char *order, struct pool_request request) {
    *call = (struct call){0};
    sem_init(&call->done, 0, 0);
    cJSON *options = cJSON_CreateString(order);
    request.job.options = options;
    request.job.frame = (struct job_frame){.codec = CODEC_H264, .width = 16, .height = 16};
    request.done = on_done;
    request.context = call;
    struct problem problem = {0};
    call->ticket = pool_submit(pool, &request, &problem);
    cJSON_Delete(options);
    if (!call->ticket) {
        call->status = problem.status;
        sem_post(&call->done);
    }
}

static inline void submit_for(struct call *call, uint64_t client) {
    submit(call, "draw", (struct pool_request){.client = client});
}

/* Occupies a renderer until the gate opens. */
static inline void occupy(struct call *call, uint64_t affinity) {
    submit(call, "wait", (struct pool_request){.client = 1, .affinity = affinity});
    sem_wait(&at_gate);
}

static inline int status_of(struct call *call) {
    sem_wait(&call->done);
    return call->status;
}

static inline int run(const char *order) {
    struct call call;
    submit(&call, order, (struct pool_request){0});
    return status_of(&call);
}

static inline struct call completed(const char *order, struct pool_request request) {
    struct call call;
    submit(&call, order, request);
    cr_assert_eq(status_of(&call), 0);
    return call;
}

static inline pid_t renderer_for(struct pool_request request) {
    return completed("draw", request).renderer;
}

static inline void await_readiness(bool ready) {
    while (pool_ready(pool) != ready)
        usleep(2000);
}
