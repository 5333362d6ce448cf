/* What a viewer sends, read and checked. Safe on any thread. */
#pragma once

#include "server/stream/orbit_limits.h"

enum input_type {
    INPUT_HELLO,
    INPUT_RESIZE,
    INPUT_ROTATE,
    INPUT_PAN,
    INPUT_ZOOM,
    INPUT_MOVE,
    INPUT_CAMERA,
    INPUT_PATCH,
    INPUT_TIME,
    INPUT_PICK,
    INPUT_ACK,
    INPUT_OVERRIDE,
    INPUT_LIMITS,
    INPUT_DESCRIBE,
    INPUT_OCCLUSION,
};

struct input_codecs {
    bool prefers_h264; /* listed, and ahead of JPEG */
    bool jpeg;
};

enum input_flag { FLAG_ABSENT, FLAG_FALSE, FLAG_TRUE };

/* A member is set only in the types that have its key. Release it with input_destroy. */
struct input {
    enum input_type type;
    double seq; /* NAN if there is none */
    int width, height;
    struct input_codecs codecs;
    float background[3]; /* linear */
    enum input_flag transparent, coarse;
    double dx, dy, factor, right, up, forward;
    cJSON *patch; /* `camera` or `patch`; NULL if that is null */
    enum input_flag replace;
    struct orbit_limits limits;
    cJSON *query; /* the whole message, if it is a question for a renderer */
    enum input_flag playing;
    double seconds; /* NAN if there is none */
    double frame;
};

/* After a failure there is nothing to release, and `seq` is still set if it could be read. */
bool input_parse(struct span text, struct input *input, struct problem *problem);
void input_destroy(struct input *input);

const char *input_type_name(enum input_type type);

/* Whether it is a rotate, a pan, a zoom or a move. */
bool input_is_motion(const struct input *input);

/* Adds `next` to `input` if the two are motions of one type. */
bool input_merge(struct input *input, const struct input *next);
