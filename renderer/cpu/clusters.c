#include "renderer/cpu/clusters.h"

#include <sys/param.h>

#include "renderer/cpu/kernels.h"
#include "renderer/plan/spatial_sort.h"
#include "renderer/scene/kept.h"
#include "renderer/util/parallel.h"

#define CLUSTERS_IN_TASK 1024
#define FEW_CLUSTERS 3

/* Most files keep neighbours together. Where the mean cluster spans more than this share of a mesh of many,
 * every tile would have to look at every cluster. */
#define SCATTERED_SHARE 0.125
#define MIN_SORTED_CLUSTERS 128

struct bounding {
    const struct mesh *mesh;
    const struct clusters *clusters;
};

static void bound_some(void *context, size_t task) {
    const struct bounding *bounding = context;
    uint32_t first = (uint32_t)task * CLUSTERS_IN_TASK;
    for (uint32_t i = first; i < MIN(first + CLUSTERS_IN_TASK, bounding->clusters->count); i++)
        kernels()->bound_cluster(bounding->mesh, bounding->clusters, i);
}

static void bound_all(const struct clusters *clusters, const struct mesh *mesh) {
    parallel_for(howmany(clusters->count, CLUSTERS_IN_TASK), bound_some, &(struct bounding){mesh, clusters});
}

static bool is_scattered(const struct clusters *clusters, const struct mesh *mesh) {
    if (clusters->count < MIN_SORTED_CLUSTERS)
        return false;
    double radii = 0, min[3], max[3];
    for (uint32_t i = 0; i < MIN_SORTED_CLUSTERS; i++) {
        uint32_t sample = (uint32_t)((uint64_t)i * clusters->count / MIN_SORTED_CLUSTERS);
        kernels()->bound_cluster(mesh, clusters, sample);
        radii += clusters->each[sample].half[3];
    }
    vec3_from_floats(min, mesh->min);
    vec3_from_floats(max, mesh->max);
    return 2 * radii / MIN_SORTED_CLUSTERS > SCATTERED_SHARE * vec3_distance(min, max);
}

static bool divide(struct clusters *clusters, const struct mesh *mesh, struct arena *arena) {
    clusters->indices = mesh->indices;
    clusters->primitive_count = mesh->index_count / mesh->topology;
    clusters->count = howmany(clusters->primitive_count, CLUSTER_SIZE);
    clusters->each = ARENA_NEW(arena, struct cluster, clusters->count);
    return clusters->each != NULL;
}

/* A scene may have thousands of small meshes, whose own bounds serve well enough. */
static bool share_bounds(struct clusters *clusters, const struct mesh *mesh, struct arena *arena) {
    struct cluster whole = {.cone_sine = 2};
    for (int axis = 0; axis < 3; axis++) {
        whole.center[axis] = mesh->min[axis] / 2 + mesh->max[axis] / 2;
        whole.half[axis] = MAX(mesh->max[axis] - whole.center[axis], whole.center[axis] - mesh->min[axis]);
    }
    if (!divide(clusters, mesh, arena))
        return false;
    for (uint32_t i = 0; i < clusters->count; i++)
        clusters->each[i] = whole;
    return true;
}

static bool build(struct clusters *clusters, const struct mesh *mesh, struct arena *arena) {
    if (!divide(clusters, mesh, arena))
        return false;
    if (is_scattered(clusters, mesh)) {
        uint32_t *sorted = ARENA_NEW(arena, uint32_t, mesh->index_count);
        if (!sorted || !spatial_sort(sorted, mesh))
            return false;
        clusters->indices = sorted;
    }
    bound_all(clusters, mesh);
    return true;
}

/* The cache may drop a mesh and keep its clusters, so those hold no pointer to it: `indices` is NULL where
 * they are the mesh's own. */
static const void *make_kept(const void *source, const struct digest *key, struct arena *arena) {
    (void)key;
    const struct mesh *mesh = source;
    struct clusters *clusters = ARENA_NEW(arena, struct clusters, 1);
    if (!clusters || !build(clusters, mesh, arena))
        return NULL;
    if (clusters->indices == mesh->indices)
        clusters->indices = NULL;
    return clusters;
}

static bool fill(struct clusters *clusters, const struct mesh *mesh, struct context *context) {
    if (mesh->index_count <= FEW_CLUSTERS * CLUSTER_SIZE * mesh->topology)
        return share_bounds(clusters, mesh, &context->arena);
    if (mesh->transient)
        return build(clusters, mesh, &context->arena);
    struct digest key = digest_derive(&mesh->key, "clusters", NULL, 0);
    const struct clusters *kept = kept_find(context->cache, &key, make_kept, mesh);
    if (!kept)
        return false;
    *clusters = *kept;
    clusters->indices = clusters->indices ? clusters->indices : mesh->indices;
    return true;
}

const struct clusters *clusters_of(const struct mesh *mesh, const struct frame *frame) {
    struct clusters *clusters = FRAME_NEW(frame, struct clusters, 1);
    if (clusters && fill(clusters, mesh, frame->context))
        return clusters;
    problem_out_of_memory(frame->context->problem);
    return NULL;
}
