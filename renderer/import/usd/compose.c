/* Follows inherits, variants, references, payloads and specializes. A child's tree of sites is its parent's,
 * one step further down each path, with the child's own arcs added. */
#include "renderer/import/usd/compose.h"

#include <string.h>

#include "renderer/import/usd/limits.h"

static const struct {
    enum usd_field field;
    enum usd_arc_kind kind;
} arc_fields[] = {{USD_INHERITS, USD_ARC_INHERIT},
                  {USD_REFERENCES, USD_ARC_REFERENCE},
                  {USD_PAYLOADS, USD_ARC_PAYLOAD},
                  {USD_SPECIALIZES, USD_ARC_SPECIALIZE}};

static void expand(struct usd_composer *composer, struct usd_site *tree);

static const char *join(struct import *import, const char *a, const char *b, const char *c) {
    char *text = import_borrow(import, strlen(a) + strlen(b) + strlen(c) + 1, 1);
    if (text)
        stpcpy(stpcpy(stpcpy(text, a), b), c);
    return text ? text : "";
}

/* False once the import has failed. */
static bool visit(struct usd_composer *composer) {
    struct import *import = composer->assets->import;
    if (++composer->visits > LIMIT_USD_VISITS)
        import_fail(import, "its references and variants take more than the limit of %d steps to follow",
                    LIMIT_USD_VISITS);
    return !import->failed;
}

static struct usd_site *new_site(struct usd_composer *composer, const struct usd_arc *arc, size_t room) {
    struct import *import = composer->assets->import;
    if (++composer->sites_made > LIMIT_USD_SITES)
        import_fail(import, "its references lead to more than the limit of %d places", LIMIT_USD_SITES);
    struct usd_site *site = import->failed ? NULL : IMPORT_BORROW(import, struct usd_site, 1);
    if (!site)
        return NULL;
    *site = (struct usd_site){arc, .path = "", .opinions = IMPORT_BORROW(import, struct usd_opinion, room)};
    return site->opinions ? site : NULL;
}

static struct usd_site *top_of(struct usd_composer *composer, const struct usd_arc *arc) {
    struct usd_site *site = arc ? new_site(composer, arc, arc->stack->count) : NULL;
    for (size_t i = 0; site && i < arc->stack->count; i++)
        site->opinions[site->opinion_count++] =
            (struct usd_opinion){&arc->stack->layers[i].layer->root, &arc->stack->layers[i], arc};
    return site;
}

static void take_opinions(struct usd_site *site, const struct usd_site *parent, enum usd_spec_kind kind,
                          const char *name) {
    for (size_t i = 0; i < parent->opinion_count; i++) {
        const struct usd_opinion *above = &parent->opinions[i];
        const struct usd_spec *spec = usd_spec_find(above->sublayer->layer, above->spec, kind, name);
        if (spec)
            site->opinions[site->opinion_count++] = (struct usd_opinion){spec, above->sublayer, site->arc};
    }
}

static struct usd_site *step_down(struct usd_composer *composer, const struct usd_site *parent,
                                  const char *name) {
    struct usd_site *site = new_site(composer, parent->arc, parent->opinion_count);
    if (!site)
        return NULL;
    site->kind = parent->kind;
    site->ancestral = true;
    take_opinions(site, parent, USD_PRIM, name);
    struct usd_site **link = &site->first;
    for (const struct usd_site *inner = parent->first; inner; inner = inner->next)
        if ((*link = step_down(composer, inner, name)))
            link = &(*link)->next;
    if (!site->opinion_count && !site->first)
        return NULL;
    site->path = join(composer->assets->import, parent->path, "/", name);
    return site;
}

/* An arc is stronger than those of a later kind, and than those of its own kind from further up. */
static void attach(struct usd_site *site, struct usd_site *inner, enum usd_arc_kind kind) {
    struct usd_site **link = &site->first;
    while (*link && ((*link)->kind < kind || ((*link)->kind == kind && !(*link)->ancestral)))
        link = &(*link)->next;
    inner->kind = kind;
    inner->ancestral = false;
    inner->next = *link;
    *link = inner;
}

