/* JSON for Criterion tests, written with single quotes so that it can be read inside C strings. */
#pragma once

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/json/json.h"

static inline struct span span_of(const char *text) {
    return (struct span){(const uint8_t *)text, strlen(text)};
}

static inline cJSON *json_of(const char *quoted) {
    char *text = strdup(quoted);
    cr_assert_not_null(text);
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    struct problem problem = {0};
    cJSON *json = json_parse(span_of(text), &problem);
    cr_assert_not_null(json, "%.200s: %s", text, problem.detail);
    free(text);
    return json;
}

/* The order of keys counts. */
static inline void assert_same_json(const cJSON *actual, const cJSON *expected) {
    struct buffer found = {0}, wanted = {0};
    cr_assert(actual && json_print(actual, &found) && json_print(expected, &wanted));
    cr_assert_str_eq((char *)found.data, (char *)wanted.data, "%s is not %s", found.data, wanted.data);
    buffer_destroy(&found);
    buffer_destroy(&wanted);
}

/* Deletes `actual`. */
static inline void assert_json(cJSON *actual, const char *quoted) {
    cJSON *expected = json_of(quoted);
    assert_same_json(actual, expected);
    cJSON_Delete(expected);
    cJSON_Delete(actual);
}
