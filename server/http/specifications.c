/* The API's and the scene language's descriptions. protocol/openapi.json leaves out what the language's own
 * tables know, the scene's schema and the picture options, and those are filled in here. */
#include <stdio.h>
#include <string.h>

#include "protocol/json/json.h"
#include "protocol/options/options.h"
#include "protocol/schema.h"
#include "protocol/util/embedded.h"
#include "server/http/handlers.h"

bool specification_scene(struct exchange *exchange) {
    return reply_json(exchange, 200, scene_schema(), true);
}

/* Points the schema's references to its own definitions at the place where those go in the API's document. */
static bool rebase_references(cJSON *json) {
    static const char own[] = "#/$defs/";
    if (cJSON_IsString(json) && strncmp(json->valuestring, own, strlen(own)) == 0) {
        char target[128];
        snprintf(target, sizeof target, "#/components/schemas/scene.%s", json->valuestring + strlen(own));
        return cJSON_SetValuestring(json, target) != NULL;
    }
    bool done = true;
    for (cJSON *child = json->child; done && child; child = child->next)
        done = rebase_references(child);
    return done;
}

static bool add_scene_schema(cJSON *schemas) {
    cJSON *scene = scene_schema();
    if (!json_add(schemas, "Scene", scene) || !rebase_references(scene))
        return false;
    cJSON_DeleteItemFromObjectCaseSensitive(scene, "$schema");
    cJSON_DeleteItemFromObjectCaseSensitive(scene, "$id");
    cJSON *definitions = cJSON_DetachItemFromObjectCaseSensitive(scene, "$defs");
    bool added = true;
    while (added && definitions && definitions->child) {
        char name[128];
        snprintf(name, sizeof name, "scene.%s", definitions->child->string);
        added = json_add(schemas, name, cJSON_DetachItemViaPointer(definitions, definitions->child));
    }
    cJSON_Delete(definitions);
    return added;
}

static bool add_picture_options(cJSON *operation) {
    cJSON *parameters = json_get(operation, "parameters");
    bool added = true;
    for (size_t i = 0, count = picture_option_count(); added && i < count; i++) {
        struct picture_option option = picture_option_at(i);
        cJSON *parameter = cJSON_CreateObject();
        added = json_add(parameters, NULL, parameter) &&
                json_add(parameter, "name", cJSON_CreateString(option.name)) &&
                json_add(parameter, "in", cJSON_CreateString("query")) &&
                json_add(parameter, "description", cJSON_CreateString(option.help)) &&
                json_add(parameter, "schema", picture_option_schema(i));
    }
    return added;
}

static bool complete_operations(cJSON *paths) {
    static const char mark[] = "x-picture-options";
    cJSON *path, *operation;
    cJSON_ArrayForEach(path, paths) {
        cJSON_ArrayForEach(operation, path) {
            if (json_get(operation, mark) && !add_picture_options(operation))
                return false;
        }
    }
    return true;
}

bool specification_api(struct exchange *exchange) {
    const struct embedded_file *file = embedded_find("protocol/openapi.json");
    cJSON *json = json_parse((struct span){(const uint8_t *)file->data, file->size}, &exchange->problem);
    bool made = json_set(json_get(json, "info"), "version", cJSON_CreateString(PORTHOLE_VERSION)) &&
                add_scene_schema(json_get(json_get(json, "components"), "schemas")) &&
                complete_operations(json_get(json, "paths"));
    return reply_json(exchange, 200, json, made);
}
