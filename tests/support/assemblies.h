/* For Criterion tests of models that are several text files, and have named nodes. */
#pragma once

#include "tests/support/model_files.h"
#include "tests/support/reference_promises.h"

struct text_file {
    const char *name, *text;
};

/* Reads the first, with the others beside it, and "a.png" and "b.1002.png" too. */
static inline struct model *accepted_files(const struct text_file *files, size_t count) {
    struct pack_entry entries[8] = {{"a.png", tiny_png()}, {"b.1002.png", tiny_png()}};
    cr_assert_leq(count, COUNT_OF(entries) - 2);
    for (size_t i = 0; i < count; i++)
        entries[2 + i] =
            (struct pack_entry){files[i].name, {(const uint8_t *)files[i].text, strlen(files[i].text)}};
    struct problem problem = {0};
    struct model *model = model_import(&entries[2], &(struct pack){entries, 2 + count, NULL}, NULL,
                                       &(struct digest){{1}}, &problem);
    cr_assert(model, "%s", problem.detail);
    cr_assert(model_is_sound(model));
    return model;
}

#define FILES(...)                                                                                           \
    accepted_files((struct text_file[]){__VA_ARGS__},                                                        \
                   sizeof((struct text_file[]){__VA_ARGS__}) / sizeof(struct text_file))

/* The first of that name, or NULL. */
static inline const struct model_node *node_named(const struct model *model, const char *name) {
    for (size_t i = 0; i < model->node_count; i++)
        if (strcmp(model->nodes[i].name, name) == 0)
            return &model->nodes[i];
    return NULL;
}

static inline const struct model_primitive *primitive_at(const struct model *model, const char *name) {
    const struct model_node *node = node_named(model, name);
    cr_assert(node && node->mesh, "%s has no mesh", name);
    return node->mesh->primitives;
}

static inline const struct mesh *mesh_at(const struct model *model, const char *name) {
    return &primitive_at(model, name)->mesh;
}

static inline const struct material *material_at(const struct model *model, const char *name) {
    return primitive_at(model, name)->material;
}

static inline void assert_warned(const struct model *model, const char *text) {
    bool found = false;
    for (unsigned i = 0; i < model->warnings.count; i++)
        found |= strstr(model->warnings.text[i], text) != NULL;
    cr_assert(found, "no warning says \"%s\"", text);
}
