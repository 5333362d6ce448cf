#include "renderer/scene/topology/shells.h"

#include "protocol/util/matrix.h"
#include "renderer/scene/topology/sets.h"
#include "renderer/util/table.h"

/* The area of a shell's holes, as shares of its own. A cube that lacks a triangle is closed, and a box
 * without a lid is open. Between the last two, openings about as wide as the solid make it open, as a long
 * tube's do. */
#define WATERTIGHT 1e-5
#define SURELY_CLOSED 0.005
#define SURELY_OPEN 0.12
#define SHARE_OF_CROSS_SECTION 0.7

/* Of a shell's points, those at which triangles face opposite ways. */
#define UNORIENTED_SHARE 0.05

struct shell {
    float min[3], max[3];
    uint32_t points, disagreements;
    double area, volume, hole_area;
    double opening_area; /* of the holes that are more than a lost triangle or quad */
};

/* Sums of hashes of a point's neighbours, over its triangles. `parity` is zero if each edge there is used an
 * even number of times, and `balance` if it is used as often in each direction. */
struct tally {
    uint32_t parity, balance;
};

struct edge_use {
    uint32_t ends[2]; /* the lesser first */
    uint32_t count;
    uint32_t from, to; /* as the last triangle ran */
};

/* A fan of triangles over a rim. Over a crack they cancel. The moments tell of rims whose areas cancel too,
 * as do the two ends of a slit tube. */
struct hole {
    uint64_t point; /* the fan's hub */
    size_t edges;
    double area[3], moments[3][3];
};

struct survey {
    const struct weld *weld;
    struct arena scratch;
    uint32_t *shell_of; /* for each point */
    struct shell *shells;
    uint32_t shell_count;
    struct tally *tallies;
};

static bool find_components(struct survey *survey) {
    const struct weld *weld = survey->weld;
    uint32_t *sets = survey->shell_of = sets_create(weld->point_count, &survey->scratch);
    if (!sets)
        return false;
    for (size_t i = 0; i < weld->triangle_count; i++) {
        sets_join(sets, weld->triangles[i][0], weld->triangles[i][1]);
        sets_join(sets, weld->triangles[i][0], weld->triangles[i][2]);
    }
    survey->shell_count = sets_number(sets, weld->point_count);
    survey->shells = ARENA_NEW(&survey->scratch, struct shell, survey->shell_count);
    for (size_t i = 0; survey->shells && i < weld->point_count; i++) {
        struct shell *shell = &survey->shells[sets[i]];
        for (int axis = 0; axis < 3; axis++) {
            float at = weld->points[i][axis];
            shell->min[axis] = shell->points && shell->min[axis] < at ? shell->min[axis] : at;
            shell->max[axis] = shell->points && shell->max[axis] > at ? shell->max[axis] : at;
        }
        shell->points++;
    }
    return survey->shells;
}

static uint32_t hash_of(uint32_t point) {
    uint64_t hash = (point + UINT64_C(1)) * 0x9e3779b97f4a7c15;
    return (uint32_t)((hash ^ hash >> 32) * 0xd6e8feb86659fd93 >> 32);
}

static void measure_triangle(struct survey *survey, const uint32_t triangle[3]) {
    struct shell *shell = &survey->shells[survey->shell_of[triangle[0]]];
    double corners[3][3], normal[3];
    uint32_t hashes[3];
    for (int i = 0; i < 3; i++) {
        hashes[i] = hash_of(triangle[i]);
        for (int axis = 0; axis < 3; axis++)
            corners[i][axis] =
                survey->weld->points[triangle[i]][axis] - ((double)shell->min[axis] + shell->max[axis]) / 2;
    }
    vec3_subtract(corners[1], corners[1], corners[0]);
    vec3_subtract(corners[2], corners[2], corners[0]);
    vec3_cross(normal, corners[1], corners[2]);
    shell->area += vec3_length(normal) / 2;
    shell->volume += vec3_dot(normal, corners[0]) / 6;
    for (int i = 0; i < 3; i++) {
        uint32_t next = hashes[(i + 1) % 3], previous = hashes[(i + 2) % 3];
        survey->tallies[triangle[i]].parity ^= next ^ previous;
        survey->tallies[triangle[i]].balance += next - previous;
    }
}

static bool measure_triangles(struct survey *survey) {
    const struct weld *weld = survey->weld;
    survey->tallies = ARENA_NEW(&survey->scratch, struct tally, weld->point_count);
    if (!survey->tallies)
        return false;
    for (size_t i = 0; i < weld->triangle_count; i++)
        if (!weld_is_collapsed(weld->triangles[i]))
            measure_triangle(survey, weld->triangles[i]);
    for (size_t i = 0; i < weld->point_count; i++)
        survey->shells[survey->shell_of[i]].disagreements +=
            !survey->tallies[i].parity && survey->tallies[i].balance;
    return true;
}

