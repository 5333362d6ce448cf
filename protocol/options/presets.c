/* Lays a preset under or over a scene. A preset is a scene without nodes: its `camera` and `output` count key
 * by key, and its other keys whole. It never displaces another form of the same thing, such as a camera's
 * position.
 */
#include "protocol/options/options_internal.h"

static const char *const not_in_presets[] = {"nodes", "materials", NULL};

static const struct field *field_of(const struct type *type, const cJSON *member) {
    return type_field(type, ALL_VARIANTS, member->string);
}

static bool is_group(const struct field *field) {
    return field->type == &type_camera || field->type == &type_output;
}

/* A camera that has a whole lens, its own or a model's, keeps it. */
static bool is_displaced_by(const struct type *type, const struct field *field, const struct field *other) {
    static const char *const lens_keys[] = {"projection", "fov", "height", NULL};
    static const char *const whole_lenses[] = {"intrinsics", "frustum", "from", NULL};
    return fields_conflict(type, other, field) ||
           (type == &type_camera && words_have(lens_keys, field->key) &&
            words_have(whole_lenses, other->key));
}

static bool gives_way(const struct type *type, const struct field *field, stated_keys stated,
                      bool overriding) {
    for (const struct field *other = type->fields; other->type; other++)
        if ((stated & field_bit(type, other)) &&
            (other == field ? !overriding : is_displaced_by(type, field, other)))
            return true;
    return false;
}

static bool apply_member(struct reader *reader, const struct field *field, const cJSON *member, void *owner) {
    trail_push(&reader->trail, field->key, 0);
    bool read = read_field(reader, field, member, owner);
    trail_pop(&reader->trail);
    return read;
}

static bool apply_group(struct reader *reader, const struct type *type, const cJSON *group, void *owner,
                        bool overriding) {
    stated_keys stated = *(stated_keys *)((char *)owner + type->stated - 1);
    for (const cJSON *member = group->child; member; member = member->next) {
        const struct field *field = field_of(type, member);
        if (field && !gives_way(type, field, stated, overriding) &&
            !apply_member(reader, field, member, owner))
            return false;
    }
    return true;
}

static bool apply_cameras(struct reader *reader, struct scene *scene, const cJSON *group, bool overriding) {
    struct scene_camera *views = own_views(reader, &scene->output);
    for (size_t i = 0; views && i < scene->output.view_count; i++)
        if (!apply_group(reader, &type_camera, group, &views[i], overriding))
            return false;
    return views && apply_group(reader, &type_camera, group, &scene->camera, overriding);
}

static bool apply_key(struct reader *reader, struct scene *scene, const cJSON *member, bool overriding) {
    const struct field *field = field_of(&type_scene, member);
    if (!field || field->type == &type_preset)
        return true;
    if (field->type == &type_camera)
        return apply_cameras(reader, scene, member, overriding);
    if (field->type == &type_output)
        return apply_group(reader, &type_output, member, &scene->output, overriding);
    return gives_way(&type_scene, field, scene->stated, overriding) ||
           apply_member(reader, field, member, scene);
}

static bool check_own(struct reader *reader, const cJSON *preset) {
    for (const cJSON *member = preset->child; member; member = member->next)
        if (words_have(not_in_presets, member->string))
            return refuse(reader, member->string, "a preset cannot hold this; write it in a scene");
    return scene_check(preset, reader->problem);
}

static const cJSON *keys_of(const cJSON *preset, struct arena *arena, struct problem *problem) {
    return cJSON_IsObject(preset) ? preset : preset_parse(preset->valuestring, arena, problem);
}

bool preset_apply(struct reader *reader, struct scene *scene, const cJSON *preset, bool overriding) {
    bool own = cJSON_IsObject(preset);
    if (!(own ? check_own(reader, preset) : read_value(reader, &type_preset, preset, (struct slot){0})))
        return false;
    const cJSON *base = json_get(preset, "preset");
    if (base && !preset_apply(reader, scene, base, overriding))
        return false;
    const cJSON *keys = keys_of(preset, reader->arena, reader->problem);
    for (const cJSON *member = keys ? keys->child : NULL; member; member = member->next)
        if (!apply_key(reader, scene, member, overriding))
            return false;
    return keys != NULL;
}

static bool has_other_form(const struct type *type, const cJSON *object, const struct field *field) {
    for (const cJSON *member = object->child; member; member = member->next) {
        const struct field *other = field_of(type, member);
        if (other && is_displaced_by(type, field, other))
            return true;
    }
    return false;
}

/* A built-in preset stays a name, so the scene only loses the keys that would be stronger. The user's own
 * has no name, so its keys are copied. False without memory. */
static bool write_keys(const struct type *type, cJSON *object, const cJSON *keys, bool own) {
    for (const cJSON *member = object && keys ? keys->child : NULL; member; member = member->next) {
        const struct field *field = field_of(type, member);
        if (!field || field->type == &type_preset || is_group(field) || has_other_form(type, object, field))
            continue;
        if (!own)
            cJSON_DeleteItemFromObjectCaseSensitive(object, field->key);
        else if (!json_set(object, field->key, cJSON_Duplicate(member, true)))
            return false;
    }
    return true;
}

static bool write_group(const struct type *type, cJSON *scene, const char *key, const cJSON *keys, bool own) {
    const cJSON *group = json_get(keys, key);
    if (own && group && !json_get(scene, key) && !cJSON_AddObjectToObject(scene, key))
        return false;
    return write_keys(type, json_get(scene, key), group, own);
}

static bool write_all(cJSON *scene, const cJSON *keys, bool own) {
    cJSON *views = json_get(json_get(scene, "output"), "views");
    for (cJSON *view = views ? views->child : NULL; view; view = view->next)
        if (type_is_entry(type_field(&type_output, ALL_VARIANTS, "views")->type, view) &&
            !write_keys(&type_camera, view, json_get(keys, "camera"), own))
            return false;
    return write_keys(&type_scene, scene, keys, own) &&
           write_group(&type_camera, scene, "camera", keys, own) &&
           write_group(&type_output, scene, "output", keys, own);
}

bool preset_write(cJSON *scene, const cJSON *preset, struct problem *problem) {
    bool own = cJSON_IsObject(preset);
    const cJSON *base = json_get(preset, "preset");
    cJSON_DeleteItemFromObjectCaseSensitive(scene, "preset");
    if (base && !preset_write(scene, base, problem))
        return false;
    struct arena arena = {0};
    const cJSON *keys = keys_of(preset, &arena, problem);
    bool written = keys && write_all(scene, keys, own) &&
                   (own || json_add(scene, "preset", cJSON_Duplicate(preset, true)));
    arena_destroy(&arena);
    return written || problem_out_of_memory(problem);
}
