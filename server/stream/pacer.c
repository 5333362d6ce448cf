#include "server/stream/pacer.h"

#include <math.h>

#include "protocol/util/buffer.h"

/* One frame on the screen, one on its way and one to spare. */
#define MIN_WINDOW 3

/* Frames are spaced this much wider than the link seems to need, so that a queue drains. */
#define HEADROOM 1.25

/* A link that seems slower than 256 kbit/s is more likely a client that paused. */
#define MAX_SECONDS_PER_BYTE (8 / 256e3)

/* Only by sending faster can it be found that a link has widened, so the time for a byte halves in this many
 * seconds unless acknowledgements confirm it. */
#define PROBE_HALF_LIFE 4.0

/* The round trip is forgotten after two such spans, as the route may have changed. Each is long enough for a
 * queue to drain, or the queue would be taken for distance and grow without end. */
#define SPAN_SECONDS 2.5
#define SPAN_FRAMES 16

/* A sharp picture at 36 frames a second is better than a soft one at 60. */
#define LEAST_DRAW_BUDGET (1.0 / 36)

/* The time that one frame may take on the link. */
#define LINK_BUDGET (1.0 / 30)

/* A change of size costs a key frame, so a ladder climbs only slowly, and with room to spare. */
#define CLIMB_SECONDS 1.0
#define CLIMB_MARGIN 0.7

struct ladder_plan {
    const struct frame_quality *rungs;
    size_t count;
    double (*weight)(struct frame_quality level); /* a frame's cost, against the top rung's */
    double ceiling; /* seconds a frame; only worse than this goes below half size */
};

const struct frame_quality pacer_finest = {1, 80, true}, pacer_preview = {0.35, 80, false};

static const struct frame_quality renderer_rungs[] = {
    {1, 80, true}, {0.75, 80, true}, {0.5, 80, true}, {0.5, 80, false}, {0.35, 80, false}, {0.25, 80, false},
};

static const struct frame_quality link_rungs[] = {
    {1, 80, true},   {1, 65, true},   {0.75, 65, true}, {0.75, 50, true}, {0.5, 55, true},
    {0.5, 40, true}, {0.5, 25, true}, {0.35, 25, true}, {0.25, 25, true},
};

static double drawing_weight(struct frame_quality level) {
    return level.scale * level.scale * (level.antialias ? 1 : 0.55);
}

/* A smaller picture has more detail in each pixel, so bytes fall more slowly than area does. */
static double sending_weight(struct frame_quality level) {
    return pow(level.scale, 1.5) * exp2((level.quality - pacer_finest.quality) / 40.0);
}

static const struct ladder_plan renderer_plan = {renderer_rungs, COUNT_OF(renderer_rungs), drawing_weight,
                                                 0.3};
static const struct ladder_plan link_plan = {link_rungs, COUNT_OF(link_rungs), sending_weight, 0.2};

static void samples_add(struct samples *samples, double value) {
    samples->values[samples->count++ % COUNT_OF(samples->values)] = value;
}

