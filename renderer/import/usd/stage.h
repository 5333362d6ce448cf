/* The stage: all layers seen as one tree of prims, each composed when it is first asked for. */
#pragma once

#include "renderer/import/usd/compose.h"

struct usd_stage {
    struct import *import;
    struct usd_assets assets;
    struct usd_composer composer;
    struct table prims;
    struct usd_prim *root;
    double start; /* the time code at which a prim without a default value rests */
};

struct usd_prim {
    struct usd_key key;
    struct usd_stage *stage;
    struct usd_prim *parent; /* NULL for the root */
    const char *name, *type; /* the type may be empty */
    const struct usd_site *site;
    struct usd_opinion *opinions; /* the strongest first */
    size_t opinion_count;
    unsigned depth;
    struct usd_prim *first, *next; /* set by usd_children */
    bool has_listed, is_listed;

    /* What the prim has become in the model. */
    uint32_t node, first_joint; /* from 1 */
    const struct usd_look *look;
};

/* The strongest opinion that gives an attribute a value. All zero if there is none. */
struct usd_attribute {
    const struct usd_value *fixed;   /* its default; may be NULL */
    const struct usd_value *samples; /* NULL, or at least one */
    struct usd_timing timing;
    const struct usd_layer *layer;
};

bool usd_stage_open(struct usd_stage *stage, struct import *import);

/* A field of the root layer. */
const struct usd_value *usd_stage_field(const struct usd_stage *stage, enum usd_field field);

/* The first of a prim's children that are defined and active. The others follow by `next`. */
struct usd_prim *usd_children(struct usd_prim *prim);

/* NULL if there is none. A property at the end of the path is ignored. */
struct usd_prim *usd_prim_at(struct usd_stage *stage, const char *path);
const char *usd_prim_path(const struct usd_prim *prim);
bool usd_is(const struct usd_prim *prim, const char *type);

/* The strongest opinion about a field of the prim, or of `property` if that is not NULL. */
const struct usd_value *usd_metadata(const struct usd_prim *prim, const char *property, enum usd_field field);

struct usd_attribute usd_attribute(const struct usd_prim *prim, const char *name);

/* The default, or else the sample that holds at the start; NULL if there is neither. */
const struct usd_value *usd_get(const struct usd_prim *prim, const char *name);
/* As usd_get, with a warning if the attribute changes with time. */
const struct usd_value *usd_get_still(const struct usd_prim *prim, const char *name);
bool usd_token_is(const struct usd_prim *prim, const char *name, const char *token);

/* The targets of a relationship, or an attribute's connections, as paths on the stage. */
const char *const *usd_targets(const struct usd_prim *prim, const char *name, size_t *count);
struct usd_prim *usd_first_target(const struct usd_prim *prim, const char *name);

/* Steps through the names of the properties that start with `prefix`. A name may come more than once.
 *     for (struct usd_properties each = {prim, "primvars:"}; usd_next_property(&each);) */
struct usd_properties {
    const struct usd_prim *prim;
    const char *prefix;
    size_t opinion;
    const struct usd_spec *spec;
};
bool usd_next_property(struct usd_properties *each);

/* As import_fail and warnings_add; the text follows the prim's path. */
bool usd_fail(const struct usd_prim *prim, const char *format, ...) PRINTF_LIKE(2, 3);
void usd_warn(const struct usd_prim *prim, const char *format, ...) PRINTF_LIKE(2, 3);
