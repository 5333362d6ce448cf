/* The pacer against a simulated renderer and link, a millisecond at a time. */
#include <criterion/criterion.h>
#include <math.h>

#include "server/stream/pacer.h"

#define TICK 0.001

struct conditions {
    double round_trip, bits_per_second;
    double draw_seconds, bytes; /* of a frame at full size and quality */
};

struct simulation {
    struct pacer pacer;
    double now, link_free_at;
    double started_at[LIMIT_UNACKNOWLEDGED_FRAMES], acknowledged_at[LIMIT_UNACKNOWLEDGED_FRAMES];
};

struct outcome {
    double frames_per_second, worst_lag, least_scale;
    struct frame_quality last;
};

static void acknowledge_arrivals(struct simulation *simulation, struct outcome *outcome) {
    struct pacer *pacer = &simulation->pacer;
    size_t slot = (pacer->acknowledged + 1) % LIMIT_UNACKNOWLEDGED_FRAMES;
    if (pacer->acknowledged == pacer->sent || simulation->acknowledged_at[slot] > simulation->now)
        return;
    cr_assert(pacer_acknowledge(pacer, pacer->acknowledged + 1, simulation->now));
    outcome->worst_lag = fmax(outcome->worst_lag, simulation->now - simulation->started_at[slot]);
}

/* A drag that never pauses. Bytes follow other laws than the pacer supposes, as real ones do. */
static struct outcome drag(struct simulation *simulation, struct conditions conditions, double seconds) {
    struct outcome outcome = {.least_scale = 1};
    struct frame_cost cost = {.interval = 1.0 / 60, .typical_size = true};
    double started_at = -1;
    bool drawing = false;
    for (int tick = 0; tick < seconds / TICK; tick++) {
        double now = simulation->now += TICK;
        acknowledge_arrivals(simulation, &outcome);
        if (drawing && now >= started_at + cost.work_seconds) {
            size_t slot = pacer_send(&simulation->pacer, &cost, now) % LIMIT_UNACKNOWLEDGED_FRAMES;
            cr_assert_leq(simulation->pacer.sent - simulation->pacer.acknowledged,
                          LIMIT_UNACKNOWLEDGED_FRAMES);
            simulation->link_free_at =
                fmax(simulation->link_free_at, now) + cost.bytes * 8 / conditions.bits_per_second;
            simulation->started_at[slot] = started_at;
            simulation->acknowledged_at[slot] = simulation->link_free_at + conditions.round_trip;
            outcome.frames_per_second += 1 / seconds;
            drawing = false;
        }
        if (!drawing && now >= fmax(started_at + cost.interval, pacer_next_start(&simulation->pacer))) {
            struct frame_quality level = outcome.last = cost.level = pacer_quality(&simulation->pacer);
            cost.work_seconds = conditions.draw_seconds * (0.1 + 0.9 * level.scale * level.scale) *
                                (level.antialias ? 1 : 0.6);
            cost.bytes = (size_t)(conditions.bytes * pow(level.scale, 1.3) * (level.quality + 20) / 100);
            outcome.least_scale = fmin(outcome.least_scale, level.scale);
            started_at = now;
            drawing = true;
        }
    }
    return outcome;
}

static struct outcome settled(struct conditions conditions, double seconds) {
    struct simulation simulation = {0};
    drag(&simulation, conditions, 5);
    return drag(&simulation, conditions, seconds);
}

Test(pacer, gives_up_nothing_when_all_is_quick) {
    struct outcome outcome = settled((struct conditions){0.002, 1e9, 0.005, 40e3}, 5);
    cr_expect(outcome.least_scale == 1 && outcome.last.antialias);
    cr_expect_eq(outcome.last.quality, pacer_finest.quality);
    cr_expect_gt(outcome.frames_per_second, 55);
}

