#include "renderer/plan/levels.h"

#include "renderer/plan/simplify.h"
#include "renderer/plan/thin.h"
#include "renderer/scene/coarsen.h"
#include "renderer/scene/kept.h"

/* A smaller mesh is drawn whole in about a millisecond. The count is over all its placements. */
#define MIN_PRIMITIVES 100000
#define MIN_LEVEL_PRIMITIVES 512

/* Making a mesh's levels takes as long as drawing all of it six times, and they may save only half. */
#define MIN_DRAWINGS 12

/* In a world of so many triangles, a moving frame takes levels of smaller meshes too. */
#define MIN_MOVING_WORLD 1000000

/* The first level's cells are this many of the mesh's edges across. A finer one would save less than it cost.
 */
#define FIRST_CELL_EDGES 5

/* A coarse level heeds no normals, so its cells are this many times smaller than the step's. A surface
 * crosses more cells than would cover it, by about the next factor. */
#define COARSE_FINENESS 3
#define COARSE_EXCESS 1.5

/* A cloud's cells are at most this share of a point's width, so that its surface stays closed. */
#define CLOUD_CELL_POINTS 0.8

/* Nothing checks how evenly a map lies within a cell, so there the cells are small. */
#define MAPPED_PIXELS 2.0

struct tolerance {
    double pixels; /* across a cell */
    float normal, height, color;
};

/* For stills these keep a picture more than 40 dB from the exact one. */
enum { FOR_GLOSSY, FOR_MATTE, FOR_MOVING };
static const struct tolerance tolerances[] = {
    [FOR_GLOSSY] = {4, 0.07f, 0.008f, 0.02f},
    [FOR_MATTE] = {4, 0.14f, 0.008f, 0.02f},
    [FOR_MOVING] = {9, 0.6f, 0.3f, 0.25f},
};

/* How a level is made from the one before. */
struct step {
    const struct simplified *finer;
    struct {
        struct likeness likeness;
        uint32_t two_sided, coarse;
    } how;
};

/* Of a useless level only the verdict is kept, which is a mesh of no indices. */
static const void *make_level(const void *context, const struct digest *key, struct arena *arena) {
    const struct step *step = context;
    const struct mesh *finer = &step->finer->mesh;
    const float cell = step->how.likeness.cell;
    struct simplified level = {0};
    if (!(finer->topology == TOPOLOGY_POINTS ? thin_cloud(&level.mesh, finer, cell, arena)
          : step->how.coarse
              ? coarsen_mesh(&level.mesh, finer, cell / COARSE_FINENESS, arena)
              : simplify_mesh(&level, step->finer, step->how.likeness, step->how.two_sided, arena)))
        return NULL;
    level.mesh.key = *key;
    if (level.mesh.index_count > USELESS_SHARE * finer->index_count && !step->how.coarse) {
        arena_destroy(arena);
        level = (struct simplified){0};
    }
    return arena_copy(arena, &level, sizeof level);
}

static const struct simplified *take_step(const struct step *step, struct cache *cache) {
    struct digest key =
        digest_derive(&step->finer->mesh.key, "level of detail", &step->how, sizeof step->how);
    return kept_find(cache, &key, make_level, step);
}

/* A mesh that is rough, or full of seams and hard edges, soon cannot be simplified further. A moving frame
 * then goes on with coarse levels, wherever it can expect those to be much smaller. Gives a mesh of no
 * indices if there is no level at this step, and NULL if memory runs out. */
static const struct simplified *next_level(struct step *step, const struct frame *frame,
                                           const struct mesh *whole, double spacing) {
    static const struct simplified none;
    const struct simplified *level = step->how.coarse ? &none : take_step(step, frame->context->cache);
    if (!level || level->mesh.index_count || !frame->moving || whole->topology != TOPOLOGY_TRIANGLES)
        return level;
    step->how.coarse = true;
    double edges = step->how.likeness.cell / COARSE_FINENESS / spacing;
    bool pays =
        COARSE_EXCESS * whole->index_count / (edges * edges) <= USELESS_SHARE * step->finer->mesh.index_count;
    return pays ? take_step(step, frame->context->cache) : &none;
}

/* A mesh may never be drawn again, and a picture must not depend on whether it was drawn before. So levels
 * must pay within the job. */
