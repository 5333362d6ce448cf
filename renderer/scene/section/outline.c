#include "renderer/scene/section/outline.h"

#include <stdlib.h>

#include "renderer/scene/section/limits.h"
#include "renderer/util/table.h"

/* Radians. The sweep and the search for loose ends are quickest if few points of a design are level. */
#define TILT 0.0123

/* For one mesh, at least. */
enum { TINT_SAMPLES = 256 };

enum { TINT_LEVELS = 1024 };

/* A box that each other plane may cut a corner from. */
enum { WINDOW_CORNERS = 4 + 2 * LIMIT_SECTIONS };

void outline_init(struct outline *outline, const struct section_planes *planes, size_t plane) {
    *outline = (struct outline){.planes = planes, .plane = plane};
    const double *normal = planes->at[plane].normal;
    double turn[4];
    quat_from_axis_angle(turn, normal, TILT);
    vec3_perpendicular(outline->axes[0], normal);
    quat_rotate(outline->axes[0], turn, outline->axes[0]);
    vec3_cross(outline->axes[1], normal, outline->axes[0]);
}

void outline_destroy(struct outline *outline) {
    chains_destroy(&outline->chains);
    buffer_destroy(&outline->loose);
    buffer_destroy(&outline->owners);
}

void outline_locate(const struct outline *outline, double out[3], struct point2 point,
                    const double origin[3]) {
    vec3_subtract(out, outline->planes->at[outline->plane].point, origin);
    vec3_add_scaled(out, out, outline->axes[0], point.x);
    vec3_add_scaled(out, out, outline->axes[1], point.y);
}

/* `to_plane` takes the mesh's positions into the world, relative to the plane's point. False if the triangle
 * does not cross the plane, or only touches it with a corner. */
static bool meet_triangle(struct segment *segment, double weights[2][3], const struct outline *outline,
                          const struct cut_source *source, const double to_plane[16], size_t triangle) {
    const struct mesh *mesh = source->mesh;
    double corners[3][3], heights[3];
    for (size_t i = 0; i < 3; i++) {
        vec3_from_floats(corners[i], &mesh->positions[3 * (size_t)mesh->indices[3 * triangle + i]]);
        heights[i] = plane_height(&source->cutter->planes[outline->plane], corners[i]);
    }
    *segment = (struct segment){0};
    for (int from = 0; from < 3; from++) {
        int to = (from + 1) % 3;
        bool leaves = heights[from] < 0;
        if (leaves == (heights[to] < 0))
            continue;
        int below = leaves ? from : to, other = leaves ? to : from;
        double point[3];
        weights[leaves][other] =
            plane_crossing(point, corners[below], heights[below], corners[other], heights[other]);
        weights[leaves][below] = 1 - weights[leaves][other];
        mat4_point(point, to_plane, point);
        segment->ends[leaves] =
            (struct point2){vec3_dot(point, outline->axes[0]), vec3_dot(point, outline->axes[1])};
    }
    return segment->ends[0].x != segment->ends[1].x || segment->ends[0].y != segment->ends[1].y;
}

bool outline_add(struct outline *outline, const struct cut_source *source, const struct split *split,
                 const struct tint_source *tints, const struct placement *placement,
                 const struct loop *like) {
    double to_plane[16];
    placement_matrix(to_plane, placement);
    vec3_subtract(&to_plane[12], &to_plane[12], outline->planes->at[outline->plane].point);
    struct buffer closed = {0};
    for (size_t i = 0; i < split->crossed_count; i++) {
        struct segment segment;
        double weights[2][3] = {0};
        if (!meet_triangle(&segment, weights, outline, source, to_plane, split->crossed[i]))
            continue;
        tint_along(segment.tint, tints, split->crossed[i], weights, TINT_SAMPLES / split->crossed_count + 1);
        buffer_append(cut_source_is_closed(source, split->crossed[i]) ? &closed : &outline->loose, &segment,
                      sizeof segment);
    }
    bool done = !closed.failed && !outline->loose.failed &&
                (!closed.size || chains_add(&outline->chains, (const struct segment *)closed.data,
                                            closed.size / sizeof(struct segment), like));
    buffer_destroy(&closed);
    return done;
}

/* Another plane, as this one sees it: what has x * slope.x + y * slope.y + offset below zero is kept. */
struct half_plane {
    struct point2 slope;
    double offset;
};

static struct half_plane half_plane_of(const struct outline *outline, size_t index) {
    const struct scene_section *own = &outline->planes->at[outline->plane],
                               *other = &outline->planes->at[index];
    double apart[3];
    vec3_subtract(apart, own->point, other->point);
    struct half_plane half = {
        {vec3_dot(other->normal, outline->axes[0]), vec3_dot(other->normal, outline->axes[1])},
        vec3_dot(other->normal, apart)};
    if (fabs(half.slope.x) + fabs(half.slope.y) > 1e-12)
        return half;
    /* Of planes that are the same, the first has the cap. */
    if (half.offset == 0)
        half.offset = index >= outline->plane && vec3_dot(own->normal, other->normal) > 0 ? -1 : 1;
    return (struct half_plane){.offset = half.offset};
}

