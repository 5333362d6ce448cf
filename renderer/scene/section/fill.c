/* A line sweeps up the plane, and holds the edges that it meets in order from left to right. Rounding cannot
 * derail it: two neighbours change places only if they are the wrong way round where the first of them ends,
 * which happens once to a pair, and each region's owner follows from the order alone. */
#include "renderer/scene/section/fill.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/scene/section/region.h"

/* What a crossing costs, in steps of a walk along a list. */
enum { CROSSING_STEPS = 200 };

/* As shares of the largest coordinate. An edge rises by enough to keep the crossings on it in order. */
#define ROUNDING 1e-15
#define LEAST_RISE 1e-12

/* The loops around a place, earliest first. Lists share their tails. */
struct cover {
    uint32_t loop;
    int winding;
    const struct cover *next;
};

struct gap {
    const struct cover *cover;
    bool in_window;
    struct region region;
};

/* A side of a loop that rises from a lowest point to a highest, at the edge that the sweep is on. */
struct strand {
    uint32_t loop, low, high;
    uint32_t passed; /* the last point on it, which may be a crossing */
    bool forwards;   /* it rises in the order of the loop's points */
    size_t place;    /* among the strands */
    struct gap gap;  /* to its right */
};

struct crossing {
    struct point2 point;
    struct strand *left, *right;
    uint32_t left_high, right_high; /* it is out of date once they have moved on */
};

struct vertex {
    double y;
    uint32_t point, loop;
};

struct sweep {
    struct fill *fill;
    const struct loop *loops;
    struct arena arena;
    struct triangulator triangulator;
    struct strand **strands; /* from 1; the first only holds the gap at the far left */
    size_t strand_count;
    struct strand **strand_of; /* for each edge, by the point that it leaves in the loop's order */
    struct buffer crossings;   /* a heap, with the lowest first */
    double y;                  /* where the sweep is */
    size_t steps, max_steps;
    bool failed;
};

static struct point2 point_at(const struct sweep *sweep, uint32_t index) {
    return ((const struct point2 *)sweep->fill->points.data)[index];
}

static uint32_t neighbour(const struct loop *loop, uint32_t point, bool forwards) {
    return loop->first + (point - loop->first + (forwards ? 1 : loop->count - 1)) % loop->count;
}

static double x_at(const struct sweep *sweep, const struct strand *strand, double y) {
    struct point2 low = point_at(sweep, strand->low), high = point_at(sweep, strand->high);
    return y >= high.y ? high.x : low.x + (y - low.y) / (high.y - low.y) * (high.x - low.x);
}

static const struct cover *cover_with(struct sweep *sweep, const struct cover *cover, uint32_t loop,
                                      int winding) {
    size_t before = 0;
    const struct cover *rest = cover;
    for (; rest && rest->loop < loop; rest = rest->next)
        before++;
    if (rest && rest->loop == loop) {
        winding += rest->winding;
        rest = rest->next;
    }
    size_t count = before + (winding != 0);
    sweep->steps += 8 * count;
    struct cover *copies = count ? ARENA_NEW(&sweep->arena, struct cover, count) : NULL;
    if (!copies) {
        sweep->failed |= count > 0;
        return rest;
    }
    for (size_t i = 0; i < before; i++, cover = cover->next)
        copies[i] = (struct cover){cover->loop, cover->winding, &copies[i + 1]};
    if (winding)
        copies[before] = (struct cover){.loop = loop, .winding = winding};
    copies[count - 1].next = rest;
    return copies;
}

static uint32_t owner_under(struct sweep *sweep, const struct cover *cover) {
    for (const struct cover *candidate = cover; candidate; candidate = candidate->next) {
        const struct loop *loop = &sweep->loops[candidate->loop];
        long total = 0;
        for (const struct cover *other = cover; other; other = other->next, sweep->steps++)
            total += sweep->loops[other->loop].body == loop->body ? other->winding : 0;
        if (loop->even_odd ? total % 2 != 0 : total * candidate->winding > 0)
            return loop->owner;
    }
    return REGION_EMPTY;
}