/* Only an edge between two points of odd parity can be on a rim. A lone triangle or quad is plainly open. */
static bool count_uses(struct table *uses, const struct survey *survey) {
    const struct weld *weld = survey->weld;
    for (size_t i = 0; i < weld->triangle_count; i++) {
        const uint32_t *triangle = weld->triangles[i];
        for (int k = 0; k < 3; k++) {
            uint32_t from = triangle[k], to = triangle[(k + 1) % 3];
            if (!survey->tallies[from].parity || !survey->tallies[to].parity || weld_is_collapsed(triangle))
                continue;
            struct shell *shell = &survey->shells[survey->shell_of[from]];
            if (shell->points <= 4) {
                shell->hole_area = shell->area;
                continue;
            }
            struct edge_use *use =
                table_get(uses, (uint32_t[]){from < to ? from : to, from < to ? to : from}, NULL);
            if (!use)
                return false;
            use->count++;
            use->from = from;
            use->to = to;
        }
    }
    return true;
}

static void add_to_hole(struct hole *hole, const struct edge_use *edge, const struct weld *weld) {
    double hub[3], from[3], to[3], area[3];
    vec3_from_floats(hub, weld->points[hole->point]);
    vec3_from_floats(from, weld->points[edge->from]);
    vec3_from_floats(to, weld->points[edge->to]);
    vec3_subtract(from, from, hub);
    vec3_subtract(to, to, hub);
    vec3_cross(area, from, to);
    hole->edges++;
    vec3_add_scaled(hole->area, hole->area, area, 0.5);
    for (int axis = 0; axis < 3; axis++)
        vec3_add_scaled(hole->moments[axis], hole->moments[axis], area, (from[axis] + to[axis]) / 6);
}

static double length_of(const struct shell *shell) {
    double length = 0;
    for (int axis = 0; axis < 3; axis++)
        length = fmax(length, (double)shell->max[axis] - shell->min[axis]);
    return length;
}

static double area_of_hole(const struct hole *hole, const struct shell *shell) {
    double squares = 0;
    for (int axis = 0; axis < 3; axis++)
        squares += vec3_dot(hole->moments[axis], hole->moments[axis]);
    return fmax(vec3_length(hole->area), sqrt(squares) / length_of(shell));
}

static bool measure_holes(struct survey *survey) {
    struct table uses = TABLE_OF(&survey->scratch, struct edge_use, ends);
    struct table holes = TABLE_OF(&survey->scratch, struct hole, point);
    if (!count_uses(&uses, survey))
        return false;
    uint32_t *rims = sets_create(uses.count ? survey->weld->point_count : 0, &survey->scratch);
    if (!rims)
        return false;
    for (size_t i = 0; i < uses.count; i++) {
        const struct edge_use *use = uses.records[i];
        if (use->count == 1)
            sets_join(rims, use->from, use->to);
    }
    for (size_t i = 0; i < uses.count; i++) {
        const struct edge_use *use = uses.records[i];
        if (use->count != 1)
            continue;
        struct hole *hole = table_get(&holes, &(uint64_t){sets_find(rims, use->from)}, NULL);
        if (!hole)
            return false;
        add_to_hole(hole, use, survey->weld);
    }
    for (size_t i = 0; i < holes.count; i++) {
        const struct hole *hole = holes.records[i];
        struct shell *shell = &survey->shells[survey->shell_of[hole->point]];
        double area = area_of_hole(hole, shell);
        shell->hole_area += area;
        shell->opening_area += hole->edges > 4 ? area : 0;
    }
    return true;
}

static enum shell_kind kind_of(const struct shell *shell) {
    double share = shell->hole_area / shell->area, length = length_of(shell);
    if (share <= WATERTIGHT && !shell->disagreements && shell->volume > WATERTIGHT * shell->area * length)
        return SHELL_OUTWARD;
    bool narrow = shell->opening_area <= SHARE_OF_CROSS_SECTION * fabs(shell->volume) / length;
    return share <= SURELY_CLOSED || (share < SURELY_OPEN && narrow) ? SHELL_CLOSED : SHELL_OPEN;
}

static bool judge(struct shells *shells, struct survey *survey, struct arena *arena) {
    const struct weld *weld = survey->weld;
    uint8_t *verdicts = ARENA_NEW(&survey->scratch, uint8_t, survey->shell_count);
    uint8_t *kinds = ARENA_NEW(arena, uint8_t, weld->triangle_count);
    if (!verdicts || !kinds)
        return false;
    *shells = (struct shells){.kinds = kinds};
    for (size_t i = 0; i < survey->shell_count; i++) {
        const struct shell *shell = &survey->shells[i];
        verdicts[i] = (uint8_t)kind_of(shell);
        shells->any_open |= verdicts[i] == SHELL_OPEN && shell->area > 0;
        shells->unoriented |=
            verdicts[i] != SHELL_OPEN && shell->disagreements > UNORIENTED_SHARE * shell->points;
    }
    for (size_t i = 0; i < weld->triangle_count; i++)
        kinds[i] = verdicts[survey->shell_of[weld->triangles[i][0]]];
    return true;
}

bool shells_find(struct shells *shells, const struct weld *weld, struct arena *arena) {
    struct survey survey = {.weld = weld};
    bool done = find_components(&survey) && measure_triangles(&survey) && measure_holes(&survey) &&
                judge(shells, &survey, arena);
    arena_destroy(&survey.scratch);
    return done;
}
