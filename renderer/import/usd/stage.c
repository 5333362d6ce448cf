/* Finds prims, and resolves their metadata, attributes and relationships. */
#include "renderer/import/usd/stage.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "renderer/import/usd/limits.h"
#include "renderer/import/usd/samples.h"

static bool set_site(struct usd_prim *prim, const struct usd_site *site) {
    size_t count = site ? usd_flatten(site, NULL) : 0;
    prim->opinions = count ? IMPORT_BORROW(prim->stage->import, struct usd_opinion, count) : NULL;
    if (!prim->opinions)
        return false;
    prim->site = site;
    prim->opinion_count = usd_flatten(site, prim->opinions);
    prim->type = usd_string(usd_metadata(prim, NULL, USD_TYPE_NAME), 0, "");
    return true;
}

bool usd_stage_open(struct usd_stage *stage, struct import *import) {
    *stage = (struct usd_stage){import, .prims = TABLE_OF(&import->scratch, struct usd_prim, key),
                                .root = IMPORT_BORROW(import, struct usd_prim, 1)};
    usd_assets_init(&stage->assets, import);
    stage->composer = (struct usd_composer){.assets = &stage->assets, .root = usd_root_stack(&stage->assets)};
    if (!stage->root || !stage->composer.root)
        return false;
    *stage->root = (struct usd_prim){.stage = stage, .name = ""};
    stage->start = usd_number(usd_stage_field(stage, USD_START_TIME), 0, -INFINITY);
    return set_site(stage->root, usd_compose_root(&stage->composer));
}

const struct usd_value *usd_stage_field(const struct usd_stage *stage, enum usd_field field) {
    return usd_spec_get(&stage->composer.root->layers[0].layer->root, field);
}

static bool is_instance(const struct usd_prim *prim) {
    for (const struct usd_site *inner = prim->site->first; inner; inner = inner->next)
        if (!inner->ancestral)
            return usd_number(usd_metadata(prim, NULL, USD_INSTANCEABLE), 0, 0) != 0;
    return false;
}

static struct usd_prim *child_named(struct usd_prim *parent, const char *name, size_t length) {
    struct usd_stage *stage = parent->stage;
    if (stage->prims.count > LIMIT_USD_PRIMS)
        import_fail(stage->import, "it has more than the limit of %d prims", LIMIT_USD_PRIMS);
    if (parent->depth == LIMIT_USD_DEPTH)
        import_fail(stage->import, "its prims nest deeper than the limit of %d", LIMIT_USD_DEPTH);
    struct usd_key key = usd_key_of(parent, USD_PRIM, name, length);
    bool added;
    struct usd_prim *prim = stage->import->failed ? NULL : table_get(&stage->prims, &key, &added);
    if (!prim) {
        import_out_of_memory(stage->import);
        return NULL;
    }
    if (added) {
        name = import_string(stage->import, (struct span){(const uint8_t *)name, length});
        *prim = (struct usd_prim){key, stage, parent, name, .depth = parent->depth + 1};
        set_site(prim, usd_compose_child(&stage->composer, parent->site, name, is_instance(parent)));
        if (usd_number(usd_metadata(prim, NULL, USD_ACTIVE), 0, 1) == 0)
            prim->site = NULL;
    }
    return prim->site ? prim : NULL;
}

/* A prim that inherits from a class does not become one. */
static bool is_defined(const struct usd_prim *prim) {
    for (size_t i = 0; i < prim->opinion_count; i++) {
        double specifier = usd_number(usd_spec_get(prim->opinions[i].spec, USD_SPECIFIER), 0, USD_OVER);
        if (specifier == USD_DEF || (specifier == USD_CLASS && !prim->opinions[i].arc->to_class))
            return specifier == USD_DEF;
    }
    return false;
}

struct usd_prim *usd_children(struct usd_prim *prim) {
    struct usd_prim **link = &prim->first;
    for (size_t i = prim->has_listed ? 0 : prim->opinion_count; i--;) {
        for (const struct usd_spec *spec = prim->opinions[i].spec->first[USD_PRIM]; spec; spec = spec->next) {
            struct usd_prim *child = child_named(prim, spec->name, strlen(spec->name));
            if (!child || child->is_listed)
                continue;
            child->is_listed = true;
            if (!is_defined(child))
                continue;
            *link = child;
            link = &child->next;
        }
    }
    prim->has_listed = true;
    return prim->first;
}

struct usd_prim *usd_prim_at(struct usd_stage *stage, const char *path) {
    struct usd_prim *prim = *path == '/' ? stage->root : NULL;
    while (prim && *path == '/') {
        size_t length = strcspn(path + 1, "/.");
        prim = child_named(prim, path + 1, length);
        path += 1 + length;
    }
    return prim;
}

