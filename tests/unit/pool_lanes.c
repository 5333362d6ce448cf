/* The pool: quick jobs beside slow ones, and large models kept warm. A slow job here never ends until the
 * gate opens, so a quick one that waited for it would never be answered. */
#include "tests/support/stand_in_pool.h"

TestSuite(pool_lanes, .fini = stop, .timeout = 60);

#define MANY_PIXELS 1e9

static struct call flood[40];

static void send_flood(double pixels) {
    for (size_t i = 0; i < COUNT_OF(flood); i++)
        submit(&flood[i], "wait", (struct pool_request){.client = 100 + i, .pixels = pixels});
    sem_wait(&at_gate);
}

static void expect_flood_to_finish(void) {
    open_gate();
    for (size_t i = 0; i < COUNT_OF(flood); i++)
        cr_assert_eq(status_of(&flood[i]), 0);
}

Test(pool_lanes, jobs_that_look_slow_run_two_at_once_while_a_quick_one_passes) {
    start((struct pool_options){.workers = 2, .timeout = 1000});
    send_flood(MANY_PIXELS);
    sem_wait(&at_gate);
    renderer_for((struct pool_request){.client = 1, .pixels = 96 * 96});
    cr_assert_eq(pool_stats(pool).busy, 2);
    expect_flood_to_finish();
}

Test(pool_lanes, slow_jobs_that_look_quick_cannot_hold_every_renderer) {
    start((struct pool_options){.workers = 2, .timeout = 1000});
    send_flood(64 * 64);
    while (pool_stats(pool).busy < 6)
        usleep(2000);
    for (uint64_t i = 1; i <= 2; i++)
        renderer_for((struct pool_request){.client = 100, .pixels = 96 * 96, .affinity = i});
    renderer_for((struct pool_request){.job.kind = JOB_FRAME, .client = 7});
    expect_flood_to_finish();
}

Test(pool_lanes, a_slow_job_is_not_kept_out_by_those_that_overran) {
    start((struct pool_options){.workers = 1, .timeout = 1000});
    static struct call overrunning;
    occupy(&overrunning, 0);
    renderer_for((struct pool_request){.pixels = MANY_PIXELS});
}

Test(pool_lanes, a_queue_full_of_slow_jobs_has_room_for_a_quick_one) {
    start((struct pool_options){.workers = 1, .queue = 5, .timeout = 1000});
    send_flood(MANY_PIXELS);
    renderer_for((struct pool_request){.client = 1});
}

Test(pool_lanes, a_viewer_keeps_its_renderer_while_stills_take_the_others) {
    start((struct pool_options){.workers = 2, .timeout = 1000});
    struct pool_request frame = {.job.kind = JOB_FRAME, .client = 7, .affinity = 1};
    pid_t first = renderer_for(frame);
    send_flood(MANY_PIXELS);
    sem_wait(&at_gate);
    for (int i = 0; i < 5; i++)
        cr_assert_eq(renderer_for(frame), first);
}

Test(pool_lanes, jobs_for_a_model_that_is_loading_wait_for_it) {
    start((struct pool_options){.workers = 3});
    struct call first, others[3];
    occupy(&first, 10);
    for (int i = 0; i < 3; i++)
        submit(&others[i], "draw", (struct pool_request){.client = 2 + i, .affinity = 10});
    renderer_for((struct pool_request){.affinity = 11});
    usleep(300000);
    open_gate();
    cr_assert_eq(status_of(&first), 0);
    for (int i = 0; i < 3; i++)
        cr_assert(status_of(&others[i]) == 0 && others[i].renderer == first.renderer);
}

Test(pool_lanes, they_do_not_wait_for_a_long_drawing_of_it) {
    start((struct pool_options){.workers = 2, .timeout = 1000});
    static struct call first;
    submit(&first, "load, then wait", (struct pool_request){.affinity = 10});
    sem_wait(&at_gate);
    renderer_for((struct pool_request){.affinity = 10});
}

Test(pool_lanes, large_models_that_would_evict_each_other_stay_apart) {
    start((struct pool_options){.workers = 2});
    pid_t homes[2];
    for (int i = 0; i < 2; i++)
        homes[i] = completed("large", (struct pool_request){.affinity = 10 + i}).renderer;
    cr_assert_neq(homes[0], homes[1]);
    for (int i = 0; i < 80; i++)
        cr_assert_eq(renderer_for((struct pool_request){.affinity = 10 + i % 2}), homes[i % 2]);
}