/* Of an even number, the greater or the lesser of the middle two. 0 of none. */
static double samples_median(const struct samples *samples, bool greater) {
    double sorted[COUNT_OF(samples->values)] = {0};
    size_t count = 0;
    for (; count < samples->count && count < COUNT_OF(sorted); count++) {
        size_t at = count;
        for (; at > 0 && sorted[at - 1] > samples->values[count]; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = samples->values[count];
    }
    return sorted[greater || count == 0 ? count / 2 : (count - 1) / 2];
}

/* 0 until there is a full set. */
static double samples_least(const struct samples *samples) {
    double least = INFINITY;
    for (size_t i = 0; i < COUNT_OF(samples->values); i++)
        least = fmin(least, samples->values[i]);
    return least;
}

/* Whether frames on that rung would be quick enough, with that margin, for the ladder to go no lower. To go
 * below half size every one of them must be unbearable, as a few may only have met a cold renderer. */
static bool suffices(const struct ladder *ladder, const struct ladder_plan *plan, size_t rung, double budget,
                     double margin) {
    if (rung + 1 == plan->count)
        return true;
    double weight = plan->weight(plan->rungs[rung]) / margin;
    if (plan->rungs[rung + 1].scale < 0.5)
        return samples_least(&ladder->costs) * weight <= plan->ceiling;
    return samples_median(&ladder->costs, false) * weight <= budget;
}

static void ladder_observe(struct ladder *ladder, const struct ladder_plan *plan, struct frame_quality level,
                           double seconds, double budget, double now) {
    samples_add(&ladder->costs, seconds / plan->weight(level));
    /* The first frame of a scene pays for loading it. */
    if (ladder->costs.count < 2)
        return;
    unsigned rung = ladder->rung;
    while (!suffices(ladder, plan, rung, budget, 1))
        rung++;
    if (rung == ladder->rung && rung > 0 && now - ladder->moved_at >= CLIMB_SECONDS &&
        suffices(ladder, plan, rung - 1, budget, CLIMB_MARGIN))
        rung--;
    if (rung != ladder->rung)
        ladder->moved_at = now;
    ladder->rung = rung;
}

struct frame_quality pacer_quality(const struct pacer *pacer) {
    struct frame_quality drawn = renderer_rungs[pacer->renderer.rung], sent = link_rungs[pacer->link.rung];
    return (struct frame_quality){fmin(drawn.scale, sent.scale), sent.quality, drawn.antialias};
}

bool pacer_is_slow(const struct pacer *pacer) {
    const struct samples *costs = &pacer->renderer.costs;
    return costs->count > 1 && samples_median(costs, false) > renderer_plan.ceiling;
}

static size_t slot_of(uint64_t frame) {
    return frame % LIMIT_UNACKNOWLEDGED_FRAMES;
}

static const struct min_delay *min_delay(const struct pacer *pacer) {
    const struct min_delay *present = &pacer->min_delay[0], *earlier = &pacer->min_delay[1];
    return earlier->count && earlier->delay < present->delay ? earlier : present;
}

/* The quickest delay, less what that frame's own bytes took. */
static double round_trip(const struct pacer *pacer) {
    return fmax(min_delay(pacer)->delay - min_delay(pacer)->bytes * pacer->seconds_per_byte, 0);
}

/* Enough frames to fill the round trip, at the rate that they can be drawn. It opens by one for each of the
 * first acknowledgements, since until then a narrow link looks like a long one. */
static uint64_t window(const struct pacer *pacer) {
    double interval = fmax(samples_median(&pacer->draw_seconds, false), 1.0 / 60);
    double wanted = fmin(ceil(min_delay(pacer)->delay / interval) + 1, (double)pacer->acknowledged + 1);
    return (uint64_t)fmin(fmax(wanted, MIN_WINDOW), LIMIT_UNACKNOWLEDGED_FRAMES);
}

double pacer_next_start(const struct pacer *pacer) {
    if (pacer->sent - pacer->acknowledged >= window(pacer))
        return INFINITY;
    double link_free_at = pacer->acknowledged_at - round_trip(pacer);
    for (uint64_t number = pacer->acknowledged + 1; number <= pacer->sent; number++) {
        const struct frame_in_flight *frame = &pacer->in_flight[slot_of(number)];
        link_free_at = fmax(link_free_at, frame->sent_at) + frame->bytes * pacer->seconds_per_byte * HEADROOM;
    }
    /* The next frame is drawn while this one is sent. */
    return link_free_at - samples_median(&pacer->draw_seconds, false);
}

uint64_t pacer_send(struct pacer *pacer, const struct frame_cost *cost, double now) {
    /* Waiting for a busy renderer is a reason to ask less of it, but not to go below half size. */
    double seconds = cost->work_seconds + fmin(cost->queue_seconds, cost->interval);
    if (!cost->traced) {
        ladder_observe(&pacer->renderer, &renderer_plan, cost->level, seconds,
                       fmax(cost->interval, LEAST_DRAW_BUDGET), now);
        samples_add(&pacer->draw_seconds, cost->work_seconds);
    }
    if (cost->typical_size)
        ladder_observe(&pacer->link, &link_plan, cost->level, cost->bytes * pacer->seconds_per_byte,
                       LINK_BUDGET, now);
    pacer->in_flight[slot_of(++pacer->sent)] = (struct frame_in_flight){now, cost->bytes};
    return pacer->sent;
}

static void measure_round_trip(struct pacer *pacer, const struct frame_in_flight *frame, double now) {
    struct min_delay *present = &pacer->min_delay[0];
    if (present->count >= SPAN_FRAMES && now - present->since >= SPAN_SECONDS) {
        pacer->min_delay[1] = *present;
        present->count = 0;
    }
    if (present->count++ == 0)
        *present = (struct min_delay){.delay = INFINITY, .since = now, .count = 1};
    if (now - frame->sent_at < present->delay) {
        present->delay = now - frame->sent_at;
        present->bytes = frame->bytes;
    }
}

/* The frames up to `last` took at least the time by which they were late, and at most the time that passed.
 */
static void measure_link(struct pacer *pacer, const struct frame_in_flight *last, double bytes, double now) {
    double late = now - fmax(last->sent_at + min_delay(pacer)->delay, pacer->acknowledged_at);
    double passed = now - fmax(last->sent_at, pacer->acknowledged_at);
    samples_add(&pacer->transfer_times, fmax(late, 0) / bytes);
    double remembered = pacer->seconds_per_byte * exp2(-passed / PROBE_HALF_LIFE);
    remembered = fmin(remembered, (now - last->sent_at) / fmax(last->bytes, 1));
    pacer->seconds_per_byte =
        fmin(fmax(samples_median(&pacer->transfer_times, true), remembered), MAX_SECONDS_PER_BYTE);
}

bool pacer_acknowledge(struct pacer *pacer, uint64_t frame, double now) {
    if (frame > pacer->sent)
        return false;
    if (frame <= pacer->acknowledged)
        return true;
    size_t bytes = 0;
    while (pacer->acknowledged < frame)
        bytes += pacer->in_flight[slot_of(++pacer->acknowledged)].bytes;
    measure_round_trip(pacer, &pacer->in_flight[slot_of(frame)], now);
    measure_link(pacer, &pacer->in_flight[slot_of(frame)], fmax(bytes, 1), now);
    pacer->acknowledged_at = now;
    return true;
}
