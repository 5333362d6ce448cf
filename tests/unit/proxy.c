/* Proxies and coarse meshes, against the parts that they stand for. */
#include "renderer/scene/proxy/proxy.h"
#include "renderer/painter.h"
#include "renderer/scene/coarsen.h"
#include "tests/unit/stage.h"

enum { SIDE = 40, PARTS = SIDE * SIDE, WIDTH = 240, HEIGHT = 180 };

static struct painter *painter;

static void stop(void) {
    stage_clear();
    painter_destroy(painter);
}

/* A field of parts of all colours, turned and stretched, and every third one mirrored. The first has `first`
 * too. */
static const struct world *merge_field(const char *geometry, const char *first, const char *rest_of_scene) {
    struct buffer nodes = {0};
    for (int i = 0; i < PARTS; i++)
        buffer_printf(&nodes,
                      "%s{'geometry': '%s', %s 'rotation': [%d, %d, 0], 'scale': [%g, 0.5, 0.4],"
                      "'material': {'color': [%g, 0.3, %g]}, 'position': [%d, 0, %d]}",
                      i ? "," : "", geometry, i ? "" : first, 7 * i % 90, 11 * i % 90, i % 3 ? 0.7 : -0.7,
                      i % 5 / 4.0, i % 7 / 6.0, i % SIDE, i / SIDE);
    STAGE_FORMAT("{'output': {'width': %d, 'height': %d}, %s 'nodes': [%s]}", WIDTH, HEIGHT, rest_of_scene,
                 nodes.data);
    buffer_destroy(&nodes);
    const struct world *merged = proxies_merge(&stage.world);
    cr_assert(merged && merged->unmerged == &stage.world);
    return merged;
}

static const uint8_t *draw(const struct world *world) {
    if (!painter) {
        painter = painter_create(&stage.cache, &stage.problem);
        cr_assert(painter && device_choose(&painter->device, "cpu", &stage.cache, &(struct renderer_info){0},
                                           &stage.warnings, &stage.problem));
    }
    struct picture picture;
    struct paint_request request = {
        world, &stage.view, WIDTH, HEIGHT, .antialias = true, .moving = true, .matte = (float[]){0, 0, 0}};
    cr_assert(painter_draw(painter, &request, &picture, &stage.warnings, &stage.problem), "%s",
              stage.problem.detail);
    return arena_copy(&stage.arena, picture.rgba, (size_t)4 * WIDTH * HEIGHT);
}

struct comparison {
    double decibels, brightness; /* the second is the merged picture's over the other's */
};

static struct comparison compare(const struct world *merged) {
    const uint8_t *found = draw(merged), *wanted = draw(&stage.world);
    double squares = 0, sums[2] = {0};
    for (size_t i = 0; i < (size_t)4 * WIDTH * HEIGHT; i++) {
        if (i % 4 == 3)
            continue;
        squares += (found[i] - wanted[i]) * (found[i] - wanted[i]);
        sums[0] += found[i];
        sums[1] += wanted[i];
    }
    cr_assert_gt(sums[1], 10.0 * WIDTH * HEIGHT, "the picture is nearly empty");
    return (struct comparison){10 * log10(255.0 * 255 * 3 * WIDTH * HEIGHT / squares), sums[0] / sums[1]};
}

Test(proxy, stands_for_each_part_once, .fini = stop) {
    const struct world *merged = merge_field("sphere", "", "");
    int uses[PARTS] = {0};
    for (const struct item *item = merged->items; item < merged->items + merged->item_count; item++)
        for (size_t i = 0; i < (item->proxy ? item->proxy->member_count : 1); i++)
            uses[(item->proxy ? item->proxy->members[i].placement : item->placements)->part_id - 1]++;
    for (int i = 0; i < PARTS; i++)
        cr_assert_eq(uses[i], 1, "part %d", i);
    cr_expect_lt(merged->item_count, PARTS / 50);
}

/* A box has a corner in each of its coarsest cells, so nothing is lost. */
Test(proxy, of_boxes_gives_their_own_picture, .fini = stop) {
    double decibels = compare(merge_field("box", "", "")).decibels;
    cr_expect_gt(decibels, 60, "%g dB", decibels);
}

/* The map is fitted to other bounds, so its texels lie differently. Under so low a sun, much is in shadow. */
Test(proxy, of_boxes_casts_and_takes_as_much_shadow_as_they_do, .fini = stop) {
    const char *lit = "'lights': [{'type': 'directional', 'direction': [-1, -0.3, 0], 'shadow': true}],";
    EXPECT_NEAR(compare(merge_field("box", "", lit)).brightness, 1, 0.03);
}

