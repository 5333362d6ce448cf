/* The scene reader: what values mean, and how wrong ones are refused. */
#include <math.h>
#include <stdio.h>

#include "protocol/limits.h"
#include "protocol/scene.h"
#include "tests/support/json_text.h"

static struct arena arena;
static struct problem problem;
static struct scene scene;

static void release(void) {
    arena_destroy(&arena);
}

TestSuite(scene, .fini = release);

static bool reads(const char *text) {
    cJSON *json = json_of(text);
    bool read = scene_read(json, &arena, &scene, &problem);
    cJSON_Delete(json);
    return read;
}

static const struct scene *scene_of(const char *text) {
    cr_assert(reads(text), "%.200s: %s", text, problem.detail);
    return &scene;
}

static const struct scene_node *node_of(const char *keys) {
    return scene_of(arena_printf(&arena, "{'nodes': [{%s}]}", keys))->nodes;
}

#define assert_near(actual, ...)                                                                             \
    for (size_t k = 0; k < COUNT_OF(((double[]){__VA_ARGS__})); k++)                                         \
    cr_assert_float_eq((actual)[k], ((double[]){__VA_ARGS__})[k], 1e-4, "%s[%zu] is %g", #actual, k,         \
                       (double)(actual)[k])

Test(scene, defaults) {
    scene_of("{}");
    cr_assert(scene.output.width == 800 && scene.output.height == 600 && scene.output.antialias);
    cr_assert(scene.camera.fov == 45 && isnan(scene.camera.distance) && !scene.camera.has_position);
    cr_assert(scene.background.kind == BACKGROUND_TRANSPARENT && scene.environment.sky.kind == SKY_STUDIO);
    cr_assert_eq(scene_of("{'lights': {}}")->environment.sky.kind, SKY_NONE);
    cr_assert_eq(scene_of("{'lights': {}, 'background': {'skybox': 'SKY'}}")->environment.sky.kind,
                 SKY_DAYLIGHT);
    cr_assert_eq(scene_of("{'environment': 'none', 'background': {'skybox': 'sky'}}")->environment.sky.kind,
                 SKY_NONE);
    cr_assert_eq(node_of("'geometry': 'Grid'")->geometry->size[0], 10);
    const struct scene_geometry *cone = node_of("'geometry': {'type': 'cone', 'radius': 2}")->geometry;
    cr_assert(cone->radius_top == 0 && cone->radius_bottom == 2 && cone->height == 1);
}

