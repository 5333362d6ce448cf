/* The one way in to cJSON, which alone accepts and loses too much. Safe on any thread. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/problem.h"
#include "protocol/util/arena.h"
#include "protocol/util/buffer.h"

/* Reads UTF-8, or UTF-16 with or without a byte-order mark. Refuses bad encodings and escapes, duplicate
 * keys, numbers that are not finite and nesting past the limit, giving the line and column. The caller
 * deletes the result. */
cJSON *json_parse(struct span text, struct problem *problem);

/* The same for a tree that will only be read. It lives in the arena, where a large one costs far less. */
const cJSON *json_parse_in(struct arena *arena, struct span text, struct problem *problem);

/* Appends compact JSON whose numbers read back exactly. */
bool json_print(const cJSON *value, struct buffer *out);

/* The member of that exact name; NULL if there is none or `object` is no object. */
cJSON *json_get(const cJSON *object, const char *key);

/* Adds `value` as the last member, or with a NULL key as the last element. It takes `value` even when it
 * fails, and fails if either is NULL, so the result of a cJSON_Create call can be passed unchecked. */
bool json_add(cJSON *parent, const char *key, cJSON *value);

/* As json_add, but a member of that name is replaced where it stands. */
bool json_set(cJSON *object, const char *key, cJSON *value);

/* Whether it has no more levels of objects and arrays than that. */
bool json_nests_within(const cJSON *json, int levels);

/* Exchanges two values, each of which keeps its name and its place in its parent. */
void json_swap(cJSON *a, cJSON *b);

/* The members of a large object, sorted by name, since json_get takes linear time. Borrows them. */
struct json_index {
    const cJSON **members;
    size_t count;
};

bool json_index_init(struct json_index *index, const cJSON *object);
/* The member's place in `members`, or -1. */
ptrdiff_t json_index_find(const struct json_index *index, const char *key);
/* A name that two members share, or NULL. */
const char *json_index_repeated(const struct json_index *index);
void json_index_destroy(struct json_index *index);

/* The RFC 9457 document: type, title, status, detail, and pointer or line and column. NULL without memory. */
cJSON *problem_to_json(const struct problem *problem);