Test(proxy, of_round_parts_is_about_as_bright_as_they_are, .fini = stop) {
    const char *shapes[] = {"sphere", "torus", "cylinder", "cone"};
    for (size_t i = 0; i < COUNT_OF(shapes); i++) {
        double brightness = compare(merge_field(shapes[i], "", "")).brightness;
        cr_expect(fabs(brightness - 1) < 0.2, "%s: %g", shapes[i], brightness);
    }
}

Test(proxy, gives_way_to_its_members_from_close_by, .fini = stop) {
    const char *close = "'camera': {'target': [20, 0, 20], 'elevation': 80, 'distance': 2},";
    double decibels = compare(merge_field("torus", "", close)).decibels;
    cr_expect_gt(decibels, 45, "%g dB", decibels);
}

Test(proxy, is_made_again_only_where_a_part_has_changed, .fini = stop) {
    merge_field("box", "", "");
    size_t entries = stage.cache.count;
    merge_field("box", "'visible': false,", "");
    cr_expect_eq(stage.cache.count, entries + 1);
}

Test(proxy, leaves_out_what_moves, .fini = stop) {
    const struct world *merged =
        merge_field("box", "'animation': {'spin': {'axis': [0, 1, 0], 'speed': 90}},", "");
    cr_expect(!merged->items->proxy && merged->items->placements->part_id == 1);
    size_t entries = stage.cache.count;
    cr_assert(world_build(&stage.world, &stage.scene, 0.5, &stage.library, &stage.arena, &stage.warnings,
                          &stage.problem));
    cr_assert(proxies_merge(&stage.world));
    cr_expect_eq(stage.cache.count, entries);
}

static struct mesh coarsen_shape(const char *geometry, double cell) {
    struct mesh coarse;
    STAGE_FORMAT("{'nodes': [{'geometry': %s}]}", geometry);
    cr_assert(coarsen_mesh(&coarse, stage.world.items->mesh, cell, &stage.arena));
    return coarse;
}

/* The faces of a closed surface add up to no vector. */
static double enclosed_volume(const struct mesh *mesh) {
    double sum[3] = {0}, volume = 0;
    for (const uint32_t *at = mesh->indices; at < mesh->indices + mesh->index_count; at += 3) {
        double normal[3], corner[3];
        mesh_face_normal(mesh, at, normal);
        vec3_from_floats(corner, &mesh->positions[(size_t)3 * *at]);
        vec3_add(sum, sum, normal);
        volume += vec3_dot(normal, corner) / 6;
    }
    cr_expect_lt(vec3_length(sum), 1e-2 * pow(volume, 2.0 / 3));
    return volume;
}

Test(coarsen, keeps_a_sphere_closed_and_round_with_few_triangles, .fini = stop) {
    const double cell = 0.1;
    struct mesh coarse = coarsen_shape("{'type': 'sphere', 'radius': 0.5, 'segments': 256}", cell);
    const double radius = stage.world.items->mesh->max[0], sphere = 4 * M_PI / 3 * pow(radius, 3);
    EXPECT_NEAR(enclosed_volume(&coarse), sphere, 0.04 * sphere);
    cr_expect_lt(coarse.index_count / 3.0, 4 * (4 * M_PI * radius * radius) / (cell * cell));
}

Test(coarsen, keeps_the_length_and_the_sides_of_a_rod_thinner_than_a_cell, .fini = stop) {
    struct mesh coarse = coarsen_shape("{'type': 'cylinder', 'segments': 64}", 100);
    const struct mesh *rod = stage.world.items->mesh;
    /* A square of the circle's girth looks as wide, on average. */
    double side = M_PI / 2 * rod->max[0], volume = side * side * (rod->max[1] - rod->min[1]);
    EXPECT_NEAR(enclosed_volume(&coarse), volume, 0.05 * volume);
}

Test(coarsen, keeps_a_blade_that_lies_aslant_in_its_box, .fini = stop) {
    struct mesh coarse = coarsen_shape("{'type': 'mesh', 'positions': [0, 0, 0, 0.02, 0, 0, 1, 1, 1]}", 0.3);
    double normal[3];
    cr_assert_eq(coarse.index_count, 3);
    mesh_face_normal(&coarse, coarse.indices, normal);
    EXPECT_NEAR(vec3_length(normal), 0.02 * M_SQRT2, 1e-6);
}