Test(scene, colours_become_linear) {
    static const struct {
        const char *text;
        double rgba[4];
    } cases[] = {
        {"'#f80'", {1, 0.2462, 0, 1}},
        {"'#F808'", {1, 0.2462, 0, 0.5333}},
        {"'#ff880080'", {1, 0.2462, 0, 0.502}},
        {"'Tomato'", {1, 0.1248, 0.063, 1}},
        {"'rebeccapurple'", {0.1329, 0.0331, 0.3185, 1}},
        {"'transparent'", {0, 0, 0, 0}},
        {"'rgb(255, 136, 0)'", {1, 0.2462, 0, 1}},
        {"'rgba(100% 50% 0% / 25%)'", {1, 0.214, 0, 0.25}},
        {"'hsl(30deg 100% 50%)'", {1, 0.214, 0, 1}},
        {"'hsla(-120, 100%, 75%, 0.5)'", {0.214, 0.214, 1, 0.5}},
        {"'hwb(0.5turn 0% 50%)'", {0, 0.214, 0.214, 1}},
        {"[0.1, 0.2, 0.3]", {0.1, 0.2, 0.3, 1}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const double *rgba = cases[i].rgba;
        const struct scene_node *node =
            node_of(arena_printf(&arena, "'material': {'color': %s}", cases[i].text));
        assert_near(node->material->color, rgba[0], rgba[1], rgba[2], rgba[3]);
    }
    assert_near(node_of("'material': {'color': '#ccc'}")->material->color,
                scene_default_material()->color[0]);
}

static void turn_about(int axis, double degrees, double v[3]) {
    int a = (axis + 1) % 3, b = (axis + 2) % 3;
    double sine = sin(degrees * M_PI / 180), cosine = cos(degrees * M_PI / 180), old = v[a];
    v[a] = cosine * old - sine * v[b];
    v[b] = sine * old + cosine * v[b];
}

static void turn_by(const double q[4], const double v[3], double out[3]) {
    double along = q[0] * v[0] + q[1] * v[1] + q[2] * v[2];
    for (int i = 0; i < 3; i++) {
        double across = q[(i + 1) % 3] * v[(i + 2) % 3] - q[(i + 2) % 3] * v[(i + 1) % 3];
        out[i] = 2 * along * q[i] + (2 * q[3] * q[3] - 1) * v[i] + 2 * q[3] * across;
    }
}

Test(scene, euler_angles_in_all_twelve_orders) {
    static const char *const orders[] = {"xyz", "xzy", "yxz", "yzx", "zxy", "zyx",
                                         "xyx", "xzx", "yxy", "yzy", "zxz", "zyz"};
    static const double angles[3] = {20, -50, 110};
    for (size_t i = 0; i < COUNT_OF(orders); i++) {
        double expected[3] = {1, 2, 3}, turned[3];
        const char *keys =
            arena_printf(&arena, "'rotation': {'euler': [20, -50, 110], 'order': '%s'}", orders[i]);
        turn_by(node_of(keys)->rotation, expected, turned);
        for (int step = 2; step >= 0; step--)
            turn_about(orders[i][step] - 'x', angles[step], expected);
        assert_near(turned, expected[0], expected[1], expected[2]);
    }
}

Test(scene, every_form_of_rotation_gives_one_quaternion) {
    static const char *const forms[] = {
        "'rotation': [90, 90, 0]",
        "'rotation': {'axis': [2, 2, 2], 'angle': 120}",
        "'rotation': {'quaternion': [3, 3, 3, 3]}",
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++) {
        const double *rotation = node_of(forms[i])->rotation;
        assert_near(rotation, 0.5, 0.5, 0.5, 0.5);
    }
}

Test(scene, nodes_are_named_and_numbered_in_document_order) {
    scene_of("{'nodes': {'z': {'children': [{'material': 'm'}, {'name': 'a/b'}]}, 'a': {'material': 'm'}}, "
             "'materials': [{'name': 'm'}]}");
    const struct scene_node *children = scene.nodes[0].children;
    cr_assert(scene.node_count == 2 && scene.total_nodes == 4);
    cr_assert(scene.nodes[0].id == 1 && children[0].id == 2 && children[1].id == 3 && scene.nodes[1].id == 4);
    cr_assert_str_eq(children[0].path, "z/0");
    cr_assert_str_eq(children[1].name, "a/b");
    cr_assert_str_eq(children[1].pointer, "/nodes/z/children/1");
    cr_assert_eq(children[0].material, scene.nodes[1].material);
}

Test(scene, extras_are_free_everywhere) {
    scene_of("{'extras': 1, 'camera': {'extras': [null]}, 'lights': {'extras': {'by': 'me'}},"
             " 'nodes': {'a': {'extras': {'geometry': 5}, 'rotation': {'euler': [0, 0, 0], 'extras': 1}}, "
             "'extras': {'geometry': 'box'}}}");
    cr_assert(scene.light_count == 0 && scene.node_count == 2);
}

Test(scene, lights_are_aimed) {
    const struct scene_light *lights =
        scene_of("{'lights': [{'type': 'spot', 'position': [0, 3, 4]}, {'type': 'beam', 'position': [1, 1, "
                 "1], 'target': [5, 1, 1]},"
                 " {'type': 'directional', 'attach': 'camera', 'shadow': {'softness': 0}}]}")
            ->lights;
    assert_near(lights[0].direction, 0, -0.6, -0.8);
    assert_near(lights[1].direction, 1, 0, 0);
    assert_near(lights[2].direction, 0, 0, -1);
    cr_assert(!lights[0].shadow && lights[2].shadow && lights[2].shadow_size == 1024 && lights[2].attached);
}

Test(scene, meshes_and_files) {
#define POINT "'geometry': {'type': 'mesh', 'mode': 'points', 'positions': [1, 2, 3], "
    const struct scene_mesh *red = node_of(POINT "'colors': [1, 0, 0]}")->geometry->mesh;
    assert_near(red->colors, 1, 0, 0, 1);
    cr_assert_not(digest_equal(&red->key, &node_of(POINT "'normals': [1, 0, 0]}")->geometry->mesh->key));
    const struct scene_node *node =
        node_of("'model': {'file': 'a.glb', 'clip': 2, 'up': 'Z'}, 'material': {'map': 'data:,hi'}");
    cr_assert(node->model->up == UP_AXIS_Z && scene.file_count == 2 &&
              node->material->map->file.data.size == 2);
    cr_assert_str_eq(node->model->clip, "2");
    cr_assert_str_eq(scene.files[1]->pointer, "/nodes/0/material/map");
}

#define NODE(keys) "{'nodes': {'n': {" keys "}}}"
#define MESH(keys) NODE("'geometry': {'type': 'mesh', 'positions': [0, 0, 0, 1, 0, 0, 0, 1, 0]" keys "}")

Test(scene, errors_give_the_place_and_what_was_expected) {
    static const char *const cases[][3] = {
        {"[]", "", "expected a scene"},
        {"{'version': 2}", "/version", "expected 1"},
        {"{'node': {}}", "/node", "did you mean \"nodes\""},
        {"{'nodes': {'a/b~': {'postion': 1}}}", "/nodes/a~1b~0/postion", "did you mean \"position\""},
        {"{'nodes': [{'name': '1'}, {}]}", "/nodes/1", "duplicate name"},
        {NODE("'zzz': 1"), "/nodes/n/zzz", "expected one of geometry, model"},
        {NODE("'position': [1, 2]"), "/nodes/n/position",
         "expected an array of 3 numbers, not an array of 2"},
        {NODE("'position': [1, '2', 3]"), "/nodes/n/position/1", "quoted number"},
        {NODE("'position': [0,5, 1, 2,5]"), "/nodes/n/position", "decimal commas"},
        {NODE("'position': [1e31, 0, 0]"), "/nodes/n/position/0", "larger than"},
        {NODE("'scale': '0,5'"), "/nodes/n/scale", "decimal comma"},
        {NODE("'visible': 'false'"), "/nodes/n/visible", "remove the quotes"},
        {NODE("'geometry': 'spehre'"), "/nodes/n/geometry", "did you mean \"sphere\""},
        {NODE("'geometry': {'type': 'cube', 'size': 1}"), "/nodes/n/geometry/type", "expected \"box\", "},
        {NODE("'geometry': {'radius': 1}"), "/nodes/n/geometry", "\"type\" is missing"},
        {NODE("'geometry': {'type': 'box', 'radius': 1}"), "/nodes/n/geometry/radius",
         "for the type \"box\""},
        {NODE("'material': {'shininess': 9}"), "/nodes/n/material/shininess",
         "goes with the type \"blinnPhong\" or \"phong\""},
        {NODE("'geometry': {'type': 'disc', 'radius': -1}"), "/nodes/n/geometry/radius",
         "a number above 0, not -1"},
        {NODE("'geometry': {'type': 'ring', 'radius': 0.2}"), "/nodes/n/geometry/radius", "less than radius"},
        {NODE("'geometry': {'type': 'disc', 'segments': 3.5}"), "/nodes/n/geometry/segments", "whole number"},
        {MESH(", 'indices': [0, 1, 3]"), "/nodes/n/geometry/indices/2", "from 0 to 2"},
        {MESH(", 'uvs': [0, 0]"), "/nodes/n/geometry/uvs", "expected 6 numbers"},
        {MESH(", 'colors': [255]"), "/nodes/n/geometry/colors/0", "0-255"},
        {MESH(", 'mode': 'lines'"), "/nodes/n/geometry/positions", "a multiple of 2"},
        {NODE("'material': {'color': [255, 128, 0]}"), "/nodes/n/material/color", "0-255 colour"},
        {NODE("'material': {'color': 'tomatoe'}"), "/nodes/n/material/color", "did you mean \"tomato\""},
        {NODE("'material': {'color': '#12345'}"), "/nodes/n/material/color", "expected a colour"},
        {NODE("'material': {'map': 'https://example.com/a.png'}"), "/nodes/n/material/map", "never fetched"},
        {NODE("'material': {'map': 'data:;base64,*'}"), "/nodes/n/material/map", "base64"},
        {NODE("'material': {'type': 'shader', 'fragment': '', 'uniforms': {'a;b': 1}}"),
         "/nodes/n/material/uniforms/a;b", "GLSL name"},
        {"{'materials': {'steel': {}}, 'nodes': [{'material': 'stele'}]}", "/nodes/0/material",
         "did you mean \"steel\""},
        {NODE("'model': 'asset:12'"), "/nodes/n/model", "64 hex digits"},
        {NODE("'rotation': {'axis': [0, 1, 0], 'quaternion': [0, 0, 0, 1]}"), "/nodes/n/rotation/quaternion",
         "two forms"},
        {NODE("'rotation': {'axis': [0, 1, 0]}"), "/nodes/n/rotation/axis", "\"angle\""},
        {NODE("'rotation': {'axis': [0, 0, 0], 'angle': 1}"), "/nodes/n/rotation/axis", "zero length"},
        {NODE("'rotation': {'quaternion': [0, 0, 0, 0]}"), "/nodes/n/rotation/quaternion", "not zero"},
        {NODE("'matrix': [1, 0, 0, 5, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]"), "/nodes/n/matrix", "row-major"},
        {NODE("'matrix': [], 'scale': 1"), "/nodes/n/scale", "two forms"},
        {NODE("'animation': {'scale': [[1, 1], [0, 2]]}"), "/nodes/n/animation/scale/1/0", "order of time"},
        {"{'camera': {'position': [1, 1, 1], 'target': [1, 1, 1]}}", "/camera/position", "on its target"},
        {"{'camera': {'fov': 180}}", "/camera/fov", "above 0 and below 180"},
        {"{'camera': {'near': 0}}", "/camera/near", "above 0"},
        {"{'camera': {'near': 2, 'far': 1}}", "/camera/far", "above near"},
        {"{'background': {}}", "/background", "\"gradient\" or \"skybox\""},
        {"{'environment': {'px': 'a.png'}}", "/environment", "\"nx\" is missing"},
        {"{'lights': [{'type': 'ambient', 'shadow': true}]}", "/lights/0/shadow", "for the type \"ambient\""},
        {"{'lights': [{'type': 'spot', 'angle': [30, 20]}]}", "/lights/0/angle", "smaller number first"},
        {"{'output': {'passes': ['depht']}}", "/output/passes/0", "did you mean \"depth\""},
        {"{'output': {'pass': 'id', 'format': 'jpg'}}", "/output/format", "jpeg cannot hold the id pass"},
        {"{'output': {'frames': 2, 'format': 'jpeg'}}", "/output/format", "png, webp or mp4"},
        {"{'output': {'views': {'..': {}}}}", "/output/views/..", "folder"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cr_assert_not(reads(cases[i][0]), "%s", cases[i][0]);
        cr_expect(problem.status == 422 && strcmp(problem.pointer, cases[i][1]) == 0 &&
                      strstr(problem.detail, cases[i][2]),
                  "%s: %s: %s", cases[i][0], problem.pointer, problem.detail);
    }
}

static bool reads_repeated(const char *before, const char *entry, size_t count, const char *after) {
    struct buffer text = {0};
    buffer_printf(&text, "%s%s", before, entry);
    for (size_t i = 1; i < count; i++) {
        buffer_append(&text, ",", 1);
        buffer_append(&text, entry, strlen(entry));
    }
    cr_assert(buffer_printf(&text, "%s", after));
    bool read = reads((const char *)text.data);
    buffer_destroy(&text);
    return read;
}

Test(scene, counts_at_their_limits_and_one_past) {
    static const struct {
        const char *before, *entry, *after;
        size_t most;
    } cases[] = {
        {"{'lights': [", "{'type': 'point'}", "]}", LIMIT_LIGHTS},
        {"{'lights': [", "{'type': 'point', 'shadow': true}", "]}", LIMIT_SHADOW_LIGHTS},
        {"{'nodes': [{'children': [", "{}", "]}]}", LIMIT_NODES - 1},
        {"{'nodes': [{'instances': [{}]}, {'instances': [", "{}", "]}]}", LIMIT_INSTANCES - 1},
        {"{'output': {'effects': [", "'blur'", "]}}", LIMIT_EFFECTS},
        {"{'output': {'width': 1, 'frames': 100, 'views': [", "{}", "]}}", LIMIT_REQUEST_PICTURES / 100},
        {"{'output': {'width': 8000, 'height': 8000, 'views': [", "{}", "]}}",
         LIMIT_REQUEST_PIXELS / 64000000},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cr_assert(reads_repeated(cases[i].before, cases[i].entry, cases[i].most, cases[i].after), "%s",
                  problem.detail);
        release();
        cr_assert_not(reads_repeated(cases[i].before, cases[i].entry, cases[i].most + 1, cases[i].after));
        cr_assert(strstr(problem.detail, "limit") && arena.used < MIB, "%s", problem.detail);
    }
    cr_assert(reads("{'output': {'width': 8192}}") && !reads("{'output': {'width': 8193}}"));
}

Test(scene, a_long_name_is_not_multiplied_without_bound) {
    const char *before = arena_printf(&arena, "{'nodes': {'%0*d': {'children': [", (int)MIB, 0);
    cr_assert_not(reads_repeated(before, "{}", LIMIT_PATH_BYTES / MIB, "]}}}"));
    cr_assert(strstr(problem.detail, "shorter names"));
    cr_assert_str_eq(problem.pointer, "/nodes");
}
