/* A scene, read and checked: defaults are filled in, colours are linear, and names are resolved.
 * Angles stay in degrees and matrices are column-major. A number that was left to be fitted is NAN. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/problem.h"
#include "protocol/util/arena.h"
#include "protocol/util/buffer.h"
#include "protocol/util/digest.h"

enum scene_file_kind { SCENE_FILE_NONE, SCENE_FILE_ASSET, SCENE_FILE_DATA, SCENE_FILE_NAME };

struct scene_file {
    enum scene_file_kind kind;
    const char *name;    /* NAME: a file of the same request */
    struct span data;    /* DATA: the decoded bytes */
    struct digest id;    /* ASSET: its id; DATA: the digest of `data` */
    const char *pointer; /* where the scene names it */
};

enum projection { PROJECTION_PERSPECTIVE, PROJECTION_ORTHOGRAPHIC };
enum controls { CONTROLS_ORBIT, CONTROLS_TRACKBALL, CONTROLS_FLY };

/* A bit for each key that an object states, by its place in the object's table. A preset gives the others. */
typedef uint64_t stated_keys;

struct scene_camera {
    const char *name; /* a view's name; "main" for the scene's own camera */
    const char *pointer;
    enum projection projection;
    bool has_projection, has_fov; /* stated, and so stronger than what `from` names */
    double fov, height, near, far;
    bool has_frustum, has_intrinsics, has_target, has_position, has_matrix;
    double frustum[4];    /* left, right, bottom, top */
    double intrinsics[4]; /* fx, fy, cx, cy */
    double target[3], position[3], up[3];
    double matrix[16];
    const char *from; /* or NULL */
    /* NAN unless stated. Beside a position, a matrix or `from` (which only picture options can bring about),
     * they replace that part of the pose. */
    double azimuth, elevation, distance;
    double padding; /* the share of the picture to leave clear on each side; NAN unless stated */
    double aperture,
        focus; /* of a traced picture: the lens's width, 0 for a pinhole; NAN for the target's distance */
    const char *subject; /* the path of the node or part to frame; NULL for everything */
    enum controls controls;
    stated_keys stated;
};

enum sky_kind { SKY_NONE, SKY_STUDIO, SKY_DAYLIGHT, SKY_EQUIRECTANGULAR, SKY_CUBE };

struct scene_sky {
    enum sky_kind kind;
    struct scene_file files[6]; /* one, or px, nx, py, ny, pz, nz */
};

enum background_kind {
    BACKGROUND_TRANSPARENT,
    BACKGROUND_COLOR,
    BACKGROUND_GRADIENT,
    BACKGROUND_SKYBOX,
    BACKGROUND_ENVIRONMENT,
};

struct scene_background {
    enum background_kind kind;
    float top[4], bottom[4]; /* equal for a plain colour */
    struct scene_sky sky;
};

struct scene_environment {
    bool stated; /* false when `sky` is the default for this background and these lights */
    struct scene_sky sky;
    float intensity, rotation;
};

enum texture_wrap { WRAP_REPEAT, WRAP_CLAMP, WRAP_MIRROR };
enum texture_filter { FILTER_LINEAR, FILTER_NEAREST };

/* Absent when it has neither a file nor a camera. */
struct scene_map {
    struct scene_file file;
    const struct scene_camera *camera;
    int width, height; /* of the camera's picture */
    float repeat[2], offset[2];
    enum texture_wrap wrap;
    enum texture_filter filter;
};

enum light_type { LIGHT_AMBIENT, LIGHT_DIRECTIONAL, LIGHT_POINT, LIGHT_SPOT, LIGHT_BEAM };

struct scene_light {
    enum light_type type;
    float color[3], intensity;
    double position[3];
    double direction[3]; /* the unit vector along which the light travels; towards `target` if it has one */
    float angle[2], radius[2];
    bool has_fade;
    float fade[2];
    const struct scene_map *map; /* or NULL */
    float ripple_rings;          /* 0 for none */
    float ripple_speed;
    float size; /* when traced: its width, in world units; in degrees if it is directional. 0 for a point */
    bool attached; /* position and direction are in the camera's space */
    bool shadow;
    int shadow_size;
    float shadow_softness;
};

enum material_type {
    MATERIAL_PBR,
    MATERIAL_LAMBERT,
    MATERIAL_BLINN_PHONG,
    MATERIAL_PHONG,
    MATERIAL_UNLIT,
    MATERIAL_SHADOW,
    MATERIAL_SHADER,
};
enum blend { BLEND_NORMAL, BLEND_ADD, BLEND_SUBTRACT, BLEND_MULTIPLY };
enum side { SIDE_FRONT, SIDE_BACK, SIDE_BOTH };
enum shading { SHADING_SMOOTH, SHADING_GOURAUD, SHADING_FLAT };

