#include "protocol/document.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/json/patch.h"
#include "protocol/language/grammar.h"

static bool check_size(struct span text, struct problem *problem) {
    return text.size <= LIMIT_SCENE_BYTES || problem_set(problem, 413,
                                                         "the scene's JSON is %zu bytes and the limit is %zu "
                                                         "MiB; send large meshes and images as files",
                                                         text.size, LIMIT_SCENE_BYTES / MIB);
}

cJSON *scene_parse(struct span text, struct problem *problem) {
    return check_size(text, problem) ? json_parse(text, problem) : NULL;
}

const cJSON *scene_parse_in(struct arena *arena, struct span text, struct problem *problem) {
    return check_size(text, problem) ? json_parse_in(arena, text, problem) : NULL;
}

bool scene_check(const cJSON *json, struct problem *problem) {
    struct arena arena = {0};
    struct scene scene;
    bool valid = scene_read(json, &arena, &scene, problem);
    arena_destroy(&arena);
    return valid;
}

/* Visits each value of a checked document with its type, parents first. `enter` may rewrite the value. */
struct walk {
    bool (*enter)(struct walk *walk, const struct type *type, cJSON *json);
    file_visitor *visit;
    void *context;
    struct problem *problem;
    struct trail trail;
};

/* NULL for what is the client's own. */
static const struct type *child_type(const struct type *type, unsigned variant, const cJSON *child,
                                     size_t place) {
    if (type->kind == TYPE_OBJECT) {
        const struct field *field = type_field(type, variant, child->string);
        return field ? field->type : NULL;
    }
    if (type->kind == TYPE_TUPLE)
        return place < type->count ? type->fields[place].type : NULL;
    return type_is_entry(type, child) ? type->item : NULL;
}

static bool walk_value(struct walk *walk, const struct type *type, cJSON *json) {
    type = type_resolve(type, json);
    if (!type || !type_takes(type, json))
        return true;
    if (!walk->enter(walk, type, json))
        return false;
    const struct field *shorthand = type_shorthand(type, json);
    if (shorthand)
        return walk_value(walk, shorthand->type, json);
    unsigned variant = type->kind == TYPE_OBJECT ? type_variant(type, json) : ALL_VARIANTS;
    size_t place = 0;
    for (cJSON *child = json->child; child; child = child->next, place++) {
        trail_push(&walk->trail, cJSON_IsObject(json) ? child->string : NULL, place);
        if (!walk_value(walk, child_type(type, variant, child, place), child))
            return false;
        trail_pop(&walk->trail);
    }
    return true;
}

static bool enter_file(struct walk *walk, const struct type *type, cJSON *json) {
    if (type->kind != TYPE_FILE)
        return true;
    char pointer[POINTER_SIZE];
    trail_pointer(&walk->trail, pointer);
    struct file_reference reference = {
        .text = json->valuestring,
        .pointer = pointer,
        .role = type == &type_model_file ? FILE_ROLE_MODEL : FILE_ROLE_IMAGE,
    };
    if (!walk->visit(walk->context, &reference, walk->problem))
        return false;
    if (!reference.replacement[0])
        return true;
    cJSON *replacement = cJSON_CreateString(reference.replacement);
    if (!replacement)
        return problem_out_of_memory(walk->problem);
    json_swap(json, replacement);
    cJSON_Delete(replacement);
    return true;
}

bool scene_visit_files(cJSON *json, file_visitor *visit, void *context, struct problem *problem) {
    struct walk walk = {.enter = enter_file, .visit = visit, .context = context, .problem = problem};
    return walk_value(&walk, &type_scene, json);
}

/* Turns a value into {key: value} where it stands. */
static bool wrap(cJSON *json, const char *key) {
    cJSON *inner = cJSON_CreateObject();
    if (!inner)
        return false;
    json_swap(json, inner);
    return json_add(json, key, inner);
}

static bool key_by_name(cJSON *array) {
    cJSON *object = cJSON_CreateObject();
    bool moved = object != NULL;
    for (size_t place = 0; moved && array->child; place++) {
        char digits[PLACE_DIGITS];
        cJSON *entry = cJSON_DetachItemViaPointer(array, array->child);
        moved = json_add(object, entry_name(array, entry, place, digits), entry);
        /* An entry called "extras" keeps its name, which tells it from the client's own data. */
        if (moved && strcmp(entry->string, "extras") != 0)
            cJSON_DeleteItemFromObjectCaseSensitive(entry, "name");
    }
    if (moved)
        json_swap(array, object);
    cJSON_Delete(object);
    return moved;
}

