#include "protocol/language/describe.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/json/json.h"
#include "protocol/language/color.h"

/* Once memory runs out `failed` stays set, and whatever is put in a NULL parent is dropped. */
struct writer {
    cJSON *definitions;
    bool failed;
};

static cJSON *put(struct writer *writer, cJSON *parent, const char *key, cJSON *value) {
    if (json_add(parent, key, value))
        return value;
    writer->failed = true;
    return NULL;
}

static void put_string(struct writer *writer, cJSON *parent, const char *key, const char *text) {
    put(writer, parent, key, cJSON_CreateString(text));
}

static void put_number(struct writer *writer, cJSON *parent, const char *key, double number) {
    put(writer, parent, key, cJSON_CreateNumber(number));
}

static cJSON *put_object(struct writer *writer, cJSON *parent, const char *key) {
    return put(writer, parent, key, cJSON_CreateObject());
}

/* The array of that name, made if this is its first use. */
static cJSON *array_in(struct writer *writer, cJSON *parent, const char *key) {
    cJSON *array = json_get(parent, key);
    return array ? array : put(writer, parent, key, cJSON_CreateArray());
}

static cJSON *add_to(struct writer *writer, cJSON *schema, const char *keyword) {
    return put_object(writer, array_in(writer, schema, keyword), NULL);
}

static void put_required(struct writer *writer, cJSON *schema, const char *key) {
    put_string(writer, array_in(writer, schema, "required"), NULL, key);
}

static void write_type(struct writer *writer, cJSON *schema, const struct type *type, const char *defaults);

static void write_number(struct writer *writer, cJSON *schema, const char *sort, const struct range *range) {
    put_string(writer, schema, "type", sort);
    put_number(writer, schema, range->above ? "exclusiveMinimum" : "minimum", range->low);
    put_number(writer, schema, range->below ? "exclusiveMaximum" : "maximum", range->high);
}

/* Returns the schema of its items. */
static cJSON *write_array(struct writer *writer, cJSON *schema, size_t least, size_t most) {
    put_string(writer, schema, "type", "array");
    if (least)
        put_number(writer, schema, "minItems", (double)least);
    if (most)
        put_number(writer, schema, "maxItems", (double)most);
    return put_object(writer, schema, "items");
}

/* Patterns have no flag for letter case. */
static void add_word(struct buffer *pattern, const char *word) {
    buffer_printf(pattern, "%s", pattern->size ? "|" : "^(");
    for (; *word; word++)
        buffer_printf(pattern, "[%c%c]", tolower((unsigned char)*word), toupper((unsigned char)*word));
}

static void put_pattern(struct writer *writer, cJSON *schema, struct buffer *pattern) {
    if (buffer_printf(pattern, ")$"))
        put_string(writer, schema, "pattern", (const char *)pattern->data);
    writer->failed |= pattern->failed;
    buffer_destroy(pattern);
}

static void write_word_pattern(struct writer *writer, cJSON *schema, const struct type *type,
                               unsigned places) {
    struct buffer pattern = {0};
    for (int i = 0; type->words[i]; i++)
        if (places & BIT(i))
            add_word(&pattern, type->words[i]);
    for (const char *const *pair = type->synonyms; pair && *pair; pair += 2)
        if (places & BIT(type_word(type, *pair)))
            add_word(&pattern, *pair);
    put_string(writer, schema, "type", "string");
    put_pattern(writer, schema, &pattern);
}

static void write_enum(struct writer *writer, cJSON *schema, const char *const *words) {
    put_string(writer, schema, "type", "string");
    for (; *words; words++)
        put_string(writer, array_in(writer, schema, "enum"), NULL, *words);
}

/* The list is what an editor offers, and the pattern what is accepted. */
static void write_word(struct writer *writer, cJSON *schema, const struct type *type) {
    write_enum(writer, add_to(writer, schema, "anyOf"), type->words);
    write_word_pattern(writer, add_to(writer, schema, "anyOf"), type, ALL_VARIANTS);
}

static void write_vector(struct writer *writer, cJSON *schema, const struct type *type) {
    if (type->broadcast) {
        write_number(writer, add_to(writer, schema, "anyOf"), "number", &type->range);
        schema = add_to(writer, schema, "anyOf");
    }
    write_number(writer, write_array(writer, schema, type->count, type->count), "number", &type->range);
}

static void write_color(struct writer *writer, cJSON *schema) {
    cJSON *names = array_in(writer, add_to(writer, schema, "anyOf"), "enum");
    struct buffer pattern = {0};
    add_word(&pattern, "transparent");
    for (const struct named_color *color = named_colors; color->name; color++) {
        put_string(writer, names, NULL, color->name);
        add_word(&pattern, color->name);
    }
    cJSON *any_case = add_to(writer, schema, "anyOf"), *notation = add_to(writer, schema, "anyOf");
    put_string(writer, any_case, "type", "string");
    put_pattern(writer, any_case, &pattern);
    put_string(writer, notation, "type", "string");
    put_string(writer, notation, "pattern", color_pattern);
    cJSON *channel = write_array(writer, add_to(writer, schema, "anyOf"), 3, 4);
    write_number(writer, channel, "number", &(struct range){.high = 1});
}

