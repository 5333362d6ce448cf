/* Matrices, shapes, animation and the building of worlds. */
#include "protocol/limits.h"
#include "renderer/scene/animation.h"
#include "renderer/scene/extent.h"
#include "renderer/scene/images.h"
#include "renderer/scene/rig.h"
#include "tests/unit/stage.h"

TestSuite(world, .fini = stage_clear);

Test(world, a_matrix_times_its_inverse_is_the_identity) {
    for (int round = 0; round < 100; round++) {
        double m[16], product[16];
        for (int i = 0; i < 16; i++)
            m[i] = random_signed() + (i % 5 ? 0 : 4);
        cr_assert(mat4_invert(product, m));
        mat4_multiply(product, product, m);
        for (int i = 0; i < 16; i++)
            EXPECT_NEAR(product[i], i % 5 == 0, 1e-12);
    }
    cr_expect_not(mat4_invert((double[16]){0}, (double[16]){1, 2, 3}));
}

Test(world, slerp_keeps_its_pace_and_goes_the_short_way) {
    double end[4], between[4], turned[3];
    quat_from_axis_angle(end, (double[]){0, 0, 1}, radians(240));
    quat_slerp(between, (double[]){0, 0, 0, 1}, end, 0.25);
    quat_rotate(turned, between, (double[]){1, 0, 0});
    EXPECT_VEC3(turned, sqrt(0.75), -0.5, 0, 1e-12);
}

static const struct {
    const char *geometry;
    double area, volume; /* the volume is 0 for a flat one */
} SOLIDS[] = {
    {"{'type': 'box', 'size': [1, 2, 3]}", 22, 6},
    {"{'type': 'sphere', 'radius': 2}", 16 * M_PI, 32 * M_PI / 3},
    {"{'type': 'cylinder', 'radius': 1, 'height': 3}", 8 * M_PI, 3 * M_PI},
    {"{'type': 'cylinder', 'radiusTop': 4, 'radiusBottom': 1, 'height': 4}", 42 * M_PI, 28 * M_PI},
    {"{'type': 'cone', 'radius': 3, 'height': 4}", 24 * M_PI, 12 * M_PI},
    {"{'type': 'torus', 'radius': 2, 'tube': 0.5}", 4 * (M_PI * M_PI), (M_PI * M_PI)},
    {"{'type': 'plane', 'size': [2, 3]}", 6, 0},
    {"{'type': 'disc', 'radius': 2}", 4 * M_PI, 0},
    {"{'type': 'ring', 'radius': 2, 'innerRadius': 1}", 3 * M_PI, 0},
};

static void set_shape(const char *geometry) {
    STAGE_FORMAT("{'nodes': [{'geometry': %s}]}", geometry);
    struct item *item = &stage.world.items[0];
    if (item->round)
        item->mesh = world_round_mesh(item, 2e-4, &stage.cache);
}

/* Returns the triangle's area, having checked that its normals agree with its winding. */
static double measure_triangle(const struct item *item, const uint32_t corners[3], double *volume) {
    double points[3][3], face[3], matrix[16];
    for (int i = 0; i < 3; i++)
        item_vertex(points[i], item, 0, corners[i]);
    vec3_subtract(points[1], points[1], points[0]);
    vec3_subtract(points[2], points[2], points[0]);
    vec3_cross(face, points[1], points[2]);
    *volume += vec3_dot(points[0], face) / 6;
    double area = vec3_normalize(face, face) / 2;
    placement_matrix(matrix, item->placements);
    for (int i = 0; i < 3; i++) {
        double normal[3];
        vec3_from_floats(normal, &item->mesh->normals[3 * corners[i]]);
        mat4_normal(normal, matrix, normal);
        if (vec3_dot(normal, face) < 0.99)
            return NAN;
    }
    return area;
}

