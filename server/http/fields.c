#include "server/http/fields.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/json/json.h"
#include "protocol/util/nearest.h"

enum { DEFAULT_PAGE_ITEMS = 100 };

bool page_read(struct exchange *exchange, struct store_page *page) {
    const char *text = exchange_query(exchange, "limit");
    char *end = "";
    long limit = text ? strtol(text, &end, 10) : DEFAULT_PAGE_ITEMS;
    if (*end || limit < 1 || limit > LIMIT_PAGE_ITEMS)
        return problem_set(&exchange->problem, 422, "limit must be a whole number from 1 to %d",
                           LIMIT_PAGE_ITEMS);
    *page = (struct store_page){.after = exchange_query(exchange, "after"),
                                .search = exchange_query(exchange, "search"),
                                .limit = (size_t)limit};
    return true;
}

bool page_reply(struct exchange *exchange, const char *name, cJSON *items, bool complete,
                const struct store_page *page, const char *last_id) {
    char next[64 + 2 * LIMIT_SCENE_ID_LENGTH];
    if (page->more) {
        /* A search that found something is part of an id, and needs no escaping. */
        snprintf(next, sizeof next, "%s?limit=%zu&after=%s%s%s", name, page->limit, last_id,
                 page->search ? "&search=" : "", page->search ? page->search : "");
        reply_header(exchange, "Link", "<%s>; rel=\"next\"", next);
    }
    reply_header(exchange, "Cache-Control", "no-store");
    cJSON *json = cJSON_CreateObject();
    bool made = json_add(json, name, items) &&
                json_add(json, "next", page->more ? cJSON_CreateString(next) : cJSON_CreateNull());
    return reply_json(exchange, 200, json, made && complete);
}

static bool read_field(const struct field *field, const cJSON *value, const char *pointer,
                       struct problem *problem) {
    if (field->flag) {
        *field->flag = cJSON_IsTrue(value);
        return cJSON_IsBool(value) ||
               problem_at(problem, 422, pointer, "%s must be true or false", field->name);
    }
    *field->number = value->valuedouble;
    return (cJSON_IsNumber(value) && *field->number >= field->min && *field->number <= field->max) ||
           problem_at(problem, 422, pointer, "%s must be a number of %s from %.10g to %.10g", field->name,
                      field->unit, field->min, field->max);
}

static bool read_member(const cJSON *member, const struct field *fields, size_t count,
                        struct problem *problem) {
    char pointer[128];
    snprintf(pointer, sizeof pointer, "/%s", member->string);
    struct nearest nearest = {.typed = member->string};
    for (size_t i = 0; i < count; i++) {
        if (strcmp(fields[i].name, member->string) == 0)
            return read_field(&fields[i], member, pointer, problem);
        nearest_offer(&nearest, fields[i].name);
    }
    return problem_at(problem, 422, pointer, "unknown key \"%.100s\"; the nearest is \"%s\"", member->string,
                      nearest.best);
}

bool fields_read(struct exchange *exchange, const struct field *fields, size_t count) {
    if (!exchange->body.size)
        return true;
    cJSON *json = exchange_parse_body(exchange);
    if (!json)
        return false;
    bool read =
        cJSON_IsObject(json) || problem_set(&exchange->problem, 422, "the body must be a JSON object");
    for (const cJSON *member = json->child; read && member; member = member->next)
        read = read_member(member, fields, count, &exchange->problem);
    cJSON_Delete(json);
    return read;
}