static struct gap *gap_before(const struct sweep *sweep, const struct strand *strand) {
    return &sweep->strands[strand->place - 1]->gap;
}

static void open_gap(struct sweep *sweep, struct strand *strand, uint32_t point) {
    const struct loop *loop = &sweep->loops[strand->loop];
    struct gap gap = *gap_before(sweep, strand);
    if (loop->window)
        gap.in_window = !gap.in_window;
    else
        gap.cover =
            cover_with(sweep, gap.cover, strand->loop, strand->forwards ? -loop->winding : loop->winding);
    gap.region = region_open(&sweep->triangulator,
                             gap.in_window ? owner_under(sweep, gap.cover) : REGION_EMPTY, point);
    strand->gap = gap;
}

static void pass_point(struct sweep *sweep, struct strand *strand, uint32_t point) {
    if (gap_before(sweep, strand)->region.owner != strand->gap.region.owner)
        buffer_append(&sweep->fill->borders, (uint32_t[]){strand->passed, point}, sizeof(uint32_t[2]));
    strand->passed = point;
}

static void push_crossing(struct sweep *sweep, struct crossing crossing) {
    if (!buffer_append(&sweep->crossings, &crossing, sizeof crossing))
        return;
    struct crossing *heap = (struct crossing *)sweep->crossings.data;
    size_t at = sweep->crossings.size / sizeof crossing - 1;
    for (; at && heap[(at - 1) / 2].point.y > crossing.point.y; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = crossing;
}

static bool pop_crossing(struct sweep *sweep, double up_to, struct crossing *lowest) {
    struct crossing *heap = (struct crossing *)sweep->crossings.data;
    if (!sweep->crossings.size || heap->point.y > up_to)
        return false;
    *lowest = *heap;
    sweep->crossings.size -= sizeof *heap;
    size_t count = sweep->crossings.size / sizeof *heap, at = 0;
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && heap[child + 1].point.y < heap[child].point.y;
        if (heap[count].point.y <= heap[child].point.y)
            break;
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return true;
}

/* Whether `left` ends up on the right, and if so where they cross. */
static bool will_cross(const struct sweep *sweep, const struct strand *left, const struct strand *right,
                       struct point2 *point) {
    double top = fmin(point_at(sweep, left->high).y, point_at(sweep, right->high).y);
    double x_top = x_at(sweep, left, top), overshoot = x_top - x_at(sweep, right, top);
    if (!(overshoot > 0))
        return false;
    double bottom = fmax(point_at(sweep, left->low).y, point_at(sweep, right->low).y);
    double x_bottom = x_at(sweep, left, bottom), lead = fmax(x_at(sweep, right, bottom) - x_bottom, 0);
    double share = lead / (lead + overshoot);
    *point =
        (struct point2){x_bottom + share * (x_top - x_bottom), fmin(bottom + share * (top - bottom), top)};
    return true;
}

static double steepness(const struct sweep *sweep, const struct strand *strand) {
    struct point2 low = point_at(sweep, strand->low), high = point_at(sweep, strand->high);
    return (high.y - low.y) / (high.y - low.y + fabs(high.x - low.x));
}

/* Looks at the strands on the two sides of the gap that is right of `place`. */
static void watch_gap(struct sweep *sweep, size_t place) {
    if (place == 0 || place + 1 >= sweep->strand_count)
        return;
    struct strand *left = sweep->strands[place], *right = sweep->strands[place + 1];
    struct point2 point;
    if (!will_cross(sweep, left, right, &point))
        return;
    /* Edges that lie along each other seem to cross anywhere, but it cannot be behind the sweep. */
    if (point.y < sweep->y)
        point = (struct point2){
            x_at(sweep, steepness(sweep, left) > steepness(sweep, right) ? left : right, sweep->y), sweep->y};
    push_crossing(sweep, (struct crossing){point, left, right, left->high, right->high});
}

static void put(struct sweep *sweep, struct strand *strand, size_t place) {
    sweep->strands[place] = strand;
    strand->place = place;
}

static void swap_at(struct sweep *sweep, struct strand *left, struct strand *right, uint32_t point) {
    size_t place = left->place;
    pass_point(sweep, left, point);
    pass_point(sweep, right, point);
    region_add_right(&sweep->triangulator, &gap_before(sweep, left)->region, point);
    region_close(&sweep->triangulator, &left->gap.region, point);
    region_add_left(&sweep->triangulator, &right->gap.region, point);
    left->gap = right->gap;
    put(sweep, right, place);
    put(sweep, left, place + 1);
    open_gap(sweep, right, point);
    watch_gap(sweep, place - 1);
    watch_gap(sweep, place + 1);
    sweep->steps += CROSSING_STEPS;
}

static bool can_go_on(const struct sweep *sweep) {
    return !sweep->failed && !sweep->triangulator.failed && !sweep->crossings.failed &&
           !sweep->fill->points.failed && sweep->steps <= sweep->max_steps;
}

static void cross_up_to(struct sweep *sweep, double y) {
    for (struct crossing crossing; can_go_on(sweep) && pop_crossing(sweep, y, &crossing);) {
        struct strand *left = crossing.left, *right = crossing.right;
        if (!left->place || left->place + 1 != right->place || left->high != crossing.left_high ||
            right->high != crossing.right_high)
            continue;
        uint32_t point = (uint32_t)(sweep->fill->points.size / sizeof crossing.point);
        sweep->y = crossing.point.y;
        if (buffer_append(&sweep->fill->points, &crossing.point, sizeof crossing.point))
            swap_at(sweep, left, right, point);
    }
}

static void enter_edge(struct sweep *sweep, struct strand *strand, uint32_t point) {
    strand->low = strand->passed = point;
    strand->high = neighbour(&sweep->loops[strand->loop], point, strand->forwards);
    sweep->strand_of[strand->forwards ? point : strand->high] = strand;
}

/* The place of the first strand that is right of the point. */
static size_t locate(const struct sweep *sweep, struct point2 point) {
    size_t low = 1, high = sweep->strand_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (x_at(sweep, sweep->strands[middle], point.y) > point.x)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static void start_strands(struct sweep *sweep, const struct vertex *vertex) {
    struct strand *pair = ARENA_NEW(&sweep->arena, struct strand, 2);
    if (!pair) {
        sweep->failed = true;
        return;
    }
    for (int i = 0; i < 2; i++) {
        pair[i] = (struct strand){.loop = vertex->loop, .forwards = i};
        enter_edge(sweep, &pair[i], vertex->point);
    }
    bool swapped = will_cross(sweep, &pair[0], &pair[1], &(struct point2){0});
    struct strand *left = &pair[swapped], *right = &pair[!swapped];
    size_t place = locate(sweep, point_at(sweep, vertex->point));
    for (size_t i = sweep->strand_count; i-- > place; sweep->steps++)
        put(sweep, sweep->strands[i], i + 2);
    sweep->strand_count += 2;
    put(sweep, left, place);
    put(sweep, right, place + 1);
    struct gap *around = gap_before(sweep, left);
    right->gap = *around;
    right->gap.region = region_split(&sweep->triangulator, &around->region, vertex->point);
    open_gap(sweep, left, vertex->point);
    watch_gap(sweep, place - 1);
    watch_gap(sweep, place + 1);
}

static void continue_strand(struct sweep *sweep, struct strand *strand, uint32_t point) {
    pass_point(sweep, strand, point);
    region_add_right(&sweep->triangulator, &gap_before(sweep, strand)->region, point);
    region_add_left(&sweep->triangulator, &strand->gap.region, point);
    enter_edge(sweep, strand, point);
    watch_gap(sweep, strand->place - 1);
    watch_gap(sweep, strand->place);
}

static void end_strands(struct sweep *sweep, struct strand *a, struct strand *b, uint32_t point) {
    struct strand *left = a->place < b->place ? a : b, *right = left == a ? b : a;
    /* Whatever is still between them goes through this very point. */
    while (left->place + 1 < right->place)
        swap_at(sweep, left, sweep->strands[left->place + 1], point);
    pass_point(sweep, left, point);
    pass_point(sweep, right, point);
    region_close(&sweep->triangulator, &left->gap.region, point);
    region_merge(&sweep->triangulator, &gap_before(sweep, left)->region, &right->gap.region, point);
    size_t place = left->place;
    sweep->strand_count -= 2;
    for (size_t i = place; i < sweep->strand_count; i++, sweep->steps++)
        put(sweep, sweep->strands[i + 2], i);
    left->place = right->place = 0;
    watch_gap(sweep, place - 1);
}

static void visit(struct sweep *sweep, const struct vertex *vertex) {
    const struct loop *loop = &sweep->loops[vertex->loop];
    sweep->y = vertex->y;
    struct strand *arriving = sweep->strand_of[neighbour(loop, vertex->point, false)];
    struct strand *leaving = sweep->strand_of[vertex->point];
    if (arriving && leaving)
        end_strands(sweep, arriving, leaving, vertex->point);
    else if (arriving || leaving)
        continue_strand(sweep, arriving ? arriving : leaving, vertex->point);
    else
        start_strands(sweep, vertex);
}

static int compare_vertices(const void *first, const void *second) {
    const struct vertex *a = first, *b = second;
    return a->y != b->y ? (a->y > b->y) - (a->y < b->y) : (a->point > b->point) - (a->point < b->point);
}

/* Sorts the loops' points upwards, and lifts some a little so that no two are level. */
static size_t list_vertices(struct sweep *sweep, size_t loop_count, struct vertex *vertices) {
    struct point2 *points = (struct point2 *)sweep->fill->points.data;
    size_t count = 0;
    double reach = 1e-200;
    for (uint32_t i = 0; i < loop_count; i++) {
        for (uint32_t k = sweep->loops[i].first; k < sweep->loops[i].first + sweep->loops[i].count; k++) {
            vertices[count++] = (struct vertex){points[k].y, k, i};
            reach = fmax(reach, fabs(points[k].x) + fabs(points[k].y));
        }
    }
    qsort(vertices, count, sizeof *vertices, compare_vertices);
    for (size_t i = 1; i < count; i++)
        points[vertices[i].point].y = vertices[i].y =
            fmax(vertices[i].y, vertices[i - 1].y + LEAST_RISE * reach);
    sweep->triangulator.rounding = ROUNDING * reach;
    return count;
}

enum fill_result fill_loops(struct fill *fill, const struct loop *loops, size_t count, size_t max_steps) {
    struct sweep sweep = {.fill = fill, .loops = loops, .strand_count = 1, .max_steps = max_steps};
    sweep.triangulator = (struct triangulator){.fill = fill, .arena = &sweep.arena};
    struct strand outside = {.gap = {.in_window = true, .region.owner = REGION_EMPTY}};
    for (size_t i = 0; i < count; i++)
        outside.gap.in_window &= !loops[i].window;
    size_t point_count = fill->points.size / sizeof(struct point2);
    struct vertex *vertices = ARENA_NEW(&sweep.arena, struct vertex, point_count);
    sweep.strands = ARENA_NEW(&sweep.arena, struct strand *, point_count + 1);
    sweep.strand_of = ARENA_NEW(&sweep.arena, struct strand *, point_count);
    sweep.failed = !vertices || !sweep.strands || !sweep.strand_of;
    size_t vertex_count = sweep.failed ? 0 : list_vertices(&sweep, count, vertices);
    if (vertex_count)
        sweep.strands[0] = &outside;
    for (size_t i = 0; i < vertex_count; i++) {
        cross_up_to(&sweep, vertices[i].y);
        if (!can_go_on(&sweep))
            break;
        visit(&sweep, &vertices[i]);
    }
    bool done = can_go_on(&sweep) && !fill->triangles.failed && !fill->borders.failed;
    buffer_destroy(&sweep.crossings);
    arena_destroy(&sweep.arena);
    return done ? FILL_DONE : sweep.steps > max_steps ? FILL_TOO_COMPLEX : FILL_OUT_OF_MEMORY;
}
