/* What a viewer's scene holds: its size, its warnings, and the choices that its models offer. */
#include "protocol/json/json.h"
#include "renderer/jobs/query/query.h"
#include "renderer/scene/choice.h"
#include "renderer/scene/inventory.h"
#include "renderer/scene/summary.h"

/* A summary has the parts of the model's default scene, and the node may have chosen another. */
static bool set_parts(const struct query *query, cJSON *description, const struct model_choice *choice) {
    cJSON_DeleteItemFromObjectCaseSensitive(description, "parts");
    cJSON_DeleteItemFromObjectCaseSensitive(description, "partsOmitted");
    return !cJSON_IsTrue(json_get(query->message, "parts")) ||
           inventory_add_parts(description, choice->model, choice->scene, query->world.arena);
}

static bool add_model(const struct query *query, cJSON *models, const struct scene_node *node) {
    struct work *work = query->work;
    struct model_choice choice;
    if (!choice_load(&choice, node->model, query->world.scene->up, &work->library, work->problem))
        return false;
    cJSON *description = cJSON_CreateObject();
    return json_add(models, NULL, description) && cJSON_AddStringToObject(description, "node", node->path) &&
           cJSON_AddStringToObject(description, "placedUp",
                                   choice.z_up || choice.model->upright ? "z" : "y") &&
           summary_add(description, choice.model, work->library.cache, work->problem) &&
           set_parts(query, description, &choice);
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

static bool add_look(cJSON *look, const struct scene *scene) {
    return cJSON_AddBoolToObject(look, "ground", scene->ground) &&
           cJSON_AddBoolToObject(look, "ambientOcclusion", scene->ambient_occlusion) &&
           cJSON_AddBoolToObject(look, "edges", scene->edges.on) &&
           cJSON_AddBoolToObject(look, "trace", scene->output.trace.on);
}

static double count_vertices(const struct world *world) {
    double count = 0;
    for (const struct item *item = world->items; item < world->items + world->item_count; item++)
        count += (double)item->mesh->vertex_count * (double)item->placement_count;
    return count;
}

cJSON *query_describe(const struct query *query) {
    const struct world *world = query->world.uncut ? query->world.uncut : &query->world;
    const struct scene *scene = query->world.scene;
    cJSON *answer = cJSON_CreateObject();
    bool complete =
        (bounds_is_empty(&world->subject) ? json_add(answer, "bounds", cJSON_CreateNull())
                                          : summary_add_bounds(answer, &world->subject)) &&
        cJSON_AddNumberToObject(answer, "triangles", (double)world->triangles) &&
        cJSON_AddNumberToObject(answer, "vertices", count_vertices(world)) &&
        cJSON_AddNumberToObject(answer, "duration", world->duration) &&
        add_look(cJSON_AddObjectToObject(answer, "look"), scene) &&
        add_warnings(cJSON_AddArrayToObject(answer, "warnings"), &query->work->result->warnings) &&
        add_models(query, cJSON_AddArrayToObject(answer, "models"), scene->nodes, scene->node_count);
    return query_finish(query, answer, complete);
}
