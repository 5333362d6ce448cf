#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "renderer/import/gltf/reader.h"

/* Searching only after a failure spares every reader from carrying its path along. */
static bool find_path(const cJSON *from, const cJSON *target, char *path, size_t capacity) {
    if (from == target)
        return true;
    size_t length = strlen(path);
    size_t index = 0;
    for (const cJSON *child = from->child; child; child = child->next, index++) {
        if (!child->child && child != target)
            continue;
        if (child->string)
            snprintf(path + length, capacity - length, "%s%s", length ? "." : "", child->string);
        else
            snprintf(path + length, capacity - length, "[%zu]", index);
        if (find_path(child, target, path, capacity))
            return true;
    }
    path[length] = '\0';
    return false;
}

bool gltf_fail(struct gltf *gltf, const cJSON *where, const char *format, ...) {
    if (!gltf_ok(gltf))
        return false;
    char path[200] = "";
    char text[400];
    find_path(gltf->root, where, path, sizeof path);
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    return import_fail(gltf->import, "%s %s", *path ? path : "it", text);
}

bool gltf_ok(const struct gltf *gltf) {
    return !gltf->import->failed;
}

/* Some exporters write null for what they leave out. */
static const cJSON *member(const cJSON *object, const char *key) {
    const cJSON *value = json_get(object, key);
    return cJSON_IsNull(value) ? NULL : value;
}

bool gltf_require(struct gltf *gltf, const cJSON *object, const char *key) {
    return member(object, key) || gltf_fail(gltf, object, "lacks \"%s\"", key);
}

static const cJSON *typed(struct gltf *gltf, const cJSON *value, cJSON_bool (*is)(const cJSON *),
                          const char *type) {
    if (!value || is(value))
        return value;
    gltf_fail(gltf, value, "must be %s", type);
    return NULL;
}

const cJSON *gltf_object(struct gltf *gltf, const cJSON *object, const char *key) {
    return typed(gltf, member(object, key), cJSON_IsObject, "an object");
}

const cJSON *gltf_array(struct gltf *gltf, const cJSON *object, const char *key) {
    return typed(gltf, member(object, key), cJSON_IsArray, "an array");
}

const cJSON *gltf_extension(struct gltf *gltf, const cJSON *object, const char *name) {
    return gltf_object(gltf, gltf_object(gltf, object, "extensions"), name);
}

const char *gltf_string(struct gltf *gltf, const cJSON *object, const char *key, const char *fallback) {
    const cJSON *value = typed(gltf, member(object, key), cJSON_IsString, "a string");
    return value ? value->valuestring : fallback;
}

const char *gltf_name(struct gltf *gltf, const cJSON *object) {
    return import_name(gltf->import, gltf_string(gltf, object, "name", ""));
}

bool gltf_flag(struct gltf *gltf, const cJSON *object, const char *key) {
    return cJSON_IsTrue(typed(gltf, member(object, key), cJSON_IsBool, "true or false"));
}

static cJSON_bool is_float(const cJSON *value) {
    return cJSON_IsNumber(value) && fabs(value->valuedouble) <= FLT_MAX;
}

static cJSON_bool is_size(const cJSON *value) {
    return cJSON_IsNumber(value) && value->valuedouble >= 0 && value->valuedouble <= UINT32_MAX &&
           value->valuedouble == floor(value->valuedouble);
}

/* Exporters write the largest float, rounded up, for "no limit". */
double gltf_number(struct gltf *gltf, const cJSON *object, const char *key, double fallback) {
    const cJSON *value = typed(gltf, member(object, key), cJSON_IsNumber, "a number");
    return value ? fmax(-FLT_MAX, fmin(value->valuedouble, FLT_MAX)) : fallback;
}

size_t gltf_size(struct gltf *gltf, const cJSON *object, const char *key, size_t fallback) {
    const cJSON *value = typed(gltf, member(object, key), is_size, "a whole number from 0 to 4294967295");
    return value ? (size_t)value->valuedouble : fallback;
}

bool gltf_numbers(struct gltf *gltf, const cJSON *object, const char *key, double *out, size_t count) {
    const cJSON *array = gltf_array(gltf, object, key);
    if (!array)
        return false;
    if ((size_t)cJSON_GetArraySize(array) != count)
        return gltf_fail(gltf, array, "must have %zu numbers", count);
    for (const cJSON *value = array->child; value; value = value->next) {
        if (!typed(gltf, value, is_float, "a number that fits a float"))
            return false;
        *out++ = value->valuedouble;
    }
    return true;
}

int gltf_word(struct gltf *gltf, const cJSON *object, const char *key, const char *const *words) {
    const char *word = gltf_string(gltf, object, key, words[0]);
    for (int i = 0; words[i]; i++)
        if (strcmp(word, words[i]) == 0)
            return i;
    gltf_fail(gltf, member(object, key), "is \"%.60s\", which glTF does not define", word);
    return 0;
}

bool gltf_list_read(struct gltf *gltf, const cJSON *object, const char *key, struct gltf_list *list) {
    const cJSON *array = gltf_array(gltf, object, key);
    *list =
        (struct gltf_list){key, IMPORT_BORROW(gltf->import, struct gltf_item, cJSON_GetArraySize(array)), 0};
    for (const cJSON *json = array ? array->child : NULL; json && gltf_ok(gltf); json = json->next) {
        if (!typed(gltf, json, cJSON_IsObject, "an object"))
            break;
        list->items[list->count] = (struct gltf_item){.json = json, .index = (uint32_t)list->count};
        list->count++;
    }
    return gltf_ok(gltf);
}

struct gltf_item *gltf_item_at(struct gltf *gltf, const cJSON *index, const struct gltf_list *list) {
    if (!index || !typed(gltf, index, is_size, "an index: a whole number from 0"))
        return NULL;
    if ((size_t)index->valuedouble < list->count)
        return &list->items[(size_t)index->valuedouble];
    gltf_fail(gltf, index, "is index %.0f, out of range for the file's %zu %s", index->valuedouble,
              list->count, list->name);
    return NULL;
}

struct gltf_item *gltf_item(struct gltf *gltf, const cJSON *object, const char *key, enum gltf_list_id list) {
    return gltf_item_at(gltf, member(object, key), &gltf->lists[list]);
}

void *gltf_once(struct gltf *gltf, struct gltf_item *item,
                void *(*read)(struct gltf *, const struct gltf_item *)) {
    if (item && !item->read && gltf_ok(gltf)) {
        item->read = true;
        item->value = read(gltf, item);
    }
    return item && gltf_ok(gltf) ? item->value : NULL;
}
