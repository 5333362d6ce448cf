#include "renderer/scene/edges/features.h"

#include <stdlib.h>

#include "protocol/util/matrix.h"
#include "renderer/scene/edges/order.h"
#include "renderer/scene/edges/strokes.h"
#include "renderer/scene/edges/vec3f.h"
#include "renderer/scene/topology/shells.h"
#include "renderer/util/parallel.h"

/* How far a point may be from its place, as a share of the size: a text file gives six digits, and a mesh far
 * from zero was rounded there. */
#define LEAST_ROUNDING 2e-6
#define MOST_ROUNDING 2e-5
#define FLOAT_ROUNDING 1.2e-7

enum { CLUSTERS_IN_TASK = 1024 };

struct clustering {
    const struct edge *found;
    size_t count;
    const float (*points)[3];
    uint64_t *order;
    struct edge *edges;
    struct edge_cluster *clusters;
};

static size_t task_end(const struct clustering *clustering, size_t task) {
    size_t end = (task + 1) * CLUSTERS_IN_TASK * CLUSTER_EDGES;
    return end < clustering->count ? end : clustering->count;
}

/* By kind, and then by place and direction together. */
static void make_keys(void *context, size_t task) {
    const struct clustering *clustering = context;
    for (size_t i = task * CLUSTERS_IN_TASK * CLUSTER_EDGES; i < task_end(clustering, task); i++) {
        const struct edge *edge = &clustering->found[i];
        float shares[6];
        for (int axis = 0; axis < 3; axis++) {
            shares[axis] = clustering->points[edge->ends[0]][axis];
            shares[3 + axis] =
                0.5F + (float)(edge->normals[0][axis] + edge->normals[1][axis]) / (4.0F * EDGE_NORMAL_UNIT);
        }
        uint64_t kind = (edge->flags & EDGE_SMOOTH ? 2 : 0) | (edge->flags & EDGE_SOLID ? 1 : 0);
        clustering->order[i] = (kind << 30 | order_key(shares, 6, 5)) << 32 | i;
    }
}

static void normal_of(float normal[3], const struct edge *edges, size_t index) {
    const int16_t *stored = edges[index / 2].normals[index % 2];
    for (int axis = 0; axis < 3; axis++)
        normal[axis] = (float)stored[axis] * (1.0F / EDGE_NORMAL_UNIT);
}

static struct edge_cluster bound(const struct edge *edges, size_t count, const float (*points)[3]) {
    struct edge_cluster cluster = {.cosine = 1, .flags = ~0U};
    float min[3] = {INFINITY, INFINITY, INFINITY}, max[3] = {-INFINITY, -INFINITY, -INFINITY}, normal[3];
    for (size_t i = 0; i < 2 * count; i++) {
        vec3f_enclose(min, max, points[edges[i / 2].ends[i % 2]]);
        normal_of(normal, edges, i);
        vec3f_add_scaled(cluster.axis, cluster.axis, normal, 1);
        cluster.flags &= edges[i / 2].flags;
    }
    vec3f_subtract(max, max, min);
    vec3f_add_scaled(cluster.center, min, max, 0.5F);
    cluster.radius = vec3f_normalize(max) / 2;
    vec3f_normalize(cluster.axis);
    for (size_t i = 0; i < 2 * count; i++) {
        normal_of(normal, edges, i);
        float cosine = vec3f_dot(normal, cluster.axis);
        cluster.cosine = cosine < cluster.cosine ? cosine : cluster.cosine;
    }
    cluster.cosine = fmaxf(cluster.cosine, 0);
    cluster.sine = sqrtf(1 - cluster.cosine * cluster.cosine);
    return cluster;
}

static void make_clusters(void *context, size_t task) {
    const struct clustering *clustering = context;
    size_t first = task * CLUSTERS_IN_TASK * CLUSTER_EDGES, end = task_end(clustering, task);
    for (size_t i = first; i < end; i++)
        clustering->edges[i] = clustering->found[(uint32_t)clustering->order[i]];
    for (size_t i = first; i < end; i += CLUSTER_EDGES)
        clustering->clusters[i / CLUSTER_EDGES] = bound(
            &clustering->edges[i], end - i < CLUSTER_EDGES ? end - i : CLUSTER_EDGES, clustering->points);
}