struct scene_uniform {
    const char *name; /* a checked GLSL identifier */
    int size;         /* 1 to 4 floats */
    float value[4];
};

struct scene_shader {
    const char *fragment;
    const char *pointer; /* of `fragment` */
    const struct scene_uniform *uniforms;
    size_t uniform_count;
};

struct scene_material {
    enum material_type type;
    float color[4], emissive[3], emissive_intensity, opacity;
    bool has_color;
    float metallic, roughness, transmission, ior, thickness, clearcoat;
    float specular[3], shininess, reflectivity;
    const struct scene_map *map, *normal_map, *metallic_roughness_map, *occlusion_map, *emissive_map;
    float alpha_cutoff; /* NAN for none */
    enum blend blend;
    enum side side;
    enum shading shading;
    bool wireframe;
    float point_size, line_width, show_normals;
    struct scene_shader shader;
};

enum shape_type {
    SHAPE_BOX,
    SHAPE_SPHERE,
    SHAPE_CYLINDER,
    SHAPE_CONE,
    SHAPE_TORUS,
    SHAPE_PLANE,
    SHAPE_DISC,
    SHAPE_RING,
    SHAPE_GRID,
    SHAPE_AXES,
    SHAPE_MESH,
};

/* In the order of glTF's and OpenGL's numbers. */
enum primitive_mode {
    MODE_POINTS,
    MODE_LINES,
    MODE_LINE_LOOP,
    MODE_LINE_STRIP,
    MODE_TRIANGLES,
    MODE_TRIANGLE_STRIP,
    MODE_TRIANGLE_FAN,
};

struct scene_mesh {
    struct digest key; /* of all that follows */
    enum primitive_mode mode;
    size_t vertex_count, index_count;
    const double *positions;
    const float *normals, *uvs, *colors; /* each may be NULL; colours have four channels */
    const uint32_t *indices;             /* NULL, or all below vertex_count */
};

struct scene_geometry {
    enum shape_type type;
    double size[3]; /* box; plane uses two; grid and axes one */
    double radius, radius_top, radius_bottom, inner_radius, tube, height;
    int segments[2]; /* around, along; 0 leaves it to the renderer */
    int divisions;
    const struct scene_mesh *mesh;
};

/* AUTO is the file's own axis, or else the one that its shape suggests. FILE is the file's own, or else Y. */
enum up_axis { UP_AXIS_Y, UP_AXIS_Z, UP_AXIS_AUTO, UP_AXIS_FILE, UP_AXIS_UNSTATED };

/* A change to some of a model's parts, and to all below them. */
struct scene_part {
    const char *key; /* a name, a path, "#" and an index, or "*" */
    const char *pointer;
    bool has_visible, visible, has_color;
    float color[4];
    const struct scene_material *material;     /* or NULL */
    double position[3], rotation[4], scale[3]; /* along the node's axes, about the part's own origin */
};

struct scene_model {
    struct scene_file file;
    const char *pointer;
    bool has_up, lights;
    enum up_axis up;
    int plate; /* from 1; 0 for the file's default */
    const struct scene_part *parts;
    size_t part_count;
    double fit; /* 0 keeps the model's own size and place */
    /* Each is a name, or a number in decimal, or NULL. A name wins where it could be either. */
    const char *clip, *variant, *scene;
};

struct scene_instance {
    double position[3];
    float rotation[4], scale[3], color[4];
};

struct scene_keyframe {
    double seconds;
    double value[4]; /* a vector, or a unit quaternion */
};

struct scene_track {
    const struct scene_keyframe *keys; /* in order of time */
    size_t count;
};

struct scene_animation {
    struct scene_track position, rotation, scale;
    bool loop;
    double spin_axis[3], spin_speed; /* a unit vector; degrees a second, 0 for none */
};

struct scene_node {
    const char *name, *path, *pointer;
    uint32_t id;                                         /* from 1, depth first */
    double position[3], rotation[4], scale[3], pivot[3]; /* every form of rotation becomes a quaternion */
    const double *matrix;                                /* replaces those four, if not NULL */
    const struct scene_geometry *geometry;               /* this and the next three may be NULL */
    const struct scene_model *model;
    const struct scene_material *material; /* nodes that name one material share its address */
    const struct scene_animation *animation;
    bool visible, cast_shadow, receive_shadow;
    const struct scene_instance *instances; /* NULL if the node is not instanced */
    size_t instance_count;
    const struct scene_node *children;
    size_t child_count;
};

