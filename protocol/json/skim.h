/* Finds the members of compact JSON without parsing them. It checks nothing, but never leaves its text. */
#pragma once

#include "protocol/util/buffer.h"

struct json_member {
    struct span key;   /* as it is written, without its quotes */
    struct span value; /* as it is written */
};

/* `rest` starts at an object's opening brace, or at the comma after one of its members. Takes the next
 * member, and leaves `rest` at what follows it. False, with `rest` as it was, if there is none. */
bool json_skim(struct span *rest, struct json_member *member);

/* Moves `rest` to the start of that member's value, which it does not scan. False unless that is an object.
 */
bool json_skim_into(struct span *rest, const char *key);

/* The value that `rest` starts with. */
struct span json_skim_value(struct span rest);

/* A key that is written with an escape matches nothing. */
bool json_member_is(const struct json_member *member, const char *key);
