/* Checks a graph of nodes before Assimp unfolds it into a tree. */
#include <stdlib.h>

#include "protocol/limits.h"
#include "renderer/import/assimp/source.h"

struct node {
    const struct source_link *links, *end;
    size_t size; /* of its tree; 0 until that is known */
    unsigned height;
    bool visiting;
};

static int compare_links(const void *first, const void *second) {
    uint32_t a = ((const struct source_link *)first)->parent,
             b = ((const struct source_link *)second)->parent;
    return (a > b) - (a < b);
}

static bool measure(struct import *import, struct node *nodes, struct node *node, unsigned depth) {
    if (node->visiting)
        return import_fail(import, "its nodes form a cycle: one of them contains itself");
    if (depth + node->height > LIMIT_MODEL_DEPTH)
        return import_fail(import, "its nodes are nested deeper than the limit of %d", LIMIT_MODEL_DEPTH);
    if (node->size)
        return true;
    size_t size = 1;
    node->visiting = true;
    for (const struct source_link *link = node->links; link != node->end; link++) {
        const struct node *child = &nodes[link->child];
        if (!measure(import, nodes, &nodes[link->child], depth + 1))
            return false;
        size += child->size;
        node->height = node->height > child->height ? node->height : child->height + 1;
    }
    node->visiting = false;
    node->size = size;
    return size <= LIMIT_NODES + 1 ||
           import_fail(import, "it has more than the limit of %d nodes", LIMIT_NODES);
}

bool source_check_hierarchy(struct import *import, struct buffer *links, size_t node_count) {
    struct source_link *list = (struct source_link *)links->data;
    size_t count = links->size / sizeof *list;
    struct node *nodes = IMPORT_BORROW(import, struct node, node_count);
    if (!nodes || links->failed)
        return import_out_of_memory(import);
    if (count)
        qsort(list, count, sizeof *list, compare_links);
    for (size_t i = 0; i < count; i++) {
        struct node *parent = &nodes[list[i].parent];
        parent->links = parent->links ? parent->links : &list[i];
        parent->end = &list[i + 1];
    }
    for (size_t i = 0; i < node_count; i++)
        if (!measure(import, nodes, &nodes[i], 0))
            return false;
    return true;
}