const char *usd_prim_path(const struct usd_prim *prim) {
    return prim->site->path;
}

bool usd_is(const struct usd_prim *prim, const char *type) {
    return prim && strcmp(prim->type, type) == 0;
}

static const struct usd_spec *spec_in(const struct usd_opinion *opinion, const char *property) {
    return property ? usd_spec_find(opinion->sublayer->layer, opinion->spec, USD_PROPERTY, property)
                    : opinion->spec;
}

const struct usd_value *usd_metadata(const struct usd_prim *prim, const char *property,
                                     enum usd_field field) {
    for (size_t i = 0; i < prim->opinion_count; i++) {
        const struct usd_value *value = usd_spec_get(spec_in(&prim->opinions[i], property), field);
        if (value && !(field == USD_TYPE_NAME && !*usd_string(value, 0, "")))
            return value;
    }
    return NULL;
}

struct usd_attribute usd_attribute(const struct usd_prim *prim, const char *name) {
    for (size_t i = 0; i < prim->opinion_count; i++) {
        const struct usd_opinion *opinion = &prim->opinions[i];
        const struct usd_spec *spec = spec_in(opinion, name);
        const struct usd_value *fixed = usd_spec_get(spec, USD_DEFAULT);
        const struct usd_value *samples = usd_spec_get(spec, USD_TIME_SAMPLES);
        if (usd_spec_get(spec, USD_SPLINE))
            warnings_add(&prim->stage->import->model->warnings, "animation by splines is left out");
        if (samples && (samples->type != USD_SAMPLES || !samples->count))
            samples = NULL;
        if (!fixed && !samples)
            continue;
        struct usd_timing inner = opinion->sublayer->timing, outer = opinion->arc->timing;
        return (struct usd_attribute){fixed && fixed->type != USD_BLOCKED ? fixed : NULL,
                                      samples,
                                      {inner.offset * outer.scale + outer.offset, inner.scale * outer.scale},
                                      opinion->sublayer->layer};
    }
    return (struct usd_attribute){0};
}

const struct usd_value *usd_get(const struct usd_prim *prim, const char *name) {
    struct usd_attribute attribute = usd_attribute(prim, name);
    return attribute.fixed ? attribute.fixed : usd_held(&attribute, prim->stage->start);
}

const struct usd_value *usd_get_still(const struct usd_prim *prim, const char *name) {
    struct usd_attribute attribute = usd_attribute(prim, name);
    if (usd_varies(&attribute))
        warnings_add(&prim->stage->import->model->warnings, "the animation of \"%.100s\" is left out",
                     import_name(prim->stage->import, name));
    return usd_get(prim, name);
}

bool usd_token_is(const struct usd_prim *prim, const char *name, const char *token) {
    return strcmp(usd_string(usd_get(prim, name), 0, ""), token) == 0;
}

const char *const *usd_targets(const struct usd_prim *prim, const char *name, size_t *count) {
    struct import *import = prim->stage->import;
    const struct usd_listed *list =
        usd_list(import, prim->opinions, prim->opinion_count, name, USD_TARGETS, count);
    const char **paths = *count ? IMPORT_BORROW(import, const char *, *count) : NULL;
    *count = paths ? *count : 0;
    for (size_t i = 0; i < *count; i++)
        paths[i] = usd_map_path(import, list[i].opinion->arc, list[i].item->path);
    return paths;
}

struct usd_prim *usd_first_target(const struct usd_prim *prim, const char *name) {
    size_t count;
    const char *const *paths = usd_targets(prim, name, &count);
    return count ? usd_prim_at(prim->stage, paths[0]) : NULL;
}

bool usd_next_property(struct usd_properties *each) {
    do {
        each->spec = each->spec ? each->spec->next : NULL;
        while (!each->spec && each->opinion < each->prim->opinion_count)
            each->spec = each->prim->opinions[each->opinion++].spec->first[USD_PROPERTY];
    } while (each->spec && strncmp(each->spec->name, each->prefix, strlen(each->prefix)) != 0);
    return each->spec;
}

/* The end of a long path says more than its start. */
static const char *short_path(const struct usd_prim *prim) {
    enum { LONGEST = 80 };
    const char *path = usd_prim_path(prim);
    while (strlen(path) > LONGEST && strchr(path + 1, '/'))
        path = strchr(path + 1, '/');
    return path;
}

bool usd_fail(const struct usd_prim *prim, const char *format, ...) {
    char text[300];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    return import_fail(prim->stage->import, "%.100s %s", short_path(prim), text);
}

void usd_warn(const struct usd_prim *prim, const char *format, ...) {
    char text[300];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    warnings_add(&prim->stage->import->model->warnings, "%.100s %s", short_path(prim), text);
}
