/* One USD file as it was written, whether in text or in binary: a tree of specs, each with its fields.
 * Only the fields that affect a picture are kept. Everything lives in the import's scratch memory. */
#pragma once

#include "renderer/import/import.h"
#include "renderer/util/table.h"

enum usd_type { USD_BLOCKED, USD_INTS, USD_FLOATS, USD_DOUBLES, USD_STRINGS, USD_ITEMS, USD_SAMPLES };

enum usd_list_op { USD_EXPLICIT, USD_PREPEND, USD_APPEND, USD_DELETE };

/* A reference, payload, sublayer, class or target; or a variant selection, as its set and its variant. */
struct usd_item {
    enum usd_list_op op;
    const char *asset, *path; /* never NULL; a path is absolute, and names no variants */
    double offset, scale;     /* of time */
};

struct usd_sample {
    double time;
    const struct usd_value *value; /* never NULL, and never more samples */
};

/* A single value is an array of one. Quaternions are x, y, z, w. */
struct usd_value {
    enum usd_type type;
    bool replaces; /* a list of items that hides weaker lists */
    size_t count;
    unsigned width; /* numbers in an element */
    union {
        const void *data;
        const int32_t *ints;
        const float *floats;
        const double *doubles;
        const char *const *strings;
        const struct usd_item *items;
        const struct usd_sample *samples; /* at finite times, which rise */
    };
};

enum usd_field {
    USD_ACTIVE,
    USD_BINDING_STRENGTH,
    USD_CHILDREN,
    USD_CLIPS,
    USD_COLOR_SPACE,
    USD_DEFAULT,
    USD_DEFAULT_PRIM,
    USD_DOCUMENTATION,
    USD_ELEMENT_SIZE,
    USD_END_TIME,
    USD_FRAME_RATE,
    USD_INHERITS,
    USD_INSTANCEABLE,
    USD_INTERPOLATION,
    USD_METRES_PER_UNIT,
    USD_PAYLOADS,
    USD_REFERENCES,
    USD_RELOCATES,
    USD_SPECIALIZES,
    USD_SPECIFIER,
    USD_SPLINE,
    USD_START_TIME,
    USD_SUBLAYERS,
    USD_SUBLAYER_OFFSETS,
    USD_TARGETS, /* of a relationship, or an attribute's connections */
    USD_TIME_RATE,
    USD_TIME_SAMPLES,
    USD_TYPE_NAME,
    USD_UP_AXIS,
    USD_VARIANT_SELECTION,
    USD_UNUSED_FIELD,
};

enum usd_specifier { USD_DEF, USD_OVER, USD_CLASS };

enum usd_spec_kind { USD_PRIM, USD_PROPERTY, USD_VARIANT, USD_SPEC_KINDS };

/* Finds a child in a table. Names are told apart by their hashes alone. */
struct usd_key {
    const void *parent;
    uint64_t hash;
};

struct usd_spec {
    struct usd_key key;
    enum usd_spec_kind kind;
    unsigned depth;
    bool declared;                                                 /* and not merely named in a path */
    const char *name;                                              /* a variant's is "set=variant" */
    struct usd_spec *first[USD_SPEC_KINDS], *last[USD_SPEC_KINDS]; /* its declared children */
    struct usd_spec *next;
    struct usd_field_entry *fields;
};

struct usd_layer {
    struct import *import;
    const char *label; /* for messages: empty for the file that was posted */
    const struct pack_entry *file;
    const struct pack *package; /* where its assets are looked for first */
    struct usd_spec root;
    struct table specs;
};

bool usda_parse(struct usd_layer *layer, struct span bytes);
bool crate_parse(struct usd_layer *layer, struct span bytes);

/* As import_fail, naming the layer. */
bool usd_layer_fail(const struct usd_layer *layer, const char *format, ...) PRINTF_LIKE(2, 3);

struct usd_key usd_key_of(const void *parent, unsigned kind, const char *name, size_t length);

/* Finds or adds a child. It keeps `name`. NULL has failed the import. */
struct usd_spec *usd_spec_add(struct usd_layer *layer, struct usd_spec *parent, enum usd_spec_kind kind,
                              const char *name);
void usd_spec_declare(struct usd_spec *spec);
/* NULL unless it was declared. */
const struct usd_spec *usd_spec_find(const struct usd_layer *layer, const struct usd_spec *parent,
                                     enum usd_spec_kind kind, const char *name);

enum usd_field usd_field_named(const char *name);
/* Items are added to those that the field has; any other value replaces it. */
bool usd_spec_set(struct usd_layer *layer, struct usd_spec *spec, enum usd_field field,
                  const struct usd_value *value);
const struct usd_value *usd_spec_get(const struct usd_spec *spec, enum usd_field field);

/* A value that keeps `data`. NULL if that is, or if the import has now failed. */
struct usd_value *usd_value_new(struct import *import, enum usd_type type, const void *data, size_t count,
                                unsigned width);
/* Sorts the samples, and drops those at repeated or senseless times. */
struct usd_value *usd_samples_new(struct import *import, struct usd_sample *samples, size_t count);

/* The rest take NULL, or a value of any type. */

/* How many elements of `width` numbers it has; 0 if it holds anything else. */
size_t usd_count(const struct usd_value *value, unsigned width);
/* `index` counts numbers, not elements. One that is missing or not finite gives `otherwise`. */
double usd_number(const struct usd_value *value, size_t index, double otherwise);
const char *usd_string(const struct usd_value *value, size_t index, const char *otherwise);
size_t usd_string_count(const struct usd_value *value);
/* All its numbers, converted if need be. NULL if it has none, or the import has failed. */
const float *usd_floats(struct import *import, const struct usd_value *value);
const int32_t *usd_ints(struct import *import, const struct usd_value *value);
