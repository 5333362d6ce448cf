/* The specs and values of a layer: what both of its readers fill in. */
#include "renderer/import/usd/layer.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/usd/limits.h"

struct usd_field_entry {
    enum usd_field field;
    const struct usd_value *value;
    struct usd_field_entry *next;
};

/* Where text and binary layers name a field differently, both names are here. */
static const struct {
    const char *name;
    enum usd_field field;
} field_names[] = {
    {"default", USD_DEFAULT},
    {"typeName", USD_TYPE_NAME},
    {"specifier", USD_SPECIFIER},
    {"interpolation", USD_INTERPOLATION},
    {"active", USD_ACTIVE},
    {"bindMaterialAs", USD_BINDING_STRENGTH},
    {"clips", USD_CLIPS},
    {"colorSpace", USD_COLOR_SPACE},
    {"connectionPaths", USD_TARGETS},
    {"defaultPrim", USD_DEFAULT_PRIM},
    {"doc", USD_DOCUMENTATION},
    {"documentation", USD_DOCUMENTATION},
    {"elementSize", USD_ELEMENT_SIZE},
    {"endTimeCode", USD_END_TIME},
    {"framesPerSecond", USD_FRAME_RATE},
    {"inheritPaths", USD_INHERITS},
    {"inherits", USD_INHERITS},
    {"instanceable", USD_INSTANCEABLE},
    {"layerRelocates", USD_RELOCATES},
    {"metersPerUnit", USD_METRES_PER_UNIT},
    {"payload", USD_PAYLOADS},
    {"primChildren", USD_CHILDREN},
    {"references", USD_REFERENCES},
    {"relocates", USD_RELOCATES},
    {"specializes", USD_SPECIALIZES},
    {"spline", USD_SPLINE},
    {"startTimeCode", USD_START_TIME},
    {"subLayerOffsets", USD_SUBLAYER_OFFSETS},
    {"subLayers", USD_SUBLAYERS},
    {"targetPaths", USD_TARGETS},
    {"timeCodesPerSecond", USD_TIME_RATE},
    {"timeSamples", USD_TIME_SAMPLES},
    {"upAxis", USD_UP_AXIS},
    {"variantSelection", USD_VARIANT_SELECTION},
    {"variants", USD_VARIANT_SELECTION},
};

enum usd_field usd_field_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(field_names); i++)
        if (strcmp(name, field_names[i].name) == 0)
            return field_names[i].field;
    return USD_UNUSED_FIELD;
}

bool usd_layer_fail(const struct usd_layer *layer, const char *format, ...) {
    char cause[400];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);
    return import_fail(layer->import, "%s%s", layer->label, cause);
}

/* FNV-1a. */
struct usd_key usd_key_of(const void *parent, unsigned kind, const char *name, size_t length) {
    uint64_t hash = (0xcbf29ce484222325 ^ kind) * 0x100000001b3;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ (uint8_t)name[i]) * 0x100000001b3;
    return (struct usd_key){parent, hash};
}

struct usd_spec *usd_spec_add(struct usd_layer *layer, struct usd_spec *parent, enum usd_spec_kind kind,
                              const char *name) {
    if (parent->depth == LIMIT_USD_DEPTH) {
        usd_layer_fail(layer, "its prims nest deeper than the limit of %d", LIMIT_USD_DEPTH);
        return NULL;
    }
    if (layer->specs.count == LIMIT_USD_SPECS) {
        usd_layer_fail(layer, "it has more than the limit of %d prims and properties", LIMIT_USD_SPECS);
        return NULL;
    }
    struct usd_key key = usd_key_of(parent, kind, name, strlen(name));
    struct usd_spec *spec = table_get(&layer->specs, &key, NULL);
    if (!spec) {
        import_out_of_memory(layer->import);
        return NULL;
    }
    spec->kind = kind;
    spec->name = name;
    spec->depth = parent->depth + 1;
    return spec;
}

void usd_spec_declare(struct usd_spec *spec) {
    struct usd_spec *parent = (struct usd_spec *)spec->key.parent;
    if (spec->declared || !parent)
        return;
    spec->declared = true;
    *(parent->last[spec->kind] ? &parent->last[spec->kind]->next : &parent->first[spec->kind]) = spec;
    parent->last[spec->kind] = spec;
}

const struct usd_spec *usd_spec_find(const struct usd_layer *layer, const struct usd_spec *parent,
                                     enum usd_spec_kind kind, const char *name) {
    if (!parent->first[kind])
        return NULL;
    struct usd_key key = usd_key_of(parent, kind, name, strlen(name));
    const struct usd_spec *spec = table_find(&layer->specs, &key);
    return spec && spec->declared ? spec : NULL;
}

