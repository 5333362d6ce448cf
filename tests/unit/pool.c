/* The pool, with this program standing in for the renderer. A job's options tell the stand-in what to do. One
 * that is told to "wait" asks for an asset, which the test withholds until it opens the gate. */
#include <criterion/criterion.h>
#include <errno.h>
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

static void receive(struct message *message) {
    int fd;
    if (wire_receive(WIRE_RENDERER_FD, message, &fd) != WIRE_MESSAGE)
        _exit(0);
}

/* The body of every picture is the id of the process that drew it. */
static void act(const char *order) {
    struct message message = {MESSAGE_NEED, .need = {{1}}};
    if (strcmp(order, "die") == 0)
        _exit(1);
    if (strcmp(order, "babble") == 0)
        wire_send_encoded(WIRE_RENDERER_FD, (struct span){(const uint8_t *)"???", 3}, -1);
    if (strcmp(order, "wait") == 0) {
        wire_send(WIRE_RENDERER_FD, &message, -1);
        receive(&message);
    }
    pid_t pid = getpid();
    struct blob *body = blob_create((struct span){(const uint8_t *)&pid, sizeof pid}, NULL);
    message = (struct message){MESSAGE_RESULT,
                               .result = {.media = strcmp(order, "mislabel") == 0 ? MEDIA_PACK : MEDIA_PNG}};
    wire_send(WIRE_RENDERER_FD, &message,
              strcmp(order, "unsealed") == 0 ? memfd_create("open", 0) : body->fd);
    blob_release(body);
}

__attribute__((constructor)) static void stand_in(void) {
    if (strcmp(program_invocation_name, STAND_IN) != 0)
        return;
    struct message message;
    receive(&message);
    wire_send(WIRE_RENDERER_FD, &(struct message){MESSAGE_READY, .ready = {.info = {.renderer = "stand-in"}}},
              -1);
    for (;;) {
        receive(&message);
        act(message.job.options->valuestring);
    }
}

struct call {
    uint64_t ticket;
    sem_t done;
    int status, order;
    pid_t renderer;
};

static struct pool *pool;
static sem_t gate, at_gate;
static atomic_int finished, reports;

static struct blob *load(void *context, const struct digest *id, struct problem *problem) {
    (void)context, (void)problem;
    sem_post(&at_gate);
    sem_wait(&gate);
    return blob_create((struct span){id->bytes, 1}, id);
}

static void report(void *context, bool trouble, const char *message) {
    (void)context, (void)message;
    reports += trouble;
}

static void create(struct pool_options options) {
    sem_init(&gate, 0, 0);
    sem_init(&at_gate, 0, 0);
    options.program = options.program ? options.program : STAND_IN;
    options.load = load;
    options.report = report;
    pool = pool_create(&options, &(struct problem){0});
    cr_assert_not_null(pool);
}

static void start(struct pool_options options) {
    create(options);
    cr_assert(pool_await(pool, &(struct problem){0}));
}

static void open_gate(void) {
    for (int i = 0; i < 100; i++)
        sem_post(&gate);
}

static void stop(void) {
    open_gate();
    pool_destroy(pool);
}

TestSuite(pool, .fini = stop, .timeout = 60);

static void on_done(void *context, struct pool_outcome *outcome) {
    struct call *call = context;
    call->status = outcome->result.problem.status;
    call->order = finished++;
    if (outcome->body)
        memcpy(&call->renderer, outcome->body->bytes.data, sizeof call->renderer);
    sem_post(&call->done);
}

static void submit(struct call *call, const char *order, struct pool_request request) {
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

static void submit_for(struct call *call, uint64_t client) {
    submit(call, "draw", (struct pool_request){.client = client});
}

/* Occupies a renderer until the gate opens. */
static void occupy(struct call *call, uint64_t affinity) {
    submit(call, "wait", (struct pool_request){.client = 1, .affinity = affinity});
    sem_wait(&at_gate);
}

static int status_of(struct call *call) {
    sem_wait(&call->done);
    return call->status;
}

static int run(const char *order) {
    struct call call;
    submit(&call, order, (struct pool_request){0});
    return status_of(&call);
}

static pid_t renderer_for(struct pool_request request) {
    struct call call;
    submit(&call, "draw", request);
    cr_assert_eq(status_of(&call), 0);
    return call.renderer;
}

static void await_readiness(bool ready) {
    while (pool_ready(pool) != ready)
        usleep(2000);
}

Test(pool, one_client_at_a_time_uses_one_renderer) {
    start((struct pool_options){.workers = 3});
    cr_assert_str_eq(pool_info(pool)->renderer, "stand-in");
    pid_t first = renderer_for((struct pool_request){.affinity = 1});
    for (uint64_t affinity = 2; affinity < 50; affinity++)
        cr_assert_eq(renderer_for((struct pool_request){.affinity = affinity}), first);
}

Test(pool, a_job_goes_to_the_renderer_that_is_warm_for_it) {
    start((struct pool_options){.workers = 2});
    struct call calls[2];
    occupy(&calls[0], 10);
    occupy(&calls[1], 11);
    open_gate();
    cr_assert(status_of(&calls[0]) == 0 && status_of(&calls[1]) == 0);
    cr_assert_neq(calls[0].renderer, calls[1].renderer);
    for (int i = 0; i < 6; i++)
        cr_assert_eq(renderer_for((struct pool_request){.affinity = 10 + i % 2}), calls[i % 2].renderer);
}

Test(pool, a_job_whose_renderer_is_killed_is_retried) {
    start((struct pool_options){.workers = 1});
    pid_t victim = renderer_for((struct pool_request){0});
    struct call call;
    occupy(&call, 0);
    kill(victim, SIGKILL);
    sem_wait(&at_gate);
    open_gate();
    cr_assert_eq(status_of(&call), 0);
    cr_assert_neq(call.renderer, victim);
    cr_assert_eq(pool_stats(pool).retries, 1);
}

Test(pool, a_job_that_kills_or_corrupts_two_renderers_is_500) {
    start((struct pool_options){.workers = 2});
    static const char *const orders[] = {"die", "babble", "unsealed", "mislabel"};
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        cr_assert_eq(run(orders[i]), 500, "%s", orders[i]);
        cr_assert_eq(pool_stats(pool).restarts, 2 * (i + 1));
        cr_assert_eq(run("draw"), 0);
    }
}

