#include "server/stream/scene_change.h"

#include <string.h>

#include "protocol/json/json.h"

/* Leaves out `extras`, where a client's deep nesting would make cJSON_Compare take for ever. */
static bool contains(const cJSON *whole, const cJSON *part) {
    for (const cJSON *member = part ? part->child : NULL; member; member = member->next) {
        const cJSON *other = json_get(whole, member->string);
        if (strcmp(member->string, "extras") == 0)
            continue;
        if (cJSON_IsObject(member) ? !contains(other, member) : !cJSON_Compare(member, other, true))
            return false;
    }
    return true;
}

static bool differ(const char *a, const char *b) {
    return a && b ? strcmp(a, b) != 0 : a != b;
}

static void compare_models(struct scene_change *change, const struct scene_model *a,
                           const struct scene_model *b) {
    bool other_clip = differ(a->clip, b->clip);
    change->restarts_clock |= other_clip;
    change->needs_fit |= other_clip || a->has_up != b->has_up || a->up != b->up || a->plate != b->plate ||
                         differ(a->scene, b->scene);
}

/* A patch keeps the order of nodes, so they are paired by their places. */
static void compare_nodes(struct scene_change *change, const struct scene_node *a, size_t a_count,
                          const struct scene_node *b, size_t b_count) {
    for (size_t i = 0; i < a_count && i < b_count && !differ(a[i].name, b[i].name); i++) {
        if (a[i].model && b[i].model)
            compare_models(change, a[i].model, b[i].model);
        compare_nodes(change, a[i].children, a[i].child_count, b[i].children, b[i].child_count);
    }
}

struct scene_change scene_change_between(const struct parsed_scene *before,
                                         const struct parsed_scene *after) {
    const struct scene *a = &before->scene, *b = &after->scene;
    struct scene_change change = {
        .needs_fit = a->up != b->up || differ(a->preset, b->preset) ||
                     !contains(before->camera, after->camera) || !contains(after->camera, before->camera),
        .restarts_clock = a->output.time != b->output.time,
    };
    compare_nodes(&change, a->nodes, a->node_count, b->nodes, b->node_count);
    return change;
}
