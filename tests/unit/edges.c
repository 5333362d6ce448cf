/* Edges against geometry: which lines a view gets, where they are, and how long. */
#include "renderer/scene/edges/edges.h"

#include "renderer/scene/edges/posed.h"
#include "soup.h"

TestSuite(edges, .fini = stage_clear);

/* The picture is 400 pixels and 4 units high. */
#define PIXEL 0.01
#define FRONT "'projection': 'orthographic', 'height': 4, 'position': [0, 0, 9], 'target': [0, 0, 0]"
#define ISO "'projection': 'orthographic', 'height': 4, 'position': [9, 9, 9], 'target': [0, 0, 0]"

/* A unit along an axis, seen from ISO. */
#define ISO_UNIT sqrt(2.0 / 3)

static struct {
    double (*ends)[2]; /* in the picture, from its middle, in the view's window's units */
    size_t count;      /* of segments */
    double length;
} lines;

static void draw_scene(const char *camera, const char *keys) {
    STAGE_FORMAT("{'output': {'width': 400, 'height': 400}, 'camera': {%s}, %s}", camera, keys);
    struct world world;
    cr_assert(edges_add(&world, &stage.world, &stage.view, 400, 1, &stage.arena, &stage.problem));
    const struct item *item =
        world.item_count > stage.world.item_count ? &world.items[stage.world.item_count] : NULL;
    lines.count = item ? item->mesh->index_count / 2 : 0;
    lines.ends = arena_alloc(&stage.arena, 2 * lines.count, sizeof *lines.ends);
    lines.length = 0;
    for (size_t i = 0; item && i < 2 * lines.count; i++) {
        double point[3], *end = lines.ends[i];
        item_vertex(point, item, 0, item->mesh->indices[i]);
        vec3_subtract(point, point, stage.view.pose.position);
        double depth =
            stage.view.pose.projection == PROJECTION_PERSPECTIVE ? -vec3_dot(point, stage.view.back) : 1;
        end[0] = vec3_dot(point, stage.view.right) / depth;
        end[1] = vec3_dot(point, stage.view.up) / depth;
        lines.length += i % 2 ? hypot(end[0] - lines.ends[i - 1][0], end[1] - lines.ends[i - 1][1]) : 0;
    }
}

static void draw(const char *camera, const char *node) {
    draw_scene(camera, arena_printf(&stage.arena, "'edges': true, 'nodes': [{%s}]", node));
}

static double distance_to_lines(double x, double y) {
    double least = INFINITY;
    for (size_t i = 0; i < lines.count; i++) {
        const double *a = lines.ends[2 * i], *b = lines.ends[2 * i + 1], run[2] = {b[0] - a[0], b[1] - a[1]};
        double share = ((x - a[0]) * run[0] + (y - a[1]) * run[1]) / (run[0] * run[0] + run[1] * run[1]);
        share = fmin(fmax(share, 0), 1);
        least = fmin(least, hypot(a[0] + share * run[0] - x, a[1] + share * run[1] - y));
    }
    return least;
}

/* The lines are all of a circle about the picture's middle, and nothing else. */
static void expect_circle(double radius, double tolerance) {
    double worst = 0;
    for (size_t i = 0; i < 2 * lines.count; i++)
        worst = fmax(worst, fabs(hypot(lines.ends[i][0], lines.ends[i][1]) - radius));
    for (int i = 0; i < 1000; i++)
        worst = fmax(worst, distance_to_lines(radius * cos(i), radius * sin(i)));
    cr_expect_leq(worst, tolerance, "the circle of %g is out by %g", radius, worst);
}

Test(edges, are_off_unless_asked_for) {
    draw_scene(ISO, "'nodes': [{'geometry': 'box'}]");
    cr_expect_eq(lines.count, 0);
}