/* Gives a value its long form. False without memory. */
static bool expand(const struct type *type, cJSON *json) {
    if (type->kind == TYPE_NAMED && cJSON_IsArray(json))
        return key_by_name(json);
    const struct field *shorthand = type_shorthand(type, json);
    return !shorthand || wrap(json, shorthand->key);
}

static bool enter_expanding(struct walk *walk, const struct type *type, cJSON *json) {
    return type->stays_short || expand(type, json) || problem_out_of_memory(walk->problem);
}

bool scene_normalize(cJSON *json, struct problem *problem) {
    struct walk walk = {.enter = enter_expanding, .problem = problem};
    if (!scene_check(json, problem) || !walk_value(&walk, &type_scene, json))
        return false;
    /* What is stored must parse again. */
    return json_nests_within(json, LIMIT_JSON_DEPTH) ||
           problem_set(
               problem, 422,
               "with its shorthands written out the scene is nested too deep; the limit on nesting is %d",
               LIMIT_JSON_DEPTH);
}

static bool states(const cJSON *patch, const char *key) {
    const cJSON *value = json_get(patch, key);
    return value && !cJSON_IsNull(value);
}

/* Whether an old member has no meaning for the type that a patch gives its object. */
static bool is_displaced(const struct type *type, unsigned variant, const cJSON *member) {
    const struct field *field = type_field(type, variant, member->string);
    if (!field)
        return type_field(type, ALL_VARIANTS, member->string) != NULL;
    /* A box's size is no size for a plane. */
    const struct type *wanted = field->type;
    return cJSON_IsArray(member) && (wanted->kind == TYPE_VECTOR || wanted->kind == TYPE_NUMBER) &&
           (size_t)cJSON_GetArraySize(member) != wanted->count;
}

static bool make_way(const struct type *type, cJSON *target, cJSON *patch);

static bool make_way_in_object(const struct type *type, cJSON *target, cJSON *patch) {
    const cJSON *typed = json_get(patch, "type") ? patch : target;
    unsigned variant = type_variant(type, states(typed, "type") ? typed : NULL);
    bool retyped = variant != type_variant(type, target);
    for (cJSON *member = target->child, *next; member; member = next) {
        next = member->next;
        cJSON *change = json_get(patch, member->string);
        if (change && !make_way(child_type(type, variant, member, 0), member, change))
            return false;
        if (!change && retyped && is_displaced(type, variant, member))
            cJSON_Delete(cJSON_DetachItemViaPointer(target, member));
    }
    return true;
}

static bool make_way_in_entries(const struct type *type, cJSON *target, cJSON *patch) {
    struct json_index changes;
    bool made = json_index_init(&changes, patch);
    for (cJSON *entry = target->child; made && entry; entry = entry->next) {
        ptrdiff_t place = json_index_find(&changes, entry->string);
        if (place >= 0 && type_is_entry(type, entry))
            made = make_way(type->item, entry, (cJSON *)changes.members[place]);
    }
    json_index_destroy(&changes);
    return made;
}

/* A shorthand that is stored as one has no key that a client could set to null, so another form replaces it.
 */
static bool replaces_shorthand(const struct type *type, const cJSON *target, const cJSON *patch) {
    if (!type->stays_short || cJSON_IsObject(target))
        return false;
    for (const char *const *form = type->forms; form && *form; form++)
        if (states(patch, *form))
            return true;
    return false;
}

/* Readies a target and a patch for a plain merge: where they meet, both get their long forms, and the target
 * loses what a change of type displaces. False without memory. */
static bool make_way(const struct type *type, cJSON *target, cJSON *patch) {
    type = cJSON_IsObject(patch) ? type_resolve(type, target) : NULL;
    if (!type || (type->kind != TYPE_OBJECT && type->kind != TYPE_NAMED) ||
        replaces_shorthand(type, target, patch))
        return true;
    if (!expand(type, target) || !expand(type, patch))
        return false;
    if (!cJSON_IsObject(target))
        return true;
    return (type->kind == TYPE_OBJECT ? make_way_in_object : make_way_in_entries)(type, target, patch);
}

static bool merge_in_place(cJSON *target, const cJSON *patch);

static bool merge_members(cJSON *target, const struct json_index *changes, bool *met) {
    for (cJSON *member = target->child, *next; member; member = next) {
        next = member->next;
        ptrdiff_t place = json_index_find(changes, member->string);
        if (place < 0)
            continue;
        met[place] = true;
        if (cJSON_IsNull(changes->members[place]))
            cJSON_Delete(cJSON_DetachItemViaPointer(target, member));
        else if (!merge_in_place(member, changes->members[place]))
            return false;
    }
    return true;
}

