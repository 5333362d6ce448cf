#include "renderer/scene/edges/strokes.h"

#include "renderer/scene/edges/vec3f.h"
#include "renderer/scene/topology/sets.h"
#include "renderer/util/table.h"

enum { ROUGH_MIN_EDGES = 1500, ROUGH_MAX_FLAT_PERCENT = 12 };

/* A crease runs on through a point if it is the only one there, bends the same way, and turns by less than 50
 * degrees. Noise seldom does that for this many times the length of a usual edge, or for up to four times
 * that where this share of all edges are such noise. */
#define COS_RUNS_ON 0.64F
#define SHORTEST_STROKE 8
#define NOISIEST 0.05

struct junction {
    uint32_t edges[2];
    uint8_t count; /* stops at 3 */
    bool flat;     /* an edge inside a flat face ends here */
};

bool strokes_are_rough(const struct hinges *hinges) {
    size_t flat = hinges->flat.size / sizeof(uint32_t[2]);
    return hinges->pairs >= ROUGH_MIN_EDGES && 100 * flat < ROUGH_MAX_FLAT_PERCENT * hinges->pairs;
}

static bool is_crease(const struct edge *edge) {
    return !(edge->flags & (EDGE_SMOOTH | EDGE_BOUNDARY | EDGE_STATED));
}

/* Returns the edge's length. */
static float direction_from(float direction[3], const struct edge *edge, uint32_t point,
                            const struct weld *weld) {
    vec3f_subtract(direction, weld->points[edge->ends[edge->ends[0] == point]], weld->points[point]);
    return vec3f_normalize(direction);
}

static bool runs_on(const struct edge *a, const struct edge *b, uint32_t point, const struct weld *weld) {
    float back[3], on[3];
    direction_from(back, a, point, weld);
    direction_from(on, b, point, weld);
    return !((a->flags ^ b->flags) & EDGE_CONCAVE) && vec3f_dot(back, on) < -COS_RUNS_ON;
}

static struct junction *find_junctions(const struct hinges *hinges, const struct weld *weld,
                                       struct arena *arena) {
    const struct edge *edges = (const struct edge *)hinges->edges.data;
    const uint32_t *flat_ends = (const uint32_t *)hinges->flat.data;
    struct junction *junctions = ARENA_NEW(arena, struct junction, weld->point_count);
    if (!junctions)
        return NULL;
    for (size_t i = 0; i < hinges->flat.size / sizeof *flat_ends; i++)
        junctions[flat_ends[i]].flat = true;
    for (uint32_t i = 0; i < hinges->edges.size / sizeof *edges; i++) {
        for (int end = 0; end < 2 && is_crease(&edges[i]); end++) {
            struct junction *junction = &junctions[edges[i].ends[end]];
            if (junction->count < 2)
                junction->edges[junction->count] = i;
            junction->count += junction->count < 3;
        }
    }
    return junctions;
}

bool strokes_drop_noise(struct hinges *hinges, const struct weld *weld) {
    struct edge *edges = (struct edge *)hinges->edges.data;
    size_t count = hinges->edges.size / sizeof *edges;
    struct arena arena = {0};
    const struct junction *junctions = find_junctions(hinges, weld, &arena);
    uint32_t *strokes = sets_create(count, &arena);
    float *lengths = ARENA_NEW(&arena, float, count);
    bool ready = junctions && strokes && lengths;
    for (uint32_t i = 0; ready && i < weld->point_count; i++) {
        const uint32_t *pair = junctions[i].edges;
        if (junctions[i].count == 2 && runs_on(&edges[pair[0]], &edges[pair[1]], i, weld))
            sets_join(strokes, pair[0], pair[1]);
    }
    for (uint32_t i = 0; ready && i < count; i++)
        if (is_crease(&edges[i]))
            lengths[sets_find(strokes, i)] +=
                direction_from((float[3]){0}, &edges[i], edges[i].ends[0], weld);
    double shortest = SHORTEST_STROKE * hinges->length / (double)hinges->pairs, noise = 0;
    for (uint32_t i = 0; ready && i < count; i++)
        noise += is_crease(&edges[i]) && lengths[sets_find(strokes, i)] < shortest;
    shortest *= 1 + 3 * fmin(noise / (double)hinges->pairs / NOISIEST, 1);
    for (uint32_t i = 0; ready && i < count; i++)
        if (is_crease(&edges[i]) && lengths[sets_find(strokes, i)] < shortest &&
            !(junctions[edges[i].ends[0]].flat && junctions[edges[i].ends[1]].flat))
            edges[i].flags |= EDGE_SMOOTH;
    arena_destroy(&arena);
    return ready;
}

struct figure {
    uint64_t point; /* that names its set */
    float min[3], max[3];
};

static bool enclose_figures(struct table *figures, const struct edge *edges, size_t count, uint32_t *sets,
                            const struct weld *weld) {
    for (const struct edge *edge = edges; edge < edges + count; edge++) {
        if (edge->flags & EDGE_SMOOTH)
            continue;
        bool added;
        struct figure *figure = table_get(figures, &(uint64_t){sets_find(sets, edge->ends[0])}, &added);
        if (!figure)
            return false;
        for (int axis = 0; added && axis < 3; axis++)
            figure->min[axis] = figure->max[axis] = weld->points[edge->ends[0]][axis];
        for (int end = 0; end < 2; end++)
            vec3f_enclose(figure->min, figure->max, weld->points[edge->ends[end]]);
    }
    return true;
}

bool strokes_measure(struct hinges *hinges, const struct weld *weld) {
    struct edge *edges = (struct edge *)hinges->edges.data;
    size_t count = hinges->edges.size / sizeof *edges;
    struct arena arena = {0};
    struct table figures = TABLE_OF(&arena, struct figure, point);
    uint32_t *sets = sets_create(weld->point_count, &arena);
    for (size_t i = 0; sets && i < count; i++)
        if (!(edges[i].flags & EDGE_SMOOTH))
            sets_join(sets, edges[i].ends[0], edges[i].ends[1]);
    bool ready = sets && enclose_figures(&figures, edges, count, sets, weld);
    for (size_t i = 0; ready && i < count; i++) {
        if (edges[i].flags & EDGE_SMOOTH)
            continue;
        const struct figure *figure = table_find(&figures, &(uint64_t){sets_find(sets, edges[i].ends[0])});
        float diagonal[3];
        vec3f_subtract(diagonal, figure->max, figure->min);
        edges[i].extent = (uint16_t)ceilf(fminf(vec3f_normalize(diagonal), 1) * EDGE_EXTENT_UNIT);
    }
    arena_destroy(&arena);
    return ready;
}