enum picture_format { FORMAT_PNG, FORMAT_JPEG, FORMAT_WEBP, FORMAT_NPY, FORMAT_MP4 };
enum compression { COMPRESSION_FAST, COMPRESSION_SMALL };
enum tone_mapping { TONE_NEUTRAL, TONE_ACES, TONE_NONE };
/* The last is Drake's, and no scene can name it. */
enum pass { PASS_COLOR, PASS_DEPTH, PASS_NORMAL, PASS_ID, PASS_PART, PASS_LABEL };
enum effect_type { EFFECT_INVERT, EFFECT_GRAYSCALE, EFFECT_BLUR, EFFECT_OUTLINE, EFFECT_BLOOM };

struct scene_effect {
    enum effect_type type;
    float radius;    /* in pixels. blur: the standard deviation (2); outline: the line's width (2) */
    float color[4];  /* outline (black) */
    float threshold; /* bloom: what is brighter glows (1) */
    float strength;  /* bloom (0.5) */
};

struct scene_trace {
    bool on, denoise;
    int samples, bounces;
};

struct scene_output {
    int width, height;
    enum picture_format format;
    int quality;
    enum compression compression;
    bool antialias;
    bool shortcuts; /* false turns off every economy, such as levels of detail */
    struct scene_trace trace;
    enum tone_mapping tone_mapping;
    float exposure;
    double time, depth_scale;
    const struct scene_effect *effects;
    size_t effect_count;
    enum pass pass;
    const enum pass *passes; /* with any of these or of `views`, the reply is a ZIP */
    size_t pass_count;
    const struct scene_camera *views;
    size_t view_count;
    int orbit; /* 0, or how many `views` scene_apply_options is to make */
    int frames;
    double fps;
    bool has_frames, turntable;
    stated_keys stated;
};

struct scene_edges {
    bool on;
    float color[4];
    float width; /* in pixels */
    float angle; /* faces that turn by more than this meet in a crease */
};

/* What lies on the normal's side is cut away. */
struct scene_section {
    bool has_point; /* without one the plane goes through the middle of the scene */
    double point[3], normal[3];
};

struct scene {
    struct scene_camera camera;
    struct scene_background background;
    struct scene_environment environment;
    bool has_lights_key;
    const struct scene_light *lights;
    size_t light_count;
    const struct scene_node *nodes;
    size_t node_count;  /* at the top */
    size_t total_nodes; /* at every depth */
    bool ground;        /* a soft contact shadow under everything */
    bool ambient_occlusion;
    struct scene_edges edges;
    const struct scene_section *sections; /* the world has them with their points filled in */
    size_t section_count;
    bool has_color;
    float color[4];     /* of surfaces that have none of their own */
    enum up_axis up;    /* of models that state none */
    const char *preset; /* a built-in one's name, or NULL; scene_apply_options applies it */
    stated_keys stated;
    struct scene_output output;
    const struct scene_file *const *files; /* every file that the scene names */
    size_t file_count;
    const char *shader_pointer; /* the first user shader, or NULL */
};

/* Checks the whole document. The scene lives in the arena and keeps nothing of `json`. */
bool scene_read(const cJSON *json, struct arena *arena, struct scene *scene, struct problem *problem);

/* Reads a camera on its own, such as a viewer's. Pointers in a problem start with `pointer`. */
bool scene_read_camera(const cJSON *json, const char *pointer, struct arena *arena,
                       struct scene_camera *camera, struct problem *problem);

/* Applies the preset, then picture options (an object of strings, as a query gives them), then works out the
 * frames of a turntable and the views of an orbit, and checks the output that results.
 * `scene` may be a shallow copy: nothing that it points to is written. `options` may be NULL. */
bool scene_apply_options(struct scene *scene, const cJSON *options, struct arena *arena,
                         struct problem *problem);

/* Makes the output one colour picture, whatever the scene or its preset asks for. Options may follow. */
void scene_output_make_still(struct scene_output *output);

/* As a scene writes it. */
const char *scene_pass_name(enum pass pass);

/* The format in which a pass is written. In a ZIP, the passes that `format` cannot hold are PNG. */
enum picture_format scene_pass_format(const struct scene_output *output, enum pass pass);

/* For a sky's file that could not be had: if its name looks like a slip for a built-in sky, adds that to the
 * problem. Returns false. */
bool scene_suggest_sky(const struct scene_file *file, struct problem *problem);

/* What a node without a material gets. */
const struct scene_material *scene_default_material(void);