/* As merge_patch, but it copies nothing of the target. False without memory. */
static bool merge_in_place(cJSON *target, const cJSON *patch) {
    if (!cJSON_IsObject(target) || !cJSON_IsObject(patch)) {
        cJSON *value = merge_patch(NULL, patch);
        bool made = value != NULL;
        if (made)
            json_swap(target, value);
        cJSON_Delete(value);
        return made;
    }
    struct json_index changes;
    bool *met = json_index_init(&changes, patch) ? calloc(changes.count + 1, sizeof *met) : NULL;
    bool merged = met && merge_members(target, &changes, met);
    for (const cJSON *change = patch->child; merged && change; change = change->next)
        if (!cJSON_IsNull(change) && !met[json_index_find(&changes, change->string)])
            merged = json_add(target, change->string, merge_patch(NULL, change));
    free(met);
    json_index_destroy(&changes);
    return merged;
}

/* Clears `normal` if a merged value has a shorthand or an array of names where the patch reached. False
 * without memory. */
static bool check_normal(const struct type *type, const cJSON *json, const cJSON *patch, bool *normal) {
    type = type_resolve(type, json);
    if (!type || !type_takes(type, json) || type->stays_short)
        return true;
    *normal &= !type_shorthand(type, json) && !(type->kind == TYPE_NAMED && cJSON_IsArray(json));
    struct json_index changes = {0};
    bool guided = cJSON_IsObject(patch), checked = !guided || json_index_init(&changes, patch);
    unsigned variant = type->kind == TYPE_OBJECT ? type_variant(type, json) : ALL_VARIANTS;
    size_t place = 0;
    for (const cJSON *child = json->child; checked && *normal && child; child = child->next, place++) {
        ptrdiff_t change = guided ? json_index_find(&changes, child->string) : 0;
        if (change >= 0)
            checked = check_normal(child_type(type, variant, child, place), child,
                                   guided ? changes.members[change] : NULL, normal);
    }
    json_index_destroy(&changes);
    return checked;
}

bool scene_patch_in_place(cJSON *scene, const cJSON *patch, struct problem *problem) {
    cJSON *changes = cJSON_Duplicate(patch, true);
    bool merged = changes && make_way(&type_scene, scene, changes) && merge_in_place(scene, changes);
    bool normal = merged && json_nests_within(changes, LIMIT_JSON_DEPTH);
    merged = merged && check_normal(&type_scene, scene, changes, &normal);
    cJSON_Delete(changes);
    if (!merged)
        return problem_out_of_memory(problem);
    return normal || scene_normalize(scene, problem);
}

cJSON *scene_patch(const cJSON *scene, const cJSON *patch, struct problem *problem) {
    cJSON *result = cJSON_Duplicate(scene, true);
    if (!result)
        problem_out_of_memory(problem);
    else if (scene_patch_in_place(result, patch, problem) && scene_check(result, problem))
        return result;
    cJSON_Delete(result);
    return NULL;
}

static bool is_excluded(const cJSON *member, const cJSON *patch) {
    const struct field *field = type_field(&type_camera, ALL_VARIANTS, member->string);
    for (const struct field *other = type_camera.fields; field && other->type; other++)
        if (fields_conflict(&type_camera, field, other) && states(patch, other->key))
            return true;
    return false;
}

/* A copy of the camera without the keys that those of the patch exclude. NULL without memory. */
static cJSON *camera_yielding_to(const cJSON *camera, const cJSON *patch) {
    cJSON *copy = camera ? cJSON_Duplicate(camera, true) : cJSON_CreateObject();
    for (cJSON *member = cJSON_IsObject(copy) ? copy->child : NULL, *next; member; member = next) {
        next = member->next;
        if (is_excluded(member, patch))
            cJSON_Delete(cJSON_DetachItemViaPointer(copy, member));
    }
    return copy;
}

cJSON *scene_patch_camera(const cJSON *camera, const cJSON *patch, struct problem *problem) {
    struct arena arena = {0};
    struct scene_camera checked;
    cJSON *result = camera_yielding_to(camera, patch), *changes = cJSON_Duplicate(patch, true);
    bool merged =
        result && changes && make_way(&type_camera, result, changes) && merge_in_place(result, changes);
    cJSON_Delete(changes);
    if (!(merged || problem_out_of_memory(problem)) ||
        !scene_read_camera(result, "/camera", &arena, &checked, problem)) {
        cJSON_Delete(result);
        result = NULL;
    }
    arena_destroy(&arena);
    return result;
}