/* Clips a convex polygon, or a segment if there are two points, by the other planes. Returns the new count.
 */
static size_t clip_by_others(const struct outline *outline, struct point2 points[WINDOW_CORNERS],
                             size_t count) {
    bool is_segment = count == 2;
    for (size_t plane = 0; plane < outline->planes->count; plane++) {
        if (plane == outline->plane)
            continue;
        struct half_plane half = half_plane_of(outline, plane);
        struct point2 kept[WINDOW_CORNERS];
        size_t kept_count = 0;
        for (size_t i = 0; i < count && kept_count + 2 <= WINDOW_CORNERS; i++) {
            struct point2 a = points[i], b = points[(i + 1) % count];
            double from = a.x * half.slope.x + a.y * half.slope.y + half.offset;
            double to = b.x * half.slope.x + b.y * half.slope.y + half.offset;
            if (from < 0)
                kept[kept_count++] = a;
            if ((from < 0) != (to < 0) && !(is_segment && i == 1))
                kept[kept_count++] = (struct point2){a.x + (b.x - a.x) * from / (from - to),
                                                     a.y + (b.y - a.y) * from / (from - to)};
        }
        for (count = 0; count < kept_count; count++)
            points[count] = kept[count];
    }
    return count;
}

struct ranked_loop {
    struct loop loop;
    double area; /* positive if it runs anticlockwise */
    struct point2 min, max;
};

static struct ranked_loop rank(const struct chain *chain, const struct point2 *all_points) {
    const struct point2 *points = &all_points[chain->loop.first];
    struct ranked_loop ranked = {chain->loop, 0, points[0], points[0]};
    ranked.loop.winding = chain->agreement < 0 ? -1 : 1;
    for (size_t i = 1; i < chain->loop.count; i++) {
        struct point2 a = points[i - 1], b = points[i];
        ranked.area += (a.x - points->x) * (b.y - points->y) - (a.y - points->y) * (b.x - points->x);
        ranked.min = (struct point2){fmin(ranked.min.x, b.x), fmin(ranked.min.y, b.y)};
        ranked.max = (struct point2){fmax(ranked.max.x, b.x), fmax(ranked.max.y, b.y)};
    }
    ranked.area *= ranked.loop.winding / 2.0;
    return ranked;
}

/* Areas that differ only by rounding keep the order of the document, so that a cap does not change hands as
 * its plane moves. */
static int compare_areas(const void *first, const void *second) {
    const struct ranked_loop *a = first, *b = second;
    float area_a = (float)fabs(a->area), area_b = (float)fabs(b->area);
    if (area_a != area_b)
        return area_a > area_b ? 1 : -1;
    return (a->loop.first > b->loop.first) - (a->loop.first < b->loop.first);
}

static bool are_twins(const struct ranked_loop *a, const struct ranked_loop *b) {
    double rounding = 1e-6 * point2_distance(a->min, a->max);
    return a->loop.body == b->loop.body && fabs(a->area + b->area) <= 1e-5 * fabs(a->area) &&
           point2_distance(a->min, b->min) <= rounding && point2_distance(a->max, b->max) <= rounding;
}

/* Some programs store each face once for each side, and the two loops would cancel. A body all of whose loops
 * are so keeps one of each pair. Elsewhere a pair is a plug in its hole. */
static size_t drop_twins(struct ranked_loop *loops, size_t count, struct arena *arena) {
    enum { LOOK_AHEAD = 64 };
    uint32_t bodies = 0;
    for (size_t i = 0; i < count; i++)
        bodies = loops[i].loop.body >= bodies ? loops[i].loop.body + 1 : bodies;
    bool *has_single = ARENA_NEW(arena, bool, bodies), *is_second = ARENA_NEW(arena, bool, count);
    if (!has_single || !is_second)
        return SIZE_MAX;
    for (size_t i = 0; i < count; i++) {
        size_t end = i + LOOK_AHEAD < count ? i + LOOK_AHEAD : count, twin = i + 1;
        while (!is_second[i] && twin < end && (is_second[twin] || !are_twins(&loops[i], &loops[twin])))
            twin++;
        if (!is_second[i])
            *(twin < end ? &is_second[twin] : &has_single[loops[i].loop.body]) = true;
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        bool doubled = !has_single[loops[i].loop.body];
        loops[i].loop.even_odd |= doubled;
        if (!doubled || !is_second[i])
            loops[kept++] = loops[i];
    }
    return kept;
}

