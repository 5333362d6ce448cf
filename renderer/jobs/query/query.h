/* A viewer's questions about what it sees. Each is a stream message that the server has checked, and each
 * answer is the reply's keys, as docs/streaming.md gives them. */
#pragma once

#include "renderer/jobs/work.h"

struct query {
    struct work *work;
    const cJSON *message;
    struct world world;
    struct view view;
};

/* Each returns its answer, or NULL with the work's problem. */
cJSON *query_describe(const struct query *query);
cJSON *query_occlusion(const struct query *query);
cJSON *query_pick(const struct query *query);

/* Returns `answer` if it is complete. Otherwise deletes it, and blames memory unless there is a problem. */
cJSON *query_finish(const struct query *query, cJSON *answer, bool complete);