Test(pacer, fills_a_long_round_trip) {
    struct outcome outcome = settled((struct conditions){0.1, 1e9, 0.005, 40e3}, 5);
    cr_expect_eq(outcome.least_scale, 1);
    cr_expect_gt(outcome.frames_per_second, 55);
}

Test(pacer, keeps_full_size_down_to_36_frames_a_second) {
    cr_expect_eq(settled((struct conditions){0.002, 1e9, 1.0 / 40, 40e3}, 5).least_scale, 1);
    cr_expect_lt(settled((struct conditions){0.002, 1e9, 1.0 / 30, 40e3}, 5).least_scale, 1);
}

Test(pacer, stops_at_half_size_unless_the_scene_is_very_heavy) {
    cr_expect_eq(settled((struct conditions){0.002, 1e9, 0.5, 40e3}, 20).least_scale, 0.5);
    cr_expect_lt(settled((struct conditions){0.002, 1e9, 3, 40e3}, 20).least_scale, 0.5);
}

Test(pacer, stays_at_half_size_through_a_few_cold_frames) {
    struct pacer pacer = {0};
    for (int i = 0; i < 4; i++) {
        struct frame_cost cost = {.level = pacer_quality(&pacer), .work_seconds = 3, .interval = 1.0 / 60};
        pacer_send(&pacer, &cost, 3.0 * i);
    }
    cr_expect_eq(pacer_quality(&pacer).scale, 0.5);
}

Test(pacer, lags_by_the_round_trip_and_three_frames_however_long_the_drag) {
    const double sizes[] = {4e3, 12e3, 40e3, 120e3};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        struct outcome outcome = settled((struct conditions){0.1, 2e6, 0.015, sizes[i]}, 300);
        cr_expect_leq(outcome.worst_lag, 0.1 + 3 / outcome.frames_per_second, "%g bytes: %.3f s at %.1f fps",
                      sizes[i], outcome.worst_lag, outcome.frames_per_second);
        cr_expect_gt(outcome.frames_per_second, 8, "%g bytes: %.1f fps", sizes[i], outcome.frames_per_second);
        cr_expect_geq(outcome.least_scale, 0.5);
    }
}

Test(pacer, recovers_when_the_renderer_and_the_link_do) {
    struct simulation simulation = {0};
    cr_expect_leq(drag(&simulation, (struct conditions){0.05, 5e5, 0.2, 40e3}, 10).last.scale, 0.5);
    struct frame_quality last = drag(&simulation, (struct conditions){0.05, 1e8, 0.005, 40e3}, 20).last;
    cr_expect(last.scale == 1 && last.antialias && last.quality == pacer_finest.quality);
}

Test(pacer, takes_a_longer_route_for_distance_and_not_for_a_narrow_link) {
    struct simulation simulation = {0};
    drag(&simulation, (struct conditions){0.005, 1e8, 0.005, 40e3}, 3);
    drag(&simulation, (struct conditions){0.1, 1e8, 0.005, 40e3}, 30);
    struct outcome outcome = drag(&simulation, (struct conditions){0.1, 1e8, 0.005, 40e3}, 5);
    cr_expect_eq(outcome.least_scale, 1);
    cr_expect_gt(outcome.frames_per_second, 45, "%.1f fps", outcome.frames_per_second);
}

Test(pacer, waits_for_a_client_that_does_not_acknowledge) {
    struct pacer pacer = {0};
    struct frame_cost cost = {.level = pacer_finest, .interval = 1.0 / 60, .bytes = 1000};
    while (isfinite(pacer_next_start(&pacer)))
        cr_assert_leq(pacer_send(&pacer, &cost, 1), LIMIT_UNACKNOWLEDGED_FRAMES);
    cr_expect_not(pacer_acknowledge(&pacer, pacer.sent + 1, 60));
    cr_expect(pacer_acknowledge(&pacer, pacer.sent, 60));
    cr_expect_leq(pacer_next_start(&pacer), 60);
}
