#include "renderer/passes/draw/detail.h"

#include <meshoptimizer.h>
#include <stdlib.h>

#include "renderer/passes/draw/compact.h"
#include "renderer/passes/draw/deviation.h"

/* Lengths are in pixels, and deviations as in struct deviation. The limits keep a picture more than 40 dB
 * from the exact one. */
#define EXACT_ROUND_ERROR 0.02
#define MAX_POSITION_DEVIATION 0.35
#define SHADOW_DEVIATION 0.1 /* in texels, which are filtered */

/* An outline that moves changes hands at a few samples, so the squared error grows with its length times the
 * distance. At full contrast, 40 dB allows the outlines together to sweep this share of the picture. */
#define OUTLINE_BUDGET 1e-3

/* The worst error over the deviation: of an even tessellation, and of what the simplifier leaves. */
#define ROUND_PEAK 1.5
#define SIMPLIFIED_PEAK 5.5

#define MAX_UV_DEVIATION 0.2
#define MAX_COLOR_DEVIATION 0.012
#define MAX_NORMAL_DEVIATION 0.03

#define GLOSSY_STRICTNESS 4

/* Triangles of more pixels than this cost little beside their pixels. Without normals, their edges show. */
#define LARGE_TRIANGLE 150
#define UNSEEN_FACET 0.5

#define MIN_TRIANGLES 64

/* Collapsing edges takes a second for a million triangles. Larger meshes are clustered on a grid instead. */
#define MAX_COLLAPSED_TRIANGLES ((size_t)200000)

/* Below this, levels are cheap to make, and follow each other closely. */
#define MAX_FINELY_STEPPED 8000

/* Uses the vertices of the mesh itself. */
struct level {
    struct digest key;
    float error;
    struct deviation deviation;
    uint32_t index_count; /* 0 if the mesh will not simplify this far */
    uint32_t indices[];
};

static struct detail detail_of(const struct mesh *mesh) {
    return (struct detail){mesh, &mesh->key, mesh->indices, mesh->index_count};
}

static size_t simplify(uint32_t *out, const struct detail *from, float *error) {
    const struct mesh *mesh = from->mesh;
    size_t triangles = from->index_count / 3;
    size_t percent = triangles > 2 * MAX_COLLAPSED_TRIANGLES ? 25 : triangles > MAX_FINELY_STEPPED ? 50 : 70;
    size_t target = triangles * percent / 100 * 3, stride = sizeof(float[3]);
    if (triangles > MAX_COLLAPSED_TRIANGLES)
        return meshopt_simplifySloppy(out, from->indices, from->index_count, mesh->positions,
                                      mesh->vertex_count, stride, target, 1, error);
    /* A border may meet another mesh, and moving it would open a crack. */
    return meshopt_simplify(out, from->indices, from->index_count, mesh->positions, mesh->vertex_count,
                            stride, target, 1, meshopt_SimplifyLockBorder, error);
}

static struct level *make_level(const struct detail *from, float error_before) {
    const struct mesh *mesh = from->mesh;
    uint32_t *indices = malloc(from->index_count * sizeof *indices);
    if (!indices)
        return NULL;
    float error = 0, size = meshopt_simplifyScale(mesh->positions, mesh->vertex_count, sizeof(float[3]));
    size_t count = simplify(indices, from, &error);
    count = count <= from->index_count / 6 * 5 ? count : 0;
    struct level *level = calloc(1, sizeof *level + count * sizeof *indices);
    if (level && count) {
        level->index_count = (uint32_t)count;
        level->error = hypotf(error_before, error * size);
        meshopt_optimizeVertexCacheFifo(level->indices, indices, count, mesh->vertex_count, 32);
        level->deviation = deviation_measure(mesh, level->indices, count, 3 * level->error + 1e-5f * size);
    }
    free(indices);
    return level;
}

static const struct level *next_level(const struct detail *from, float error_before, struct cache *cache) {
    struct digest key = digest_derive(from->key, "level of detail", NULL, 0);
    struct level *level = cache_find(cache, &key);
    if (level || !(level = make_level(from, error_before)))
        return level;
    level->key = key;
    return cache_add(cache, &key, level, sizeof *level + level->index_count * sizeof(uint32_t), free);
}

static double strictness_of(const struct item *item) {
    return surface_is_glossy(item->material) ? GLOSSY_STRICTNESS : 1;
}

