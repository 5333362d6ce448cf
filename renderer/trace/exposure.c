#include "renderer/trace/exposure.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/param.h>

#include "protocol/util/clock.h"
#include "renderer/trace/kernels.h"
#include "renderer/util/parallel.h"

/* Short rounds leave the picture evenly noisy, whenever the deadline comes. */
#define LONGEST_ROUND 16

/* Fewer samples than this, or than an eighth of all, say too little about a pixel's noise. */
#define LEAST_SAMPLES 8

/* A pixel whose samples stray this far on the screen, where white is 1, gets them all. A calmer one gets as
 * many as leave it with the same error. */
#define FULL_DEVIATION 0.06f

/* What follows the samples takes about this long on a busy machine: denoising, effects and encoding. */
#define FINISHING_SECONDS_PER_PIXEL 3e-6
#define FINISHING_SECONDS 1.5
#define FINISHING_SHARE 0.1

/* Pictures differ, so one of several may take this many times its share of the time that is left. */
#define SHARE_SLACK 1.5

enum state { GOING, LATE, CANCELLED, OUT_OF_MEMORY };

struct exposure {
    const struct film *film;
    const struct traced_scene *scene;
    const struct tracer *tracer;
    float brightness; /* the scene's `exposure` */
    pthread_t thread;
    double stop_time;
    int columns, tiles;
    int first, end; /* the samples of this round */
    atomic_int state, tiles_done;
    atomic_size_t unfinished;
};

static size_t plane_size(const struct film *film) {
    return (size_t)film->stride * (film->height + 2 * FILM_MARGIN + 1);
}

static size_t plane_start(const struct film *film) {
    return (size_t)(film->stride + 1) * FILM_MARGIN;
}

float *film_new_plane(const struct film *film, const struct frame *frame) {
    float *plane = FRAME_NEW(frame, float, plane_size(film));
    return plane ? plane + plane_start(film) : NULL;
}

bool film_init(struct film *film, const struct frame *frame) {
    *film = (struct film){frame->width, frame->height, .stride = roundup(frame->width, 16) + FILM_MARGIN};
    for (int i = 0; i < PLANE_COUNT; i++)
        if (!(film->planes[i] = film_new_plane(film, frame)))
            return false;
    film->finished = FRAME_NEW(frame, uint8_t, (size_t)film->stride * film->height);
    return film->finished != NULL;
}

static double choose_stop_time(const struct tracer *tracer, const struct film *film) {
    if (!(tracer->watch.deadline > 0))
        return INFINITY;
    double now = clock_seconds(), left = (tracer->watch.deadline - now) * (1 - FINISHING_SHARE);
    double share = tracer->share / fmax(1 - tracer->done, tracer->share);
    return now + left * fmin(share * SHARE_SLACK, 1) - fmin(FINISHING_SECONDS, left / 2) * share -
           FINISHING_SECONDS_PER_PIXEL * film->width * film->height;
}

/* However late it is, each pixel gets its first sample. */
static bool goes_on(void *context) {
    struct exposure *exposure = context;
    const struct tracer *tracer = exposure->tracer;
    int going = GOING;
    if (exposure->first > 0 && clock_seconds() > exposure->stop_time)
        atomic_compare_exchange_strong(&exposure->state, &going, LATE);
    if (exposure->state != GOING || !tracer->watch.goes_on ||
        !pthread_equal(pthread_self(), exposure->thread))
        return exposure->state == GOING;
    double round = (double)exposure->tiles_done / exposure->tiles;
    double samples = exposure->first + (exposure->end - exposure->first) * round;
    if (!tracer->watch.goes_on(tracer->watch.context,
                               tracer->done + tracer->share * samples / tracer->settings.samples))
        exposure->state = CANCELLED;
    return exposure->state == GOING;
}

static void expose_tile(void *context, size_t tile) {
    struct exposure *exposure = context;
    struct film_task task = {.left = (int)tile % exposure->columns * FILM_TILE_SIDE,
                             .top = (int)tile / exposure->columns * FILM_TILE_SIDE,
                             .first = exposure->first,
                             .end = exposure->end,
                             .goes_on = goes_on,
                             .context = exposure};
    if (goes_on(exposure) && !trace_kernels()->trace_tile(exposure->scene, exposure->film, &task))
        exposure->state = OUT_OF_MEMORY;
    exposure->tiles_done++;
}

/* The variance of one sample as the screen shows it. The screen's curve is taken as a root that levels off.
 */
static float displayed_variance(const struct exposure *exposure, ptrdiff_t at) {
    float *const *planes = exposure->film->planes;
    float variance = planes[PLANE_VARIANCE][at], level = 0;
    for (int i = 0; i < PLANE_SHADE; i++)
        level += planes[i][at] / 3;
    float cover = planes[PLANE_COVER][at], gain = cover > 0 ? exposure->brightness : 1;
    level = cover > 0 ? level * gain : 0.25f;
    float outline = cover * (1 - cover) + planes[PLANE_FLAT + 3][at] * (1 - planes[PLANE_FLAT + 3][at]);
    return variance / 3 * gain * gain / (4 * (level + 0.01f) * (1 + level * level)) + outline;
}

/* A pixel is judged with its neighbours, since its own few samples may all have missed a light. */
static void judge_row(void *context, size_t y) {
    struct exposure *exposure = context;
    const struct film *film = exposure->film;
    float allowed = FULL_DEVIATION * FULL_DEVIATION * exposure->end / exposure->tracer->settings.samples;
    size_t unfinished = 0;
    for (ptrdiff_t x = 0, at = (ptrdiff_t)y * film->stride; x < film->width; x++, at++) {
        if (film->finished[at])
            continue;
        float sum = 0;
        for (int i = 0; i < 9; i++)
            sum += displayed_variance(exposure, at + (i / 3 - 1) * film->stride + i % 3 - 1);
        film->finished[at] = sum <= 9 * allowed;
        unfinished += !film->finished[at];
    }
    exposure->unfinished += unfinished;
}

/* Samples are best spread in runs of a power of two, so only then may a pixel stop. */
static bool is_clean(struct exposure *exposure) {
    int samples = exposure->tracer->settings.samples;
    if (exposure->end < MAX(LEAST_SAMPLES, samples / 8) || !powerof2(exposure->end))
        return false;
    exposure->unfinished = 0;
    parallel_for((size_t)exposure->film->height, judge_row, exposure);
    return exposure->unfinished == 0;
}

bool film_expose(const struct film *film, const struct traced_scene *scene, const struct frame *frame,
                 struct tracer *tracer) {
    struct exposure exposure = {film,
                                scene,
                                tracer,
                                frame_settings(frame)->exposure,
                                pthread_self(),
                                choose_stop_time(tracer, film),
                                .columns = howmany(film->width, FILM_TILE_SIDE)};
    exposure.tiles = exposure.columns * howmany(film->height, FILM_TILE_SIDE);
    int samples = tracer->settings.samples;
    do {
        int first = exposure.first = exposure.end;
        exposure.end = MIN(first < 4 ? 3 * first + 1 : first + MIN(first, LONGEST_ROUND), samples);
        exposure.tiles_done = 0;
        parallel_for((size_t)exposure.tiles, expose_tile, &exposure);
    } while (exposure.state == GOING && exposure.end < samples && !is_clean(&exposure));

    if (exposure.state == LATE) {
        tracer->partial = true;
        warnings_add(frame->context->warnings,
                     "the time ran out before all %d samples were traced, so the picture is noisier",
                     samples);
    }
    return exposure.state == OUT_OF_MEMORY ? problem_out_of_memory(frame->context->problem)
                                           : exposure.state != CANCELLED;
}
