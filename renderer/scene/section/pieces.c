#include "renderer/scene/section/pieces.h"

#include "renderer/scene/section/caps.h"
#include "renderer/scene/section/limits.h"
#include "renderer/scene/section/rim.h"

struct owner {
    const struct item *item;
    const struct placement *placement;
    const struct material *cap_material;
};

void pieces_init(struct pieces *pieces, const struct world *world, struct problem *problem) {
    *pieces = (struct pieces){.world = world, .problem = problem, .planes = section_planes_of(world)};
    for (size_t i = 0; i < pieces->planes.count; i++)
        outline_init(&pieces->outlines[i], &pieces->planes, i);
}

void pieces_destroy(struct pieces *pieces) {
    for (size_t i = 0; i < pieces->planes.count; i++)
        outline_destroy(&pieces->outlines[i]);
    buffer_destroy(&pieces->items);
    buffer_destroy(&pieces->owners);
    buffer_destroy(&pieces->borders);
}

bool pieces_add_whole(struct pieces *pieces, const struct item *item, const bool *whole) {
    struct item kept = *item;
    kept.placement_count = 0;
    for (size_t i = 0; i < item->placement_count; i++)
        kept.placement_count += whole[i];
    if (!kept.placement_count)
        return true;
    if (kept.placement_count < item->placement_count) {
        struct placement *next = ARENA_NEW(pieces->world->arena, struct placement, kept.placement_count);
        if (!next)
            return problem_out_of_memory(pieces->problem);
        kept.placements = next;
        for (size_t i = 0; i < item->placement_count; i++)
            if (whole[i])
                *next++ = item->placements[i];
    }
    return buffer_append(&pieces->items, &kept, sizeof kept) || problem_out_of_memory(pieces->problem);
}

/* `solid` is `mesh` unless that is a wireframe. Both are copied. */
static bool add_piece(struct pieces *pieces, struct owner owner, const struct mesh *mesh,
                      const struct mesh *solid, const struct material *material) {
    if (!mesh->index_count)
        return true;
    struct item item = *owner.item;
    item.mesh = arena_copy(pieces->world->arena, mesh, sizeof *mesh);
    item.solid = !item.solid || !solid->index_count ? NULL
                 : solid == mesh                    ? item.mesh
                                                    : arena_copy(pieces->world->arena, solid, sizeof *solid);
    item.round = NULL;
    item.framed = NULL;
    item.material = material;
    item.placements = owner.placement;
    item.placement_count = 1;
    struct bounds box;
    double matrix[16];
    vec3_from_floats(box.min, mesh->min);
    vec3_from_floats(box.max, mesh->max);
    placement_matrix(matrix, owner.placement);
    item.bounds = bounds_transform(&box, matrix);
    return item.mesh && (item.solid || !owner.item->solid || !solid->index_count) &&
           buffer_append(&pieces->items, &item, sizeof item);
}

struct remains {
    struct split split;
    struct mesh rim;
};

static void name_remains(struct remains *remains, const struct cut_source *source) {
    struct local_plane planes[LIMIT_SECTIONS];
    size_t count = 0;
    FOR_EACH_PLANE(i, source->cutter->active) {
        planes[count++] = source->cutter->planes[i];
    }
    struct mesh *kept = &remains->split.kept;
    remains->rim.key = digest_derive(&source->mesh->key, "rim", planes, count * sizeof *planes);
    kept->key = digest_derive(&remains->rim.key, "kept", &kept->index_count, sizeof kept->index_count);
}

static bool cut_mesh(struct pieces *pieces, struct remains *remains, const struct cut_source *source,
                     struct arena *scratch) {
    const struct world *world = pieces->world;
    if (!split_mesh(&remains->split, source, world->cache, world->arena, scratch))
        return problem_out_of_memory(pieces->problem);
    pieces->cuts += remains->split.crossed_count;
    if (pieces->cuts > LIMIT_SECTION_CUTS)
        return problem_at(pieces->problem, 422, "/section",
                          "the section passes through more than %d triangles and lines, counting every "
                          "instance, which is the limit",
                          LIMIT_SECTION_CUTS);
    if (!rim_build(&remains->rim, source, &remains->split, world->arena))
        return problem_out_of_memory(pieces->problem);
    name_remains(remains, source);
    return true;
}

static bool add_outlines(struct pieces *pieces, const struct placed_cut *cut, const struct split *split) {
    if (cut->source.mesh->topology != TOPOLOGY_TRIANGLES || !split->crossed_count)
        return true;
    const struct owner *owners = (const struct owner *)pieces->owners.data;
    struct loop like = cut->like;
    like.owner = (uint32_t)(pieces->owners.size / sizeof *owners);
    const struct material *material = cut->item->material;
    struct owner owner = {cut->item, cut->placement,
                          like.owner && owners[like.owner - 1].item->material == material
                              ? owners[like.owner - 1].cap_material
                              : cap_material(material, pieces->world->arena)};
    struct tint_source tints;
    if (!owner.cap_material || !tint_source_init(&tints, cut->source.mesh, material, pieces->world->cache))
        return false;
    FOR_EACH_PLANE(i, cut->source.cutter->active) {
        if (!outline_add(&pieces->outlines[i], &cut->source, split, &tints, cut->placement, &like))
            return false;
    }
    return buffer_append(&pieces->owners, &owner, sizeof owner);
}

