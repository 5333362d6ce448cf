/* Finds the faces at each edge, by listing every side of a triangle under the lesser of its two points. */
#include <stdlib.h>

#include "renderer/scene/edges/hinge.h"
#include "renderer/scene/edges/vec3f.h"
#include "renderer/scene/topology/shells.h"
#include "renderer/util/parallel.h"

enum { POINTS_IN_TASK = 16384, MAX_WINGS = 8, SHORT_LIST = 16 };

/* A triangle is a sliver, whose direction means nothing, if its height is within so many roundings and this
 * share of its length. It is left out, and its neighbours are then joined as a seam. */
#define SLIVER_ROUNDINGS 5
#define SLIVER_SHARE 1e-3F

/* The cosine between two wings that are one face, stored twice. */
#define SAME_FACE 0.99999F

/* A side is its greater point in the high half, and in the low half the number of the corner that it leaves,
 * or this for a line that the file lists. */
#define STATED UINT32_MAX

struct search {
    const struct hinge_rules *rules;
    const uint8_t *shell_kinds;
    uint32_t *starts; /* of each point's sides, and then their count */
    uint64_t *sides;
    struct hinges *found; /* by each task */
};

static bool is_sliver(const struct hinge_rules *rules, const uint32_t triangle[3]) {
    float sides[3][3], normal[3], longest = 0;
    for (int i = 0; i < 3; i++) {
        vec3f_subtract(sides[i], rules->weld->points[triangle[(i + 1) % 3]],
                       rules->weld->points[triangle[i]]);
        float square = vec3f_dot(sides[i], sides[i]);
        longest = square > longest ? square : longest;
    }
    vec3f_cross(normal, sides[0], sides[1]);
    float height = vec3f_dot(normal, normal) / longest, rounding = SLIVER_ROUNDINGS * rules->rounding;
    return !(height > rounding * rounding || height > SLIVER_SHARE * SLIVER_SHARE * longest);
}

/* Counts the side if there is no list yet. */
static void list_side(struct search *search, uint32_t a, uint32_t b, uint32_t corner) {
    uint32_t lesser = a < b ? a : b, greater = a < b ? b : a;
    if (search->sides)
        search->sides[search->starts[lesser + 1]++] = (uint64_t)greater << 32 | corner;
    else
        search->starts[lesser + 2]++;
}

static void list_sides(struct search *search, const bool *left_out) {
    const struct weld *weld = search->rules->weld;
    for (uint32_t i = 0; i < weld->triangle_count; i++)
        for (uint32_t k = 0; k < 3 && !left_out[i]; k++)
            list_side(search, weld->triangles[i][k], weld->triangles[i][k == 2 ? 0 : k + 1], 3 * i + k);
    for (size_t i = 0; i < weld->line_count; i++)
        if (weld->lines[i][0] != weld->lines[i][1])
            list_side(search, weld->lines[i][0], weld->lines[i][1], STATED);
}

static bool make_lists(struct search *search, struct arena *arena) {
    const struct weld *weld = search->rules->weld;
    bool *left_out = ARENA_NEW(arena, bool, weld->triangle_count);
    search->starts = ARENA_NEW(arena, uint32_t, (size_t)weld->point_count + 2);
    if (!left_out || !search->starts)
        return false;
    for (size_t i = 0; i < weld->triangle_count; i++)
        left_out[i] = is_sliver(search->rules, weld->triangles[i]);
    list_sides(search, left_out);
    for (size_t i = 2; i < (size_t)weld->point_count + 2; i++)
        search->starts[i] += search->starts[i - 1];
    search->sides = ARENA_NEW(arena, uint64_t, search->starts[weld->point_count + 1]);
    if (search->sides)
        list_sides(search, left_out);
    return search->sides;
}

