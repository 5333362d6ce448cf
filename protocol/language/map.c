#include "protocol/language/grammar.h"

static const struct type wrap = {TYPE_WORD, .words = WORDS("repeat", "clamp", "mirror")};
static const struct type filter = {TYPE_WORD, .words = WORDS("linear", "nearest")};
static const struct type pair = {TYPE_VECTOR, ANY_NUMBER, .count = 2, .broadcast = true};

static const struct field map_fields[] = {
    {"file", &type_image_file, AT(scene_map, file), .help = "The image."},
    {"camera", &type_camera, AT(scene_map, camera), .boxed = true,
     .help = "Shows the scene itself from this camera, as a monitor or a mirror does."},
    {"width", &type_picture_side, AT(scene_map, width), .needs = "camera",
     .help = "Of the camera's picture, in pixels."},
    {"height", &type_picture_side, AT(scene_map, height), .needs = "camera",
     .help = "Of the camera's picture, in pixels."},
    {"repeat", &pair, AT(scene_map, repeat),
     .help = "Multiplies the texture coordinates. A negative number mirrors."},
    {"offset", &pair, AT(scene_map, offset), .help = "Is then added to the texture coordinates."},
    {"wrap", &wrap, AT(scene_map, wrap), .help = "What lies beyond the image's edges."},
    {"filter", &filter, AT(scene_map, filter), .help = "Whether enlarged texels are blended or square."},
    {0},
};

static const struct scene_map default_map = {.width = 512, .height = 512, .repeat = {1, 1}};

const struct type type_map = {
    TYPE_OBJECT,
    .name = "map",
    .expected = "an image file, {file, repeat, offset, wrap, filter} or {camera, width, height}",
    .size = sizeof(struct scene_map),
    .fields = map_fields,
    DEFAULTS(default_map),
    .forms = WORDS("file", "camera"),
    .shorthand = "file",
};
