/* Cameras, framing and picking. */
#include "renderer/scene/bvh.h"
#include "renderer/scene/pick.h"
#include "renderer/scene/sequence.h"
#include "tests/unit/stage.h"

TestSuite(view, .fini = stage_clear);

/* The box around the first item's vertices in normalised device coordinates. */
static struct bounds on_screen(void) {
    const struct item *item = &stage.world.items[0];
    struct bounds seen = bounds_empty();
    double projection[16], point[3];
    view_projection(&stage.view, projection);
    for (size_t i = 0; i < item->mesh->vertex_count; i++) {
        item_vertex(point, item, 0, i);
        vec3_subtract(point, point, stage.view.pose.position);
        vec3_set(point, vec3_dot(point, stage.view.right), vec3_dot(point, stage.view.up),
                 vec3_dot(point, stage.view.back));
        mat4_project(point, projection, point);
        bounds_add_point(&seen, point);
    }
    return seen;
}

static double extreme(const struct bounds *seen, int axis) {
    return fmax(-seen->min[axis], seen->max[axis]);
}

static double filled(void) {
    struct bounds seen = on_screen();
    cr_expect_lt(extreme(&seen, 2), 1, "the clip planes cut the subject");
    return fmax(extreme(&seen, 0), extreme(&seen, 1));
}

Test(view, framing_is_tight_from_every_side_and_in_every_shape) {
    for (int i = 0; i < 200; i++) {
        STAGE_FORMAT("{'camera': {'projection': '%s', 'azimuth': %g, 'elevation': %g, 'fov': %g}, 'output': "
                     "{'width': %d, 'height': 300}, 'nodes': [{'geometry': {'type': 'cone', 'segments': 9, "
                     "'height': %g}, 'rotation': [10, 20, %g]}]}",
                     i % 2 ? "perspective" : "orthographic", 180 * random_signed(), 90 * random_signed(),
                     40 + 25 * random_signed(), 150 + 4 * i, 1.1 + random_signed(), 180 * random_signed());
        double share = filled();
        cr_expect(share > 0.8 && share < 0.9, "round %d fills %g", i, share);
    }
}

Test(view, framing_is_the_same_at_any_size_and_place) {
    const double cases[][2] = {{1, 0}, {1e-4, 0}, {1e5, 0}, {1, 1e6}, {1e-4, 1e6}};
    struct bounds first;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        STAGE_FORMAT("{'nodes': [{'geometry': 'box', 'scale': %g, 'position': [%g, 0, %g]}]}", cases[i][0],
                     cases[i][1], -cases[i][1]);
        struct bounds seen = on_screen();
        if (i == 0)
            first = seen;
        cr_expect_lt(vec3_distance(seen.min, first.min) + vec3_distance(seen.max, first.max), 1e-4);
    }
}

Test(view, only_a_lopsided_subject_moves_the_target) {
    stage_set("{'nodes': [{'geometry': 'box', 'position': [1, 2, 3]}]}");
    EXPECT_VEC3(stage.view.pose.target, 1, 2, 3, 0);

    const char *const projections[] = {"perspective", "orthographic"};
    for (size_t i = 0; i < COUNT_OF(projections); i++) {
        STAGE_FORMAT(
            "{'camera': {'projection': '%s', 'azimuth': 45}, 'nodes': [{'geometry': "
            "{'type': 'mesh', 'positions': [0, 0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 0, 0, 0, 0, 0, 1]}}]}",
            projections[i]);
        struct bounds seen = on_screen();
        double middle[3];
        bounds_center(middle, &seen);
        cr_expect_lt(hypot(middle[0], middle[1]), 0.03);
        cr_expect(filled() > 0.8 && filled() < 0.9);
    }
}

Test(view, a_shadow_catcher_is_not_framed) {
    stage_set("{'nodes': [{'geometry': 'box', 'position': [3, 0.5, 0]}, {'geometry': {'type': 'plane', "
              "'size': [50, 50]}, 'material': {'type': 'shadow'}}]}");
    EXPECT_VEC3(stage.view.pose.target, 3, 0.5, 0, 1e-9);
    cr_expect_gt(filled(), 0.8);
}

