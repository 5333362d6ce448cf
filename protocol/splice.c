#include "protocol/splice.h"

#include <string.h>

#include "protocol/document.h"
#include "protocol/json/json.h"
#include "protocol/json/skim.h"
#include "protocol/limits.h"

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
        !json_skim_into(&inner, key) || !json_skim_into(&inner, node->string))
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
    node = json_skim_value(node);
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