static const struct usd_value *join_items(struct import *import, const struct usd_value *a,
                                          const struct usd_value *b) {
    struct usd_item *items = IMPORT_BORROW(import, struct usd_item, a->count + b->count);
    struct usd_value *joined = usd_value_new(import, USD_ITEMS, items, a->count + b->count, 1);
    if (!joined)
        return NULL;
    memcpy(items, a->items, a->count * sizeof *items);
    memcpy(items + a->count, b->items, b->count * sizeof *items);
    joined->replaces = a->replaces;
    return joined;
}

bool usd_spec_set(struct usd_layer *layer, struct usd_spec *spec, enum usd_field field,
                  const struct usd_value *value) {
    struct usd_field_entry **link = &spec->fields;
    while (*link && (*link)->field != field)
        link = &(*link)->next;
    if (*link && value && (*link)->value->type == USD_ITEMS && value->type == USD_ITEMS && !value->replaces)
        value = join_items(layer->import, (*link)->value, value);
    if (!value || (!*link && !(*link = IMPORT_BORROW(layer->import, struct usd_field_entry, 1))))
        return false;
    (*link)->field = field;
    (*link)->value = value;
    return true;
}

const struct usd_value *usd_spec_get(const struct usd_spec *spec, enum usd_field field) {
    for (const struct usd_field_entry *entry = spec ? spec->fields : NULL; entry; entry = entry->next)
        if (entry->field == field)
            return entry->value;
    return NULL;
}

struct usd_value *usd_value_new(struct import *import, enum usd_type type, const void *data, size_t count,
                                unsigned width) {
    struct usd_value *value = data ? IMPORT_BORROW(import, struct usd_value, 1) : NULL;
    if (value)
        *value = (struct usd_value){.type = type, .count = count, .width = width, .data = data};
    return value;
}

static int compare_samples(const void *a, const void *b) {
    double first = ((const struct usd_sample *)a)->time, second = ((const struct usd_sample *)b)->time;
    return (first > second) - (first < second);
}

struct usd_value *usd_samples_new(struct import *import, struct usd_sample *samples, size_t count) {
    size_t sensible = 0, kept = 0;
    for (size_t i = 0; i < count; i++)
        if (fabs(samples[i].time) < 1e15)
            samples[sensible++] = samples[i];
    qsort(samples, sensible, sizeof *samples, compare_samples);
    for (size_t i = 0; i < sensible; i++) {
        kept -= kept && samples[kept - 1].time == samples[i].time;
        samples[kept++] = samples[i];
    }
    return usd_value_new(import, USD_SAMPLES, samples, kept, 1);
}

static size_t number_count(const struct usd_value *value) {
    bool numeric = value && value->type >= USD_INTS && value->type <= USD_DOUBLES;
    return numeric ? value->count * value->width : 0;
}

size_t usd_count(const struct usd_value *value, unsigned width) {
    return number_count(value) && value->width == width ? value->count : 0;
}

double usd_number(const struct usd_value *value, size_t index, double otherwise) {
    if (index >= number_count(value))
        return otherwise;
    double number = value->type == USD_INTS     ? value->ints[index]
                    : value->type == USD_FLOATS ? (double)value->floats[index]
                                                : value->doubles[index];
    return isfinite(number) ? number : otherwise;
}

size_t usd_string_count(const struct usd_value *value) {
    return value && value->type == USD_STRINGS ? value->count : 0;
}

const char *usd_string(const struct usd_value *value, size_t index, const char *otherwise) {
    return index < usd_string_count(value) ? value->strings[index] : otherwise;
}

const float *usd_floats(struct import *import, const struct usd_value *value) {
    size_t count = number_count(value);
    if (!count || value->type == USD_FLOATS)
        return count ? value->floats : NULL;
    float *floats = IMPORT_BORROW(import, float, count);
    for (size_t i = 0; floats && i < count; i++)
        floats[i] = (float)usd_number(value, i, NAN);
    return floats;
}

const int32_t *usd_ints(struct import *import, const struct usd_value *value) {
    size_t count = number_count(value);
    if (!count || value->type == USD_INTS)
        return count ? value->ints : NULL;
    int32_t *ints = IMPORT_BORROW(import, int32_t, count);
    for (size_t i = 0; ints && i < count; i++)
        ints[i] = (int32_t)fmax(fmin(usd_number(value, i, -1), INT32_MAX), INT32_MIN);
    return ints;
}