Test(world, shapes_have_their_area_and_volume_and_face_outwards) {
    for (size_t i = 0; i < COUNT_OF(SOLIDS); i++) {
        set_shape(SOLIDS[i].geometry);
        const struct item *item = &stage.world.items[0];
        double area = 0, volume = 0;
        for (size_t k = 0; k < item->mesh->index_count; k += 3)
            area += measure_triangle(item, &item->mesh->indices[k], &volume);
        cr_expect(fabs(area - SOLIDS[i].area) < 2e-3 * SOLIDS[i].area, "%s: area %g", SOLIDS[i].geometry,
                  area);
        cr_expect(fabs(volume - SOLIDS[i].volume) <= 2e-3 * SOLIDS[i].volume, "%s: volume %g",
                  SOLIDS[i].geometry, volume);
    }
}

Test(world, a_round_mesh_keeps_within_the_error_and_is_not_far_finer) {
    stage_set("{'nodes': [{'geometry': {'type': 'sphere', 'radius': 1}}]}");
    for (int halvings = 4; halvings < 12; halvings++) {
        double error = ldexp(1, -halvings), worst = 0;
        const struct mesh *mesh = world_round_mesh(&stage.world.items[0], error, &stage.cache);
        for (size_t i = 0; i < mesh->index_count; i += 3) {
            double normal[3], corner[3];
            mesh_face_normal(mesh, &mesh->indices[i], normal);
            vec3_normalize(normal, normal);
            vec3_from_floats(corner, &mesh->positions[3 * mesh->indices[i]]);
            worst = fmax(worst, 1 - vec3_dot(normal, corner));
        }
        cr_expect(worst <= error && worst > error / 3, "strays by %g where %g is allowed", worst, error);
    }
}

Test(world, like_shapes_and_materials_are_shared) {
    stage_set("{'nodes': [{'geometry': 'sphere', 'material': {'color': 'red'}}, {'geometry': {'type': "
              "'sphere', 'radius': 7}, 'material': {'color': 'red'}}, {'geometry': 'torus', 'material': "
              "{'color': 'blue'}}]}");
    const struct item *items = stage.world.items;
    cr_expect(items[0].mesh == items[1].mesh && items[0].round == items[1].round);
    cr_expect(items[0].material == items[1].material);
    cr_expect(items[0].mesh != items[2].mesh && items[0].material != items[2].material);
}

Test(world, transforms_nest_and_turn_about_the_pivot) {
    stage_set("{'nodes': [{'position': [10, 0, 0], 'rotation': [0, 0, 90], 'scale': 2, 'pivot': [1, 0, 0], "
              "'children': [{'geometry': 'box', 'instances': [{'position': [3, 0, 0]}]}]}]}");
    EXPECT_VEC3(stage.world.items[0].placements[0].position, 11, 4, 0, 1e-12);
    EXPECT_VEC3(stage.world.bounds.max, 12, 5, 1, 1e-6);
}

Test(world, a_hidden_node_hides_its_children) {
    stage_set("{'nodes': [{'visible': false, 'children': [{'geometry': 'box'}]}]}");
    cr_expect_eq(stage.world.item_count, 0);
    cr_expect(bounds_is_empty(&stage.world.bounds));
}

static double x_at(double time, bool loop) {
    STAGE_FORMAT("{'output': {'time': %g}, 'nodes': [{'geometry': 'box', 'animation': {'loop': %s, "
                 "'position': [[1, [2, 0, 0]], [2, [4, 0, 0]], [4, [5, 0, 0]]]}}]}",
                 time, loop ? "true" : "false");
    cr_expect(stage.world.animated);
    return stage.world.items[0].placements[0].position[0];
}

Test(world, keyframes_hold_at_their_ends_or_loop) {
    const double cases[][3] = {{0, 2, 2}, {1.5, 3, 3}, {3, 4.5, 4.5}, {4, 5, 5}, {5.5, 5, 3}, {11, 5, 4.5}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        double held = x_at(cases[i][0], false), looped = x_at(cases[i][0], true);
        EXPECT_NEAR(held, cases[i][1], 1e-12);
        EXPECT_NEAR(looped, cases[i][2], 1e-12);
    }
}

