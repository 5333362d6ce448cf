#include "protocol/json/skim.h"

#include <string.h>

/* Each of these returns what follows the thing that starts at `at`, or `end`. */
static const uint8_t *skip_string(const uint8_t *at, const uint8_t *end) {
    for (at++; at < end && *at != '"'; at++)
        at += *at == '\\' && at + 1 < end;
    return at < end ? at + 1 : end;
}

static const uint8_t *skip_value(const uint8_t *at, const uint8_t *end) {
    static const bool is_mark[256] = {['{'] = true, ['['] = true, ['}'] = true, [']'] = true, ['"'] = true};
    for (size_t depth = 0; at < end;) {
        while (depth && at + 1 < end && !is_mark[*at])
            at++;
        bool closes = *at == '}' || *at == ']';
        if (!depth && (closes || *at == ','))
            break;
        depth += *at == '{' || *at == '[';
        depth -= closes;
        at = *at == '"' ? skip_string(at, end) : at + 1;
    }
    return at;
}

/* Gives the member all the rest as its value. */
static bool skim_key(struct span rest, struct json_member *member) {
    const uint8_t *at = rest.data, *end = at + rest.size;
    if (rest.size < 2 || (*at != '{' && *at != ',') || at[1] != '"')
        return false;
    const uint8_t *colon = skip_string(at + 1, end);
    if (end - colon < 2 || *colon != ':')
        return false;
    *member =
        (struct json_member){{at + 2, (size_t)(colon - at - 3)}, {colon + 1, (size_t)(end - colon - 1)}};
    return true;
}

bool json_skim(struct span *rest, struct json_member *member) {
    if (!skim_key(*rest, member))
        return false;
    const uint8_t *end = rest->data + rest->size, *after = skip_value(member->value.data, end);
    member->value.size = (size_t)(after - member->value.data);
    *rest = (struct span){after, (size_t)(end - after)};
    return true;
}

bool json_skim_into(struct span *rest, const char *key) {
    for (struct json_member member; skim_key(*rest, &member); json_skim(rest, &member)) {
        if (json_member_is(&member, key)) {
            *rest = member.value;
            return rest->data[0] == '{';
        }
    }
    return false;
}

struct span json_skim_value(struct span rest) {
    return (struct span){rest.data, (size_t)(skip_value(rest.data, rest.data + rest.size) - rest.data)};
}

bool json_member_is(const struct json_member *member, const char *key) {
    return member->key.size == strlen(key) && memcmp(member->key.data, key, member->key.size) == 0 &&
           !strchr(key, '\\');
}
