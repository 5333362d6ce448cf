#include "protocol/language/grammar.h"

#include <string.h>

static const struct type projection = {TYPE_WORD, .words = WORDS("perspective", "orthographic")};
static const struct type controls = {TYPE_WORD, .words = WORDS("orbit", "trackball", "fly")};
static const struct type field_of_view = {TYPE_NUMBER, .range = {0, 180, .above = true, .below = true}};
static const struct type frustum = {TYPE_VECTOR, ANY_NUMBER, .count = 4,
                                    .expected = "four numbers, [left, right, bottom, top]"};

static const struct field intrinsics_fields[] = {
    {"fx", &type_positive, AT(scene_camera, intrinsics[0]), .required = true,
     .help = "Horizontal focal length, in pixels."},
    {"fy", &type_positive, AT(scene_camera, intrinsics[1]), .required = true,
     .help = "Vertical focal length, in pixels."},
    {"cx", &type_number, AT(scene_camera, intrinsics[2]), .required = true,
     .help = "Principal point, in pixels from the left edge."},
    {"cy", &type_number, AT(scene_camera, intrinsics[3]), .required = true,
     .help = "Principal point, in pixels from the top edge."},
    {0},
};

static const struct type intrinsics = {TYPE_OBJECT, .expected = "{fx, fy, cx, cy}",
                                       .fields = intrinsics_fields};

static const struct type padding = {TYPE_NUMBER, .range = {0, 0.5, .below = true}};

/* A viewpoint is a name for an azimuth and an elevation. From `iso` a cube's three faces look alike. */
static bool read_viewpoint(struct reader *reader, const struct type *type, const cJSON *json,
                           struct slot slot) {
    static const double angles[][2] = {
        {0, 0}, {180, 0}, {-90, 0}, {90, 0}, {0, 90}, {0, -90}, {45, 35.264389682754654}};
    struct scene_camera *camera = slot.at;
    int word = 0;
    if (!read_plain(reader, type, json, SLOT(word)))
        return false;
    camera->azimuth = angles[word][0];
    camera->elevation = angles[word][1];
    return true;
}

static const struct type viewpoint = {
    TYPE_WORD, .words = WORDS("front", "back", "left", "right", "top", "bottom", "iso"),
    .synonyms = WORDS("isometric", "iso"), .read = read_viewpoint};

#define ORBIT_KEYS "azimuth", "elevation", "distance", "viewpoint"

static const struct field camera_fields[] = {
    {"projection", &projection, AT(scene_camera, projection), FLAG(scene_camera, has_projection),
     .help = "Whether far things look smaller."},
    {"fov", &field_of_view, AT(scene_camera, fov), FLAG(scene_camera, has_fov),
     .help = "Vertical field of view, in degrees."},
    {"height", &type_positive, AT(scene_camera, height),
     .help = "Height of an orthographic view, in world units. Fits the scene if left out."},
    {"frustum", &frustum, AT(scene_camera, frustum), FLAG(scene_camera, has_frustum),
     .excludes = WORDS("fov", "height"),
     .help = "An off-axis view: [left, right, bottom, top] at the near plane."},
    {"intrinsics", &intrinsics, FLAG(scene_camera, has_intrinsics),
     .excludes = WORDS("fov", "height", "frustum"),
     .help = "A pinhole camera's focal lengths and principal point."},
    {"near", &type_number, AT(scene_camera, near),
     .help = "Nearer things are clipped. Fits the scene if left out."},
    {"far", &type_number, AT(scene_camera, far),
     .help = "Farther things are clipped. Fits the scene if left out."},
    {"target", &type_point, AT(scene_camera, target), FLAG(scene_camera, has_target),
     .help = "The point to look at. The middle of the scene if left out."},
    {"position", &type_point, AT(scene_camera, position), FLAG(scene_camera, has_position),
     .excludes = WORDS(ORBIT_KEYS), .help = "Where the eye is."},
    {"up", &type_direction, AT(scene_camera, up), .help = "The direction that points up in the picture."},
    {"viewpoint", &viewpoint, .excludes = WORDS("azimuth", "elevation"), .help = "The side to look from."},
    {"azimuth", &type_number, AT(scene_camera, azimuth),
     .help = "Degrees around the target, from +Z towards +X. 30 if left out."},
    {"elevation", &type_number, AT(scene_camera, elevation),
     .help = "Degrees above the target. 20 if left out."},
    {"distance", &type_positive, AT(scene_camera, distance),
     .help = "From the eye to the target. Fits the scene if left out."},
    {"matrix", &type_matrix, AT(scene_camera, matrix), FLAG(scene_camera, has_matrix),
     .excludes = WORDS("position", "target", ORBIT_KEYS),
     .help = "The pose as a column-major camera-to-world matrix."},
    {"from", &type_string, AT(scene_camera, from),
     .excludes = WORDS("matrix", "position", "target", ORBIT_KEYS),
     .help = "The path of a camera inside a model, to look through."},
    {"padding", &padding, AT(scene_camera, padding),
     .help = "The share of the picture to leave clear on each side. It also centres the outline."},
    {"subject", &type_string, AT(scene_camera, subject),
     .help = "The path of a node, or of a part of its model, to frame in place of everything."},
    {"aperture", &type_not_negative, AT(scene_camera, aperture),
     .help = "The width of the lens, in world units. In a traced picture it blurs what is out of focus."},
    {"focus", &type_positive, AT(scene_camera, focus),
     .help = "The distance that is sharp. That of the target if left out."},
    {"controls", &controls, AT(scene_camera, controls),
     .help = "How dragging moves the camera in a live view."},
    NAME_FIELD,
    {0},
};