static bool can_pay(const struct frame *frame, const struct item *item) {
    const struct scene_output *output = frame_settings(frame);
    size_t pictures = (size_t)output->frames * (output->view_count ? output->view_count : 1);
    return frame->moving || item->placement_count * pictures >= MIN_DRAWINGS;
}

bool levels_apply(const struct frame *frame, const struct item *item, const struct surface *surface) {
    const struct mesh *mesh = item->mesh;
    size_t primitives = mesh->index_count / mesh->topology;
    bool suits = mesh->topology == TOPOLOGY_POINTS ? frame->moving
                                                   : mesh->topology == TOPOLOGY_TRIANGLES && mesh->normals;
    /* Levels overlap, so they cannot be seen through. Facets, and lines that lie on them, need the mesh
     * itself. */
    bool exact = (surface->features & (FEATURE(BLENDED) | FEATURE(TRANSMISSION) | FEATURE(GOURAUD))) ||
                 (item->material->shading == SHADING_FLAT && !frame->moving);
    return suits && !exact && can_pay(frame, item) && frame->simplified && !mesh->transient && !item->round &&
           !item->proxy && primitives >= MIN_LEVEL_PRIMITIVES &&
           (primitives * item->placement_count >= MIN_PRIMITIVES ||
            (frame->moving && frame->world->triangles >= MIN_MOVING_WORLD));
}

static struct tolerance tolerance_for(const struct frame *frame, const struct item *item,
                                      const struct surface *surface, double outline_error) {
    if (item->mesh->topology == TOPOLOGY_POINTS)
        return (struct tolerance){.pixels = CLOUD_CELL_POINTS * surface->block.width};
    if (frame->moving)
        return tolerances[FOR_MOVING];
    struct tolerance tolerance = tolerances[surface_is_glossy(item->material) ? FOR_GLOSSY : FOR_MATTE];
    /* An arc strays from its chord by an eighth of its length times its angle, and few fill their cells. */
    tolerance.pixels = fmin(tolerance.pixels, 16 * outline_error / tolerance.normal);
    if (material_has_maps(item->material))
        tolerance.pixels = fmin(tolerance.pixels, MAPPED_PIXELS);
    return tolerance;
}

int levels_choose(struct level levels[MAX_LEVELS], const struct frame *frame, const struct item *item,
                  const struct surface *surface, const struct sighting *sighting, double outline_error) {
    const struct tolerance tolerance = tolerance_for(frame, item, surface, outline_error);
    const double nearest = sighting->center[2] - sighting->radius,
                 farthest = sighting->center[2] + sighting->radius;
    const double pixel = frame_pixel_size(frame, 1) / sighting->scale;
    const double spacing = measure_mesh(item->mesh, frame->context->cache).spacing;
    struct step step = {&(struct simplified){.mesh = *item->mesh},
                        {.likeness = {(float)(FIRST_CELL_EDGES * spacing), tolerance.normal, tolerance.height,
                                      tolerance.color},
                         .two_sided = surface->side == SIDE_BOTH}};
    int count = 1;
    levels[0] = (struct level){item->mesh, -INFINITY, INFINITY};
    for (; count < MAX_LEVELS && isnormal(step.how.likeness.cell); step.how.likeness.cell *= 2) {
        const double cell = step.how.likeness.cell;
        struct level *last = &levels[count - 1];
        double depth = cell / (tolerance.pixels * pixel), overlap = 4 * cell * sighting->scale;
        if (!frame_is_perspective(frame))
            depth = depth <= 1 ? -INFINITY : INFINITY;
        /* A level that only the far side could use would cost more than it saved. */
        if (depth >= (count == 1 && last->mesh == item->mesh ? sighting->center[2] : farthest) ||
            last->mesh->index_count < MIN_LEVEL_PRIMITIVES * last->mesh->topology)
            break;
        const struct simplified *next = next_level(&step, frame, item->mesh, spacing);
        if (!next)
            return problem_out_of_memory(frame->context->problem);
        if (!next->mesh.index_count && !frame->moving)
            break;
        if (!next->mesh.index_count)
            continue;
        step.finer = next;
        last->to_depth = (float)(depth + overlap);
        if (depth <= nearest)
            *last = (struct level){&next->mesh, -INFINITY, INFINITY};
        else
            levels[count++] = (struct level){&next->mesh, (float)(depth - overlap), INFINITY};
    }
    return count;
}