static struct usd_arc *new_arc(struct usd_composer *composer, const struct usd_site *site,
                               const struct usd_stack *stack, const char *path, struct usd_timing timing) {
    struct import *import = composer->assets->import;
    if (site->arc->depth == LIMIT_USD_ARC_DEPTH)
        import_fail(import, "the references of %.200s form a cycle, or nest deeper than the limit of %d",
                    site->path, LIMIT_USD_ARC_DEPTH);
    struct usd_arc *arc = import->failed ? NULL : IMPORT_BORROW(import, struct usd_arc, 1);
    if (arc)
        *arc = (struct usd_arc){site->arc, stack, path, site->path, timing, site->arc->depth + 1, false};
    return arc;
}

/* The prim that an arc names, with what its ancestors bring it. Its own arcs are left for the caller, whose
 * opinions may choose its variants. */
static struct usd_site *find_source(struct usd_composer *composer, const struct usd_arc *arc) {
    struct usd_site *site = top_of(composer, arc);
    for (const char *path = site ? arc->source : ""; site && *path;) {
        struct span name = {(const uint8_t *)path + 1, strcspn(path + 1, "/")};
        site = step_down(composer, site, import_string(composer->assets->import, name));
        path += 1 + name.size;
        if (site && *path)
            expand(composer, site);
    }
    return site;
}

/* Where a layer names no default prim, its first is the likeliest. */
static const char *default_path(struct import *import, const struct usd_stack *stack) {
    const struct usd_spec *root = &stack->layers[0].layer->root, *first = root->first[USD_PRIM];
    const char *name = usd_string(usd_spec_get(root, USD_DEFAULT_PRIM), 0, first ? first->name : "");
    return *name == '/' ? name : join(import, "/", name, "");
}

static bool leads_to_class(enum usd_arc_kind kind) {
    return kind == USD_ARC_INHERIT || kind == USD_ARC_SPECIALIZE;
}

static bool graft(struct usd_composer *composer, struct usd_site *site, enum usd_arc_kind kind,
                  struct usd_arc *arc) {
    if (arc)
        arc->to_class = leads_to_class(kind);
    struct usd_site *inner = find_source(composer, arc);
    if (inner)
        attach(site, inner, kind);
    return inner;
}

static void follow(struct usd_composer *composer, struct usd_site *site, enum usd_arc_kind kind,
                   struct usd_listed listed) {
    struct import *import = composer->assets->import;
    const struct usd_item *item = listed.item;
    const struct usd_sublayer *written = listed.opinion->sublayer;
    const struct usd_arc *here = site->arc;
    const struct usd_stack *stack =
        *item->asset ? usd_stack_named(composer->assets, written->layer, item->asset) : here->stack;
    if (!stack)
        return;
    struct usd_sublayer outer = {written->layer,
                                 {written->timing.offset * here->timing.scale + here->timing.offset,
                                  written->timing.scale * here->timing.scale}};
    struct usd_timing timing = usd_timing_through(&outer, item, stack->layers[0].layer);
    const char *path = *item->path ? item->path : default_path(import, stack);
    bool is_class = leads_to_class(kind);
    /* Whoever references an asset may override its classes. */
    if (is_class && stack != composer->root)
        graft(composer, site, kind, new_arc(composer, site, composer->root, path, (struct usd_timing){0, 1}));
    if (!graft(composer, site, kind, new_arc(composer, site, stack, path, timing)) && !is_class)
        warnings_add(&import->model->warnings, "%.100s refers to %.100s, which is not there",
                     import_name(import, site->path), import_name(import, path));
}

static void follow_arcs(struct usd_composer *composer, struct usd_site *site) {
    struct import *import = composer->assets->import;
    for (size_t i = 0; !site->arcs_followed && i < COUNT_OF(arc_fields); i++) {
        size_t count;
        const struct usd_listed *list =
            usd_list(import, site->opinions, site->opinion_count, NULL, arc_fields[i].field, &count);
        for (size_t k = 0; k < count && !import->failed; k++)
            follow(composer, site, arc_fields[i].kind, list[k]);
    }
    site->arcs_followed = true;
    for (struct usd_site *inner = site->first; inner && visit(composer); inner = inner->next)
        follow_arcs(composer, inner);
}

/* A variant's name is "set=variant", and `length` is that of its set. */

