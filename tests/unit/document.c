/* A scene as JSON: its normal form, patches, file references and picture options. */
#include <stdio.h>

#include "protocol/document.h"
#include "protocol/limits.h"
#include "protocol/options/options.h"
#include "protocol/scene.h"
#include "tests/support/json_text.h"

static struct problem problem;

Test(document, normal_form_is_spelt_out_and_keeps_its_order) {
    cJSON *json = json_of(
        "{'nodes': [{'name': 'z', 'model': 'a.glb', 'rotation': [1, 2, 3]}, {'geometry': 'box', 'children': "
        "[{'material': {'map': 'a.png'}}]}],"
        " 'environment': 'sky', 'extras': {'nodes': [1]}, 'output': {'effects': ['blur'], 'views': [{}]}}");
    cr_assert(scene_normalize(json, &problem), "%s", problem.detail);
    assert_json(
        json,
        "{'nodes': {'z': {'model': {'file': 'a.glb'}, 'rotation': [1, 2, 3]},"
        " '1': {'geometry': {'type': 'box'}, 'children': {'0': {'material': {'map': {'file': 'a.png'}}}}}},"
        " 'environment': {'map': 'sky'}, 'extras': {'nodes': [1]}, 'output': {'effects': [{'type': 'blur'}], "
        "'views': {'0': {}}}}");
}

Test(document, size_at_the_limit_and_one_past) {
    uint8_t *text = malloc(LIMIT_SCENE_BYTES + 1);
    cr_assert_not_null(text);
    memset(text, ' ', LIMIT_SCENE_BYTES + 1);
    text[0] = '{';
    text[1] = '}';
    assert_json(scene_parse((struct span){text, LIMIT_SCENE_BYTES}, &problem), "{}");
    cr_assert(!scene_parse((struct span){text, LIMIT_SCENE_BYTES + 1}, &problem) && problem.status == 413);
    free(text);
}

/* Takes two texts through `change`. */
static cJSON *changed(cJSON *(*change)(const cJSON *, const cJSON *, struct problem *), const char *before,
                      const char *by) {
    cJSON *first = json_of(before), *second = json_of(by), *result = change(first, second, &problem);
    assert_json(first, before);
    assert_json(second, by);
    return result;
}

#define NODE(keys) "{'nodes': {'n': {" keys "}}}"
#define FACES(px) "{'px': '" px "', 'nx': 'b', 'py': 'c', 'ny': 'd', 'pz': 'e', 'nz': 'f'}"