static double sample_at(enum interpolation interpolation, float *values, double time) {
    struct model_channel channel = {.path = CHANNEL_WEIGHTS,
                                    .interpolation = interpolation,
                                    .key_count = 2,
                                    .width = 1,
                                    .times = (float[]){1, 3},
                                    .values = values};
    double value;
    animation_sample(&value, &channel, time);
    return value;
}

Test(world, channels_step_blend_and_follow_their_spline) {
    float ends[] = {10, 20};
    EXPECT_NEAR(sample_at(INTERPOLATION_STEP, ends, 2.9), 10, 0);
    EXPECT_NEAR(sample_at(INTERPOLATION_STEP, ends, 3), 20, 0);
    EXPECT_NEAR(sample_at(INTERPOLATION_LINEAR, ends, 0), 10, 0);
    EXPECT_NEAR(sample_at(INTERPOLATION_LINEAR, ends, 1.5), 12.5, 1e-12);
    /* The values and slopes of t cubed, which a cubic spline must give back exactly. */
    float cube[] = {99, 1, 3, 27, 27, 99};
    EXPECT_NEAR(sample_at(INTERPOLATION_CUBIC, cube, 1.5), 3.375, 1e-12);
    EXPECT_NEAR(sample_at(INTERPOLATION_CUBIC, cube, 9), 27, 0);
}

Test(world, a_vertex_is_morphed_and_then_skinned) {
    const struct mesh mesh = {
        .topology = TOPOLOGY_POINTS,
        .vertex_count = 1,
        .index_count = 1,
        .indices = (uint32_t[]){0},
        .positions = (float[]){1, 0, 0},
        .influences = 2,
        .joints = (uint16_t[]){0, 1},
        .weights = (float[]){0.25F, 0.75F},
        .targets = &(struct morph_target){.positions = (float[]){2, 0, 0}},
        .target_count = 1,
    };
    float unbind[32] = {[0] = 1, [5] = 1, [10] = 1, [15] = 1, [16] = 1, [21] = 1, [26] = 1, [31] = 1};
    struct model_node nodes[] = {
        {.parent = -1,
         .children = (uint32_t[]){1},
         .child_count = 1,
         .translation = {1e6},
         .scale = {1, 1, 1}},
        {.parent = 0, .rotation = {0, 0, M_SQRT1_2, M_SQRT1_2}, .scale = {1, 1, 1}},
        {.parent = -1,
         .skin = &(struct model_skin){(uint32_t[]){0, 1}, unbind, 2},
         .weights = (float[]){0.5F},
         .weight_count = 1},
    };
    const struct model model = {.nodes = nodes, .node_count = COUNT_OF(nodes)};
    struct rig rig;
    cr_assert(rig_pose(&rig, &model, NULL, 0, NULL, &stage.arena));
    const struct mesh *posed = rig_deform(&rig, 2, &mesh, &stage.cache, &stage.arena);
    double point[3];
    vec3_from_floats(point, posed->positions);
    vec3_add(point, point, posed->origin);
    EXPECT_VEC3(point, 1e6 + 0.5, 1.5, 0, 1e-6);

    rig.nodes[2].weights[0] = 1;
    cr_expect_not(digest_equal(&posed->key, &rig_deform(&rig, 2, &mesh, &stage.cache, &stage.arena)->key));
}

Test(world, a_wireframe_has_each_edge_once) {
    stage_set("{'nodes': [{'geometry': 'plane', 'material': {'wireframe': true}}]}");
    cr_expect_eq(stage.world.items[0].mesh->topology, TOPOLOGY_LINES);
    cr_expect_eq(stage.world.items[0].mesh->index_count, 10);
}

