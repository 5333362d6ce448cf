#include "renderer/scene/section/solids.h"

#include "renderer/scene/kept.h"

static const void *make_shells(const void *list, const struct digest *key, struct arena *arena) {
    (void)key;
    struct arena scratch = {0};
    struct weld weld;
    struct shells *shells = ARENA_NEW(arena, struct shells, 1);
    bool done = shells && weld_meshes(&weld, list, &scratch) && shells_find(shells, &weld, arena);
    arena_destroy(&scratch);
    return done ? shells : NULL;
}

bool solids_find(struct solids *solids, struct group group, const struct mesh *round, struct cache *cache,
                 struct arena *scratch) {
    *solids =
        (struct solids){.first = group.items, .kinds = ARENA_NEW(scratch, const uint8_t *, group.count)};
    struct mesh_list list = {ARENA_NEW(scratch, const struct mesh *, group.count), 0};
    if (!solids->kinds || !list.meshes)
        return false;
    for (const struct item *item = group.items; item < group.items + group.count; item++)
        if (item_is_surface(item))
            list.meshes[list.count++] = item->round ? round : item_mesh_at_rest(item);
    if (!list.count)
        return true;
    struct digest key = mesh_list_key(&list, "shells", "", 0);
    const struct shells *shells = mesh_list_is_transient(&list) ? make_shells(&list, &key, scratch)
                                                                : kept_find(cache, &key, make_shells, &list);
    if (!shells)
        return false;
    solids->any_open = shells->any_open;
    solids->unoriented = shells->unoriented;
    for (size_t i = 0, mesh = 0, first = 0; i < group.count; i++) {
        if (!item_is_surface(&group.items[i]))
            continue;
        solids->kinds[i] = &shells->kinds[first];
        first += list.meshes[mesh++]->index_count / 3;
    }
    return true;
}
