/* Composition: the places in all layers that have opinions about one prim, in order of strength. */
#pragma once

#include "renderer/import/usd/assets.h"

/* From the strongest to the weakest. */
enum usd_arc_kind {
    USD_ARC_INHERIT,
    USD_ARC_VARIANT,
    USD_ARC_REFERENCE,
    USD_ARC_PAYLOAD,
    USD_ARC_SPECIALIZE
};

/* How a part of one stack of layers was brought into another. */
struct usd_arc {
    const struct usd_arc *outer; /* NULL for the root layer's own */
    const struct usd_stack *stack;
    const char *source, *target; /* paths, in this stack and in the outer one */
    struct usd_timing timing;    /* to the root layer */
    unsigned depth;
    bool to_class; /* an inherit or a specialize */
};

/* One prim in one layer. */
struct usd_opinion {
    const struct usd_spec *spec;
    const struct usd_sublayer *sublayer;
    const struct usd_arc *arc;
};

/* One path in one stack, and the tree of those that its arcs lead to. */
struct usd_site {
    const struct usd_arc *arc;
    enum usd_arc_kind kind;
    const char *path;
    struct usd_opinion *opinions;
    size_t opinion_count;
    struct usd_site *first, *next; /* in order of strength */
    bool ancestral;                /* its arc was written on a prim further up */
    bool arcs_followed;
};

struct usd_composer {
    struct usd_assets *assets;
    const struct usd_stack *root;
    size_t sites_made, visits;
};

/* These return NULL if there are no opinions, or the import has failed. */
struct usd_site *usd_compose_root(struct usd_composer *composer);
/* The children of an instance take no opinions from the place where it stands. */
struct usd_site *usd_compose_child(struct usd_composer *composer, const struct usd_site *parent,
                                   const char *name, bool of_instance);

/* Lists the opinions of a tree, the strongest first, and returns their count. `out` may be NULL. */
size_t usd_flatten(const struct usd_site *site, struct usd_opinion *out);

/* An item of a list, and who put it there. */
struct usd_listed {
    const struct usd_item *item;
    const struct usd_opinion *opinion;
};

/* Applies the edits that these opinions make to a list: a field of the prim, or of `property` if that is not
 * NULL. */
const struct usd_listed *usd_list(struct import *import, const struct usd_opinion *opinions, size_t count,
                                  const char *property, enum usd_field field, size_t *listed);

/* A path that was written inside `arc`, as the root layer would write it. */
const char *usd_map_path(struct import *import, const struct usd_arc *arc, const char *path);

/* Whether `path` is `prefix`, or a prim or property below it. */
bool usd_path_is_within(const char *path, const char *prefix);
