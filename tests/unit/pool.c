/* The pool: its queue, and what it does when renderers fail. */
#include "tests/support/stand_in_pool.h"

TestSuite(pool, .fini = stop, .timeout = 60);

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

Test(pool, busy_renderers_stay_ready_and_the_deadline_replaces_them) {
    start((struct pool_options){.workers = 2, .timeout = 1.5});
    struct call calls[2];
    occupy(&calls[0], 0);
    occupy(&calls[1], 0);
    while (finished < 2) {
        cr_assert(pool_ready(pool));
        usleep(2000);
    }
    cr_assert(status_of(&calls[0]) == 504 && status_of(&calls[1]) == 504);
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
    start((struct pool_options){.workers = 1, .queue = 3, .batch = true});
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
    start((struct pool_options){.workers = 1, .batch = true});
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
    start((struct pool_options){.workers = 1, .timeout = 1000, .batch = true});
    struct call running, waiting, next;
    occupy(&running, 0);
    submit_for(&waiting, 1);
    cr_assert(pool_cancel(pool, waiting.ticket) && pool_cancel(pool, running.ticket));
    submit_for(&next, 1);
    cr_assert_eq(status_of(&next), 0);
    cr_assert_eq(finished, 1);
    cr_assert_not(pool_cancel(pool, next.ticket));
}
