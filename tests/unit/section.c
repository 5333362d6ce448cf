/* Sections against geometry: the areas of caps, the volumes that are left, and what is kept in the cache. */
#include "renderer/scene/pick.h"
#include "soup.h"

TestSuite(section, .fini = stage_clear);

#define ABOVE(y) "{'point': [0, " #y ", 0], 'normal': [0, 1, 0]}"

struct totals {
    double volume, area, vector_area[3];
    double facing_up; /* the area of level triangles at the height that was asked for */
};

/* Of one node, or of all if `path` is NULL. */
static struct totals add_up(const char *path, double height) {
    struct totals totals = {0};
    for (const struct item *item = stage.world.items; item < stage.world.items + stage.world.item_count;
         item++) {
        if (item->mesh->topology != TOPOLOGY_TRIANGLES || (path && strcmp(item->node->path, path) != 0))
            continue;
        for (size_t i = 0; i < item->placement_count * item->mesh->index_count; i += 3) {
            size_t placement = i / item->mesh->index_count, first = i % item->mesh->index_count;
            double corners[3][3], matrix[16], normal[3];
            for (size_t k = 0; k < 3; k++)
                item_vertex(corners[k], item, placement, item->mesh->indices[first + k]);
            placement_matrix(matrix, &item->placements[placement]);
            vec3_subtract(corners[1], corners[1], corners[0]);
            vec3_subtract(corners[2], corners[2], corners[0]);
            vec3_cross(normal, corners[1], corners[2]);
            vec3_scale(normal, normal, mat4_determinant3(matrix) < 0 ? -0.5 : 0.5);
            totals.volume += vec3_dot(normal, corners[0]) / 3;
            totals.area += vec3_length(normal);
            vec3_add(totals.vector_area, totals.vector_area, normal);
            if (fabs(corners[0][1] - height) + fabs(corners[1][1]) + fabs(corners[2][1]) < 1e-5)
                totals.facing_up += normal[1];
        }
    }
    return totals;
}

static void cut(const char *planes, const char *node) {
    STAGE_FORMAT("{'section': %s, 'nodes': {'a': {%s}}}", planes, node);
}

/* The area of the cap at y = 0.25. */
static double cap_of(const char *node) {
    cut(ABOVE(0.25), node);
    return add_up(NULL, 0.25).facing_up;
}

#define EXPECT_CAP(node, area, tolerance)                                                                    \
    do {                                                                                                     \
        double cap = cap_of(node);                                                                           \
        EXPECT_NEAR(cap, area, tolerance);                                                                   \
    } while (0)

Test(section, caps_shapes_with_their_cross_sections) {
    EXPECT_CAP("'geometry': {'type': 'box', 'size': [2, 3, 4]}", 8, 1e-5);
    EXPECT_CAP("'geometry': {'type': 'sphere', 'radius': 1}", M_PI * (1 - 0.25 * 0.25), 2e-3);
    EXPECT_CAP("'geometry': {'type': 'torus', 'radius': 2, 'tube': 0.5}", 8 * M_PI * sqrt(0.1875), 2e-2);
    EXPECT_CAP("'geometry': {'type': 'cone', 'radius': 1, 'height': 1}", M_PI / 16, 1e-3);
    EXPECT_CAP("'geometry': 'box', 'scale': [-2, 1, 3]", 6, 1e-5);
}

Test(section, leaves_cavities_empty_and_fills_overlaps_once) {
    soup_cube(2);
    soup_cube(-1);
    EXPECT_CAP(soup_node(), 16 - 4, 1e-5);
    soup_cube(2);
    soup_cube(-1);
    soup_cube(0.5);
    EXPECT_CAP(soup_node(), 16 - 4 + 1, 1e-5);
    soup_cube(1);
    soup_box((double[]){0, -2, 0}, (double[]){2, 2, 2});
    EXPECT_CAP(soup_node(), 4 + 4 - 1, 1e-5);
    soup_cube(1);
    soup_box((double[]){1, -1, -1}, (double[]){3, 1, 1});
    EXPECT_CAP(soup_node(), 8, 1e-5);
}

