#include "server/stream/stage.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define RETRY_SECONDS 1.0

static void free_if_unused(struct stage *stage) {
    if (stage->seats || stage->fetching)
        return;
    struct stage **link = &stage->hub->stages;
    while (*link != stage)
        link = &(*link)->next;
    *link = stage->next;
    timer_set(&stage->retry, stage->hub->context, INFINITY);
    parsed_release(stage->parsed);
    free(stage->id);
    free(stage);
}

static void start_fetch(void *context) {
    struct stage *stage = context;
    if (stage->fetching || stage->answered == stage->requested)
        return;
    stage->fetching = true;
    memset(&stage->fetch, 0, sizeof stage->fetch);
    stage->fetch.request = stage->requested;
    hub_start_errand(stage->hub, &stage->errand);
}

static void fetch(void *context) {
    struct stage *stage = context;
    scenes_load(stage->hub->config.scenes, stage->id, &stage->fetch.revision, &stage->fetch.problem);
}

static void announce(struct stage *stage) {
    struct parsed_scene *previous = stage->parsed, *fetched = stage->fetch.revision.parsed;
    stage->answered = stage->fetch.request;
    if (fetched)
        stage->parsed = fetched;
    for (struct seat *seat = stage->seats, *next; seat; seat = next) {
        next = seat->next;
        seat->fetched(seat->context, previous, fetched ? NULL : &stage->fetch.problem);
    }
    if (fetched)
        parsed_release(previous);
}

static void finish_fetch(void *context) {
    struct stage *stage = context;
    /* While the store is away, viewers go on with the scene that they have. */
    bool store_away = stage->fetch.problem.status >= 500;
    if (!store_away)
        announce(stage);
    stage->fetching = false;
    if (!stage->seats)
        free_if_unused(stage);
    else if (store_away)
        timer_set(&stage->retry, stage->hub->context, RETRY_SECONDS);
    else
        start_fetch(stage);
}

static struct stage *create(struct hub *hub, const char *id) {
    struct stage *stage = malloc(sizeof *stage);
    char *copy = strdup(id);
    if (!stage || !copy) {
        free(stage);
        free(copy);
        return NULL;
    }
    *stage = (struct stage){
        .id = copy,
        .affinity = scenes_affinity(id),
        .hub = hub,
        .next = hub->stages,
        .errand = {.work = fetch, .finish = finish_fetch, .context = stage},
        .retry = {.ring = start_fetch, .context = stage},
    };
    hub->stages = stage;
    return stage;
}

struct stage *stage_join(struct hub *hub, const char *id, struct seat *seat) {
    struct stage *stage = hub->stages;
    while (stage && strcmp(stage->id, id) != 0)
        stage = stage->next;
    if (!stage)
        stage = create(hub, id);
    if (stage) {
        seat->next = stage->seats;
        stage->seats = seat;
    }
    return stage;
}

void stage_leave(struct stage *stage, struct seat *seat) {
    struct seat **link = &stage->seats;
    while (*link != seat)
        link = &(*link)->next;
    *link = seat->next;
    free_if_unused(stage);
}

uint64_t stage_refresh(struct stage *stage) {
    stage->requested++;
    start_fetch(stage);
    return stage->requested;
}

void stage_refresh_named(struct hub *hub, const char *id) {
    for (struct stage *stage = hub->stages; stage; stage = stage->next)
        if (!id || strcmp(stage->id, id) == 0)
            stage_refresh(stage);
}