Test(edges, of_a_box_are_those_that_can_be_seen) {
    const char *const nodes[] = {"'geometry': 'box'", "'geometry': 'box', 'scale': [-1, 1, 1]",
                                 "'geometry': 'box', 'material': {'side': 'both'}"};
    for (size_t i = 0; i < COUNT_OF(nodes); i++) {
        draw(ISO, nodes[i]);
        cr_expect_eq(lines.count, 9);
        EXPECT_NEAR(lines.length, 9 * ISO_UNIT, 1e-4);
        EXPECT_NEAR(distance_to_lines(0, -ISO_UNIT / 2), 0, 1e-5);
    }
    draw(FRONT, "'geometry': 'box'");
    cr_expect_eq(lines.count, 4);
    draw(ISO, "'geometry': 'box', 'material': {'opacity': 0.5}");
    cr_expect_eq(lines.count, 12);
    draw("'position': [0, 0, 0], 'target': [1, 1, 1]", "'geometry': 'box', 'material': {'side': 'both'}");
    EXPECT_NEAR(distance_to_lines(0, 0), 0, 1e-5);
}

Test(edges, do_not_depend_on_how_triangles_face) {
    for (int round = 0; round < 20; round++) {
        soup_cube(round % 2 ? 0.5 : -0.5);
        for (size_t i = 0; round > 1 && i < soup.count; i++)
            if (random_signed() > 0)
                soup_flip(i);
        draw(ISO, arena_printf(&stage.arena, "%s, 'material': {'side': 'both'}", soup_node()));
        EXPECT_NEAR(lines.length, (round == 1 ? 9 : 12) * ISO_UNIT, 1e-4);
    }
}

Test(edges, follow_the_angle) {
    const char *prism =
        "'nodes': [{'geometry': {'type': 'cylinder', 'radius': 1, 'height': 2, 'segments': [8, 1]}}]";
    draw_scene(FRONT, arena_printf(&stage.arena, "'edges': {'angle': 44}, %s", prism));
    EXPECT_NEAR(lines.length, 2 * 2 + 5 * 2, 1e-4);
    draw_scene(FRONT, arena_printf(&stage.arena, "'edges': {'angle': 45}, %s", prism));
    EXPECT_NEAR(lines.length, 2 * 2 + 2 * 2, 1e-4);
    draw_scene(ISO, "'edges': {'angle': 0}, 'nodes': [{'geometry': 'box'}]");
    cr_expect_eq(lines.count, 9);
}

/* Splits a square at random, so that the pieces meet in T-junctions. */
static void add_patches(double left, double bottom, double right, double top, int depth) {
    double share = 0.5 + 0.3 * random_signed(), x = left + share * (right - left),
           y = bottom + share * (top - bottom);
    if (!depth) {
        soup_quad((double[]){left, bottom, 0}, (double[]){right, bottom, 0}, (double[]){right, top, 0},
                  (double[]){left, top, 0});
        return;
    }
    add_patches(left, bottom, depth % 2 ? x : right, depth % 2 ? top : y, depth - 1);
    add_patches(depth % 2 ? x : left, depth % 2 ? bottom : y, right, top, depth - 1);
}

Test(edges, leave_out_seams_and_slivers_in_a_flat_face) {
    for (int round = 0; round < 20; round++) {
        add_patches(-1, -1, 1, 1, 1 + round % 6);
        soup_triangle((double[]){-1, -1, 0}, (double[]){1, -1, 0}, (double[]){0, -1, 1e-7});
        for (size_t i = 0; round % 2 && i < 9 * soup.count; i++)
            soup.triangles[i / 9][i / 3 % 3][i % 3] += 2e-6 * random_signed();
        draw(FRONT, soup_node());
        EXPECT_NEAR(lines.length, 8, 0.02);
    }
}

Test(edges, leave_out_a_wall_between_two_solids) {
    soup_box((double[]){-1, 0, 0}, (double[]){0, 1, 1});
    soup_box((double[]){0, 0, 0}, (double[]){1, 1, 1});
    draw(FRONT, soup_node());
    EXPECT_NEAR(lines.length, 6, 1e-4);
}

Test(edges, go_round_a_sphere_just_outside_it) {
    draw(ISO, "'geometry': {'type': 'sphere', 'radius': 1.5}");
    expect_circle(1.5 + PIXEL / 2, 0.2 * PIXEL);
    draw(ISO, "'geometry': {'type': 'sphere', 'radius': 0.1}, 'scale': [1, -1, 1]");
    expect_circle(0.1 + PIXEL / 2, 0.3 * PIXEL);
    draw("'position': [3, 0, 4], 'target': [0, 0, 0], 'fov': 90",
         "'geometry': {'type': 'sphere', 'radius': 3}");
    expect_circle(0.75 + 0.003, 0.3 * 0.005);
}