/* Adds the loop outside which the other planes cut everything away. False if they leave nothing. */
static bool add_window(const struct outline *outline, struct fill *fill, const struct ranked_loop *loops,
                       size_t count, struct loop *window) {
    struct point2 min = loops->min, max = loops->max;
    for (size_t i = 1; i < count; i++) {
        min = (struct point2){fmin(min.x, loops[i].min.x), fmin(min.y, loops[i].min.y)};
        max = (struct point2){fmax(max.x, loops[i].max.x), fmax(max.y, loops[i].max.y)};
    }
    double margin = point2_distance(min, max) / 16;
    struct point2 corners[WINDOW_CORNERS] = {{min.x - margin, min.y - margin},
                                             {max.x + margin, min.y - margin},
                                             {max.x + margin, max.y + margin},
                                             {min.x - margin, max.y + margin}};
    *window = (struct loop){.first = (uint32_t)(fill->points.size / sizeof *corners),
                            .count = (uint32_t)clip_by_others(outline, corners, 4),
                            .window = true};
    return buffer_append(&fill->points, corners, window->count * sizeof *corners) && window->count >= 3;
}

struct numbered_owner {
    struct cap_owner owner;
    uint32_t number;
};

/* Loops of one piece whose tints look the same share an owner. */
static bool number_owner(struct outline *outline, struct table *known, struct chain *chain) {
    struct cap_owner owner = {.piece = chain->loop.owner};
    for (int i = 0; i < 3; i++) {
        double level = round(sqrt(fmax(chain->tint[i] / chain->length, 0)) * TINT_LEVELS) / TINT_LEVELS;
        owner.tint[i] = (float)(level * level);
    }
    bool added;
    struct numbered_owner *numbered = table_get(known, &owner, &added);
    if (!numbered)
        return false;
    if (added)
        numbered->number = (uint32_t)known->count - 1;
    chain->loop.owner = numbered->number;
    return !added || buffer_append(&outline->owners, &owner, sizeof owner);
}

static enum fill_result fill_chains(struct outline *outline, struct fill *fill, struct arena *arena) {
    struct chain *chains = (struct chain *)outline->chains.list.data;
    struct table owners = TABLE_OF(arena, struct numbered_owner, owner);
    size_t chain_count = outline->chains.list.size / sizeof *chains, count = 0;
    struct ranked_loop *ranked = ARENA_NEW(arena, struct ranked_loop, chain_count);
    struct loop *loops = ARENA_NEW(arena, struct loop, chain_count + 1);
    if (!ranked || !loops)
        return FILL_OUT_OF_MEMORY;
    for (size_t i = 0; i < chain_count; i++) {
        if (!chains[i].closed || chains[i].loop.count < 3)
            continue;
        if (!number_owner(outline, &owners, &chains[i]))
            return FILL_OUT_OF_MEMORY;
        ranked[count++] = rank(&chains[i], (const struct point2 *)fill->points.data);
    }
    if (!count)
        return FILL_DONE;
    qsort(ranked, count, sizeof *ranked, compare_areas);
    count = drop_twins(ranked, count, arena);
    if (count == SIZE_MAX)
        return FILL_OUT_OF_MEMORY;
    for (size_t i = 0; i < count; i++)
        loops[i] = ranked[i].loop;
    if (!add_window(outline, fill, ranked, count, &loops[count]))
        return fill->points.failed ? FILL_OUT_OF_MEMORY : FILL_DONE;
    return fill_loops(fill, loops, count + 1, LIMIT_CAP_STEPS);
}

static bool add_loose_borders(const struct outline *outline, struct fill *fill) {
    const struct segment *segments = (const struct segment *)outline->loose.data;
    for (size_t i = 0; i < outline->loose.size / sizeof *segments; i++) {
        struct point2 ends[WINDOW_CORNERS] = {segments[i].ends[0], segments[i].ends[1]};
        uint32_t first = (uint32_t)(fill->points.size / sizeof *ends);
        if (clip_by_others(outline, ends, 2) == 2) {
            buffer_append(&fill->points, ends, 2 * sizeof *ends);
            buffer_append(&fill->borders, (uint32_t[]){first, first + 1}, sizeof(uint32_t[2]));
        }
    }
    return !fill->points.failed && !fill->borders.failed;
}

enum fill_result outline_fill(struct outline *outline, struct fill *fill) {
    if (!chains_bridge(&outline->chains))
        return FILL_OUT_OF_MEMORY;
    fill->points = outline->chains.points;
    outline->chains.points = (struct buffer){0};
    struct arena arena = {0};
    enum fill_result result = fill_chains(outline, fill, &arena);
    arena_destroy(&arena);
    return result == FILL_DONE && !add_loose_borders(outline, fill) ? FILL_OUT_OF_MEMORY : result;
}
