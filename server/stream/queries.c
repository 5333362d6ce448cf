#include "server/stream/queries.h"

#include "protocol/json/json.h"
#include "protocol/util/clock.h"

static struct pending_query *free_slot(struct queries *queries) {
    for (size_t i = 0; i < COUNT_OF(queries->slots); i++)
        if (!queries->slots[i].job)
            return &queries->slots[i];
    return NULL;
}

bool queries_have_room(struct queries *queries) {
    return free_slot(queries) != NULL;
}

/* A renderer is not trusted to leave the reply's own keys alone. */
static cJSON *make_reply(const struct pending_query *query, const cJSON *found) {
    cJSON *reply = connection_reply(query->type, query->seq);
    for (const cJSON *member = found ? found->child : NULL; member; member = member->next)
        if (!json_get(reply, member->string))
            json_add(reply, member->string, cJSON_Duplicate(member, true));
    return reply;
}

static void answer(void *context, struct pool_outcome *outcome) {
    struct pending_query *pending = context;
    struct feed *feed = pending->feed;
    pending->job = NULL;
    if (outcome->result.problem.status)
        connection_send_error(feed->connection, pending->seq, &outcome->result.problem);
    else
        connection_send(feed->connection, make_reply(pending, outcome->result.info));
    feed->wake.callback(feed->wake.context);
}

bool queries_start(struct queries *queries, struct feed *feed, const struct input *question,
                   struct problem *problem) {
    struct pending_query *pending = free_slot(queries);
    struct pool_request request = {
        .job = {.kind = JOB_QUERY, .query = question->query},
        .done = answer,
        .context = pending,
    };
    double seconds = playback_seconds(&feed->playback, clock_seconds());
    *pending = (struct pending_query){feed_submit(feed, request, seconds, problem), feed,
                                      input_type_name(question->type), question->seq};
    return pending->job != NULL;
}

void queries_destroy(struct queries *queries) {
    for (size_t i = 0; i < COUNT_OF(queries->slots); i++)
        hub_abandon(queries->slots[i].job);
    *queries = (struct queries){0};
}
