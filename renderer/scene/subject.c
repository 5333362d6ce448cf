#include "renderer/scene/subject.h"

#include <string.h>

#include "renderer/scene/extent.h"
#include "renderer/scene/parts.h"

/* What follows `start` in the path: an empty string, the next step on, or NULL if the path goes another way.
 */
static const char *after(const char *path, const char *start) {
    size_t length = strlen(start);
    if (strncmp(path, start, length) != 0 || (path[length] && path[length] != '/'))
        return NULL;
    return path + length + (path[length] == '/');
}

/* The path of a model's own node may be left out. */
static bool belongs(const struct item *item, const char *subject) {
    if (after(item->node->path, subject))
        return true;
    const char *inner = after(subject, item->node->path);
    for (struct part part = item->part; part.node;
         part.node = part.node->parent < 0 ? NULL : &part.model->nodes[part.node->parent])
        if (part_is_named(part, subject) || (inner && part_is_named(part, inner)))
            return true;
    return false;
}

bool subject_narrow(struct world *narrowed, const struct world *world, const struct scene_camera *camera,
                    struct problem *problem) {
    world = world->uncut ? world->uncut : world;
    *narrowed = *world;
    if (!camera->subject || camera->has_target)
        return true;
    const char *pointer = arena_printf(world->arena, "%s/subject", camera->pointer);
    narrowed->items = ARENA_NEW(world->arena, struct item, world->item_count);
    if (!pointer || !narrowed->items)
        return problem_out_of_memory(problem);
    narrowed->item_count = 0;
    for (size_t i = 0; i < world->item_count; i++)
        if (belongs(&world->items[i], camera->subject))
            narrowed->items[narrowed->item_count++] = world->items[i];
    if (!narrowed->item_count)
        return problem_at(problem, 422, pointer, "no node or part that is visible has the path \"%.200s\"",
                          camera->subject);
    extent_measure(narrowed);
    narrowed->bounds = world->bounds;
    return true;
}
