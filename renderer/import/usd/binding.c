/* Which material a prim is bound to, directly, from above, or as a member of a collection. */
#include <stdio.h>
#include <string.h>

#include "renderer/import/usd/material.h"

struct binding {
    struct usd_prim *material;
    bool overrides; /* those further down */
};

static struct binding binding_to(const struct usd_prim *binder, const char *name, const char *path) {
    struct usd_prim *material = usd_prim_at(binder->stage, path);
    const char *strength = usd_string(usd_metadata(binder, name, USD_BINDING_STRENGTH), 0, "");
    if (!material)
        warnings_add(&binder->stage->import->model->warnings, "the material %.160s is missing",
                     import_name(binder->stage->import, path));
    return (struct binding){material, strcmp(strength, "strongerThanDescendants") == 0};
}

/* The length of the longest of a relationship's targets that holds the path. */
static size_t closest(const struct usd_prim *owner, const char *collection, const char *list,
                      const char *path) {
    char name[300];
    snprintf(name, sizeof name, "%s:%s", collection, list);
    size_t count, longest = 0;
    const char *const *paths = usd_targets(owner, name, &count);
    for (size_t i = 0; i < count; i++)
        if (usd_path_is_within(path, paths[i]) && strlen(paths[i]) >= longest)
            longest = strlen(paths[i]) + 1;
    return longest;
}

/* `collection` is a path such as "/Car.collection:wheels". */
static bool is_member(const struct usd_prim *prim, const char *collection) {
    const struct usd_prim *owner = usd_prim_at(prim->stage, collection);
    const char *name = strchr(collection, '.'), *path = usd_prim_path(prim);
    return owner && name &&
           closest(owner, name + 1, "includes", path) > closest(owner, name + 1, "excludes", path);
}

static struct binding binding_at(const struct usd_prim *binder, const struct usd_prim *prim,
                                 const char *name) {
    size_t count;
    for (struct usd_properties each = {.prim = binder, .prefix = "material:binding:collection:"};
         strcmp(name, "material:binding") == 0 && usd_next_property(&each);) {
        const char *const *paths = usd_targets(binder, each.spec->name, &count);
        if (count == 2 && is_member(prim, paths[0]))
            return binding_to(binder, each.spec->name, paths[1]);
    }
    const char *const *paths = usd_targets(binder, name, &count);
    return count ? binding_to(binder, name, paths[0]) : (struct binding){0};
}

struct usd_prim *usd_bound_material(const struct usd_prim *prim) {
    static const char *const purposes[] = {"material:binding:preview", "material:binding",
                                           "material:binding:full"};
    struct usd_prim *material = NULL;
    for (size_t i = 0; i < COUNT_OF(purposes) && !material; i++) {
        for (const struct usd_prim *binder = prim; binder; binder = binder->parent) {
            struct binding binding = binding_at(binder, prim, purposes[i]);
            if (binding.material && (!material || binding.overrides))
                material = binding.material;
        }
    }
    return material;
}
