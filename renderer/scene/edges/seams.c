/* Pairs open edges that run along each other. Each looks for the others in a tree of boxes, whose leaves are
 * runs of the edges in Morton order. */
#include "renderer/scene/edges/hinge.h"
#include "renderer/scene/edges/limits.h"
#include "renderer/scene/edges/order.h"
#include "renderer/scene/edges/vec3f.h"
#include "renderer/util/parallel.h"

/* Faces that were tessellated apart leave a crack along a curve. It may be as wide as this share of an edge,
 * and this share of the whole, which is less than a pixel. */
#define CRACK_OF_EDGE 0.05F
#define CRACK_OF_SIZE 4e-4F

/* A crack within so many roundings is none at all. */
#define TIGHT_ROUNDINGS 12

/* The last two bound the work where long edges lie all over each other. */
enum { LEAF_EDGES = 4, EDGES_IN_TASK = 4096, MAX_OVERLAPS = 512, MAX_VISITS = 2048 };

struct box {
    float min[3], max[3];
};

struct tree {
    const struct hinge_rules *rules;
    struct open_edge *edges;
    size_t count;
    struct box *boxes;    /* from 1; the children of n are 2n and 2n + 1 */
    size_t leaf_count;    /* a power of two, and the number of the first leaf */
    struct hinges *found; /* by each task */
};

/* Where another edge runs along this one. */
struct overlap {
    float from, to;   /* distances from this one's first end */
    uint32_t ends[2]; /* the points there, of either edge */
    uint32_t other;
    bool reversed;
};

struct query {
    const struct tree *tree;
    size_t index;
    const float *start;
    float along[3], length, tight;
    struct box box;
    int visits;
    size_t count;
    struct overlap overlaps[MAX_OVERLAPS]; /* by `from` */
};

static bool sort_edges(struct tree *tree, const struct open_edge *edges, struct arena *arena) {
    const struct weld *weld = tree->rules->weld;
    uint64_t *order = ARENA_NEW(arena, uint64_t, tree->count);
    tree->edges = ARENA_NEW(arena, struct open_edge, tree->count);
    if (!order || !tree->edges)
        return false;
    for (size_t i = 0; i < tree->count; i++) {
        const float *from = weld->points[edges[i].ends[0]], *to = weld->points[edges[i].ends[1]];
        float middle[3];
        for (int axis = 0; axis < 3; axis++)
            middle[axis] = (from[axis] + to[axis]) / 2;
        order[i] = (uint64_t)order_key(middle, 3, 10) << 32 | i;
    }
    if (!order_sort(order, tree->count))
        return false;
    for (size_t i = 0; i < tree->count; i++)
        tree->edges[i] = edges[(uint32_t)order[i]];
    return true;
}