/* A float's shortest decimal: 0.2, not 0.20000000298. */
static double stored_number(const struct field *field, const char *at, size_t place) {
    if (!field->single)
        return ((const double *)at)[place];
    char text[32];
    snprintf(text, sizeof text, "%.6g", (double)((const float *)at)[place]);
    return strtod(text, NULL);
}

/* A field with a flag, or whose starting value is not a valid one, means something else by its absence. */
static void write_default(struct writer *writer, cJSON *schema, const struct field *field,
                          const char *defaults) {
    const struct type *type = field->type;
    if (!defaults || !field->size || field->boxed || field->required)
        return;
    const char *at = defaults + field->offset;
    if (type->kind == TYPE_NUMBER || type->kind == TYPE_INTEGER) {
        double number = type->kind == TYPE_INTEGER ? *(const int *)at : stored_number(field, at, 0);
        if (range_holds(&type->range, number))
            put_number(writer, schema, "default", number);
    } else if (type->kind == TYPE_BOOLEAN) {
        put(writer, schema, "default", cJSON_CreateBool(*(const bool *)at));
    } else if (type->kind == TYPE_WORD && !type->read) {
        put_string(writer, schema, "default", type->words[*(const int *)at]);
    } else if ((type->kind == TYPE_VECTOR || type->kind == TYPE_COLOR) && !field->flag) {
        for (size_t i = 0; i < (type->kind == TYPE_COLOR ? 3 : type->count); i++)
            put_number(writer, array_in(writer, schema, "default"), NULL, stored_number(field, at, i));
    }
}

static void write_field(struct writer *writer, cJSON *schema, const struct field *field,
                        const char *defaults) {
    if (field->help)
        put_string(writer, schema, "description", field->help);
    /* A field with no member of its own keeps its parts in its owner's struct. */
    write_type(writer, schema, field->type, field->size ? NULL : defaults);
    if (field->key)
        write_default(writer, schema, field, defaults);
}

/* The keys of one variant. Those that all variants share are described once, beside "type". */
static void write_variant(struct writer *writer, cJSON *schema, const struct type *type, unsigned variant,
                          const char *defaults) {
    bool shared = variant == ALL_VARIANTS;
    put_string(writer, schema, "type", "object");
    cJSON *properties = put_object(writer, schema, "properties");
    for (const struct field *field = type->fields; field->type; field++) {
        if (shared ? field->only != 0 : !field_applies(field, variant))
            continue;
        cJSON *property = put_object(writer, properties, field->key);
        if (shared || field->only)
            write_field(writer, property, field, defaults);
        if (field->required)
            put_required(writer, schema, field->key);
    }
    put_string(writer, put_object(writer, properties, "extras"), "description", "Free for your own data.");
    if (!shared || !type_selector(type))
        put(writer, schema, "additionalProperties", cJSON_CreateFalse());
}

static void write_variants(struct writer *writer, cJSON *schema, const struct type *type,
                           const char *defaults) {
    const struct field *selector = type_selector(type);
    for (int word = 0; selector && selector->type->words[word]; word++) {
        cJSON *branch = add_to(writer, schema, "allOf"), *condition = put_object(writer, branch, "if");
        cJSON *stated = put_object(writer, put_object(writer, condition, "properties"), selector->key);
        write_word_pattern(writer, stated, selector->type, BIT(word));
        if (type_variant(type, NULL) != BIT(word))
            put_required(writer, condition, selector->key);
        write_variant(writer, put_object(writer, branch, "then"), type, BIT(word), defaults);
    }
}

static void write_relations(struct writer *writer, cJSON *schema, const struct type *type) {
    for (const char *const *form = type->forms; form && *form; form++)
        put_required(writer, add_to(writer, schema, "oneOf"), *form);
    for (const struct field *field = type->fields; field->type; field++) {
        if (!field->needs && !field->excludes)
            continue;
        cJSON *rule = add_to(writer, schema, "allOf");
        put_required(writer, put_object(writer, rule, "if"), field->key);
        cJSON *then = put_object(writer, rule, "then");
        if (field->needs)
            put_required(writer, then, field->needs);
        cJSON *barred = field->excludes ? put_object(writer, then, "properties") : NULL;
        for (const char *const *key = field->excludes; key && *key; key++)
            put(writer, barred, *key, cJSON_CreateFalse());
    }
}

