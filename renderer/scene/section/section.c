/* Decides what becomes of each placement. The primitives of a part are taken together, since a solid is often
 * split by material. A part that is not closed on its own is tried with the other parts in its space. */
#include "renderer/scene/section/section.h"

#include "renderer/scene/section/pieces.h"
#include "renderer/scene/section/solids.h"

/* A round shape is cut as a mesh that strays by this share of its size: a tenth of a pixel, if it fills the
 * picture. Where many are cut each is smaller, and coarser. */
#define ROUND_ERROR 2e-4
#define COARSEST_ROUND_ERROR 1e-2
enum { FINEST_ROUND_COUNT = 8 };

struct walk {
    struct pieces pieces;
    double round_error;
    uint32_t body_count;
};

/* What is found out when a plane first touches a group or a part. */
struct survey {
    struct group group;
    struct arena scratch;
    struct solids solids;
    const struct mesh *round;
    uint32_t first_body; /* each placement is one */
};

static struct sides find_sides(struct cutter *cutter, const struct walk *walk, const struct item *item,
                               size_t placement) {
    const struct mesh *mesh = item->mesh;
    cutter_init(cutter, &walk->pieces.planes, &item->placements[placement], mesh->min, mesh->max);
    if (item->material->type == MATERIAL_SHADOW)
        cutter->active = 0;
    return cutter_sides_of_box(cutter, mesh->min, mesh->max);
}

static double choose_round_error(const struct walk *walk) {
    const struct world *world = walk->pieces.world;
    double count = 0;
    struct cutter cutter;
    for (const struct item *item = world->items; item < world->items + world->item_count; item++)
        for (size_t i = 0; item->round && i < item->placement_count; i++)
            count += find_sides(&cutter, walk, item, i).on != 0;
    return fmin(ROUND_ERROR * fmax(count / FINEST_ROUND_COUNT, 1), COARSEST_ROUND_ERROR);
}

static bool complete(struct survey *survey, struct walk *walk) {
    if (survey->solids.first)
        return true;
    const struct item *first = survey->group.items;
    struct cache *cache = walk->pieces.world->cache;
    survey->first_body = walk->body_count;
    walk->body_count += (uint32_t)first->placement_count;
    if (first->round)
        survey->round = world_round_mesh(first, walk->round_error * first->mesh->max[0], cache);
    return ((survey->round || !first->round) &&
            solids_find(&survey->solids, survey->group, survey->round, cache, &survey->scratch)) ||
           problem_out_of_memory(walk->pieces.problem);
}

/* `whole` has a row for each of the part's items, and a column for each placement. */
static bool cut_placement(struct walk *walk, struct survey *space, struct survey *part, size_t placement,
                          bool *whole) {
    const struct item *items = part->group.items;
    struct cutter cutter;
    plane_set touching = 0, cutting = 0;
    for (size_t i = 0; i < part->group.count; i++) {
        struct sides sides = find_sides(&cutter, walk, &items[i], placement);
        whole[i * items->placement_count + placement] = !sides.above;
        touching |= sides.on;
        cutting |= sides.above;
    }
    if (!touching)
        return true;
    if (!complete(part, walk))
        return false;
    struct survey *body = part->solids.any_open && space->group.count > part->group.count ? space : part;
    if (!complete(body, walk))
        return false;
    for (size_t i = 0; i < part->group.count; i++) {
        struct sides sides = find_sides(&cutter, walk, &items[i], placement);
        /* A solid that only touches a plane from below keeps its own face there. */
        cutter.active &= (sides.on | sides.above) & (body == part ? cutting : cutter.active);
        struct placed_cut cut = {
            &items[i],
            &items[i].placements[placement],
            {items[i].round ? part->round : items[i].mesh, &cutter,
             body->solids.kinds[&items[i] - body->group.items]},
            {.body = body->first_body + (uint32_t)placement, .even_odd = body->solids.unoriented},
        };
        if (sides.on & cutter.active &&
            !pieces_cut(&walk->pieces, &cut, &whole[i * items->placement_count + placement]))
            return false;
    }
    return true;
}

static bool cut_part(struct walk *walk, struct survey *space, struct group group) {
    struct survey part = {.group = group};
    size_t placements = group.items->placement_count;
    bool *whole = ARENA_NEW(&space->scratch, bool, group.count *placements);
    if (!whole)
        return problem_out_of_memory(walk->pieces.problem);
    bool done = true;
    for (size_t i = 0; done && i < placements; i++)
        done = cut_placement(walk, space, &part, i, whole);
    for (size_t i = 0; done && i < group.count; i++)
        done = pieces_add_whole(&walk->pieces, &group.items[i], &whole[i * placements]);
    arena_destroy(&part.scratch);
    return done;
}

static bool cut_items(struct walk *walk) {
    struct group rest = {walk->pieces.world->items, walk->pieces.world->item_count};
    bool done = true;
    while (done && rest.count) {
        struct survey space = {.group = group_in_one_space(rest.items, rest.count)};
        for (struct group parts = space.group; done && parts.count;) {
            struct group part = group_first_part(parts);
            done = cut_part(walk, &space, part);
            parts = group_after(parts, part.count);
        }
        arena_destroy(&space.scratch);
        rest = group_after(rest, space.group.count);
    }
    return done;
}

static const struct mesh *make_outline(const struct buffer *positions, const struct world *world) {
    struct mesh lines = {.key = digest_derive(NULL, "cut outline", positions->data, positions->size),
                         .transient = true,
                         .vertex_count = (uint32_t)(positions->size / sizeof(float[3])),
                         .positions = arena_copy(world->arena, positions->data, positions->size)};
    bounds_center(lines.origin, &world->subject);
    if (!lines.positions || !mesh_set_indices(&lines, MODE_LINES, NULL, lines.vertex_count, world->arena))
        return NULL;
    mesh_compute_bounds(&lines);
    return arena_copy(world->arena, &lines, sizeof lines);
}

static bool replace_items(struct world *world, const struct pieces *pieces, struct problem *problem) {
    const struct world *uncut = arena_copy(world->arena, world, sizeof *world);
    struct item *items = arena_copy(world->arena, pieces->items.data, pieces->items.size);
    const struct mesh *outline = pieces->borders.size ? make_outline(&pieces->borders, world) : NULL;
    if (!uncut || !items || (pieces->borders.size && !outline))
        return problem_out_of_memory(problem);
    world->uncut = uncut;
    world->cut_outline = outline;
    world->items = items;
    world->item_count = pieces->items.size / sizeof *items;
    return true;
}

bool section_apply(struct world *world, struct warnings *warnings, struct problem *problem) {
    if (!world->scene->section_count || !world->item_count)
        return true;
    struct walk walk = {0};
    pieces_init(&walk.pieces, world, problem);
    walk.round_error = choose_round_error(&walk);
    bool done = cut_items(&walk) && pieces_add_caps(&walk.pieces, warnings) &&
                replace_items(world, &walk.pieces, problem);
    pieces_destroy(&walk.pieces);
    if (done && !world->item_count)
        warnings_add(warnings, "the section cuts everything away; its normal points to the side that goes");
    return done;
}
