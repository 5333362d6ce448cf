/* Questions about what a world holds: its description, and the box around a node or a part. */
#include <string.h>

#include "protocol/json/json.h"
#include "renderer/jobs/query/query.h"
#include "renderer/scene/summary.h"

static bool add_bounds(cJSON *answer, const struct bounds *bounds) {
    if (bounds_is_empty(bounds))
        return cJSON_AddNullToObject(answer, "bounds");
    cJSON *box = cJSON_AddObjectToObject(answer, "bounds");
    return json_add(box, "min", cJSON_CreateDoubleArray(bounds->min, 3)) &&
           json_add(box, "max", cJSON_CreateDoubleArray(bounds->max, 3));
}

static bool add_model(const struct query *query, cJSON *models, const struct scene_node *node) {
    struct work *work = query->work;
    const struct model *model = library_model(&work->library, &node->model->file, work->problem);
    cJSON *description = model ? cJSON_CreateObject() : NULL;
    if (!json_add(models, NULL, description) || !cJSON_AddStringToObject(description, "node", node->path) ||
        !summary_add(description, model, work->library.cache, work->problem))
        return false;
    if (!cJSON_IsTrue(json_get(query->message, "parts")))
        cJSON_DeleteItemFromObjectCaseSensitive(description, "parts");
    return true;
}

static bool add_models(const struct query *query, cJSON *models, const struct scene_node *nodes,
                       size_t count) {
    /* A scene may place one model thousands of times, and each description measures it. */
    enum { MODELS_LISTED = 64 };
    for (size_t i = 0; i < count && cJSON_GetArraySize(models) < MODELS_LISTED; i++)
        if ((nodes[i].model && !add_model(query, models, &nodes[i])) ||
            !add_models(query, models, nodes[i].children, nodes[i].child_count))
            return false;
    return models != NULL;
}

static bool add_warnings(cJSON *list, const struct warnings *warnings) {
    for (unsigned i = 0; i < warnings->count; i++)
        if (!json_add(list, NULL, cJSON_CreateString(warnings->text[i])))
            return false;
    return list != NULL;
}

cJSON *query_describe(const struct query *query) {
    const struct world *world = &query->world;
    const struct scene *scene = world->scene;
    cJSON *answer = cJSON_CreateObject();
    bool complete =
        add_bounds(answer, &world->subject) &&
        cJSON_AddNumberToObject(answer, "triangles", (double)world->triangles) &&
        add_warnings(cJSON_AddArrayToObject(answer, "warnings"), &query->work->result->warnings) &&
        add_models(query, cJSON_AddArrayToObject(answer, "models"), scene->nodes, scene->node_count);
    return query_finish(query, answer, complete);
}

/* Whether `path` is `root` or lies below it. */
static bool is_within(const char *path, const char *root) {
    size_t length = strlen(root);
    return strncmp(path, root, length) == 0 && (!path[length] || path[length] == '/');
}

cJSON *query_bounds(const struct query *query) {
    const char *node = cJSON_GetStringValue(json_get(query->message, "node"));
    const char *part = cJSON_GetStringValue(json_get(query->message, "part"));
    struct bounds bounds = bounds_empty();
    for (size_t i = 0; i < query->world.item_count; i++) {
        const struct item *item = &query->world.items[i];
        if ((node && !is_within(item->node->path, node)) || (part && !item->part.node))
            continue;
        const char *path = part ? part_path(item->part, query->world.arena) : "";
        if (!path)
            return query_finish(query, NULL, false);
        if (!part || is_within(path, part))
            bounds_add(&bounds, &item->bounds);
    }
    cJSON *answer = cJSON_CreateObject();
    return query_finish(query, answer, add_bounds(answer, &bounds));
}