static bool cut_placement(struct pieces *pieces, const struct placed_cut *cut, bool *whole,
                          struct arena *scratch) {
    const struct item *item = cut->item;
    struct remains drawn = {0}, under_wires = {0}, *picked = &drawn;
    if (!cut_mesh(pieces, &drawn, &cut->source, scratch))
        return false;
    *whole = drawn.split.kept.index_count == cut->source.mesh->index_count;
    if (*whole)
        return true;
    if (item->solid && item->solid != item->mesh) {
        picked = &under_wires;
        if (!cut_mesh(pieces, picked, &(struct cut_source){item->solid, cut->source.cutter, NULL}, scratch))
            return false;
    }
    struct owner owner = {item, cut->placement, NULL};
    return (add_piece(pieces, owner, &drawn.split.kept, &picked->split.kept, item->material) &&
            add_piece(pieces, owner, &drawn.rim, &picked->rim, item->material) &&
            add_outlines(pieces, cut, &drawn.split)) ||
           problem_out_of_memory(pieces->problem);
}

bool pieces_cut(struct pieces *pieces, const struct placed_cut *cut, bool *whole) {
    struct arena scratch = {0};
    bool done = cut_placement(pieces, cut, whole, &scratch);
    arena_destroy(&scratch);
    return done;
}

static const struct placement *tinted(const struct placement *placement, const float tint[3],
                                      struct arena *arena) {
    struct placement *copy = arena_copy(arena, placement, sizeof *placement);
    for (int i = 0; copy && i < 3; i++)
        copy->color[i] *= tint[i];
    return copy;
}

static bool add_cap(struct pieces *pieces, const struct cap_source *source, const struct cap_owner *cap_owner,
                    size_t first, size_t count) {
    struct arena *arena = pieces->world->arena;
    struct owner owner = ((const struct owner *)pieces->owners.data)[cap_owner->piece];
    struct mesh cap;
    if (!cap_build(&cap, source, first, count, owner.placement, arena))
        return false;
    if (!cap.index_count)
        return true;
    cap.key = digest_derive(NULL, "cap", cap.positions, cap.vertex_count * sizeof(float[3]));
    cap.key = digest_derive(&cap.key, "cap", cap.indices, cap.index_count * sizeof *cap.indices);
    vec3_copy(cap.origin, owner.item->mesh->origin);
    owner.placement = tinted(owner.placement, cap_owner->tint, arena);
    return owner.placement && add_piece(pieces, owner, &cap, &cap, owner.cap_material);
}

static bool add_plane_caps(struct pieces *pieces, const struct outline *outline, struct fill *fill,
                           struct arena *scratch) {
    const struct cap_owner *owners = (const struct cap_owner *)outline->owners.data;
    size_t owner_count = outline->owners.size / sizeof *owners;
    const uint32_t *starts = caps_sort(fill, owner_count, scratch);
    struct cap_source source = {outline, fill,
                                ARENA_NEW(scratch, uint32_t, fill->points.size / sizeof(struct point2))};
    if (!starts || !source.vertex_of)
        return false;
    for (size_t i = 0; i < owner_count; i++)
        if (starts[i] < starts[i + 1] &&
            !add_cap(pieces, &source, &owners[i], starts[i], starts[i + 1] - starts[i]))
            return false;
    double middle[3];
    bounds_center(middle, &pieces->world->subject);
    if (pieces->world->scene->edges.on)
        caps_add_borders(&pieces->borders, &source, middle);
    return !pieces->borders.failed;
}

bool pieces_add_caps(struct pieces *pieces, struct warnings *warnings) {
    bool done = true;
    for (size_t i = 0; done && i < pieces->planes.count; i++) {
        struct fill fill = {0};
        struct arena scratch = {0};
        enum fill_result result = outline_fill(&pieces->outlines[i], &fill);
        if (result == FILL_TOO_COMPLEX)
            warnings_add(warnings, "a section has no caps: the solids that it cuts overlap too many times");
        else
            done = result == FILL_DONE && add_plane_caps(pieces, &pieces->outlines[i], &fill, &scratch);
        arena_destroy(&scratch);
        buffer_destroy(&fill.points);
        buffer_destroy(&fill.triangles);
        buffer_destroy(&fill.borders);
    }
    return done || problem_out_of_memory(pieces->problem);
}
