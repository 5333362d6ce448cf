#include "renderer/scene/proxy/proxy.h"

void proxy_member_color(float color[4], const struct proxy_member *member) {
    for (int i = 0; i < 4; i++)
        color[i] = member->item->material->color[i] * member->placement->color[i];
}

unsigned proxy_uv_sets(const struct item *item) {
    /* Without tangents, anisotropy takes its direction from the first set. */
    unsigned sets = item->material->anisotropy > 0;
    for (const struct map *map = item->material->maps; map < item->material->maps + MAP_SLOT_COUNT; map++)
        if ((map->image || map->camera) && map->uv_set < MESH_UV_SETS)
            sets |= 1U << map->uv_set;
    for (int set = 0; set < MESH_UV_SETS; set++)
        if (!item->mesh->uvs[set])
            sets &= ~(1U << set);
    return sets;
}
