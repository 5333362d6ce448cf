/* What a handler may ask of its request. */
#include <string.h>
#include <strings.h>

#include "protocol/json/json.h"
#include "server/http/exchange.h"
#include "server/http/loop.h"

struct header_search {
    const char *name, *last;
};

static enum MHD_Result note_header(void *context, enum MHD_ValueKind kind, const char *name,
                                   const char *value) {
    (void)kind;
    struct header_search *search = context;
    if (strcasecmp(name, search->name) == 0)
        search->last = value;
    return MHD_YES;
}

/* Of a repeated header the last is taken, which is the one that a proxy added. The headers do not change
 * while a step runs, so any thread may read them. */
const char *exchange_header(const struct exchange *exchange, const char *name) {
    struct header_search search = {name, NULL};
    MHD_get_connection_values(exchange->progress.connection->mhd, MHD_HEADER_KIND, note_header, &search);
    return search.last;
}

const char *exchange_query(const struct exchange *exchange, const char *name) {
    return cJSON_GetStringValue(json_get(exchange->query, name));
}

static bool list_has(const char *list, const char *item, bool weakly) {
    for (const char *at = list; at && *at;) {
        at += strspn(at, ", \t");
        at += weakly && strncmp(at, "W/", 2) == 0 ? 2 : 0;
        size_t length = strcspn(at, ", \t");
        if (length == strlen(item) && strncasecmp(at, item, length) == 0)
            return true;
        at += length;
    }
    return false;
}

bool exchange_header_lists(const struct exchange *exchange, const char *name, const char *item) {
    return list_has(exchange_header(exchange, name), item, true);
}

bool exchange_header_lists_strongly(const struct exchange *exchange, const char *name, const char *item) {
    return list_has(exchange_header(exchange, name), item, false);
}

cJSON *exchange_parse_body(struct exchange *exchange) {
    if (exchange->body.size)
        return json_parse(exchange->body, &exchange->problem);
    problem_set(&exchange->problem, 400, "the body is empty; send a JSON object");
    return NULL;
}

static bool use_submission(struct exchange *exchange) {
    const cJSON *field;
    cJSON_ArrayForEach(field, exchange->submission.fields) {
        if (!json_get(exchange->query, field->string) &&
            !json_add(exchange->query, field->string, cJSON_Duplicate(field, false)))
            return problem_out_of_memory(&exchange->problem);
    }
    return exchange->with_submission(exchange);
}

static bool add_unpacked(struct exchange *exchange) {
    return submission_add_unpacked(&exchange->submission, exchange->outcome.body, &exchange->problem) &&
           use_submission(exchange);
}

bool exchange_read_submission(struct exchange *exchange, exchange_step *next) {
    struct submission *submission = &exchange->submission;
    exchange->with_submission = next;
    submission->requester = exchange_requester(exchange);
    bool added = exchange->body_is_unpacked
                     ? submission_add_unpacked(submission, exchange->body_blob, &exchange->problem)
                     : submission_add_body(submission, exchange->body, exchange->body_blob,
                                           exchange_header(exchange, "Content-Type"), &exchange->problem);
    blob_release(exchange->body_blob);
    exchange->body_blob = NULL;
    exchange->body = (struct span){0};
    if (!added || !submission->archive)
        return added && use_submission(exchange);
    struct pool_request job = {.job.kind = JOB_UNPACK, .files = submission->archive};
    return exchange_after_job(exchange, &job, exchange->progress.lane, add_unpacked);
}
