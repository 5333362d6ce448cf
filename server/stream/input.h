/* What a viewer sends, read and checked. Safe on any thread. */
#pragma once

#include "protocol/job.h"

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
    double dx, dy, factor, right, up, forward;
    cJSON *patch; /* `camera` or `patch`; NULL for a camera's reset */
    enum input_flag playing;
    double seconds; /* NAN if there is none */
    double u, v;
    double frame;
};

/* After a failure there is nothing to release, and `seq` is still set if it could be read. */
bool input_parse(struct span text, struct input *input, struct problem *problem);
void input_destroy(struct input *input);

/* Whether it is a rotate, a pan, a zoom or a move. */
bool input_is_motion(const struct input *input);

/* Adds `next` to `input` if the two are motions of one type. */
bool input_merge(struct input *input, const struct input *next);