static const char *strongest_selection(struct usd_composer *composer, const struct usd_site *site,
                                       const char *set, size_t length) {
    for (size_t i = 0; i < site->opinion_count; i++) {
        const struct usd_value *chosen = usd_spec_get(site->opinions[i].spec, USD_VARIANT_SELECTION);
        for (size_t k = 0; chosen && chosen->type == USD_ITEMS && k < chosen->count; k++)
            if (strncmp(chosen->items[k].asset, set, length) == 0 && !chosen->items[k].asset[length])
                return chosen->items[k].path;
    }
    const char *selection = NULL;
    for (const struct usd_site *inner = site->first; inner && !selection && visit(composer);
         inner = inner->next)
        selection = strongest_selection(composer, inner, set, length);
    return selection;
}

/* The variant of the set that this site already has; or, with `deep`, that any below it has. */
static const char *variant_in_use(struct usd_composer *composer, const struct usd_site *site, const char *set,
                                  size_t length, bool deep) {
    const char *found = NULL;
    for (const struct usd_site *inner = site->first; inner && !found && visit(composer);
         inner = inner->next) {
        if (inner->kind == USD_ARC_VARIANT && !inner->ancestral &&
            strncmp(inner->opinions[0].spec->name, set, length + 1) == 0)
            found = inner->opinions[0].spec->name + length + 1;
        else if (deep)
            found = variant_in_use(composer, inner, set, length, true);
    }
    return found;
}

/* A prim has one selection for a set, even if the variant that is chosen asks for another. */
static bool add_if_selected(struct usd_composer *composer, const struct usd_site *tree, struct usd_site *site,
                            const char *variant) {
    size_t length = strcspn(variant, "=");
    if (!variant[length] || variant_in_use(composer, site, variant, length, false))
        return false;
    const char *selection = variant_in_use(composer, tree, variant, length, true);
    selection = selection ? selection : strongest_selection(composer, tree, variant, length);
    if (!selection || strcmp(selection, variant + length + 1) != 0)
        return false;
    const struct usd_arc *arc = new_arc(composer, site, site->arc->stack, site->path, site->arc->timing);
    struct usd_site *inner = arc ? new_site(composer, arc, site->opinion_count) : NULL;
    if (!inner)
        return false;
    inner->path = site->path;
    take_opinions(inner, site, USD_VARIANT, variant);
    attach(site, inner, USD_ARC_VARIANT);
    return true;
}

/* Adds the strongest variant that is selected and not yet there. It may select others. */
static bool add_variant(struct usd_composer *composer, const struct usd_site *tree, struct usd_site *site) {
    for (size_t i = 0; i < site->opinion_count; i++)
        for (const struct usd_spec *spec = site->opinions[i].spec->first[USD_VARIANT]; spec;
             spec = spec->next)
            if (add_if_selected(composer, tree, site, spec->name))
                return true;
    for (struct usd_site *inner = site->first; inner && visit(composer); inner = inner->next)
        if (add_variant(composer, tree, inner))
            return true;
    return false;
}

static void expand(struct usd_composer *composer, struct usd_site *tree) {
    do
        follow_arcs(composer, tree);
    while (add_variant(composer, tree, tree));
}

struct usd_site *usd_compose_root(struct usd_composer *composer) {
    struct usd_arc *arc = IMPORT_BORROW(composer->assets->import, struct usd_arc, 1);
    if (arc)
        *arc = (struct usd_arc){NULL, composer->root, "", "", {0, 1}, 0, false};
    return top_of(composer, arc);
}

struct usd_site *usd_compose_child(struct usd_composer *composer, const struct usd_site *parent,
                                   const char *name, bool of_instance) {
    struct usd_site shared = *parent;
    if (of_instance)
        shared.opinion_count = 0;
    struct usd_site *site = step_down(composer, &shared, name);
    if (site)
        expand(composer, site);
    return composer->assets->import->failed ? NULL : site;
}

size_t usd_flatten(const struct usd_site *site, struct usd_opinion *out) {
    size_t count = site->opinion_count;
    if (out)
        memcpy(out, site->opinions, count * sizeof *out);
    for (const struct usd_site *inner = site->first; inner; inner = inner->next)
        count += usd_flatten(inner, out ? out + count : NULL);
    return count;
}

bool usd_path_is_within(const char *path, const char *prefix) {
    size_t length = strlen(prefix);
    return strncmp(path, prefix, length) == 0 && strchr("/.", path[length]);
}

const char *usd_map_path(struct import *import, const struct usd_arc *arc, const char *path) {
    for (; arc->outer; arc = arc->outer)
        if (usd_path_is_within(path, arc->source) && strcmp(arc->source, arc->target) != 0)
            path = join(import, arc->target, path + strlen(arc->source), "");
    return path;
}
