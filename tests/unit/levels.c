/* Levels of detail: how much they keep, against what the size of their cells allows. */
#include "renderer/plan/levels.h"

#include "renderer/plan/simplify.h"
#include "renderer/plan/thin.h"
#include "tests/unit/stage.h"

enum { SIDE = 400, VERTICES = SIDE * SIDE };

static struct mesh mesh;

/* A square of SIDE by SIDE units with waves, and bumps of that height. */
static void make_sheet(double bumps) {
    mesh = (struct mesh){.key = {{1}}, .topology = TOPOLOGY_TRIANGLES, .vertex_count = VERTICES};
    mesh.positions = ARENA_NEW(&stage.arena, float, (size_t)3 * VERTICES);
    mesh.indices = ARENA_NEW(&stage.arena, uint32_t, (size_t)6 * VERTICES);
    cr_assert(mesh.positions && mesh.indices);
    for (uint32_t at = 0; at < VERTICES; at++) {
        uint32_t x = at % SIDE, y = at / SIDE;
        vec3_to_floats(&mesh.positions[(size_t)3 * at],
                       (double[]){x, y, 5 * sin(x / 30.0) * sin(y / 40.0) + bumps * random_signed()});
        if (x == SIDE - 1 || y == SIDE - 1)
            continue;
        memcpy(&mesh.indices[mesh.index_count],
               (uint32_t[]){at, at + 1, at + SIDE, at + 1, at + SIDE + 1, at + SIDE}, sizeof(uint32_t[6]));
        mesh.index_count += 6;
    }
    cr_assert(mesh_compute_normals(&mesh, &stage.arena));
    mesh_compute_bounds(&mesh);
}

/* The triangles of a moving frame in which the sheet is that many pixels across. */
static uint32_t triangles_at(int pixels) {
    STAGE_FORMAT("{'camera': {'projection': 'orthographic', 'height': %d, 'position': [0, 0, 99], 'target': "
                 "[0, 0, 0]},"
                 "'output': {'width': %d, 'height': %d}, 'nodes': [{'geometry': 'box'}]}",
                 SIDE, pixels, pixels);
    struct context context = {.cache = &stage.cache, .problem = &stage.problem};
    struct frame frame = {&context, &stage.world,   stage.view,        pixels,
                          pixels,   .moving = true, .simplified = true};
    struct item item = *stage.world.items;
    item.mesh = &mesh;
    struct sighting sighting = measure_placement(&frame, &mesh, item.placements);
    struct level levels[MAX_LEVELS];
    cr_assert(levels_apply(&frame, &item, &(struct surface){0}));
    cr_assert_eq(levels_choose(levels, &frame, &item, &(struct surface){0}, &sighting, 1), 1);
    return levels->mesh->index_count / 3;
}

/* Its border stays, and needs a triangle for each of its vertices; the ladder ends where little else is left.
 */
Test(levels, of_a_smooth_sheet_go_on_shrinking, .fini = stage_clear) {
    make_sheet(0);
    for (int pixels = 400; pixels >= 50; pixels /= 2)
        cr_expect_lt(triangles_at(pixels), (pixels * pixels / 4.0 + 4 * SIDE / USELESS_SHARE),
                     "%u at %d pixels", triangles_at(pixels), pixels);
}

Test(levels, of_a_rough_sheet_have_no_more_triangles_than_pixels_can_show, .fini = stage_clear) {
    make_sheet(1.5);
    for (int pixels = 200; pixels >= 50; pixels /= 2) {
        uint32_t triangles = triangles_at(pixels);
        cr_expect(triangles < 2U * pixels * pixels && triangles > pixels * pixels / 8U, "%u at %d pixels",
                  triangles, pixels);
    }
}

Test(levels, of_a_cloud_have_one_point_in_each_cell_with_its_own_colour, .fini = stage_clear) {
    enum { CELL = 8, CELLS = SIDE / CELL };
    struct mesh cloud = {.vertex_count = VERTICES}, thinner = {0};
    cloud.positions = ARENA_NEW(&stage.arena, float, (size_t)3 * VERTICES);
    cloud.colors = ARENA_NEW(&stage.arena, float, (size_t)4 * VERTICES);
    cr_assert(cloud.positions && cloud.colors &&
              mesh_set_indices(&cloud, MODE_POINTS, NULL, VERTICES, &stage.arena));
    for (size_t i = 0; i < VERTICES; i++) {
        size_t at = i * 7919 % VERTICES, row = at / SIDE;
        cloud.colors[4 * i] = cloud.positions[3 * i] = (float)(at % SIDE);
        cloud.colors[4 * i + 1] = cloud.positions[3 * i + 2] = (float)row;
    }
    mesh_compute_bounds(&cloud);
    cr_assert(thin_cloud(&thinner, &cloud, CELL, &stage.arena));
    cr_assert_eq(thinner.index_count, CELLS * CELLS);
    int counts[CELLS][CELLS] = {0};
    for (size_t i = 0; i < thinner.index_count; i++) {
        const float *at = &thinner.positions[(size_t)3 * thinner.indices[i]],
                    *color = &thinner.colors[(size_t)4 * thinner.indices[i]];
        cr_assert(color[0] == at[0] && color[1] == at[2]);
        cr_assert_eq(++counts[(int)at[0] / CELL][(int)at[2] / CELL], 1);
    }
}