static const struct scene_camera default_camera = {
    .name = "main",
    .pointer = "/camera",
    .fov = 45,
    .height = NAN,
    .near = NAN,
    .far = NAN,
    .up = {0, 1, 0},
    .azimuth = NAN,
    .elevation = NAN,
    .distance = NAN,
    .padding = NAN,
    .focus = NAN,
};

static double determinant(const double m[16]) {
    return m[0] * (m[5] * m[10] - m[6] * m[9]) - m[4] * (m[1] * m[10] - m[2] * m[9]) +
           m[8] * (m[1] * m[6] - m[2] * m[5]);
}

bool check_camera(struct reader *reader, const struct scene_camera *camera) {
    const double *eye = camera->position, *target = camera->target, *edges = camera->frustum;
    bool perspective = camera->projection == PROJECTION_PERSPECTIVE;
    if (camera->has_position && camera->has_target && eye[0] == target[0] && eye[1] == target[1] &&
        eye[2] == target[2])
        return refuse(reader, "position",
                      "the camera is on its target; expected a position that differs from it");
    if (camera->has_matrix && determinant(camera->matrix) == 0)
        return refuse(reader, "matrix", "expected a matrix that can be inverted");
    if (camera->has_frustum && (edges[0] >= edges[1] || edges[2] >= edges[3]))
        return refuse(reader, "frustum",
                      "expected [left, right, bottom, top] with left < right and bottom < top");
    if (camera->has_intrinsics && !perspective)
        return refuse(reader, "intrinsics", "expected a perspective projection beside it");
    if (perspective && (camera->near <= 0 || camera->far <= 0))
        return refuse(reader, camera->near <= 0 ? "near" : "far",
                      "expected a number above 0 in a perspective view");
    if (camera->near >= camera->far)
        return refuse(reader, "far", "expected a number above near (%g), not %g", camera->near, camera->far);
    return true;
}

/* A view's name becomes a folder in a ZIP, which must unpack where it is put. */
static bool is_folder_name(const char *name) {
    for (const char *at = name; *at; at++)
        if ((unsigned char)*at < ' ' || strchr("/\\:", *at))
            return false;
    return name[strspn(name, ".")] && strlen(name) <= 255;
}

static bool read_camera(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    struct scene_camera *camera = slot.at;
    const char *view = reader->entry;
    if (view && !is_folder_name(view))
        return refuse(reader, NULL,
                      "expected a name that a folder can have: up to 255 bytes, without / \\ or :");
    if (!read_plain(reader, type, json, slot))
        return false;
    if (view)
        camera->name = reader_keep(reader, view);
    camera->pointer = reader_pointer(reader);
    return camera->name && camera->pointer && check_camera(reader, camera);
}

const struct type type_camera = {
    TYPE_OBJECT,
    .name = "camera",
    .size = sizeof(struct scene_camera),
    .fields = camera_fields,
    DEFAULTS(default_camera),
    STATED(scene_camera, stated),
    .read = read_camera,
};