Test(document, patches_keep_neighbours_and_drop_only_what_they_displace) {
    static const char *const cases[][3] = {
        {NODE("'geometry': 'sphere'"), NODE("'geometry': {'radius': 2}"),
         NODE("'geometry': {'type': 'sphere', 'radius': 2}")},
        {"{'nodes': [{}, {}]}", "{'nodes': {'0': null, 'a': {}}}", "{'nodes': {'1': {}, 'a': {}}}"},
        {"{'nodes': {'a': {}}}", "{'nodes': [{}]}", "{'nodes': {'0': {}}}"},
        {NODE("'geometry': {'type': 'torus', 'radius': 2, 'tube': 1, 'extras': 1}"),
         NODE("'geometry': {'type': 'disc'}"),
         NODE("'geometry': {'type': 'disc', 'radius': 2, 'extras': 1}")},
        {NODE("'geometry': {'type': 'box', 'size': [1, 2, 3]}"), NODE("'geometry': {'type': 'plane'}"),
         NODE("'geometry': {'type': 'plane'}")},
        {NODE("'material': {'type': 'phong', 'color': 'red', 'shininess': 9}"),
         NODE("'material': {'type': null}"), NODE("'material': {'color': 'red'}")},
        {NODE("'rotation': [1, 2, 3]"), NODE("'rotation': {'order': 'ZYX'}"),
         NODE("'rotation': {'euler': [1, 2, 3], 'order': 'ZYX'}")},
        {NODE("'rotation': [1, 2, 3]"), NODE("'rotation': {'axis': [0, 1, 0], 'angle': 5}"),
         NODE("'rotation': {'axis': [0, 1, 0], 'angle': 5}")},
        {NODE("'rotation': [1, 2, 3]"), NODE("'rotation': {'quaternion': [0, 0, 0, 1]}"),
         NODE("'rotation': {'quaternion': [0, 0, 0, 1]}")},
        {NODE("'rotation': {'axis': [0, 1, 0], 'angle': 5}"), NODE("'rotation': {'angle': 9}"),
         NODE("'rotation': {'axis': [0, 1, 0], 'angle': 9}")},
        {NODE("'rotation': {'axis': [0, 1, 0], 'angle': 5}"),
         NODE("'rotation': {'euler': [1, 2, 3], 'axis': null, 'angle': null}"),
         NODE("'rotation': {'euler': [1, 2, 3]}")},
        {"{'lights': {'a': {'type': 'spot', 'angle': [1, 2], 'intensity': 3}}}",
         "{'lights': {'a': {'type': 'ambient'}}}", "{'lights': {'a': {'type': 'ambient', 'intensity': 3}}}"},
        {"{'background': {'gradient': ['red', 'blue']}}",
         "{'background': {'skybox': 'sky', 'gradient': null}}", "{'background': {'skybox': 'sky'}}"},
        {"{'environment': {'map': " FACES("a") "}}", "{'environment': {'px': 'z'}}",
         "{'environment': {'map': " FACES("z") "}}"},
        {"{'camera': {'azimuth': 5, 'fov': 9}}", "{'camera': {'position': [1, 2, 3], 'azimuth': null}}",
         "{'camera': {'fov': 9, 'position': [1, 2, 3]}}"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cJSON *result = changed(scene_patch, cases[i][0], cases[i][1]);
        cr_assert_not_null(result, "%s: %s", cases[i][1], problem.detail);
        assert_json(result, cases[i][2]);
    }
}

Test(document, a_patch_that_is_wrong_or_would_lose_something_is_refused) {
    static const char *const cases[][3] = {
        {NODE("'geometry': {'type': 'box'}"), NODE("'geometry': {'radius': 1}"), "/nodes/n/geometry/radius"},
        {NODE("'geometry': {'type': 'cylinder', 'radius': 2}"), NODE("'geometry': {'radiusTop': 1}"),
         "/nodes/n/geometry/radiusTop"},
        {"{}", NODE("'rotation': {'euler': [0, 0, 0], 'quaternion': [0, 0, 0, 1]}"),
         "/nodes/n/rotation/quaternion"},
        {"{'materials': {'m': {}}, 'nodes': {'n': {'material': 'm'}}}", "{'materials': null}",
         "/nodes/n/material"},
        {"{}", "null", ""},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cr_assert_null(changed(scene_patch, cases[i][0], cases[i][1]), "%s", cases[i][1]);
        cr_assert_str_eq(problem.pointer, cases[i][2]);
    }
    cr_assert_null(changed(scene_patch_camera, "{}", "{'fov': 0}"));
    cr_assert_str_eq(problem.pointer, "/camera/fov");
}

Test(document, a_patch_that_leaves_two_forms_is_told_which_key_to_remove) {
    static const char *const cases[][3] = {
        {NODE("'rotation': {'axis': [0, 1, 0], 'angle': 5}"),
         NODE("'rotation': {'quaternion': [0, 0, 0, 1]}"), "\"axis\": null"},
        {"{'camera': {'azimuth': 5}}", "{'camera': {'position': [1, 2, 3]}}", "\"azimuth\": null"},
        {"{'background': {'skybox': 'sky'}}", "{'background': {'gradient': ['red', 'blue']}}",
         "\"skybox\": null"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cr_assert_null(changed(scene_patch, cases[i][0], cases[i][1]), "%s", cases[i][1]);
        cr_expect(problem.status == 422 && strstr(problem.detail, cases[i][2]), "%s", problem.detail);
    }
}

Test(document, a_camera_on_its_own_switches_forms) {
    assert_json(changed(scene_patch_camera, "{'azimuth': 5, 'fov': 9}", "{'position': [1, 2, 3]}"),
                "{'fov': 9, 'position': [1, 2, 3]}");
}

static bool describe_file(void *context, struct file_reference *reference, struct problem *unused) {
    (void)context, (void)unused;
    snprintf(reference->replacement, sizeof reference->replacement, "%s %s %s",
             reference->role == FILE_ROLE_MODEL ? "model" : "image", reference->text, reference->pointer);
    return true;
}

Test(document, files_are_found_in_any_form_and_nothing_else_is) {
    cJSON *json = json_of("{'background': {'skybox': 'sky'}, 'environment': 'e', 'extras': {'model': 'x'},"
                          " 'nodes': [{'model': 'm', 'material': {'map': {'file': 't'}}}]}");
    cr_assert(scene_visit_files(json, describe_file, NULL, &problem));
    assert_json(
        json,
        "{'background': {'skybox': 'sky'}, 'environment': 'image e /environment', 'extras': {'model': 'x'},"
        " 'nodes': [{'model': 'model m /nodes/0/model', 'material': {'map': {'file': 'image t "
        "/nodes/0/material/map/file'}}}]}");
}

Test(options, override_a_copy_and_leave_the_original) {
    cJSON *json = json_of("{'lights': {}, 'nodes': [{'model': 'a.glb'}], 'output': {'passes': ['id']}}");
    cJSON *options = json_of("{'width': '64', 'tone-mapping': 'ACES', 'antialias': 'no', 'ground': '', "
                             "'pass': 'color', 'format': 'jpg',"
                             " 'azimuth': '-7.5', 'background': {'skybox': 'sky.hdr'}, 'clip': 'Run'}");
    struct arena arena = {0};
    struct scene original, scene;
    cr_assert(scene_read(json, &arena, &original, &problem));
    scene = original;
    cr_assert(scene_apply_options(&scene, options, &arena, &problem), "%s", problem.detail);
    cr_assert(scene.output.width == 64 && scene.output.tone_mapping == TONE_ACES && !scene.output.antialias);
    cr_assert(scene.ground && !scene.output.pass_count && scene.output.format == FORMAT_JPEG &&
              scene.camera.azimuth == -7.5);
    cr_assert(scene.environment.sky.kind == SKY_EQUIRECTANGULAR && scene.file_count == 2);
    cr_assert_str_eq(scene.nodes->model->clip, "Run");
    cr_assert(!original.nodes->model->clip && original.file_count == 1);
    arena_destroy(&arena);
    cJSON_Delete(json);
    cJSON_Delete(options);
}

Test(options, bad_ones_are_named) {
    static const char *const cases[][2] = {
        {"{'widht': '1'}", "did you mean \"width\""},
        {"{'width': '0'}", "width: expected a whole number from 1 to 8192, not 0"},
        {"{'width': '64px'}", "width: expected a whole number"},
        {"{'time': 'nan'}", "time: expected a number"},
        {"{'exposure': '1,5'}", "decimal comma"},
        {"{'antialias': 'maybe'}", "true or false"},
        {"{'background': '{'}", "background: the JSON ends too soon"},
        {"{'up': 'z'}", "bare model"},
        {"{'format': 'npy'}", "cannot hold the color pass"},
        {"{'frames': '1000'}", "pixels"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cr_assert_null(changed(scene_with_options, "{}", cases[i][0]), "%s", cases[i][0]);
        cr_expect(strstr(problem.detail, cases[i][1]), "%s", problem.detail);
    }
}

Test(options, can_be_written_into_a_scene) {
    assert_json(changed(scene_with_options, "{'camera': {'position': [0, 0, 5], 'target': [0, 0, 1]}}",
                        "{'azimuth': '90', 'background': 'ff8800', 'WIDTH': '9'}"),
                "{'camera': {'target': [0, 0, 1], 'azimuth': 90, 'elevation': 0, 'distance': 4}, "
                "'background': '#ff8800', 'output': {'width': 9}}");
    cJSON *options = json_of("{'up': 'z', 'ground': '1', 'width': '9'}");
    assert_json(scene_for_model("a.stl", options, &problem),
                "{'nodes': {'model': {'model': {'file': 'a.stl', 'up': 'z'}}}, 'ground': true}");
    cJSON_Delete(options);
}

Test(options, each_is_found_by_name_and_described) {
    for (size_t i = 0; i < picture_option_count(); i++) {
        struct picture_option option = picture_option_at(i), found;
        cr_assert(picture_option_find(option.name, &found) && found.help == option.help);
        cr_assert_eq(option.type == OPTION_WORD, option.words != NULL);
    }
    assert_json(picture_option_schema(0), "{'description': 'Width of the picture, in pixels.', 'type': "
                                          "'integer', 'minimum': 1, 'maximum': 8192, 'default': 800}");
}
