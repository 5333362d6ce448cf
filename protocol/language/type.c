#include "protocol/language/type.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "protocol/json/json.h"

int type_word(const struct type *type, const char *word) {
    for (const char *const *pair = type->synonyms; pair && *pair; pair += 2)
        if (strcasecmp(pair[0], word) == 0)
            word = pair[1];
    for (int i = 0; type->words[i]; i++)
        if (strcasecmp(type->words[i], word) == 0)
            return i;
    return -1;
}

bool type_takes(const struct type *type, const cJSON *json) {
    switch (type->kind) {
    case TYPE_NUMBER:
    case TYPE_INTEGER:
        return cJSON_IsNumber(json);
    case TYPE_BOOLEAN:
        return cJSON_IsBool(json);
    case TYPE_STRING:
    case TYPE_FILE:
        return cJSON_IsString(json);
    case TYPE_WORD:
        return cJSON_IsString(json) && type_word(type, json->valuestring) >= 0;
    case TYPE_VECTOR:
        return cJSON_IsArray(json) || (type->broadcast && cJSON_IsNumber(json));
    case TYPE_COLOR:
        return cJSON_IsString(json) || cJSON_IsArray(json);
    case TYPE_OBJECT:
        return cJSON_IsObject(json) || type_shorthand(type, json);
    case TYPE_TUPLE:
    case TYPE_LIST:
        return cJSON_IsArray(json);
    case TYPE_CHOICE:
        return type_choose(type, json) != NULL;
    case TYPE_NAMED:
        return cJSON_IsObject(json) || (cJSON_IsArray(json) && !type->keyed_only);
    }
    return false;
}

const struct field *type_choose(const struct type *choice, const cJSON *json) {
    for (const struct field *field = choice->fields; field->type; field++)
        if (type_takes(field->type, json))
            return field;
    return NULL;
}

const struct type *type_resolve(const struct type *type, const cJSON *json) {
    while (type && type->kind == TYPE_CHOICE) {
        const struct field *chosen = type_choose(type, json);
        type = chosen ? chosen->type : NULL;
    }
    return type;
}

static bool has_a_key_of(const struct type *object, const cJSON *json) {
    for (const cJSON *member = cJSON_IsObject(json) ? json->child : NULL; member; member = member->next)
        if (strcmp(member->string, "name") != 0 && type_field(object, ALL_VARIANTS, member->string))
            return true;
    return false;
}

const struct field *type_shorthand(const struct type *object, const cJSON *json) {
    if (!object->shorthand)
        return NULL;
    const struct field *field = type_field(object, ALL_VARIANTS, object->shorthand);
    if (!cJSON_IsObject(json)) {
        bool any_word = field->type->kind == TYPE_WORD && cJSON_IsString(json);
        return any_word || type_takes(field->type, json) ? field : NULL;
    }
    /* An object can be a shorthand too: the six faces of a sky stand for an environment. */
    const struct type *inner = type_resolve(field->type, json);
    return inner && inner->kind == TYPE_OBJECT && has_a_key_of(inner, json) ? field : NULL;
}

const struct field *type_selector(const struct type *object) {
    return strcmp(object->fields[0].key, "type") == 0 ? &object->fields[0] : NULL;
}

unsigned type_variant(const struct type *object, const cJSON *json) {
    const struct field *selector = type_selector(object);
    if (!selector)
        return ALL_VARIANTS;
    const cJSON *stated = cJSON_IsObject(json) ? json_get(json, "type") : json;
    int word = cJSON_IsString(stated) ? type_word(selector->type, stated->valuestring) : -1;
    if (!stated && !selector->required)
        memcpy(&word, (const char *)object->defaults + selector->offset, sizeof word);
    return word < 0 ? ALL_VARIANTS : BIT(word);
}

bool field_applies(const struct field *field, unsigned variant) {
    return !field->only || (field->only & variant);
}

const struct field *type_field(const struct type *object, unsigned variant, const char *key) {
    for (const struct field *field = object->fields; field->type; field++)
        if (field->key[0] == key[0] && field_applies(field, variant) && strcmp(field->key, key) == 0)
            return field;
    return NULL;
}

bool words_have(const char *const *words, const char *word) {
    for (; words && *words; words++)
        if (strcmp(*words, word) == 0)
            return true;
    return false;
}

bool fields_conflict(const struct type *object, const struct field *a, const struct field *b) {
    return a != b && (words_have(a->excludes, b->key) || words_have(b->excludes, a->key) ||
                      (words_have(object->forms, a->key) && words_have(object->forms, b->key)));
}

uint64_t field_bit(const struct type *object, const struct field *field) {
    return (uint64_t)1 << (field - object->fields);
}

bool type_is_entry(const struct type *collection, const cJSON *member) {
    if (collection->kind != TYPE_NAMED || !member->string || strcmp(member->string, "extras") != 0)
        return true;
    const struct type *item = collection->item;
    const char *name = cJSON_GetStringValue(json_get(member, "name"));
    if (name && strcmp(name, "extras") == 0)
        return true;
    return item->kind == TYPE_OBJECT ? has_a_key_of(item, member) : type_takes(item, member);
}

const char *entry_name(const cJSON *collection, const cJSON *entry, size_t place, char digits[PLACE_DIGITS]) {
    const char *name =
        cJSON_IsObject(collection) ? entry->string : cJSON_GetStringValue(json_get(entry, "name"));
    if (name)
        return name;
    snprintf(digits, PLACE_DIGITS, "%zu", place);
    return digits;
}

bool range_holds(const struct range *range, double number) {
    return (range->above ? number > range->low : number >= range->low) &&
           (range->below ? number < range->high : number <= range->high);
}