static bool make_boxes(struct tree *tree, struct arena *arena) {
    for (tree->leaf_count = 1; tree->leaf_count * LEAF_EDGES < tree->count;)
        tree->leaf_count *= 2;
    tree->boxes = ARENA_NEW(arena, struct box, 2 * tree->leaf_count);
    if (!tree->boxes)
        return false;
    for (size_t i = 1; i < 2 * tree->leaf_count; i++)
        tree->boxes[i] = (struct box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
    for (size_t i = 0; i < 2 * tree->count; i++) {
        struct box *leaf = &tree->boxes[tree->leaf_count + i / 2 / LEAF_EDGES];
        vec3f_enclose(leaf->min, leaf->max, tree->rules->weld->points[tree->edges[i / 2].ends[i % 2]]);
    }
    for (size_t i = 2 * tree->leaf_count - 1; i > 1; i--) {
        const struct box *child = &tree->boxes[i];
        struct box *parent = &tree->boxes[i / 2];
        if (child->min[0] <= child->max[0]) {
            vec3f_enclose(parent->min, parent->max, child->min);
            vec3f_enclose(parent->min, parent->max, child->max);
        }
    }
    return true;
}

/* A wider crack must not lie over the face itself, or the two sides of a narrow strip would be taken for one.
 */
static bool is_crack(const struct query *query, const float gap[3], float width) {
    float square = vec3f_dot(gap, gap),
          inward = vec3f_dot(gap, query->tree->edges[query->index].wing.direction);
    return square <= query->tight * query->tight ||
           (square <= width * width && (inward <= 0 || 4 * inward * inward < 3 * square));
}

static void try_edge(struct query *query, size_t index) {
    const struct open_edge *own = &query->tree->edges[query->index], *other = &query->tree->edges[index];
    float offsets[2][3], at[2];
    for (int i = 0; i < 2; i++) {
        vec3f_subtract(offsets[i], query->tree->rules->weld->points[other->ends[i]], query->start);
        at[i] = vec3f_dot(offsets[i], query->along);
        vec3f_add_scaled(offsets[i], offsets[i], query->along, -at[i]);
    }
    bool reversed = at[1]<at[0], starts_inside = at[reversed]> 0, ends_inside = at[!reversed] < query->length;
    struct overlap overlap = {starts_inside ? at[reversed] : 0,
                              ends_inside ? at[!reversed] : query->length,
                              {starts_inside ? other->ends[reversed] : own->ends[0],
                               ends_inside ? other->ends[!reversed] : own->ends[1]},
                              (uint32_t)index,
                              reversed};
    if (!(overlap.to - overlap.from > query->tree->rules->rounding))
        return;
    float drift[3], width = fminf(CRACK_OF_EDGE * fmaxf(query->length, fabsf(at[1] - at[0])), CRACK_OF_SIZE);
    vec3f_subtract(drift, offsets[1], offsets[0]);
    if (4 * vec3f_dot(drift, drift) > (at[1] - at[0]) * (at[1] - at[0]))
        return;
    for (int i = 0; i < 2; i++) {
        float gap[3];
        vec3f_add_scaled(gap, offsets[0], drift, ((i ? overlap.to : overlap.from) - at[0]) / (at[1] - at[0]));
        if (!is_crack(query, gap, width))
            return;
    }
    size_t place = query->count++;
    for (; place && query->overlaps[place - 1].from > overlap.from; place--)
        query->overlaps[place] = query->overlaps[place - 1];
    query->overlaps[place] = overlap;
}

static void search(struct query *query, size_t node) {
    const struct tree *tree = query->tree;
    for (int axis = 0; axis < 3; axis++)
        if (tree->boxes[node].min[axis] > query->box.max[axis] ||
            tree->boxes[node].max[axis] < query->box.min[axis])
            return;
    if (query->visits++ >= MAX_VISITS)
        return;
    if (node < tree->leaf_count) {
        search(query, 2 * node);
        search(query, 2 * node + 1);
        return;
    }
    size_t first = (node - tree->leaf_count) * LEAF_EDGES;
    for (size_t i = first; i < first + LEAF_EDGES && i < tree->count && query->count < MAX_OVERLAPS; i++)
        if (i != query->index)
            try_edge(query, i);
}

static void start_query(struct query *query, size_t index) {
    const struct weld *weld = query->tree->rules->weld;
    const float *end = weld->points[query->tree->edges[index].ends[1]];
    query->index = index;
    query->count = 0;
    query->visits = 0;
    query->start = weld->points[query->tree->edges[index].ends[0]];
    vec3f_subtract(query->along, end, query->start);
    query->length = vec3f_normalize(query->along);
    float margin = fmaxf(fminf(CRACK_OF_SIZE, query->length), query->tight);
    for (int axis = 0; axis < 3; axis++) {
        query->box.min[axis] = fminf(query->start[axis], end[axis]) - margin;
        query->box.max[axis] = fmaxf(query->start[axis], end[axis]) + margin;
    }
}

/* Both edges of a pair find it, and the earlier one adds it. */
static void add_pieces(struct hinges *found, const struct query *query) {
    const struct hinge_rules *rules = query->tree->rules;
    const struct open_edge *own = &query->tree->edges[query->index];
    float reached = 0,
          least = fmaxf(query->tight, query->count ? CRACK_OF_EDGE * fminf(query->length, CRACK_OF_SIZE) : 0);
    uint32_t point = own->ends[0];
    for (const struct overlap *overlap = query->overlaps; overlap < query->overlaps + query->count;
         overlap++) {
        if (overlap->from - reached > least)
            hinges_add_boundary(found, rules, (uint32_t[]){point, overlap->ends[0]}, &own->wing);
        if (overlap->to <= reached)
            continue;
        struct wing wings[2] = {own->wing, query->tree->edges[overlap->other].wing};
        wings[1].forwards ^= overlap->reversed;
        if (query->index < overlap->other && overlap->ends[0] != overlap->ends[1])
            hinges_add_pair(found, rules, overlap->ends, wings, 0);
        reached = overlap->to;
        point = overlap->ends[1];
    }
    if (query->length - reached > least)
        hinges_add_boundary(found, rules, (uint32_t[]){point, own->ends[1]}, &own->wing);
}

static void match_edges(void *context, size_t task) {
    const struct tree *tree = context;
    struct query query;
    query.tree = tree;
    query.tight = TIGHT_ROUNDINGS * tree->rules->rounding;
    for (size_t i = task * EDGES_IN_TASK; i < (task + 1) * EDGES_IN_TASK && i < tree->count; i++) {
        start_query(&query, i);
        if (tree->boxes)
            search(&query, 1);
        add_pieces(&tree->found[task], &query);
    }
}

bool hinges_close_seams(struct hinges *hinges, const struct hinge_rules *rules) {
    struct open_edge *open = (struct open_edge *)hinges->open.data;
    struct arena arena = {0};
    struct tree tree = {rules, open, .count = hinges->open.size / sizeof *open};
    size_t task_count = (tree.count + EDGES_IN_TASK - 1) / EDGES_IN_TASK;
    if (!tree.count)
        return true;
    tree.found = ARENA_NEW(&arena, struct hinges, task_count);
    bool ready = tree.found && (tree.count > LIMIT_SEAM_EDGES ||
                                (sort_edges(&tree, open, &arena) && make_boxes(&tree, &arena)));
    if (ready)
        parallel_for(task_count, match_edges, &tree);
    for (size_t i = 0; ready && i < task_count; i++)
        hinges_take(hinges, &tree.found[i]);
    arena_destroy(&arena);
    return ready && !hinges_failed(hinges);
}
