#include "protocol/json/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/util/text.h"

static void print_text(struct buffer *out, const char *text) {
    buffer_append(out, text, strlen(text));
}

static void print_number(struct buffer *out, double number) {
    char text[32] = "null";
    if (fabs(number) < 1e15 && number == trunc(number) && (number != 0 || !signbit(number))) {
        snprintf(text, sizeof text, "%" PRId64, (int64_t)number);
    } else if (isfinite(number)) {
        for (int digits = 15; digits <= 17; digits++) {
            snprintf(text, sizeof text, "%.*g", digits, number);
            if (strtod(text, NULL) == number)
                break;
        }
    }
    print_text(out, text);
}

/* A string that was not parsed, such as a file's name, may be broken UTF-8. The JSON never is. */
static void print_string(struct buffer *out, const char *text) {
    static const char escaped[] = "\"\\\n\r\t", letters[] = "\"\\nrt";
    const uint8_t *run = (const uint8_t *)text, *at = run, *end = at + strlen(text);
    print_text(out, "\"");
    while (at < end) {
        size_t length = *at < 0x80 ? 1 : utf8_length(at, (size_t)(end - at));
        if (length && *at >= ' ' && *at != '"' && *at != '\\') {
            at += length;
            continue;
        }
        buffer_append(out, run, (size_t)(at - run));
        const char *known = strchr(escaped, *at);
        if (known)
            buffer_printf(out, "\\%c", letters[known - escaped]);
        else
            buffer_printf(out, "\\u%04x", length ? *at : 0xFFFD);
        run = ++at;
    }
    buffer_append(out, run, (size_t)(at - run));
    print_text(out, "\"");
}

static void print_container(struct buffer *out, const cJSON *container) {
    bool object = cJSON_IsObject(container);
    print_text(out, object ? "{" : "[");
    for (const cJSON *item = container->child; item && !out->failed; item = item->next) {
        if (object) {
            print_string(out, item->string);
            print_text(out, ":");
        }
        json_print(item, out);
        if (item->next)
            print_text(out, ",");
    }
    print_text(out, object ? "}" : "]");
}

bool json_print(const cJSON *value, struct buffer *out) {
    if (cJSON_IsNumber(value))
        print_number(out, value->valuedouble);
    else if (cJSON_IsString(value))
        print_string(out, value->valuestring);
    else if (cJSON_IsObject(value) || cJSON_IsArray(value))
        print_container(out, value);
    else if (cJSON_IsRaw(value))
        print_text(out, value->valuestring);
    else
        print_text(out, cJSON_IsTrue(value) ? "true" : cJSON_IsFalse(value) ? "false" : "null");
    return !out->failed;
}

cJSON *json_get(const cJSON *object, const char *key) {
    return cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, key) : NULL;
}

bool json_add(cJSON *parent, const char *key, cJSON *value) {
    if (key ? cJSON_AddItemToObject(parent, key, value) : cJSON_AddItemToArray(parent, value))
        return true;
    cJSON_Delete(value);
    return false;
}

bool json_set(cJSON *object, const char *key, cJSON *value) {
    cJSON *old = json_get(object, key);
    if (!old || !value)
        return json_add(object, key, value);
    json_swap(old, value);
    cJSON_Delete(value);
    return true;
}

static void take_value(cJSON *into, const cJSON *from) {
    into->type = (from->type & ~cJSON_StringIsConst) | (into->type & cJSON_StringIsConst);
    into->child = from->child;
    into->valuestring = from->valuestring;
    into->valueint = from->valueint;
    into->valuedouble = from->valuedouble;
}

bool json_nests_within(const cJSON *json, int levels) {
    if (!levels)
        return !cJSON_IsObject(json) && !cJSON_IsArray(json);
    for (const cJSON *child = json->child; child; child = child->next)
        if (!json_nests_within(child, levels - 1))
            return false;
    return true;
}

void json_swap(cJSON *a, cJSON *b) {
    cJSON held = *a;
    take_value(a, b);
    take_value(b, &held);
}

static int compare_members(const void *a, const void *b) {
    return strcmp((*(const cJSON *const *)a)->string, (*(const cJSON *const *)b)->string);
}

bool json_index_init(struct json_index *index, const cJSON *object) {
    *index = (struct json_index){0};
    if (!cJSON_IsObject(object) || !object->child)
        return true;
    index->members = calloc((size_t)cJSON_GetArraySize(object), sizeof(const cJSON *));
    if (!index->members)
        return false;
    for (const cJSON *member = object->child; member; member = member->next)
        index->members[index->count++] = member;
    qsort(index->members, index->count, sizeof(const cJSON *), compare_members);
    return true;
}

ptrdiff_t json_index_find(const struct json_index *index, const char *key) {
    if (!index->count)
        return -1;
    const cJSON *wanted = &(cJSON){.string = (char *)key};
    const cJSON **found =
        bsearch(&wanted, index->members, index->count, sizeof(const cJSON *), compare_members);
    return found ? found - index->members : -1;
}

const char *json_index_repeated(const struct json_index *index) {
    for (size_t i = 1; i < index->count; i++)
        if (compare_members(&index->members[i - 1], &index->members[i]) == 0)
            return index->members[i]->string;
    return NULL;
}

void json_index_destroy(struct json_index *index) {
    free(index->members);
    *index = (struct json_index){0};
}

static const char *status_title(int status) {
    static const struct {
        int status;
        const char *title;
    } titles[] = {
        {400, "Bad Request"},
        {401, "Unauthorized"},
        {403, "Forbidden"},
        {404, "Not Found"},
        {405, "Method Not Allowed"},
        {408, "Request Timeout"},
        {409, "Conflict"},
        {412, "Precondition Failed"},
        {413, "Content Too Large"},
        {415, "Unsupported Media Type"},
        {422, "Unprocessable Content"},
        {426, "Upgrade Required"},
        {429, "Too Many Requests"},
        {500, "Internal Server Error"},
        {503, "Service Unavailable"},
        {504, "Gateway Timeout"},
        {507, "Insufficient Storage"},
    };
    for (size_t i = 0; i < COUNT_OF(titles); i++)
        if (titles[i].status == status)
            return titles[i].title;
    return "Error";
}

cJSON *problem_to_json(const struct problem *problem) {
    cJSON *json = cJSON_CreateObject();
    bool made = json_add(json, "type", cJSON_CreateString("about:blank")) &&
                json_add(json, "title", cJSON_CreateString(status_title(problem->status))) &&
                json_add(json, "status", cJSON_CreateNumber(problem->status)) &&
                json_add(json, "detail", cJSON_CreateString(problem->detail)) &&
                (!problem->pointer[0] || json_add(json, "pointer", cJSON_CreateString(problem->pointer))) &&
                (!problem->line || json_add(json, "line", cJSON_CreateNumber(problem->line))) &&
                (!problem->column || json_add(json, "column", cJSON_CreateNumber(problem->column)));
    if (made)
        return json;
    cJSON_Delete(json);
    return NULL;
}
