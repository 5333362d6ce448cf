/* Filling loops with triangles, against winding numbers counted by brute force. */
#include "renderer/scene/section/fill.h"

#include "stage.h"

enum { MAX_LOOPS = 6, MAX_POINTS = 9 };

static struct loop loops[MAX_LOOPS];
static size_t loop_count;
static struct fill fill;

static void clear(void) {
    buffer_destroy(&fill.points);
    buffer_destroy(&fill.triangles);
    buffer_destroy(&fill.borders);
    fill = (struct fill){0};
}

TestSuite(fill, .fini = clear);

static unsigned random_below(unsigned count) {
    return (unsigned)((random_signed() + 1) / 2 * count);
}

static struct point2 point_at(uint32_t index) {
    return ((const struct point2 *)fill.points.data)[index];
}

static double turn(struct point2 a, struct point2 b, struct point2 c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

static int winding_around(const struct loop *loop, struct point2 point) {
    int winding = 0;
    for (uint32_t i = 0; i < loop->count; i++) {
        struct point2 a = point_at(loop->first + i), b = point_at(loop->first + (i + 1) % loop->count);
        winding += a.y <= point.y && b.y > point.y && turn(a, b, point) > 0;
        winding -= b.y <= point.y && a.y > point.y && turn(a, b, point) < 0;
    }
    return winding * loop->winding;
}

/* -1 for none. */
static int expected_owner(struct point2 point) {
    const struct loop *last = &loops[loop_count - 1];
    if (last->window && winding_around(last, point) % 2 == 0)
        return -1;
    for (const struct loop *loop = loops; loop < loops + loop_count - last->window; loop++) {
        int own = winding_around(loop, point), total = 0;
        for (const struct loop *other = loops; other < loops + loop_count - last->window; other++)
            total += other->body == loop->body ? winding_around(other, point) : 0;
        if (own && (loop->even_odd ? total % 2 : total * own > 0))
            return (int)loop->owner;
    }
    return -1;
}

/* -2 if several triangles hold the point, or one that is turned over. */
static int found_owner(struct point2 point) {
    const struct fill_triangle *triangles = (const struct fill_triangle *)fill.triangles.data;
    int owner = -1;
    for (size_t i = 0; i < fill.triangles.size / sizeof *triangles; i++) {
        int left = 0;
        for (int k = 0; k < 3; k++) {
            double side =
                turn(point_at(triangles[i].corners[k]), point_at(triangles[i].corners[(k + 1) % 3]), point);
            left += (side > 1e-12) - (side < -1e-12);
        }
        if (abs(left) == 3)
            owner = owner == -1 && left > 0 ? (int)triangles[i].owner : -2;
    }
    return owner;
}

/* `steps` puts the points on a grid, where they coincide and line up; `noise` then moves them off it. */
static void make_loops(double steps, double noise, double angle) {
    clear();
    loop_count = 1 + random_below(MAX_LOOPS);
    for (uint32_t i = 0; i < loop_count; i++) {
        uint32_t body = random_below(3);
        loops[i] = (struct loop){.first = (uint32_t)(fill.points.size / sizeof(struct point2)),
                                 .count = 3 + random_below(MAX_POINTS - 2),
                                 .winding = random_below(2) ? 1 : -1,
                                 .body = body,
                                 .even_odd = body == 2,
                                 .owner = i,
                                 .window = i > 0 && i == loop_count - 1 && random_below(2)};
        for (uint32_t k = 0; k < loops[i].count; k++) {
            double x = round(random_signed() * steps) / steps + noise * random_signed();
            double y = round(random_signed() * steps) / steps + noise * random_signed();
            struct point2 point = {x * cos(angle) - y * sin(angle), x * sin(angle) + y * cos(angle)};
            cr_assert(buffer_append(&fill.points, &point, sizeof point));
        }
    }
}

/* Counts the sides of triangles that have no neighbour along their whole length and are not borders. */
static size_t count_cracks(void) {
    const struct fill_triangle *triangles = (const struct fill_triangle *)fill.triangles.data;
    const uint32_t *borders = (const uint32_t *)fill.borders.data;
    size_t points = fill.points.size / sizeof(struct point2), cracks = 0;
    int8_t *uses = calloc(points * points, 1);
    for (size_t i = 0; uses && i < 3 * (fill.triangles.size / sizeof *triangles); i++) {
        size_t from = triangles[i / 3].corners[i % 3], to = triangles[i / 3].corners[(i + 1) % 3];
        uses[from * points + to]++;
        uses[to * points + from]--;
    }
    for (size_t i = 0; uses && i < fill.borders.size / sizeof *borders; i++)
        uses[borders[i] * points + borders[i ^ 1]] = 0;
    for (size_t i = 0; uses && i < points * points; i++)
        cracks += uses[i] > 0;
    free(uses);
    return uses ? cracks : SIZE_MAX;
}

static void check_random_loops(double steps, double noise, double angle) {
    int rounds = 150, filled = 0;
    for (int round = 0; round < rounds; round++) {
        make_loops(steps, noise, angle);
        cr_assert_eq(fill_loops(&fill, loops, loop_count, SIZE_MAX), FILL_DONE);
        for (int i = 0; i < 40; i++) {
            struct point2 point = {random_signed(), random_signed()};
            int found = found_owner(point), expected = expected_owner(point);
            if (found != expected)
                cr_assert_fail("round %d: (%g, %g) belongs to %d, not %d", round, point.x, point.y, found,
                               expected);
            filled += found >= 0;
        }
        cr_assert_eq(count_cracks(), 0, "round %d", round);
    }
    cr_expect_gt(filled, 5 * rounds);
}

Test(fill, covers_each_place_once_for_its_owner) {
    check_random_loops(1e9, 0, 0);
}

Test(fill, takes_shared_points_and_level_or_overlapping_edges) {
    check_random_loops(2, 0, 0);
}

Test(fill, takes_edges_that_overlap_but_for_rounding) {
    check_random_loops(2, 0, 0.0123);
    check_random_loops(2, 1e-16, 0);
    check_random_loops(3, 1e-8, 0);
}

Test(fill, stops_when_its_steps_run_out) {
    enum { POINTS = 301 };
    for (int i = 0; i < POINTS; i++) {
        double angle = 2 * M_PI * i * 150 / POINTS;
        cr_assert(
            buffer_append(&fill.points, &(struct point2){cos(angle), sin(angle)}, sizeof(struct point2)));
    }
    cr_expect_eq(fill_loops(&fill, &(struct loop){.count = POINTS, .winding = 1}, 1, 100000),
                 FILL_TOO_COMPLEX);
    cr_expect_lt(fill.points.size / sizeof(struct point2), 1000, "the star has 44,849 crossings");
}