static bool gather(struct features *features, const struct hinges *hinges, const struct weld *weld,
                   struct arena *arena) {

    features->points = arena_copy(arena, weld->points, weld->point_count * sizeof *weld->points);
    struct clustering clustering = {(const struct edge *)hinges->edges.data,
                                    features->edge_count,
                                    features->points,
                                    malloc((features->edge_count + 1) * sizeof(uint64_t)),
                                    ARENA_NEW(arena, struct edge, features->edge_count),
                                    ARENA_NEW(arena, struct edge_cluster, features->cluster_count)};
    size_t task_count = (features->cluster_count + CLUSTERS_IN_TASK - 1) / CLUSTERS_IN_TASK;
    bool done = features->points && clustering.order && clustering.edges && clustering.clusters;
    if (done) {
        parallel_for(task_count, make_keys, &clustering);
        done = order_sort(clustering.order, clustering.count);
    }
    if (done)
        parallel_for(task_count, make_clusters, &clustering);
    free(clustering.order);
    features->edges = clustering.edges;
    features->clusters = clustering.clusters;
    return done;
}

static bool gather_posable(struct features *features, const struct hinges *hinges, const struct weld *weld,
                           const struct mesh_list *list, struct arena *arena) {
    struct point_source *sources = ARENA_NEW(arena, struct point_source, weld->point_count);
    const uint32_t *points = weld->triangles[0];
    for (uint32_t mesh = 0; sources && mesh < list->count; mesh++)
        for (size_t i = 0; i < list->meshes[mesh]->index_count; i++)
            sources[*points++] = (struct point_source){mesh, list->meshes[mesh]->indices[i]};
    features->sources = sources;
    features->edges = arena_copy(arena, hinges->edges.data, hinges->edges.size);
    return sources && features->edges;
}

/* Moves the points into a box of size 1 at the origin, so that no square of a length overflows or vanishes.
 * Returns their rounding there. */
static float normalize(struct features *features, struct weld *weld, const double origin[3]) {
    double reach = 0;
    features->size = weld->size;
    for (int axis = 0; axis < 3; axis++) {
        features->corner[axis] = weld->min[axis];
        reach = fmax(reach, fabs(origin[axis] + weld->min[axis]) / weld->size);
    }
    for (size_t i = 0; i < weld->point_count; i++) {
        for (int axis = 0; axis < 3; axis++) {
            float *at = &weld->points[i][axis];
            *at = (float)(((double)*at - weld->min[axis]) / weld->size);
            features->sides[axis] = *at > features->sides[axis] ? *at : features->sides[axis];
        }
    }
    return (float)fmin(fmax(FLOAT_ROUNDING * reach, LEAST_ROUNDING), MOST_ROUNDING);
}

static bool find_features(struct features *features, struct weld *weld, const struct mesh_list *list,
                          double angle, bool posable, struct arena *arena, struct arena *scratch) {
    struct hinge_rules rules = {weld, (float)radians(angle),
                                normalize(features, weld, list->meshes[0]->origin), weld->line_count > 0,
                                posable};
    struct shells shells;
    struct hinges hinges = {0};
    bool done = shells_find(&shells, weld, scratch) && hinges_find(&hinges, &rules, shells.kinds) &&
                hinges_close_seams(&hinges, &rules);
    features->rough = !rules.stated && strokes_are_rough(&hinges);
    /* Noise makes as many valleys as ridges, and a smooth body makes mostly one or the other. */
    if (features->rough)
        features->bump = (float)(2 * fmin(hinges.relief[0], hinges.relief[1]) / (double)hinges.pairs);
    features->point_count = weld->point_count;
    features->edge_count = hinges.edges.size / sizeof(struct edge);
    features->cluster_count = (features->edge_count + CLUSTER_EDGES - 1) / CLUSTER_EDGES;
    done = done && (!features->rough || strokes_drop_noise(&hinges, weld)) &&
           strokes_measure(&hinges, weld) &&
           (posable ? gather_posable(features, &hinges, weld, list, arena)
                    : gather(features, &hinges, weld, arena));
    hinges_destroy(&hinges);
    return done;
}

const struct features *features_build(const struct mesh_list *list, double angle, bool posable,
                                      struct arena *arena) {
    struct arena scratch = {0};
    struct weld weld;
    struct features *features = ARENA_NEW(arena, struct features, 1);
    bool done = features && weld_meshes(&weld, list, &scratch) &&
                (!(weld.size > 0) || find_features(features, &weld, list, angle, posable, arena, &scratch));
    arena_destroy(&scratch);
    return done ? features : NULL;
}
