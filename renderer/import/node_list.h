/* The nodes of a model whose reader does not know beforehand how many there will be. */
#pragma once

#include "renderer/import/import.h"

struct node_list {
    struct import *import;
    struct buffer nodes; /* the reader destroys it */
};

/* Returns the new node's index, or -1 after a failure. `parent` is -1, or an earlier node. */
int32_t node_list_add(struct node_list *list, const char *name, int32_t parent);

/* The pointer lasts until another node is added. */
struct model_node *node_list_at(const struct node_list *list, int32_t index);

/* Makes them the model's, and lists each one's children. */
bool node_list_finish(struct node_list *list);
