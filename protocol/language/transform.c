/* Rotations, scales and their animation. */
#include "protocol/language/grammar.h"

#include <string.h>

const struct type type_scale = {TYPE_VECTOR, ANY_NUMBER, .count = 3, .broadcast = true};

struct rotation_draft {
    double euler[3], axis[3], angle, quaternion[4];
    int order;
    bool has_euler, has_axis;
};

static const struct type euler_order = {
    TYPE_WORD,
    .words = WORDS("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "XYX", "XZX", "YXY", "YZY", "ZXZ", "ZYZ"),
};

static const struct type quaternion = {TYPE_VECTOR, ANY_NUMBER, .count = 4};

static const struct field rotation_fields[] = {
    {"euler", &type_point, AT(rotation_draft, euler), FLAG(rotation_draft, has_euler),
     .help = "Three angles in degrees, one for each letter of the order."},
    {"order", &euler_order, AT(rotation_draft, order), .needs = "euler",
     .help = "The axes to turn about, each carried along by the turns before it."},
    {"axis", &type_direction, AT(rotation_draft, axis), FLAG(rotation_draft, has_axis), .needs = "angle",
     .help = "The line to turn about."},
    {"angle", &type_number, AT(rotation_draft, angle), .needs = "axis",
     .help = "Degrees about the axis, by the right-hand rule."},
    {"quaternion", &quaternion, AT(rotation_draft, quaternion), .help = "[x, y, z, w], of any length."},
    {0},
};

/* Follows `q` by a turn about one of its own axes. */
static void turn(double q[4], const double axis[3], double degrees) {
    double half = fmod(degrees, 720) * M_PI / 360, sine = sin(half), w = cos(half);
    double x = axis[0] * sine, y = axis[1] * sine, z = axis[2] * sine;
    const double product[4] = {
        q[3] * x + q[0] * w + q[1] * z - q[2] * y,
        q[3] * y - q[0] * z + q[1] * w + q[2] * x,
        q[3] * z + q[0] * y - q[1] * x + q[2] * w,
        q[3] * w - q[0] * x - q[1] * y - q[2] * z,
    };
    memcpy(q, product, sizeof product);
}

static bool read_rotation(struct reader *reader, const struct type *type, const cJSON *json,
                          struct slot slot) {
    static const double axes[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    struct rotation_draft draft = {.quaternion = {0, 0, 0, 1}};
    if (!read_plain(reader, type, json, SLOT(draft)))
        return false;
    for (int i = 0; draft.has_euler && i < 3; i++)
        turn(draft.quaternion, axes[euler_order.words[draft.order][i] - 'X'], draft.euler[i]);
    if (draft.has_axis)
        turn(draft.quaternion, draft.axis, draft.angle);
    if (!make_unit(draft.quaternion, 4))
        return refuse(reader, "quaternion",
                      "expected a quaternion that is not zero; [0, 0, 0, 1] is no rotation");
    slot_store_numbers(slot, draft.quaternion, 4);
    return true;
}

const struct type type_rotation = {
    TYPE_OBJECT,
    .name = "rotation",
    .expected = "[x, y, z] in degrees, {euler, order}, {axis, angle} or {quaternion}",
    .fields = rotation_fields,
    .forms = WORDS("euler", "axis", "quaternion"),
    .shorthand = "euler",
    .stays_short = true,
    .read = read_rotation,
};

static bool read_track(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    const struct scene_track *track = slot.at;
    if (!read_plain(reader, type, json, slot))
        return false;
    for (size_t i = 1; i < track->count; i++) {
        if (track->keys[i].seconds < track->keys[i - 1].seconds) {
            trail_push(&reader->trail, NULL, i);
            trail_push(&reader->trail, NULL, 0);
            return refuse(reader, NULL, "expected keyframes in order of time, but %g s follows %g s",
                          track->keys[i].seconds, track->keys[i - 1].seconds);
        }
    }
    return true;
}

#define DEFINE_TRACK(track, value_type)                                                                      \
    static const struct field track##_parts[] = {                                                            \
        {.type = &type_number, AT(scene_keyframe, seconds), .help = "Seconds."},                             \
        {.type = &(value_type), AT(scene_keyframe, value)},                                                  \
        {0},                                                                                                 \
    };                                                                                                       \
    static const struct type track##_keyframe = {TYPE_TUPLE, .expected = "a keyframe, [seconds, value]",     \
                                                 .size = sizeof(struct scene_keyframe), .count = 2,          \
                                                 .fields = track##_parts};                                   \
    static const struct type track = {TYPE_LIST, .expected = "keyframes, [[seconds, value], ...]",           \
                                      .item = &track##_keyframe, .min_count = 1, .read = read_track}

DEFINE_TRACK(position_track, type_point);
DEFINE_TRACK(rotation_track, type_rotation);
DEFINE_TRACK(scale_track, type_scale);

static const struct field spin_fields[] = {
    {"axis", &type_direction, AT(scene_animation, spin_axis), .help = "The line to turn about."},
    {"speed", &type_number, AT(scene_animation, spin_speed), .required = true, .help = "Degrees a second."},
    {0},
};

static const struct type spin = {TYPE_OBJECT, .expected = "{axis, speed}", .fields = spin_fields};

static const struct field animation_fields[] = {
    {"position", &position_track, AT(scene_animation, position),
     .help = "Keyframes: [[seconds, [x, y, z]], ...]."},
    {"rotation", &rotation_track, AT(scene_animation, rotation),
     .help = "Keyframes of rotations, joined by the shorter arc."},
    {"scale", &scale_track, AT(scene_animation, scale), .help = "Keyframes of scales."},
    {"loop", &type_boolean, AT(scene_animation, loop),
     .help = "Whether it starts again after the last keyframe."},
    {"spin", &spin, .help = "A steady turn."},
    {0},
};

static const struct scene_animation default_animation = {.loop = true, .spin_axis = {0, 1, 0}};

const struct type type_animation = {TYPE_OBJECT, .size = sizeof(struct scene_animation),
                                    .fields = animation_fields, DEFAULTS(default_animation)};
