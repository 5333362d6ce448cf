/* The one way in to cJSON, which alone accepts and loses too much. Safe on any thread. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/buffer.h"
#include "protocol/problem.h"

/* Reads UTF-8, or UTF-16 with or without a byte-order mark. Refuses bad encodings and escapes, duplicate
 * keys, numbers that are not finite and nesting past the limit, giving the line and column. The caller
 * deletes the result. */
cJSON *json_parse(struct span text, struct problem *problem);

/* Appends compact JSON whose numbers read back exactly. */
bool json_print(const cJSON *value, struct buffer *out);

/* The member of that exact name; NULL if there is none or `object` is no object. */
cJSON *json_get(const cJSON *object, const char *key);
