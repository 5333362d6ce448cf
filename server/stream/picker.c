#include "server/stream/picker.h"

#include "protocol/json/json.h"
#include "protocol/util/clock.h"

static struct pending_pick *free_slot(struct picker *picker) {
    for (size_t i = 0; i < COUNT_OF(picker->slots); i++)
        if (!picker->slots[i].job)
            return &picker->slots[i];
    return NULL;
}

bool picker_has_room(struct picker *picker) {
    return free_slot(picker) != NULL;
}

/* A renderer is not trusted to leave the reply's own keys alone. */
static cJSON *make_reply(double seq, const cJSON *found) {
    cJSON *reply = connection_reply("pick", seq);
    for (const cJSON *member = found ? found->child : NULL; member; member = member->next)
        if (!json_get(reply, member->string))
            json_add(reply, member->string, cJSON_Duplicate(member, true));
    return reply;
}

static void answer(void *context, struct pool_outcome *outcome) {
    struct pending_pick *pending = context;
    struct feed *feed = pending->feed;
    pending->job = NULL;
    if (outcome->result.problem.status)
        connection_send_error(feed->connection, pending->seq, &outcome->result.problem);
    else
        connection_send(feed->connection, make_reply(pending->seq, outcome->result.info));
    feed->wake.ring(feed->wake.context);
}

bool picker_start(struct picker *picker, struct feed *feed, const struct input *pick,
                  struct problem *problem) {
    struct pending_pick *pending = free_slot(picker);
    struct pool_request request = {
        .job = {.kind = JOB_PICK, .pick = {pick->u, pick->v}},
        .done = answer,
        .context = pending,
    };
    double seconds = playback_seconds(&feed->playback, clock_seconds());
    *pending = (struct pending_pick){feed_submit(feed, request, seconds, problem), feed, pick->seq};
    return pending->job != NULL;
}

void picker_destroy(struct picker *picker) {
    for (size_t i = 0; i < COUNT_OF(picker->slots); i++)
        hub_abandon(picker->slots[i].job);
    *picker = (struct picker){0};
}
