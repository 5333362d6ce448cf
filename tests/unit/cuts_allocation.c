/* Sections, edges and proxies report it when memory runs out, wherever that happens. */
#include "renderer/scene/edges/edges.h"
#include "renderer/scene/proxy/proxy.h"
#include "renderer/scene/section/section.h"
#include "soup.h"
#include "tests/support/allocation.h"

void *__real_arena_alloc(struct arena *arena, size_t count, size_t size);

void *__wrap_arena_alloc(struct arena *arena, size_t count, size_t size) {
    return allocation_is_refused() ? NULL : __real_arena_alloc(arena, count, size);
}

static size_t count_indices(const struct world *world) {
    size_t count = 0;
    for (size_t i = 0; i < world->item_count; i++)
        count += world->items[i].mesh->index_count;
    return count;
}

/* Returns the number of indices that result, or 0 on failure. */
static size_t cut_and_outline(long failing) {
    struct arena arena = {0};
    struct cache cache = {0};
    struct problem problem = {0};
    struct world world = *stage.world.uncut;
    world.arena = &arena;
    world.cache = &cache;
    allocation_fail_at(failing);
    bool done = section_apply(&world, &stage.warnings, &problem) &&
                edges_add(&world, &world, &stage.view, 600, 1, &arena, &problem);
    bool refused = allocation_failed();
    cr_assert(done || (refused && strstr(problem.detail, "memory")), "allocation %ld: %s", failing,
              problem.detail);
    size_t count = done ? count_indices(&world) : 0;
    cache_destroy(&cache);
    arena_destroy(&arena);
    return count;
}

Test(allocation, in_sections_and_edges, .fini = stage_clear) {
    soup_cube(1);
    soup_remove(0);
    STAGE_FORMAT("{'edges': true, 'section': [{'normal': [0, 1, 0]}, {'normal': [1, 0, 0]}], 'nodes': [{%s},"
                 "{'geometry': 'box', 'instances': [{'position': [-1, 0, 0]}, {'position': [-1, -2, 0]}]},"
                 "{'geometry': {'type': 'plane'}, 'material': {'wireframe': true}, 'rotation': [30, 0, 0]}]}",
                 soup_node());
    size_t expected = cut_and_outline(-1);
    cr_assert_gt(expected, 0);
    long failing = 0;
    do {
        size_t count = cut_and_outline(failing++);
        cr_assert(count == 0 || count == expected, "allocation %ld left a part out", failing - 1);
    } while (allocation_was_refused);
    cr_expect_gt(failing, 100);
}

static size_t merge(long failing) {
    struct arena arena = {0};
    struct cache cache = {0};
    struct world world = stage.world;
    world.arena = &arena;
    world.cache = &cache;
    allocation_fail_at(failing);
    const struct world *merged = proxies_merge(&world);
    bool refused = allocation_failed();
    cr_assert(merged || refused, "allocation %ld", failing);
    size_t count = merged ? count_indices(merged) : 0;
    cache_destroy(&cache);
    arena_destroy(&arena);
    return count;
}

Test(allocation, in_proxies, .fini = stage_clear) {
    const char *instances = "{}";
    for (int i = 1; i < 1000; i++)
        instances = arena_printf(&stage.arena, "%s, {'position': [%d, 0, 0]}", instances, i);
    STAGE_FORMAT("{'nodes': [{'geometry': 'box', 'instances': [%s]}]}", instances);
    long failing = 0;
    do {
        size_t count = merge(failing++);
        cr_assert(count == 0 || count == (size_t)36 * 1000, "allocation %ld left a part out", failing - 1);
    } while (allocation_was_refused);
    cr_expect_gt(failing, 100);
}
