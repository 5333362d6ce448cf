#include "protocol/json/patch.h"

#include "protocol/json/json.h"

/* Adds the members of `target`, each as `patch` leaves it. */
static bool add_old_members(cJSON *result, const cJSON *target, const cJSON *patch) {
    struct json_index changes;
    bool added = json_index_init(&changes, patch);
    for (const cJSON *old = target && cJSON_IsObject(target) ? target->child : NULL; added && old;
         old = old->next) {
        ptrdiff_t place = json_index_find(&changes, old->string);
        if (place < 0)
            added = json_add(result, old->string, cJSON_Duplicate(old, true));
        else if (!cJSON_IsNull(changes.members[place]))
            added = json_add(result, old->string, merge_patch(old, changes.members[place]));
    }
    json_index_destroy(&changes);
    return added;
}

static bool add_new_members(cJSON *result, const cJSON *target, const cJSON *patch) {
    struct json_index old;
    bool added = json_index_init(&old, target);
    for (const cJSON *change = patch->child; added && change; change = change->next)
        if (!cJSON_IsNull(change) && json_index_find(&old, change->string) < 0)
            added = json_add(result, change->string, merge_patch(NULL, change));
    json_index_destroy(&old);
    return added;
}

cJSON *merge_patch(const cJSON *target, const cJSON *patch) {
    if (!cJSON_IsObject(patch))
        return cJSON_Duplicate(patch, true);
    cJSON *result = cJSON_CreateObject();
    if (result && add_old_members(result, target, patch) && add_new_members(result, target, patch))
        return result;
    cJSON_Delete(result);
    return NULL;
}
