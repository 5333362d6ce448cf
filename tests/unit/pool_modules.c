/* The pool: renderers with modules, and on several devices. */
#include "tests/support/stand_in_pool.h"

TestSuite(pool_modules, .fini = stop, .timeout = 60);

static const struct pool_request plain = {0};

Test(pool_modules, a_job_is_run_again_where_its_module_is_and_goes_straight_there_next_time) {
    start((struct pool_options){.workers = 1});
    struct blob *part = blob_create((struct span){(const uint8_t *)"part", 4}, NULL);
    struct call before = completed("draw", plain);
    pid_t with_step = completed("step", (struct pool_request){.files = part, .affinity = 1}).renderer;
    cr_assert_neq(with_step, before.renderer);
    cr_assert_eq(completed("step", (struct pool_request){.files = part, .affinity = 2}).renderer, with_step);

    struct call after = completed("draw", plain);
    cr_assert_eq(after.renderer, before.renderer);
    cr_assert_eq(after.jobs_there, 3, "it was asked for the module only once");
    cr_assert(pool_stats(pool).retries == 0 && reports == 0);
    blob_release(part);
}

Test(pool_modules, a_renderer_with_a_module_retires_when_idle) {
    start((struct pool_options){.workers = 2, .idle_seconds = 0.05});
    pid_t with_step = completed("step", plain).renderer;
    while (kill(with_step, 0) == 0)
        usleep(2000);
    cr_assert_neq(completed("step", plain).renderer, with_step);
    cr_assert_eq(reports, 0);
}

Test(pool_modules, a_module_that_cannot_load_fails_only_its_own_jobs) {
    start((struct pool_options){.workers = 1});
    for (int i = 0; i < 4; i++) {
        cr_assert_eq(run("trace"), 503);
        cr_assert(pool_ready(pool));
    }
    struct blob *other = blob_create((struct span){(const uint8_t *)"other", 5}, NULL);
    completed("draw", (struct pool_request){.files = other});
    blob_release(other);
}

Test(pool_modules, a_renderer_that_asks_for_what_it_has_is_not_believed) {
    start((struct pool_options){.workers = 1});
    cr_assert_eq(run("insatiable"), 500);
}

Test(pool_modules, a_lost_device_costs_a_renderer_and_no_job) {
    start((struct pool_options){.workers = 1});
    pid_t first = renderer_for(plain);
    cr_assert_neq(completed("lose the device", plain).renderer, first);
    cr_assert_eq(pool_stats(pool).retries, 1);
}

static void expect_devices(const char *list, const char *expected) {
    start((struct pool_options){.workers = 3, .device = list});
    struct call calls[3];
    for (int i = 0; i < 3; i++)
        occupy(&calls[i], 0);
    open_gate();
    for (int i = 0; i < 3; i++) {
        cr_assert_eq(status_of(&calls[i]), 0);
        cr_assert_eq(calls[i].device, expected[i]);
    }
}

Test(pool_modules, renderers_are_spread_over_a_list_of_devices) {
    expect_devices("3,5", "353");
}

Test(pool_modules, a_device_of_another_kind_is_reported_and_left_out) {
    expect_devices("3,7", "333");
    cr_assert_geq(reports, 1);
}

Test(pool_modules, a_skipped_gpu_is_reported) {
    start((struct pool_options){.device = "gl"});
    cr_assert_eq(reports, 1);
}

Test(pool_modules, a_list_that_is_not_of_numbers_is_refused) {
    static const char *const lists[] = {"", "0,", ",1", "cpu,1", "0 1", "-1", "12345678901234567890"};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        struct problem problem = {0};
        cr_assert_null(
            pool_create(&(struct pool_options){.device = lists[i], .program = STAND_IN}, &problem));
        cr_assert_not_null(strstr(problem.detail, "there is no device"));
    }
}