Test(view, a_point_a_line_and_nothing_still_get_a_camera) {
    const char *const nodes[] = {
        "{'geometry': {'type': 'mesh', 'mode': 'points', 'positions': [5, 5, 5]}}",
        "{'geometry': {'type': 'mesh', 'mode': 'lines', 'positions': [0, 0, -1, 0, 0, 1]}}",
        "{}",
    };
    for (size_t i = 0; i < 2 * COUNT_OF(nodes); i++) {
        STAGE_FORMAT("{'camera': {'azimuth': 0, 'elevation': 0, 'projection': '%s'}, 'nodes': [%s]}",
                     i % 2 ? "perspective" : "orthographic", nodes[i / 2]);
        cr_expect(stage.view.near > 0 && stage.view.far > stage.view.near && isfinite(stage.view.far));
        cr_expect(stage.view.window[1] > 0 && isfinite(stage.view.window[1]));
        if (stage.world.item_count)
            cr_expect_lt(filled(), 0.9);
    }
}

Test(view, a_speck_on_a_vast_floor_is_not_clipped) {
    stage_set("{'camera': {'target': [0, 0, 0], 'distance': 0.05}, 'nodes': [{'geometry': 'box', 'scale': "
              "0.01}, {'geometry': 'plane', 'scale': 10000}]}");
    cr_expect_lt(filled(), 1);
    cr_expect_gt(stage.view.far, 5000);
}

Test(view, straight_down_has_minus_z_at_the_top) {
    stage_set("{'camera': {'position': [0, 5, 0], 'target': [0, 0, 0]}}");
    EXPECT_VEC3(stage.view.up, 0, 0, -1, 0);
    stage_set("{'camera': {'elevation': 90, 'azimuth': 90, 'target': [1e6, 0, 1e6], 'distance': 3}}");
    EXPECT_VEC3(stage.view.up, -1, 0, 0, 1e-3);
    EXPECT_VEC3(stage.view.back, 0, 1, 0, 1e-5);
}

Test(view, a_camera_on_the_fitted_target_is_refused) {
    cr_assert_not(stage_try("{'camera': {'position': [0, 0, 0]}, 'nodes': [{'geometry': 'box'}]}"));
    cr_expect_eq(stage.problem.status, 422);
    cr_expect_str_eq(stage.problem.pointer, "/camera/position");
}

Test(view, a_pose_written_back_gives_the_same_view) {
    const char *const cameras[] = {
        "{}",
        "{'projection': 'orthographic', 'elevation': 90}",
        "{'matrix': [0.6, 0.8, 0, 0, -0.8, 0.6, 0, 0, 0, 0, 1, 0, 0.3, 0.1, 7, 1], 'fov': 20}",
    };
    for (size_t i = 0; i < COUNT_OF(cameras); i++) {
        STAGE_FORMAT("{'camera': %s, 'nodes': [{'geometry': 'cone', 'position': [0.1, 0.2, 0.3]}]}",
                     cameras[i]);
        const struct pose *pose = &stage.view.pose;
        struct scene_camera camera = stage.scene.camera;
        camera.has_matrix = false;
        camera.has_position = camera.has_target = true;
        camera.azimuth = camera.elevation = camera.distance = NAN;
        camera.height = pose->height;
        vec3_copy(camera.position, pose->position);
        vec3_copy(camera.target, pose->target);
        vec3_copy(camera.up, pose->up);
        struct view again;
        cr_assert(view_resolve(&again, &camera, &stage.world, 800, 600, &stage.problem));
        double before[16], after[16];
        view_world_to_clip(&stage.view, before);
        view_world_to_clip(&again, after);
        cr_expect_arr_eq(before, after, sizeof before);
    }
}

Test(view, an_azimuth_replaces_only_its_part_of_a_pose) {
    stage_set("{'camera': {'position': [1, 4, 4], 'target': [1, 1, 0]}}");
    stage.scene.camera.azimuth = 90;
    cr_assert(view_resolve(&stage.view, &stage.scene.camera, &stage.world, 800, 600, &stage.problem));
    EXPECT_VEC3(stage.view.pose.position, 5, 4, 0, 1e-12);
}