Test(edges, show_no_facets_of_a_small_round_shape) {
    draw(FRONT, "'geometry': {'type': 'torus', 'radius': 0.1, 'tube': 0.01}, 'rotation': [90, 0, 0]");
    EXPECT_NEAR(lines.length, 2 * 2 * M_PI * 0.1, 0.05);
    draw(FRONT, "'geometry': {'type': 'cylinder', 'radius': 0.03, 'height': 0.06}");
    EXPECT_NEAR(distance_to_lines(0, 0), 0.03, 0.1 * PIXEL);
}

Test(edges, stay_whole_where_they_are_far_finer_than_a_pixel) {
    draw(FRONT,
         "'geometry': {'type': 'cylinder', 'radius': 0.1, 'segments': [1000, 1]}, 'rotation': [90, 0, 0]");
    expect_circle(0.1, 0.4 * PIXEL);
    cr_expect_lt(lines.count, 200);
    draw(ISO, "'geometry': {'type': 'box', 'size': 0.01}");
    cr_expect_eq(lines.count, 0);
}

/* The same point always gets the same bump. */
static void noisy_ball(double out[3], double u, double v) {
    vec3_set(out, sin(M_PI * v) * sin(2 * M_PI * u), -cos(M_PI * v), sin(M_PI * v) * cos(2 * M_PI * u));
    double seed = round(out[0] * 1e4) * 12.9898 + round(out[1] * 1e4) * 78.233 + round(out[2] * 1e4) * 37.719;
    vec3_scale(out, out, 1 + 0.02 * fmod(sin(seed) * 43758.5453, 1));
}

Test(edges, take_no_noise_for_creases) {
    soup_grid(80, 40, noisy_ball);
    draw(FRONT, soup_node());
    size_t inside = 0;
    for (size_t i = 0; i < 2 * lines.count; i++)
        inside += hypot(lines.ends[i][0], lines.ends[i][1]) < 0.5;
    cr_expect_eq(inside, 0, "no bump there is steep enough for a silhouette");
    for (int i = 0; i < 100; i++)
        EXPECT_NEAR(distance_to_lines(cos(i), sin(i)), 0, 0.03);
}

Test(edges, stop_at_a_section_and_go_round_its_cap) {
    draw_scene(ISO, "'edges': true, 'section': {'normal': [0, 1, 0]}, 'nodes': [{'geometry': 'box'}]");
    EXPECT_NEAR(lines.length, (4 + 2 + 3 * 0.5) * ISO_UNIT, 1e-4);
    draw_scene(FRONT, "'edges': true, 'section': {'point': [0, 0, -0.6], 'normal': [0, 0, 1]},"
                      "'nodes': [{'geometry': {'type': 'sphere', 'radius': 1}}]");
    expect_circle(0.8, 0.1 * PIXEL);
    draw_scene(FRONT, "'edges': true, 'section': {'normal': [1, 0, 0]},"
                      "'nodes': [{'geometry': 'plane', 'rotation': [90, 0, 0]}]");
    EXPECT_NEAR(lines.length, 3, 1e-4);
}

static size_t count_with(const struct features *features, unsigned mask, unsigned flags) {
    size_t count = 0;
    for (size_t i = 0; i < features->edge_count; i++)
        count += (features->edges[i].flags & mask) == flags;
    return count;
}

Test(edges, are_those_that_a_file_states) {
    stage_set("{'nodes': [{'geometry': 'box'}, {'geometry': {'type': 'mesh', 'mode': 'lines', 'positions':"
              "[-0.5,0.5,0.5, 0.5,0.5,0.5, 0,-0.5,0.5, 0,0.5,0.5]}}]}");
    const struct mesh *meshes[] = {stage.world.items[0].mesh, stage.world.items[1].mesh};
    const struct features *features = features_build(&(struct mesh_list){meshes, 2}, 30, false, &stage.arena);
    cr_expect_eq(count_with(features, EDGE_SMOOTH, 0), 2);
    cr_expect_eq(count_with(features, EDGE_STATED | EDGE_SOLID, EDGE_STATED | EDGE_SOLID), 1,
                 "one is an edge of the box");
}

