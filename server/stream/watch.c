#include "server/stream/watch.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define RETRY_SECONDS 1.0

static void free_if_unused(struct watch *watch) {
    if (watch->subscribers || watch->fetching)
        return;
    struct watch **link = &watch->hub->watches;
    while (*link != watch)
        link = &(*link)->next;
    *link = watch->next;
    timer_set(&watch->retry, watch->hub->context, INFINITY);
    parsed_release(watch->parsed);
    free(watch->id);
    free(watch);
}

static void start_fetch(void *context) {
    struct watch *watch = context;
    if (watch->fetching || watch->answered == watch->requested)
        return;
    watch->fetching = true;
    memset(&watch->fetch, 0, sizeof watch->fetch);
    watch->fetch.request = watch->requested;
    hub_offload(watch->hub, &watch->offload);
}

static void fetch(void *context) {
    struct watch *watch = context;
    scenes_load(watch->hub->config.scenes, watch->id, &watch->fetch.revision, &watch->fetch.problem);
}

static void announce(struct watch *watch) {
    struct parsed_scene *fetched = watch->fetch.revision.parsed;
    watch->answered = watch->fetch.request;
    if (fetched) {
        parsed_release(watch->parsed);
        watch->parsed = fetched;
    }
    for (struct subscriber *subscriber = watch->subscribers, *next; subscriber; subscriber = next) {
        next = subscriber->next;
        subscriber->fetched(subscriber->context, fetched ? NULL : &watch->fetch.problem);
    }
}

static void finish_fetch(void *context) {
    struct watch *watch = context;
    /* While the store is away, viewers go on with the scene that they have. */
    bool store_down = watch->fetch.problem.status >= 500;
    if (!store_down)
        announce(watch);
    watch->fetching = false;
    if (!watch->subscribers)
        free_if_unused(watch);
    else if (store_down)
        timer_set(&watch->retry, watch->hub->context, RETRY_SECONDS);
    else
        start_fetch(watch);
}

static struct watch *create(struct hub *hub, const char *id) {
    struct watch *watch = malloc(sizeof *watch);
    char *copy = strdup(id);
    if (!watch || !copy) {
        free(watch);
        free(copy);
        return NULL;
    }
    *watch = (struct watch){
        .id = copy,
        .hub = hub,
        .next = hub->watches,
        .offload = {.work = fetch, .finish = finish_fetch, .context = watch},
        .retry = {.callback = start_fetch, .context = watch},
    };
    hub->watches = watch;
    return watch;
}

struct watch *watch_subscribe(struct hub *hub, const char *id, struct subscriber *subscriber) {
    struct watch *watch = hub->watches;
    while (watch && strcmp(watch->id, id) != 0)
        watch = watch->next;
    if (!watch)
        watch = create(hub, id);
    if (watch) {
        subscriber->next = watch->subscribers;
        watch->subscribers = subscriber;
    }
    return watch;
}

void watch_unsubscribe(struct watch *watch, struct subscriber *subscriber) {
    struct subscriber **link = &watch->subscribers;
    while (*link != subscriber)
        link = &(*link)->next;
    *link = subscriber->next;
    free_if_unused(watch);
}

uint64_t watch_refresh(struct watch *watch) {
    watch->requested++;
    start_fetch(watch);
    return watch->requested;
}

void watch_refresh_named(struct hub *hub, const char *id) {
    for (struct watch *watch = hub->watches; watch; watch = watch->next)
        if (!id || strcmp(watch->id, id) == 0)
            watch_refresh(watch);
}