static bool is_faithful(const struct level *level, const struct detail_chooser *chooser,
                        const struct mesh_measures *measures) {
    const struct deviation *deviation = &level->deviation;
    /* A frame without antialiasing is rough already, and is usually on its way to a better one. */
    double lenience = chooser->frame->antialias ? 1 : 2, pixel = chooser->pixel * lenience;
    double tolerance = chooser->tolerance * pixel / strictness_of(chooser->item);
    for (int slot = 0; slot < MAP_SLOT_COUNT; slot++) {
        const struct variant_map *map = &chooser->surface->variant.maps[slot];
        if (map->present &&
            deviation->uv[map->uv_set] * measures->stretch[map->uv_set] > MAX_UV_DEVIATION * pixel)
            return false;
    }
    return level->error <= SIMPLIFIED_PEAK * tolerance && deviation->position <= tolerance &&
           deviation->color <= MAX_COLOR_DEVIATION * lenience &&
           deviation->normal <= MAX_NORMAL_DEVIATION * lenience / strictness_of(chooser->item);
}

static bool choose_level(struct detail_chooser *chooser) {
    struct cache *cache = chooser->frame->easel->gpu.cache;
    struct detail *chosen = &chooser->chosen;
    const struct variant *variant = &chooser->surface->variant;
    struct mesh_measures measures = measure_mesh(chosen->mesh, cache);
    bool faceted = variant_has(variant, FEATURE_GOURAUD) ||
                   (variant_is_lit(variant) && !variant_has(variant, FEATURE_NORMALS));
    double fewest =
        measures.area / (chooser->pixel * chooser->pixel) / (faceted ? UNSEEN_FACET : LARGE_TRIANGLE);
    for (float error = 0; chosen->index_count / 6.0 >= fmax(fewest, MIN_TRIANGLES);) {
        const struct level *level = next_level(chosen, error, cache);
        if (!level)
            return false;
        if (!level->index_count || !is_faithful(level, chooser, &measures))
            break;
        *chosen = (struct detail){chosen->mesh, &level->key, level->indices, level->index_count};
        error = level->error;
    }
    if (chosen->indices == chosen->mesh->indices || chosen->index_count > chosen->mesh->vertex_count)
        return true;
    const struct mesh *compact = compact_mesh(chosen, cache);
    if (compact)
        *chosen = detail_of(compact);
    return compact != NULL;
}

/* A shadow map is kept, so it is not worth simplifying for. What is blended depends on its triangles' order.
 */
static bool has_levels(const struct detail_chooser *chooser) {
    const struct mesh *mesh = chooser->item->mesh;
    return output_is_color(chooser->frame->output) && mesh->topology == TOPOLOGY_TRIANGLES &&
           !mesh->transient && mesh->index_count >= FINE_MESH_INDICES && !chooser->item->round &&
           !chooser->surface->sorted && !chooser->surface->user;
}

double detail_tolerance(const struct frame *frame) {
    if (frame->output == OUTPUT_SHADOW)
        return SHADOW_DEVIATION;
    double outlines = 1, pixels = (double)frame->width * frame->height;
    for (const struct item *item = frame->world->items; item < frame->world->items + frame->world->item_count;
         item++) {
        bool varies = item->round || item->mesh->index_count >= FINE_MESH_INDICES;
        for (size_t i = 0; varies && i < item->placement_count && outlines < pixels / 10; i++) {
            struct sighting sighting = measure_placement(frame, item->mesh, &item->placements[i]);
            /* The sphere around a box is about 1.7 times as wide as the ball within it. */
            if (sighting.scale > 0 && sighting_is_visible(&sighting, frame, 0))
                outlines += fmin(2 * M_PI / 1.7 * sighting.radius / (sighting.scale * sighting.usual_pixel),
                                 2.0 * (frame->width + frame->height));
        }
    }
    return fmin(fmax(OUTLINE_BUDGET * pixels / outlines, EXACT_ROUND_ERROR / ROUND_PEAK),
                MAX_POSITION_DEVIATION);
}

const struct detail *detail_choose(struct detail_chooser *chooser, const struct sighting *sighting) {
    const struct frame *frame = chooser->frame;
    const struct item *item = chooser->item;
    /* Rounded down to a quarter of an octave, so that neighbouring instances need no choice of their own. */
    double pixel = exp2(floor(4 * log2(sighting->usual_pixel)) / 4);
    if (chooser->chosen.mesh && pixel == chooser->pixel)
        return &chooser->chosen;
    chooser->pixel = pixel;

    bool shortcuts = frame_settings(frame)->shortcuts && frame->output <= OUTPUT_SHADOW;
    const struct mesh *mesh = item->mesh;
    double error = shortcuts ? ROUND_PEAK * chooser->tolerance / strictness_of(item) : 0;
    if (item->round)
        mesh = world_round_mesh(item, pixel * fmax(error, EXACT_ROUND_ERROR), frame->easel->gpu.cache);
    if (mesh)
        chooser->chosen = detail_of(mesh);
    if (mesh && (!shortcuts || !has_levels(chooser) || choose_level(chooser)))
        return &chooser->chosen;
    problem_out_of_memory(frame->easel->problem);
    return NULL;
}
