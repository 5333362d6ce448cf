#include "server/scenes/permit.h"

#include <stdlib.h>
#include <string.h>

#include "server/scenes/work.h"

/* A set of digests, which is sorted once it is whole. */
static bool set_add(struct buffer *set, struct digest digest) {
    return buffer_append(set, &digest, sizeof digest);
}

static int compare_digests(const void *a, const void *b) {
    return memcmp(a, b, sizeof(struct digest));
}

static void set_sort(struct buffer *set) {
    if (set->size)
        qsort(set->data, set->size / sizeof(struct digest), sizeof(struct digest), compare_digests);
}

static bool set_has(const struct buffer *set, struct digest digest) {
    return set->size &&
           bsearch(&digest, set->data, set->size / sizeof digest, sizeof digest, compare_digests);
}

static struct digest key_of_file(const struct scene_file *file) {
    if (file->kind == SCENE_FILE_NAME)
        return digest_derive(NULL, "name", file->name, strlen(file->name));
    return digest_derive(&file->id, file->kind == SCENE_FILE_ASSET ? "asset" : "data", NULL, 0);
}

static bool check_files(const struct scene *stored, const struct scene *wanted, struct problem *problem) {
    if (wanted->files == stored->files)
        return true;
    struct buffer named = {0};
    bool permitted = true;
    for (size_t i = 0; permitted && i < stored->file_count; i++)
        permitted = set_add(&named, key_of_file(stored->files[i])) || problem_out_of_memory(problem);
    set_sort(&named);
    for (size_t i = 0; permitted && i < wanted->file_count; i++)
        permitted =
            set_has(&named, key_of_file(wanted->files[i])) ||
            problem_set(problem, 403,
                        "a link may name only the built-in skies, and the files that its scene names");
    buffer_destroy(&named);
    return permitted;
}

typedef bool shader_visitor(struct buffer *set, struct digest shader);

/* Nodes that share a material often follow each other, and `last` saves hashing it for each. */
static bool visit_shaders(const struct scene_node *nodes, size_t count, const char **last,
                          shader_visitor *visit, struct buffer *set) {
    for (const struct scene_node *node = nodes; node < nodes + count; node++) {
        const char *fragment = node->material ? node->material->shader.fragment : NULL;
        if (fragment && fragment != *last && !visit(set, digest_of(fragment, strlen(fragment))))
            return false;
        *last = fragment ? fragment : *last;
        if (node->child_count && !visit_shaders(node->children, node->child_count, last, visit, set))
            return false;
    }
    return true;
}

static bool is_in_set(struct buffer *set, struct digest digest) {
    return set_has(set, digest);
}

static bool check_shaders(const struct scene *stored, const struct scene *wanted, struct problem *problem) {
    if (!wanted->shader_pointer || !wanted->node_count || wanted->nodes == stored->nodes)
        return true;
    struct buffer known = {0};
    bool permitted = !stored->node_count ||
                     visit_shaders(stored->nodes, stored->node_count, &(const char *){0}, set_add, &known) ||
                     problem_out_of_memory(problem);
    set_sort(&known);
    permitted = permitted &&
                (visit_shaders(wanted->nodes, wanted->node_count, &(const char *){0}, is_in_set, &known) ||
                 problem_set(problem, 403, "a link may use only the shaders that its scene has"));
    buffer_destroy(&known);
    return permitted;
}

/* As far as it sets the cost of drawing. */
static bool same_geometry(const struct scene_geometry *a, const struct scene_geometry *b) {
    if (!a || !b)
        return a == b;
    return a->type == b->type && a->segments[0] == b->segments[0] && a->segments[1] == b->segments[1] &&
           a->divisions == b->divisions &&
           (a->type != SHAPE_MESH || digest_equal(&a->mesh->key, &b->mesh->key));
}

static bool same_model(const struct scene_model *a, const struct scene_model *b) {
    return a && b ? digest_equal(&a->file.id, &b->file.id) : a == b;
}

static bool same_nodes(const struct scene_node *a, size_t count, const struct scene_node *b,
                       size_t other_count) {
    if (count != other_count)
        return false;
    for (size_t i = 0; i < count; i++)
        if (!same_geometry(a[i].geometry, b[i].geometry) || !same_model(a[i].model, b[i].model) ||
            a[i].instance_count != b[i].instance_count ||
            !same_nodes(a[i].children, a[i].child_count, b[i].children, b[i].child_count))
            return false;
    return true;
}

static bool check_nodes(const struct link *link, enum link_use use, const struct scene *stored,
                        const struct scene *wanted, struct problem *problem) {
    if (link->edit || use == LINK_PICTURE || use == LINK_PICK)
        return true;
    if (use == LINK_PATCH)
        return problem_set(problem, 403, "this link is for viewing; make one with \"edit\": true");
    return same_nodes(stored->nodes, stored->node_count, wanted->nodes, wanted->node_count) ||
           problem_set(problem, 403,
                       "a view-only link may change how nodes look and whether they show, but cannot add or "
                       "remove one, or change its geometry, model or number of instances");
}

/* With no options, a scene still has its defaults to be filled in. */
static double work_as_stored(const struct scene *stored) {
    struct scene scene = *stored;
    struct arena arena = {0};
    double work = scene_apply_options(&scene, NULL, &arena, &(struct problem){0}) ? scene_work(&scene) : 0;
    arena_destroy(&arena);
    return work;
}

/* What the scene's owner stored may be drawn whatever it costs, unless the link's maker set a budget. */
static bool check_budget(const struct link *link, enum link_use use, const struct scene *stored,
                         const struct scene *wanted, struct problem *problem) {
    double budget = link->budget ? (double)link->budget : LIMIT_LINK_PIXELS;
    double work = use == LINK_PICK ? 0 : use == LINK_PICTURE ? scene_work(wanted) : work_as_stored(wanted);
    bool strict = link->budget && use == LINK_PICTURE;
    return work <= budget || (!strict && work <= work_as_stored(stored)) ||
           problem_set(
               problem, 403,
               "this is %.4g megapixels of work, and the link's budget is %.4g; ask for less, or for a "
               "link with a larger \"budget\"",
               work / 1e6, budget / 1e6);
}

bool link_permit(const struct link *link, enum link_use use, const struct scene *stored,
                 const struct scene *wanted, struct problem *problem) {
    return !link || (check_files(stored, wanted, problem) && check_shaders(stored, wanted, problem) &&
                     check_nodes(link, use, stored, wanted, problem) &&
                     check_budget(link, use, stored, wanted, problem));
}