Test(section, gives_an_overlap_to_the_smaller_solid) {
    stage_set("{'section': " ABOVE(0) ", 'nodes': {'small': {'geometry': 'box', 'position': [1, 0, 0]},"
                                      "'large': {'geometry': {'type': 'box', 'size': 2}}, 'inner': "
                                      "{'geometry': {'type': 'box', 'size': 0.5}}}}");
    EXPECT_NEAR(add_up("small", 0).facing_up, 1, 1e-5);
    EXPECT_NEAR(add_up("inner", 0).facing_up, 0.25, 1e-5);
    EXPECT_NEAR(add_up("large", 0).facing_up, 4 - 0.5 - 0.25, 1e-5);
}

Test(section, caps_solids_as_files_really_hold_them) {
    soup_cube(-1);
    EXPECT_CAP(soup_node(), 4, 1e-5);

    soup_cube(1);
    soup_remove(0);
    EXPECT_CAP(soup_node(), 4, 1e-5);

    soup_cube(2);
    soup_cube(-1);
    for (size_t i = 0; i < soup.count; i++)
        if (random_signed() > 0)
            soup_flip(i);
    EXPECT_CAP(soup_node(), 12, 1e-5);

    for (int side = -1; side <= 1; side += 2) {
        soup_cube(2 * side);
        soup_cube(-side);
    }
    EXPECT_CAP(soup_node(), 12, 1e-5);
}

Test(section, caps_a_thin_wall_that_has_lost_a_triangle) {
    soup_cube(1);
    soup_cube(-0.99);
    soup_remove(6);
    EXPECT_CAP(soup_node(), 4 * (1 - 0.99 * 0.99), 1e-5);
}

static void tube(double out[3], double u, double v) {
    vec3_set(out, sin(2 * M_PI * u), 2 * v - 1, cos(2 * M_PI * u));
}

static void bowl(double out[3], double u, double v) {
    double radius = sin(M_PI / 2 * v);
    vec3_set(out, radius * sin(2 * M_PI * u), 0.5 - cos(M_PI / 2 * v), radius * cos(2 * M_PI * u));
}

Test(section, leaves_open_surfaces_open) {
    soup_grid(24, 1, tube);
    const char *short_tube = soup_node();
    EXPECT_CAP(short_tube, 0, 0);
    EXPECT_NEAR(add_up(NULL, 0).area, 1.25 * 48 * sin(M_PI / 24), 1e-5);
    soup_grid(24, 12, bowl);
    EXPECT_CAP(soup_node(), 0, 0);
    soup_cube(1);
    soup_remove(7);
    soup_remove(6);
    EXPECT_CAP(soup_node(), 0, 0);

    soup_grid(24, 4, tube);
    for (size_t i = 0; i < 3 * soup.count; i++)
        soup.triangles[i / 3][i % 3][1] *= 30;
    EXPECT_CAP(soup_node(), 0, 0);

    soup_grid(24, 1, tube);
    soup_cube(0.5);
    EXPECT_CAP(soup_node(), 1, 1e-5);
}

Test(section, takes_faces_that_lie_in_the_plane) {
    cut(ABOVE(0.5), "'geometry': 'box'");
    cr_expect(stage.world.item_count == 1 && !stage.world.items->mesh->transient, "it keeps its own top");
    cut(ABOVE(-0.5), "'geometry': 'box'");
    cr_expect_eq(stage.world.item_count, 0);
    cr_expect(strstr(stage.warnings.text[0], "cuts everything away"));
    cut(ABOVE(0), "'geometry': 'plane'");
    cr_expect_eq(stage.world.item_count, 1);

    soup_box((double[]){0, -1, 0}, (double[]){1, 0.25, 1});
    soup_box((double[]){2, -1, 0}, (double[]){4, 1, 1});
    soup_box((double[]){5, 0.25, 0}, (double[]){9, 1, 1});
    EXPECT_CAP(soup_node(), 1 + 2, 1e-5);
    EXPECT_NEAR(add_up(NULL, 0).area, (2 + 4 * 1.25) + (4 + 6 * 1.25), 1e-5);
}

