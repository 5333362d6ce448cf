/* What a viewer sends, read and checked. Safe on any thread. */
#pragma once

#include "protocol/job.h"

enum message_type {
    MESSAGE_HELLO,
    MESSAGE_RESIZE,
    MESSAGE_ROTATE,
    MESSAGE_PAN,
    MESSAGE_ZOOM,
    MESSAGE_MOVE,
    MESSAGE_CAMERA,
    MESSAGE_PATCH,
    MESSAGE_TIME,
    MESSAGE_PICK,
    MESSAGE_ACK,
};

struct message_codecs {
    bool prefers_h264; /* listed, and ahead of JPEG */
    bool jpeg;
};

enum message_flag { FLAG_ABSENT, FLAG_FALSE, FLAG_TRUE };

/* A member is set only in the types that have its key. Release it with message_destroy. */
struct message {
    enum message_type type;
    double seq; /* NAN if there is none */
    int width, height;
    struct message_codecs codecs;
    float background[3]; /* linear */
    double dx, dy, factor, right, up, forward;
    cJSON *patch; /* `camera` or `patch`; NULL for a camera's reset */
    enum message_flag playing;
    double seconds; /* NAN if there is none */
    double u, v;
    double frame;
};

/* After a failure there is nothing to release, and `seq` is still set if it could be read. */
bool message_parse(struct span text, struct message *message, struct problem *problem);
void message_destroy(struct message *message);

/* Whether it is a rotate, a pan, a zoom or a move. */
bool message_is_motion(const struct message *message);

/* Adds `next` to `message` if the two are motions of one type. */
bool message_merge(struct message *message, const struct message *next);