static void write_shorthand(struct writer *writer, cJSON *schema, const struct type *type) {
    const struct field *field = type_field(type, ALL_VARIANTS, type->shorthand);
    write_type(writer, schema, field->type, NULL);
    /* A variant that needs more than its name, such as a mesh, has no shorthand. */
    unsigned needy = 0;
    for (const struct field *other = type->fields; other->type; other++)
        needy |= other->required ? other->only : 0;
    if (needy)
        write_word_pattern(writer, put_object(writer, schema, "not"), field->type, needy);
}

static void write_object(struct writer *writer, cJSON *schema, const struct type *type,
                         const char *defaults) {
    if (type->shorthand) {
        write_shorthand(writer, add_to(writer, schema, "anyOf"), type);
        schema = add_to(writer, schema, "anyOf");
    }
    write_variant(writer, schema, type, ALL_VARIANTS, defaults);
    write_variants(writer, schema, type, defaults);
    write_relations(writer, schema, type);
}

static void write_parts(struct writer *writer, cJSON *schema, const struct type *type, const char *defaults) {
    if (type->kind == TYPE_TUPLE)
        write_array(writer, schema, type->count, type->count);
    for (const struct field *field = type->fields; field->type; field++)
        write_field(writer, add_to(writer, schema, type->kind == TYPE_TUPLE ? "prefixItems" : "anyOf"), field,
                    defaults);
}

static void write_named(struct writer *writer, cJSON *schema, const struct type *type) {
    cJSON *keyed = add_to(writer, schema, "anyOf");
    put_string(writer, keyed, "type", "object");
    put_object(writer, put_object(writer, keyed, "properties"), "extras");
    write_type(writer, put_object(writer, keyed, "additionalProperties"), type->item, NULL);
    if (type->min_count)
        put_number(writer, keyed, "minProperties", (double)type->min_count);
    put_number(writer, keyed, "maxProperties", (double)type->max_count);
    if (!type->keyed_only) {
        cJSON *items = write_array(writer, add_to(writer, schema, "anyOf"), type->min_count, type->max_count);
        write_type(writer, items, type->item, NULL);
    }
}

static void write_definition(struct writer *writer, cJSON *schema, const struct type *type,
                             const char *defaults) {
    defaults = type->defaults ? type->defaults : defaults;
    switch (type->kind) {
    case TYPE_NUMBER:
    case TYPE_INTEGER:
        write_number(writer, schema, type->kind == TYPE_NUMBER ? "number" : "integer", &type->range);
        break;
    case TYPE_BOOLEAN:
    case TYPE_STRING:
        put_string(writer, schema, "type", type->kind == TYPE_STRING ? "string" : "boolean");
        break;
    case TYPE_FILE:
        put_string(writer, schema, "type", "string");
        put_number(writer, schema, "minLength", 1);
        put_string(writer, schema, "description", type->expected);
        break;
    case TYPE_WORD:
        write_word(writer, schema, type);
        break;
    case TYPE_VECTOR:
        write_vector(writer, schema, type);
        break;
    case TYPE_COLOR:
        write_color(writer, schema);
        break;
    case TYPE_OBJECT:
        write_object(writer, schema, type, defaults);
        break;
    case TYPE_TUPLE:
    case TYPE_CHOICE:
        write_parts(writer, schema, type, defaults);
        break;
    case TYPE_LIST:
        write_type(writer, write_array(writer, schema, type->min_count, type->max_count), type->item, NULL);
        break;
    case TYPE_NAMED:
        write_named(writer, schema, type);
        break;
    }
}

static void write_type(struct writer *writer, cJSON *schema, const struct type *type, const char *defaults) {
    if (writer->failed)
        return;
    if (!type->name) {
        write_definition(writer, schema, type, defaults);
        return;
    }
    char reference[64];
    snprintf(reference, sizeof reference, "#/$defs/%s", type->name);
    put_string(writer, schema, "$ref", reference);
    if (!json_get(writer->definitions, type->name))
        write_definition(writer, put_object(writer, writer->definitions, type->name), type, NULL);
}

static cJSON *finish(const struct writer *writer, cJSON *schema) {
    if (!writer->failed)
        return schema;
    cJSON_Delete(schema);
    return NULL;
}

cJSON *describe_document(const struct type *type, const char *title) {
    struct writer writer = {.definitions = cJSON_CreateObject()};
    cJSON *schema = cJSON_CreateObject();
    put_string(&writer, schema, "$schema", "https://json-schema.org/draft/2020-12/schema");
    put_string(&writer, schema, "title", title);
    write_type(&writer, schema, type, NULL);
    put(&writer, schema, "$defs", writer.definitions);
    return finish(&writer, schema);
}

cJSON *describe_scalar(const struct field *field, const void *defaults) {
    struct writer writer = {0};
    cJSON *schema = cJSON_CreateObject();
    put_string(&writer, schema, "description", field->help);
    if (field->type->kind == TYPE_WORD)
        write_enum(&writer, schema, field->type->words);
    else
        write_type(&writer, schema, field->type, NULL);
    write_default(&writer, schema, field, defaults);
    return finish(&writer, schema);
}