Test(world, shown_normals_stay_perpendicular_under_shear) {
    stage_set("{'nodes': [{'geometry': 'plane', 'matrix': [4, 3, 0, 0, 0, 1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1], "
              "'material': {'showNormals': 5}}]}");
    cr_assert_eq(stage.world.item_count, 2);
    double foot[3], tip[3];
    item_vertex(foot, &stage.world.items[1], 0, 0);
    item_vertex(tip, &stage.world.items[1], 0, 1);
    vec3_subtract(tip, tip, foot);
    EXPECT_VEC3(tip, -3, 4, 0, 1e-6);
}

static double reach_by_every_vertex(const double direction[3]) {
    double best = -INFINITY, point[3];
    for (const struct item *item = stage.world.items; item < stage.world.items + stage.world.item_count;
         item++) {
        for (size_t i = 0; i < item->placement_count * item->mesh->vertex_count; i++) {
            item_vertex(point, item, i / item->mesh->vertex_count, i % item->mesh->vertex_count);
            best = fmax(best, vec3_dot(point, direction));
        }
    }
    return best;
}

Test(world, reach_is_what_visiting_every_vertex_gives) {
    stage_set(
        "{'nodes': [{'geometry': {'type': 'torus', 'segments': 40}, 'rotation': [20, 30, 40], 'scale': [3, "
        "1, 2]}, {'geometry': 'box', 'instances': [{'position': [0, 1, 0]}, {'rotation': [9, 0, 50]}]}]}");
    for (int i = 0; i < 200; i++) {
        const double direction[3] = {random_signed(), random_signed(), random_signed()};
        EXPECT_NEAR(extent_reach(&stage.world, EXTENT_ALL, (double[3]){0}, direction),
                    reach_by_every_vertex(direction), 1e-9);
    }
}

/* 1,000 instances of a torus of 50,000 triangles, and then one more node. */
static const char *crowd(const char *extra) {
    char instances[3000];
    for (size_t i = 0; i < sizeof instances; i++)
        instances[i] = "{},"[i % 3];
    return arena_printf(&stage.arena,
                        "{'nodes': {'a': {'geometry': {'type': 'torus', 'segments': [250, 100]}, "
                        "'instances': [%.*s]}, 'b': %s}}",
                        (int)sizeof instances - 1, instances, extra);
}

Test(world, triangles_are_counted_before_any_mesh_is_made) {
    cr_assert_not(stage_try(crowd("{'geometry': 'plane'}")));
    cr_expect_eq(stage.problem.status, 422);
    cr_expect_eq(stage.cache.count, 0);
    stage_set(crowd("{}"));
    cr_expect_eq(stage.world.triangles, LIMIT_TRIANGLES);
}

Test(world, images_are_summed_once_each_against_the_limit) {
    const struct image_file images[] = {
        {.key = {{1}}, .width = LIMIT_TEXTURE_SIDE, .height = LIMIT_TEXTURE_SIDE},
        {.key = {{2}}, .width = LIMIT_TEXTURE_SIDE, .height = LIMIT_TEXTURE_SIDE},
        {.key = {{3}}, .width = 1, .height = 1},
    };
    const struct material material = {
        .maps = {{.image = &images[0]}, {.image = &images[1]}, {.image = &images[0]}}};
    struct world world = {.items = &(struct item){.material = &material}, .item_count = 1, .has_maps = true};
    cr_expect(images_check(&world, &stage.problem));
    world.environment.images[0] = &images[2];
    cr_expect_not(images_check(&world, &stage.problem));
    cr_expect_eq(stage.problem.status, 422);
}

Test(world, scales_that_overflow_are_refused) {
    cr_assert_not(stage_try(
        "{'nodes': {'a': {'scale': 1e11, 'children': {'b': {'scale': 1e11, 'geometry': 'box'}}}}}"));
    cr_expect_eq(stage.problem.status, 422);
    cr_expect_str_eq(stage.problem.pointer, "/nodes/a/children/b");
}
