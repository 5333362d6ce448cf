#include "protocol/splice.h"

#include <string.h>

#include "protocol/document.h"
#include "protocol/json/json.h"
#include "protocol/limits.h"

/* Each of these returns what follows the thing that starts at `at`, or `end`. */
static const uint8_t *skip_string(const uint8_t *at, const uint8_t *end) {
    for (at++; at < end && *at != '"'; at++)
        at += *at == '\\' && at + 1 < end;
    return at < end ? at + 1 : end;
}

static const uint8_t *skip_value(const uint8_t *at, const uint8_t *end) {
    for (size_t depth = 0; at < end;) {
        bool closes = *at == '}' || *at == ']';
        if (!depth && (closes || *at == ','))
            break;
        depth += *at == '{' || *at == '[';
        depth -= closes;
        at = *at == '"' ? skip_string(at, end) : at + 1;
    }
    return at;
}

/* Narrows an object's text to that of a member which is an object too. A key with an escape is not found. */
static bool enter(struct span *object, const char *key) {
    const uint8_t *end = object->data + object->size;
    size_t length = strlen(key);
    if (strchr(key, '\\'))
        return false;
    for (const uint8_t *at = object->data; end - at > 1 && at[1] == '"';) {
        const uint8_t *name = at + 2, *colon = skip_string(at + 1, end);
        if (end - colon < 2 || *colon != ':')
            return false;
        at = skip_value(colon + 1, end);
        if ((size_t)(colon - name) == length + 1 && memcmp(name, key, length) == 0) {
            *object = (struct span){colon + 1, (size_t)(at - colon - 1)};
            return colon[1] == '{';
        }
    }
    return false;
}

/* The object's only member, if that is an object; else NULL. */
static const cJSON *only_member(const cJSON *object) {
    const cJSON *member = object && cJSON_IsObject(object) ? object->child : NULL;
    return member && !member->next && cJSON_IsObject(member) ? member : NULL;
}

/* Follows a patch that names one node under `key`, and returns the patch of that node, or NULL. */
static const cJSON *enter_node(struct span *text, const cJSON *patch, const char *key) {
    const cJSON *nodes = only_member(patch), *node = only_member(nodes);
    struct span inner = *text;
    if (!nodes || !node || strcmp(nodes->string, key) != 0 || strcmp(node->string, "extras") == 0 ||
        !enter(&inner, key) || !enter(&inner, node->string))
        return NULL;
    *text = inner;
    return node;
}

/* A scene of one node, which it takes. NULL without memory. */
static cJSON *scene_of(cJSON *node) {
    cJSON *scene = cJSON_CreateObject();
    if (json_add(cJSON_AddObjectToObject(scene, "nodes"), "node", node))
        return scene;
    cJSON_Delete(scene);
    return NULL;
}

bool scene_splice(struct span text, const cJSON *patch, struct buffer *out) {
    struct span node = text;
    const cJSON *change = enter_node(&node, patch, "nodes");
    if (!change)
        return false;
    for (const cJSON *deeper; (deeper = enter_node(&node, change, "children"));)
        change = deeper;
    /* A node can be most of its scene, and large JSON is parsed by one thread at a time. */
    if (node.size > LIMIT_SMALL_JSON_BYTES)
        return false;
    struct problem problem;
    cJSON *scene = scene_of(json_parse(node, &problem)), *changes = scene_of(cJSON_Duplicate(change, true));
    const uint8_t *rest = node.data + node.size;
    bool spliced = scene && changes && scene_patch_in_place(scene, changes, &problem) &&
                   buffer_append(out, text.data, (size_t)(node.data - text.data)) &&
                   json_print(scene->child->child, out) &&
                   buffer_append(out, rest, (size_t)(text.data + text.size - rest));
    cJSON_Delete(scene);
    cJSON_Delete(changes);
    return spliced;
}
