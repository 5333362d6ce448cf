#include <criterion/criterion.h>
#include <math.h>

#include "renderer/import/cloud.h"

static struct arena arena;

static void free_arena(void) {
    arena_destroy(&arena);
}

TestSuite(mesh, .fini = free_arena);

Test(mesh, turns_each_mode_into_a_list) {
    static const struct {
        enum primitive_mode mode;
        uint32_t count, expected[12];
    } cases[] = {
        {MODE_POINTS, 5, {0, 1, 2, 3, 4}},
        {MODE_LINES, 4, {0, 1, 2, 3}},
        {MODE_LINE_STRIP, 8, {0, 1, 1, 2, 2, 3, 3, 4}},
        {MODE_LINE_LOOP, 10, {0, 1, 1, 2, 2, 3, 3, 4, 4, 0}},
        {MODE_TRIANGLES, 3, {0, 1, 2}},
        {MODE_TRIANGLE_STRIP, 9, {0, 1, 2, 1, 3, 2, 2, 3, 4}},
        {MODE_TRIANGLE_FAN, 9, {1, 2, 0, 2, 3, 0, 3, 4, 0}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct mesh mesh = {.vertex_count = 5};
        cr_assert(mesh_set_indices(&mesh, cases[i].mode, NULL, 5, &arena));
        cr_assert_eq(mesh.index_count, cases[i].count);
        cr_assert_arr_eq(mesh.indices, cases[i].expected, cases[i].count * sizeof(uint32_t));
        cr_assert(mesh_set_indices(&mesh, cases[i].mode, NULL, 0, &arena) && mesh.index_count == 0);
    }
}

/* Turns a profile of (radius, height) about Y into separate triangles, as an STL has them, and gives it
 * normals. */
static struct mesh lathe(double (*profile)[2], size_t points, size_t sides, double scale) {
    static const size_t corners[6][2] = {{0, 0}, {0, 1}, {1, 1}, {0, 0}, {1, 1}, {1, 0}};
    struct mesh mesh = {.vertex_count = (uint32_t)(6 * (points - 1) * sides)};
    mesh.positions = ARENA_NEW(&arena, float, 3 * mesh.vertex_count);
    for (size_t i = 0; i < mesh.vertex_count; i++) {
        const double *point = profile[i / 6 / sides + corners[i % 6][0]];
        double angle = 2 * M_PI * (double)(i / 6 % sides + corners[i % 6][1]) / (double)sides;
        mesh.positions[3 * i] = (float)(scale * point[0] * sin(angle));
        mesh.positions[3 * i + 1] = (float)(scale * point[1]);
        mesh.positions[3 * i + 2] = (float)(scale * point[0] * cos(angle));
    }
    cr_assert(mesh_set_indices(&mesh, MODE_TRIANGLES, NULL, mesh.vertex_count, &arena));
    cr_assert(mesh_compute_normals(&mesh, &arena));
    return mesh;
}

Test(mesh, a_tube_is_round_with_sharp_rims_at_any_scale) {
    static const double scales[] = {1e-20, 1, 1e20};
    double ring[][2] = {{1, 0}, {2, 0}, {2, 1}, {1, 1}, {1, 0}};
    for (size_t k = 0; k < COUNT_OF(scales); k++) {
        struct mesh mesh = lathe(ring, COUNT_OF(ring), 16, scales[k]);
        cr_assert_eq(mesh.vertex_count, 8 * 16, "each of four rims is there twice, with no seam");
        for (size_t i = 0; i < 3 * mesh.vertex_count; i += 3) {
            const float *at = &mesh.positions[i];
            const float *normal = &mesh.normals[i];
            double radial = (normal[0] * at[0] + normal[2] * at[2]) / hypotf(at[0], at[2]);
            cr_assert_float_eq(fmax(fabs(radial), fabsf(normal[1])), 1, 1e-4);
        }
    }
}

Test(mesh, a_large_dome_is_round_with_a_sharp_rim) {
    enum { RINGS = 150, SIDES = 500 };
    static double profile[RINGS + 1][2];
    for (int i = 1; i <= RINGS; i++) { /* its floor, and then up from the rim to near the pole */
        profile[i][0] = cos(1.5 * (i - 1) / RINGS);
        profile[i][1] = sin(1.5 * (i - 1) / RINGS);
    }
    struct mesh mesh = lathe(profile, COUNT_OF(profile), SIDES, 1);
    cr_assert_eq(mesh.vertex_count, 1 + SIDES + RINGS * SIDES, "only the rim is there twice");
    for (size_t i = 6 * SIDES; i < mesh.index_count; i++) {
        const float *at = &mesh.positions[3 * mesh.indices[i]], *normal = &mesh.normals[3 * mesh.indices[i]];
        if (at[0] * normal[0] + at[1] * normal[1] + at[2] * normal[2] < 0.9999F)
            cr_assert_fail("the normal of corner %zu is not its radius", i);
    }
}

Test(mesh, a_hexagonal_nut_keeps_its_flats) {
    double side[][2] = {{1, 0}, {1, 1}};
    cr_assert_eq(lathe(side, COUNT_OF(side), 6, 1).vertex_count, 6 * 4);
}

Test(mesh, a_rough_scan_is_smooth_all_over) {
    enum { SIDE = 40 };
    struct mesh mesh = {.vertex_count = SIDE * SIDE, .topology = TOPOLOGY_TRIANGLES};
    mesh.positions = ARENA_NEW(&arena, float, 3 * SIDE * SIDE);
    mesh.indices = ARENA_NEW(&arena, uint32_t, 6 * SIDE * SIDE);
    for (uint32_t i = 0; i < SIDE * SIDE; i++) {
        const uint32_t corners[] = {i, i + 1, i + SIDE + 1, i, i + SIDE + 1, i + SIDE};
        uint32_t row = i / SIDE;
        mesh.positions[3 * i] = (float)(i % SIDE);
        mesh.positions[3 * i + 1] = (float)row;
        mesh.positions[3 * i + 2] = 0.25F * sinf((float)(i * i)); /* folds of up to about 70 degrees */
        for (size_t k = 0; k < 6 && i % SIDE < SIDE - 1 && row < SIDE - 1; k++)
            mesh.indices[mesh.index_count++] = corners[k];
    }
    cr_assert(mesh_compute_normals(&mesh, &arena));
    cr_assert_eq(mesh.vertex_count, SIDE * SIDE);
}

Test(mesh, a_cloud_on_a_sphere_gets_its_radii_for_normals) {
    enum { COUNT = 4000 };
    struct mesh mesh = {.vertex_count = COUNT, .positions = ARENA_NEW(&arena, float, 3 * COUNT)};
    for (size_t i = 0; i < COUNT; i++) {
        double y = (2 * (double)i + 1) / COUNT - 1;
        double angle = (double)i * M_PI * (3 - sqrt(5));
        mesh.positions[3 * i] = (float)(sqrt(1 - y * y) * cos(angle));
        mesh.positions[3 * i + 1] = (float)y;
        mesh.positions[3 * i + 2] = (float)(sqrt(1 - y * y) * sin(angle));
    }
    cr_assert(mesh_set_indices(&mesh, MODE_POINTS, NULL, COUNT, &arena));
    mesh_compute_bounds(&mesh);
    cr_assert(cloud_estimate_normals(&mesh, &arena));
    for (size_t i = 0; i < 3 * COUNT; i++)
        cr_assert_float_eq(mesh.normals[i], mesh.positions[i], 0.15);
}

Test(mesh, joins_only_vertices_that_are_alike) {
    float positions[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 0, 0, 1, 1, 0, 0, 1, 0, 9, 9, 9};
    float uvs[] = {0, 0, 1, 0, 1, 1, 0, 0, 0.5F, 0.5F, 0, 1, 0, 0};
    struct mesh mesh = {.vertex_count = 7, .positions = positions, .uvs = {uvs}};
    cr_assert(mesh_set_indices(&mesh, MODE_TRIANGLES, NULL, 6, &arena) && mesh_join_vertices(&mesh, &arena));
    cr_assert_eq(mesh.vertex_count, 5);
    for (size_t i = 0; i < 6; i++) {
        cr_assert_arr_eq(&mesh.positions[3 * mesh.indices[i]], &positions[3 * i], sizeof(float[3]));
        cr_assert_arr_eq(&mesh.uvs[0][2 * mesh.indices[i]], &uvs[2 * i], sizeof(float[2]));
    }
}
