/* Every node is a root with a matrix. */
#include "renderer/import/placements.h"

#include <string.h>

#include "protocol/limits.h"
#include "protocol/util/matrix.h"

bool placements_add(struct import *import, struct buffer *list, const struct placed_mesh *placed) {
    if (list->size / sizeof *placed == LIMIT_NODES)
        return import_fail(import, "it has more than the limit of %d nodes", LIMIT_NODES);
    for (size_t i = 0; i < 16; i++)
        if (!isfinite(placed->matrix[i]))
            return import_fail(import, "it is damaged: the place of a part is not a number");
    return buffer_append(list, placed, sizeof *placed) || import_out_of_memory(import);
}

bool placements_finish(struct import *import, struct buffer *list) {
    const struct placed_mesh *all = (const struct placed_mesh *)list->data;
    size_t count = list->size / sizeof *all;
    double *matrices = IMPORT_KEEP(import, double, 16 * count);
    bool made = !import->failed && import_make_nodes(import, count);
    for (size_t i = 0; made && i < count; i++) {
        struct model_node *node = &import->model->nodes[i];
        node->name = all[i].name ? all[i].name : "";
        node->mesh = all[i].mesh;
        node->hidden = all[i].hidden;
        node->matrix = memcpy(&matrices[16 * i], all[i].matrix, sizeof all[i].matrix);
    }
    buffer_destroy(list);
    return made;
}