Test(edges, follow_a_pose) {
    for (int i = 0; i < 2; i++)
        soup_quad((double[]){i - 1, 0, 0}, (double[]){i, 0, 0}, (double[]){i, 1, 0}, (double[]){i - 1, 1, 0});
    draw(FRONT, soup_node());
    const struct mesh *flat = stage.world.items->mesh;
    const struct features *rest = features_build(&(struct mesh_list){&flat, 1}, 30, true, &stage.arena);
    for (int way = -1; way <= 1; way++) {
        struct mesh folded = *flat;
        folded.positions = arena_copy(&stage.arena, flat->positions, flat->vertex_count * sizeof(float[3]));
        for (size_t i = 0; i < folded.vertex_count; i++)
            folded.positions[3 * i + 2] = (float)way * fabsf(folded.positions[3 * i]);
        mesh_compute_bounds(&folded);
        const struct mesh *meshes[] = {&folded};
        const struct features *posed = features_pose(rest, &(struct mesh_list){meshes, 1}, 30, &stage.arena);
        cr_expect_eq(count_with(posed, EDGE_BOUNDARY, EDGE_BOUNDARY), 6);
        cr_expect_eq(count_with(posed, EDGE_BOUNDARY | EDGE_SMOOTH, 0), way != 0);
        cr_expect_eq(count_with(posed, EDGE_CONCAVE | EDGE_SMOOTH, EDGE_CONCAVE), way > 0);
        for (size_t i = 0; i < posed->edge_count; i++)
            EXPECT_NEAR(posed->edges[i].normals[1][2] / (double)EDGE_NORMAL_UNIT, way ? M_SQRT1_2 : 1, 1e-3);
    }
}

static void expect_sound(const struct world *world) {
    size_t faults = 0;
    for (const struct item *item = world->items; item < world->items + world->item_count; item++) {
        const struct mesh *mesh = item->mesh;
        faults += !mesh->index_count || mesh->index_count % mesh->topology;
        for (size_t i = 0; i < 3 * (size_t)mesh->index_count; i++) {
            size_t vertex = mesh->indices[i / 3];
            float at = vertex < mesh->vertex_count ? mesh->positions[3 * vertex + i % 3] : NAN;
            faults += !isfinite(at) || at < mesh->min[i % 3] || at > mesh->max[i % 3];
        }
    }
    cr_assert_eq(faults, 0);
}

/* On a coarse grid, triangles coincide, collapse, share edges three at a time and lie in the planes. */
Test(edges, and_sections_make_sound_meshes_of_any_heap) {
    static const double SIZES[] = {1, 1e-20, 1e8};
    static const char *const CAMERAS[] = {"'fov': 40", "'projection': 'orthographic', 'viewpoint': 'top'",
                                          "'position': [0, 0, 0], 'target': [0, 0, -1]"};
    for (int round = 0; round < 150; round++) {
        for (int i = 0; i <= round % 11; i++) {
            double corners[3][3];
            for (int k = 0; k < 9; k++)
                corners[k / 3][k % 3] = rint(1.4 * random_signed()) * SIZES[round % 3];
            if (round % 2 && i % 4 < 3)
                soup_box(corners[0], corners[1]);
            else
                soup_triangle(corners[0], corners[1], corners[2]);
        }
        STAGE_FORMAT(
            "{'edges': {'angle': %d}, 'camera': {%s}, 'nodes': [{%s, 'scale': [1, %d, 1]}], 'section':"
            "[{'normal': [0, 1, %d]}, {'point': [0, 0, 0], 'normal': [%d, -1, 0]}]}",
            round % 4 * 60, CAMERAS[round / 3 % 3], soup_node(), round % 7 - 2, round % 5, round / 2 % 3);
        struct world world;
        cr_assert(edges_add(&world, &stage.world, &stage.view, 600, 1, &stage.arena, &stage.problem));
        expect_sound(&world);
    }
}

Test(edges, are_found_once_for_all_views_and_instances) {
    const char *boxes = "'geometry': 'box', 'instances': [{'position': [-1, 0, 0]}, {'position': [1, 0, 0]}, "
                        "{'position': [99, 0, 0]}]";
    draw(ISO, boxes);
    size_t entries = stage.cache.count;
    draw(FRONT, boxes);
    cr_expect_eq(lines.count, 8);
    cr_expect_eq(stage.cache.count, entries);
}
