#include "protocol/scene.h"

#include "protocol/language/grammar.h"

static const struct type version = {TYPE_INTEGER, BETWEEN(1, 1), .expected = "1, the only version so far"};

static const struct field scene_fields[] = {
    {"version", &version, .help = "The version of the scene language."},
    {"$schema", &type_string, .help = "Where an editor finds this schema."},
    {"preset", &type_preset, AT(scene, preset),
     .help = "A look made for a job. It gives the keys that are left out."},
    {"camera", &type_camera, AT(scene, camera),
     .help = "The point of view. It frames the scene if left out."},
    {"background", &type_background, AT(scene, background),
     .help = "What shows behind everything: a colour, a sky or nothing."},
    {"environment", &type_environment, AT(scene, environment),
     .help = "A sky that lights surfaces and is reflected in them."},
    {"lights", &type_lights, LIST_AT(scene, lights, light_count), FLAG(scene, has_lights_key),
     .help = "Lights, by name. Without this key a studio lights the scene."},
    {"materials", &type_materials, .help = "Materials that nodes can share, by name."},
    {"nodes", &type_nodes, LIST_AT(scene, nodes, node_count), .help = "The things in the scene, by name."},
    {"ground", &type_boolean, AT(scene, ground), .help = "Puts a soft contact shadow under everything."},
    {"ambientOcclusion", &type_boolean, AT(scene, ambient_occlusion),
     .help = "Darkens creases and contacts."},
    {"edges", &type_edges, AT(scene, edges),
     .help = "Draws lines on creases, boundaries and silhouettes: true, or {color, width, angle}."},
    {"section", &type_sections, LIST_AT(scene, sections, section_count),
     .help = "Cuts away what lies on a plane's side: {point, normal}, or a list of them."},
    {"color", &type_color, AT(scene, color), FLAG(scene, has_color),
     .help = "The colour of surfaces that have none of their own."},
    {"up", &type_up_axis, AT(scene, up), .help = "The up axis of the models that state none."},
    {"output", &type_output, AT(scene, output), .help = "The picture to make."},
    {0},
};

const struct type type_scene = {TYPE_OBJECT, .expected = "a scene, which is a JSON object",
                                .fields = scene_fields, STATED(scene, stated)};

bool scene_read(const cJSON *json, struct arena *arena, struct scene *scene, struct problem *problem) {
    *scene = (struct scene){
        .camera = *(const struct scene_camera *)type_camera.defaults,
        .environment = *(const struct scene_environment *)type_environment.defaults,
        .up = UP_AXIS_UNSTATED,
        .output = *(const struct scene_output *)type_output.defaults,
    };
    struct reader reader = {.arena = arena, .problem = problem};
    bool read = read_value(&reader, &type_scene, json, SLOT(*scene)) && reader_take_files(&reader, scene);
    buffer_destroy(&reader.files);
    scene->total_nodes = reader.nodes;
    scene->shader_pointer = reader.shader_pointer;
    choose_environment(scene);
    return read;
}

bool scene_read_camera(const cJSON *json, const char *pointer, struct arena *arena,
                       struct scene_camera *camera, struct problem *problem) {
    struct reader reader = {.arena = arena, .problem = problem, .trail.start = pointer};
    return read_value(&reader, &type_camera, json, SLOT(*camera));
}