static int compare_sides(const void *a, const void *b) {
    return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

static void sort_sides(uint64_t *sides, size_t count) {
    if (count > SHORT_LIST) {
        qsort(sides, count, sizeof *sides, compare_sides);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        uint64_t side = sides[i];
        size_t at = i;
        for (; at && sides[at - 1] > side; at--)
            sides[at] = sides[at - 1];
        sides[at] = side;
    }
}

static struct wing wing_of(const struct search *search, const uint32_t ends[2], const float along[3],
                           uint32_t corner) {
    const struct weld *weld = search->rules->weld;
    const uint32_t *triangle = weld->triangles[corner / 3];
    struct wing wing = {.tip = triangle[(corner + 2) % 3],
                        .forwards = triangle[corner % 3] == ends[0],
                        .solid = search->shell_kinds[corner / 3] == SHELL_OUTWARD};
    vec3f_subtract(wing.direction, weld->points[wing.tip], weld->points[ends[0]]);
    vec3f_add_scaled(wing.direction, wing.direction, along, -vec3f_dot(wing.direction, along));
    wing.height = vec3f_normalize(wing.direction);
    return wing;
}

/* Leaves each face once. Faces that are stored for both of their sides are a wall between two solids, which
 * is dropped if that leaves a plain pair; otherwise nothing is known of which side shows. */
static size_t merge_wings(struct wing *wings, size_t count, bool *two_sided) {
    bool doubled[MAX_WINGS] = {0};
    size_t kept = 0, walls = 0;
    for (size_t i = 0; i < count; i++) {
        size_t same = 0;
        while (same < kept && vec3f_dot(wings[same].direction, wings[i].direction) < SAME_FACE)
            same++;
        if (same == kept) {
            wings[kept++] = wings[i];
        } else if (!doubled[same] && wings[same].forwards != wings[i].forwards) {
            doubled[same] = true;
            walls++;
        }
    }
    *two_sided = walls && kept - walls != 2;
    if (!walls || *two_sided)
        return kept;
    for (size_t i = 0, next = 0; i < kept; i++)
        if (!doubled[i])
            wings[next++] = wings[i];
    return 2;
}

static void add_edge(struct hinges *found, const struct search *search, const uint32_t ends[2],
                     const uint64_t *sides, size_t side_count) {
    const struct hinge_rules *rules = search->rules;
    float along[3];
    vec3f_subtract(along, rules->weld->points[ends[1]], rules->weld->points[ends[0]]);
    vec3f_normalize(along);
    unsigned stated = (uint32_t)sides[side_count - 1] == STATED ? EDGE_STATED : 0;
    struct wing wings[MAX_WINGS];
    size_t count = 0;
    for (; count < side_count && count < MAX_WINGS && (uint32_t)sides[count] != STATED; count++)
        wings[count] = wing_of(search, ends, along, (uint32_t)sides[count]);
    bool two_sided = false;
    if (count > 1)
        count = merge_wings(wings, count, &two_sided);
    if (count == 2) {
        wings[1].forwards = two_sided ? wings[0].forwards : wings[1].forwards;
        hinges_add_pair(found, rules, ends, wings, stated);
    } else if (count == 1 && !two_sided && !rules->stated) {
        buffer_append(&found->open, &(struct open_edge){{ends[0], ends[1]}, wings[0]},
                      sizeof(struct open_edge));
    } else if (stated || !rules->stated) {
        hinges_add_line(found, ends, stated | (count == 1 && !stated ? EDGE_BOUNDARY : 0));
    }
}

static void search_points(void *context, size_t task) {
    const struct search *search = context;
    size_t point_count = search->rules->weld->point_count;
    struct hinges found = {0};
    for (size_t point = task * POINTS_IN_TASK; point < (task + 1) * POINTS_IN_TASK && point < point_count;
         point++) {
        uint64_t *sides = &search->sides[search->starts[point]];
        size_t count = search->starts[point + 1] - search->starts[point];
        sort_sides(sides, count);
        for (size_t first = 0, end = 0; first < count; first = end) {
            while (end < count && sides[end] >> 32 == sides[first] >> 32)
                end++;
            const uint32_t ends[2] = {(uint32_t)point, (uint32_t)(sides[first] >> 32)};
            add_edge(&found, search, ends, &sides[first], end - first);
        }
    }
    search->found[task] = found;
}

bool hinges_find(struct hinges *hinges, const struct hinge_rules *rules, const uint8_t *shell_kinds) {
    struct arena arena = {0};
    size_t task_count = (rules->weld->point_count + (size_t)POINTS_IN_TASK - 1) / POINTS_IN_TASK;
    struct hinges *found = calloc(task_count, sizeof *found);
    struct search search = {rules, shell_kinds, .found = found};
    bool listed = found && make_lists(&search, &arena);
    if (listed)
        parallel_for(task_count, search_points, &search);
    arena_destroy(&arena);
    for (size_t i = 0; listed && i < task_count; i++)
        hinges_take(hinges, &found[i]);
    free(found);
    return listed && !hinges_failed(hinges);
}