Test(section, closes_a_corner_where_planes_meet) {
    cut("[{'normal': [1, 0, 0]}, {'normal': [0, 1, 0]}, {'normal': [0, 0, 1]}, {'normal': [0, 2, 0]}]",
        "'geometry': {'type': 'sphere', 'radius': 1}");
    struct totals eighth = add_up(NULL, 0);
    EXPECT_NEAR(eighth.volume, M_PI / 6, 1e-3);
    EXPECT_NEAR(eighth.facing_up, M_PI / 4, 1e-3);
    EXPECT_VEC3(eighth.vector_area, 0, 0, 0, 1e-6);
}

static const char *random_vector(double scale, double offset) {
    double x = random_signed(), y = random_signed(), z = random_signed();
    return arena_printf(&stage.arena, "[%.9g, %.9g, %.9g]", scale * x + offset, scale * y + offset,
                        scale * z + offset);
}

static const char *random_plane(void) {
    const char *point = random_vector(0.4, 0);
    return arena_printf(&stage.arena, "{'point': %s, 'normal': %s}", point, random_vector(1, 0));
}

Test(section, leaves_closed_halves_that_add_up_to_the_whole) {
    static const char *const SHAPES[] = {"'box'", "{'type': 'torus', 'segments': [16, 8]}",
                                         "{'type': 'sphere', 'segments': [12, 8]}",
                                         "{'type': 'cone', 'segments': [9, 1]}"};
    for (int round = 0; round < 120; round++) {
        /* Every third plane is level, and goes through vertices. */
        bool level = round % 3 == 0;
        const char *rotation = random_vector(level ? 0 : 180, 0), *point = random_vector(level ? 0 : 0.3, 0);
        const char *node = arena_printf(&stage.arena, "'geometry': %s, 'rotation': %s, 'scale': [%d, 2, 1.5]",
                                        SHAPES[round % 4], rotation, round % 5 ? 1 : -1);
        const char *others = round % 7 < 3 ? "" : random_plane();
        if (round % 7 == 6)
            others = arena_printf(&stage.arena, "%s, %s", others, random_plane());
        cut(*others ? arena_printf(&stage.arena, "[%s]", others) : "[]", node);
        double whole = add_up(NULL, 0).volume, sum = 0, x = level ? 0 : random_signed(),
               z = level ? 0 : random_signed();
        for (int side = -1; side <= 1; side += 2) {
            cut(arena_printf(&stage.arena, "[{'point': %s, 'normal': [%.9g, %d, %.9g]}%s%s]", point, side * x,
                             side, side * z, *others ? "," : "", others),
                node);
            struct totals half = add_up(NULL, 0);
            cr_expect(vec3_length(half.vector_area) < 1e-5 && half.volume > -1e-6, "round %d leaks", round);
            sum += half.volume;
        }
        EXPECT_NEAR(sum, whole, 1e-5);
    }
}

Test(section, interpolates_what_the_vertices_hold) {
    cut(ABOVE(0.25),
        "'geometry': {'type': 'mesh', 'positions': [0,0,0, 1,0,0, 0,1,0], 'uvs': [0,0, 1,0, 0,1],"
        "'normals': [0,0,1, 0,0,1, 0,1,0], 'colors': [1,1,1, 1,1,1, 0,1,1]}");
    cr_assert_eq(stage.world.item_count, 1);
    const struct mesh *rim = stage.world.items->mesh;
    cr_assert_eq(rim->vertex_count, 4);
    for (size_t i = 0; i < 4; i++) {
        double y = rim->positions[3 * i + 1];
        EXPECT_NEAR((double)rim->uvs[0][2 * i], rim->positions[3 * i], 1e-6);
        EXPECT_NEAR(rim->uvs[0][2 * i + 1], y, 1e-6);
        EXPECT_NEAR(rim->colors[4 * i], 1 - y, 1e-6);
        EXPECT_NEAR(rim->normals[3 * i + 1], y / hypot(y, 1 - y), 1e-6);
    }
}