Test(pool, stuck_renderers_fail_readiness_until_the_deadline_replaces_them) {
    start((struct pool_options){.workers = 2, .timeout = 1.5});
    struct call calls[2];
    occupy(&calls[0], 0);
    occupy(&calls[1], 0);
    await_readiness(false);
    cr_assert(status_of(&calls[0]) == 504 && status_of(&calls[1]) == 504);
    await_readiness(true);
    cr_assert_eq(run("draw"), 0);
    cr_assert_eq(pool_stats(pool).retries, 0);
}

Test(pool, a_renderer_that_is_stopped_while_idle_is_noticed_and_replaced) {
    start((struct pool_options){.workers = 1, .timeout = 1});
    pid_t stopped = renderer_for((struct pool_request){0});
    kill(stopped, SIGSTOP);
    await_readiness(false);
    await_readiness(true);
    cr_assert_neq(renderer_for((struct pool_request){0}), stopped);
}

Test(pool, a_crash_loop_backs_off_and_refuses_jobs) {
    double began = clock_seconds();
    create((struct pool_options){.workers = 1, .program = "/bin/false"});
    struct problem problem = {0};
    cr_assert_not(pool_await(pool, &problem));
    cr_assert_not_null(strstr(problem.detail, "/bin/false"));
    cr_assert_eq(run("draw"), 503);
    cr_assert_not(pool_ready(pool));
    while (pool_stats(pool).restarts < 6)
        usleep(2000);
    cr_assert_geq(clock_seconds() - began, 0.05 + 0.1 + 0.2);
    cr_assert_geq(reports, 5);
}

Test(pool, a_full_queue_refuses_the_client_that_fills_it) {
    start((struct pool_options){.workers = 1, .queue = 3});
    struct call running, greedy[4], modest;
    occupy(&running, 0);
    for (int i = 0; i < 4; i++)
        submit_for(&greedy[i], 1);
    cr_assert_eq(status_of(&greedy[3]), 503);
    submit_for(&modest, 2);
    cr_assert_eq(status_of(&greedy[2]), 503);
    open_gate();
    cr_assert(status_of(&modest) == 0 && status_of(&greedy[0]) == 0 && status_of(&greedy[1]) == 0);
    cr_assert_lt(modest.order, greedy[0].order, "the client that has had no time goes first");
    cr_assert_eq(pool_stats(pool).refused, 2);
}

Test(pool, one_clients_scenes_take_turns) {
    start((struct pool_options){.workers = 1});
    struct call running, flood[5], other;
    occupy(&running, 10);
    for (int i = 0; i < 5; i++)
        submit(&flood[i], "draw", (struct pool_request){.client = 1, .affinity = 10});
    submit(&other, "draw", (struct pool_request){.client = 1, .affinity = 11});
    open_gate();
    cr_assert(status_of(&other) == 0 && status_of(&flood[4]) == 0);
    cr_assert_eq(other.order, 1);
}

Test(pool, cancelled_jobs_are_never_answered_and_free_their_renderer) {
    start((struct pool_options){.workers = 1, .timeout = 1000});
    struct call running, waiting, next;
    occupy(&running, 0);
    submit_for(&waiting, 1);
    cr_assert(pool_cancel(pool, waiting.ticket) && pool_cancel(pool, running.ticket));
    submit_for(&next, 1);
    cr_assert_eq(status_of(&next), 0);
    cr_assert_eq(finished, 1);
    cr_assert_not(pool_cancel(pool, next.ticket));
}

Test(pool, live_frames_go_on_while_every_renderer_is_held_by_a_still) {
    start((struct pool_options){.workers = 2, .timeout = 1000});
    static struct call stills[2], waiting;
    occupy(&stills[0], 0);
    occupy(&stills[1], 0);
    submit_for(&waiting, 1);
    struct pool_request frame = {.job = {.kind = JOB_FRAME}, .client = 7};
    pid_t first = renderer_for(frame);
    for (int i = 0; i < 5; i++)
        cr_assert_eq(renderer_for(frame), first);
    cr_assert_eq(finished, 6, "the spare renderer takes no still");
}
