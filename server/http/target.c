#include "server/http/target.h"

#include <string.h>

#include "protocol/json/json.h"
#include "protocol/util/text.h"

const char *target_decode(struct exchange *exchange, const char *text, size_t length) {
    char *decoded = arena_alloc(&exchange->arena, length + 1, 1);
    if (!decoded) {
        problem_out_of_memory(&exchange->problem);
        return NULL;
    }
    for (size_t i = 0; i < length; i++)
        decoded[i] = text[i] == '+' ? ' ' : text[i];
    length = percent_decode(decoded, length, decoded);
    decoded[length] = 0;
    if (strlen(decoded) == length && utf8_is_valid((struct span){(const uint8_t *)decoded, length}))
        return decoded;
    problem_set(&exchange->problem, 400, "the URL must be percent-encoded UTF-8, with no %%00");
    return NULL;
}

static bool read_parameter(struct exchange *exchange, const char *text, size_t length) {
    size_t name_length = strcspn(text, "=&"), value_start = name_length + (name_length < length);
    const char *name = target_decode(exchange, text, name_length);
    const char *value = target_decode(exchange, text + value_start, length - value_start);
    if (!name || !value)
        return false;
    if (strcmp(name, "token") != 0)
        return json_set(exchange->query, name, cJSON_CreateString(value)) ||
               problem_out_of_memory(&exchange->problem);
    exchange->token = *value ? value : NULL;
    return true;
}

bool target_read(struct exchange *exchange, const char *target) {
    /* A proxy may send the whole URL. */
    const char *authority = target[0] == '/' ? NULL : strstr(target, "://");
    if (authority)
        target = authority + 3 + strcspn(authority + 3, "/?");
    size_t length = strcspn(target, "?");
    exchange->path = length ? arena_printf(&exchange->arena, "%.*s", (int)length, target) : "/";
    exchange->query = cJSON_CreateObject();
    if (!exchange->path || !exchange->query)
        return problem_out_of_memory(&exchange->problem);
    size_t count = 0;
    for (const char *at = target + length; *at; at += length) {
        length = strcspn(++at, "&");
        if (length && ++count > LIMIT_QUERY_PARAMETERS)
            return problem_set(&exchange->problem, 400, "a query may have %d parameters",
                               LIMIT_QUERY_PARAMETERS);
        if (length && !read_parameter(exchange, at, length))
            return false;
    }
    return true;
}
