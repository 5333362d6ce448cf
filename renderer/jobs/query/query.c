/* The job that answers a viewer's question. */
#include "renderer/jobs/query/query.h"

#include <strings.h>

#include "protocol/json/json.h"

static const struct {
    const char *type;
    cJSON *(*answer)(const struct query *query);
} queries[] = {
    {"describe", query_describe},
    {"occlusion", query_occlusion},
    {"pick", query_pick},
};

cJSON *query_finish(const struct query *query, cJSON *answer, bool complete) {
    if (answer && complete)
        return answer;
    cJSON_Delete(answer);
    if (!query->work->problem->status)
        problem_out_of_memory(query->work->problem);
    return NULL;
}

bool run_query(struct work *work) {
    struct query query = {.work = work, .message = work->job->query};
    const char *type = cJSON_GetStringValue(json_get(query.message, "type"));
    for (size_t i = 0; type && i < COUNT_OF(queries); i++) {
        if (strcasecmp(type, queries[i].type) != 0)
            continue;
        cJSON *answer = stage_live(work, false, &query.world, &query.view) ? queries[i].answer(&query) : NULL;
        work_lap(work, &work->result->draw_ms);
        work->result->media = MEDIA_JSON;
        return answer && work_write_json(work, answer);
    }
    return problem_set(work->problem, 500, "the renderer does not know this query");
}
