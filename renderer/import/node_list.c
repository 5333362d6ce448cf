/* Grows a list of nodes, and moves it into the model. */
#include "renderer/import/node_list.h"

#include "protocol/limits.h"

int32_t node_list_add(struct node_list *list, const char *name, int32_t parent) {
    size_t index = list->nodes.size / sizeof(struct model_node);
    struct model_node node = {.name = import_name(list->import, name),
                              .parent = parent,
                              .rotation = {0, 0, 0, 1},
                              .scale = {1, 1, 1}};
    if (index == LIMIT_NODES)
        import_fail(list->import, "it has more than the limit of %d nodes", LIMIT_NODES);
    else if (!buffer_append(&list->nodes, &node, sizeof node))
        import_out_of_memory(list->import);
    return list->import->failed ? -1 : (int32_t)index;
}

struct model_node *node_list_at(const struct node_list *list, int32_t index) {
    return (struct model_node *)list->nodes.data + index;
}

bool node_list_finish(struct node_list *list) {
    size_t count = list->nodes.size / sizeof(struct model_node);
    uint32_t *children = IMPORT_KEEP(list->import, uint32_t, count);
    if (!children || !import_make_nodes(list->import, count))
        return false;
    struct model_node *nodes = list->import->model->nodes;
    for (size_t i = 0; i < count; i++) {
        nodes[i] = *node_list_at(list, (int32_t)i);
        if (nodes[i].parent >= 0)
            nodes[nodes[i].parent].child_count++;
    }
    for (uint32_t i = 0; i < count; i++) {
        nodes[i].children = children;
        children += nodes[i].child_count;
        nodes[i].child_count = 0;
        if (nodes[i].parent >= 0)
            nodes[nodes[i].parent].children[nodes[nodes[i].parent].child_count++] = i;
    }
    return true;
}