static double length_of_lines(void) {
    double length = 0, ends[2][3];
    for (const struct item *item = stage.world.items; item < stage.world.items + stage.world.item_count;
         item++) {
        cr_assert_eq(item->mesh->topology, TOPOLOGY_LINES);
        for (size_t i = 0; i < item->mesh->index_count; i++) {
            item_vertex(ends[i % 2], item, 0, item->mesh->indices[i]);
            length += i % 2 ? vec3_distance(ends[0], ends[1]) : 0;
        }
    }
    return length;
}

Test(section, cuts_lines_and_points_but_no_shadow_catcher) {
    cut("[" ABOVE(1) ", {'point': [0, 0.25, 0], 'normal': [0, -1, 0]}]",
        "'geometry': {'type': 'mesh', 'mode': 'lines', 'positions': [0,0,0, 0,2,0, 1,3,0, 1,2,0, 0,1,1, "
        "2,1,1]}");
    EXPECT_NEAR(length_of_lines(), 0.75 + 2, 1e-6);
    cut(ABOVE(1), "'geometry': {'type': 'mesh', 'mode': 'points', 'positions': [0,0,0, 0,1,0, 0,2,0]}");
    cr_expect_eq(stage.world.items->mesh->index_count, 2);
    cut("{'normal': [1, 0, 0]}", "'geometry': 'plane', 'material': {'type': 'shadow'}");
    cr_expect(stage.world.item_count == 1 && stage.world.items->mesh == stage.world.uncut->items->mesh);
}

Test(section, is_picked_with_its_instance) {
    stage_set("{'section': " ABOVE(
        0) ", 'camera': {'position': [0, 9, 0], 'target': [0, 0, 0], 'up': [0, 0, -1]},"
           "'nodes': [{'geometry': 'box', 'instances': [{'position': [0, 3, 0]}, {'position': [0, -3, 0]},"
           "{'position': [0, 0.1, 0], 'scale': [-1, 1, 2]}]}]}");
    struct pick pick;
    cr_assert(pick_cast(&pick, &stage.world, &stage.view, 0.5, 0.5, &stage.problem) && pick.node);
    cr_expect_eq(pick.instance, 2);
    EXPECT_VEC3(pick.point, 0, 0, 0, 1e-6);
    EXPECT_VEC3(pick.normal, 0, 1, 0, 1e-6);
}

Test(section, is_exact_far_from_the_origin) {
    soup_box((double[]){4e6, 0, 0}, (double[]){4e6 + 2, 1, 1});
    cut("{'point': [4000000.125, 0, 0], 'normal': [1, 0, 0]}", soup_node());
    EXPECT_NEAR(add_up(NULL, 0).area, 2 + 4 * 0.125, 1e-5);
}

Test(section, keeps_the_camera_and_the_cache_as_they_are_while_it_moves) {
    const char *ball = "'geometry': {'type': 'sphere', 'radius': 1, 'segments': [64, 32]}";
    cut("[]", ball);
    struct pose whole = stage.view.pose;
    cut(ABOVE(0), ball);
    size_t entries = stage.cache.count;
    for (int i = -4; i <= 4; i++) {
        double height = i / 5.0, kept = 1 + height;
        cut(arena_printf(&stage.arena, "{'point': [0, %g, 0], 'normal': [0, 1, 0]}", height), ball);
        cr_expect_eq(vec3_distance(stage.view.pose.position, whole.position), 0);
        EXPECT_NEAR(add_up(NULL, 0).volume, M_PI * kept * kept * (3 - kept) / 3, 0.02);
        cr_expect_eq(stage.world.items->mesh->positions, stage.world.uncut->items->mesh->positions);
    }
    cr_expect_eq(stage.cache.count, entries);
}