Test(view, intrinsics_come_back_as_given) {
    stage_set("{'camera': {'intrinsics': {'fx': 500, 'fy': 400, 'cx': 310, 'cy': 220}}}");
    double intrinsics[4];
    view_intrinsics(&stage.view, 800, 600, intrinsics);
    EXPECT_VEC3(intrinsics, 500, 400, 310, 1e-9);
    EXPECT_NEAR(intrinsics[3], 220, 1e-9);
}

Test(view, one_fit_holds_every_frame_of_a_turntable) {
    stage_set("{'output': {'frames': 12, 'fps': 6, 'turntable': true}, 'nodes': [{'geometry': 'box', "
              "'animation': {'position': [[0, [0, 0, 0]], [2, [6, 0, 0]]]}}]}");
    struct scene_camera fitted;
    cr_assert(sequence_fit(&fitted, &stage.scene.camera, &stage.scene, &stage.library, &stage.problem));
    double most = 0;
    for (int frame = 0; frame < 12; frame++) {
        cr_assert(world_build(&stage.world, &stage.scene, sequence_time(&stage.scene.output, frame),
                              &stage.library, &stage.arena, &stage.warnings, &stage.problem));
        cr_assert(sequence_view(&stage.view, &fitted, &stage.world, frame, &stage.problem));
        EXPECT_VEC3(stage.view.pose.target, 2.75, 0, 0, 1e-9);
        EXPECT_NEAR(vec3_distance(stage.view.pose.position, stage.view.pose.target), fitted.distance, 1e-9);
        EXPECT_NEAR(stage.view.right[0], cos(radians(30 + 30 * frame)), 1e-9);
        most = fmax(most, filled());
    }
    cr_expect(most > 0.8 && most < 0.9, "fills %g", most);
}

Test(view, the_hierarchy_finds_what_trying_every_triangle_finds) {
    stage_set("{'nodes': [{'geometry': {'type': 'torus', 'segments': [37, 19]}}]}");
    const struct mesh *mesh = stage.world.items[0].mesh;
    const struct bvh *bvh = bvh_build(mesh, &stage.arena);
    int hits = 0;
    for (int i = 0; i < 500; i++) {
        const struct ray ray = {{random_signed(), random_signed(), random_signed()},
                                {random_signed(), random_signed(), i % 4 ? random_signed() : 0},
                                .far = INFINITY,
                                .side = i % 3};
        struct ray_hit quick, slow;
        bool found = bvh_cast(NULL, mesh, &ray, &slow);
        cr_assert_eq(bvh_cast(bvh, mesh, &ray, &quick), found);
        cr_assert(!found || quick.t == slow.t);
        hits += found;
    }
    cr_expect_gt(hits, 100);
}

Test(view, a_pick_lands_on_a_stretched_and_mirrored_sphere) {
    stage_set("{'camera': {'projection': 'orthographic', 'position': [1e6, 0, 9], 'height': 4}, 'output': "
              "{'width': 100, 'height': 100}, 'nodes': [{'geometry': {'type': 'sphere', 'radius': 1}, "
              "'position': [1e6, 0, 0], 'scale': [-2, 1, 1]}]}");
    struct pick pick;
    cr_assert(pick_cast(&pick, &stage.world, &stage.view, 0.8, 0.5, &stage.problem));
    cr_assert_not_null(pick.node);
    EXPECT_VEC3(pick.point, 1e6 + 1.2, 0, 0.8, 1e-3);
    EXPECT_VEC3(pick.normal, 0.3 / hypot(0.3, 0.8), 0, 0.8 / hypot(0.3, 0.8), 1e-3);
    EXPECT_NEAR(pick.distance, 8.2, 1e-3);
}

Test(view, a_pick_lands_on_a_box_with_no_thickness) {
    stage_set("{'nodes': [{'geometry': 'box', 'scale': [1, 0, 1]}]}");
    struct pick pick;
    cr_assert(pick_cast(&pick, &stage.world, &stage.view, 0.5, 0.5, &stage.problem));
    cr_assert_not_null(pick.node);
    EXPECT_VEC3(pick.normal, 0, 1, 0, 1e-6);
}
