/* The messages between the server and a renderer, and their bytes.
 *
 *     server                renderer
 *     START      ->                     once; until then the renderer sleeps, and costs next to nothing
 *                <-         READY
 *     JOB        ->
 *                <-         NEED        any number of times
 *     BLOB + fd  ->
 *                <-         PROGRESS    any number of times; the first says that the models are loaded
 *     CANCEL     ->                     at most once; it may cross the result
 *                <-         RESULT + fd
 *
 * Integers are 32 bits unless said otherwise, and little-endian. A text is its length and then its bytes.
 * A renderer has read strangers' files, so decoding trusts nothing. */
#pragma once

#include "protocol/job.h"

/* Both programs come from one build. This catches a stale one left beside a new one. */
#define MESSAGE_VERSION 2

enum message_type {
    MESSAGE_START,
    MESSAGE_READY,
    MESSAGE_JOB,
    MESSAGE_NEED,
    MESSAGE_BLOB,
    MESSAGE_RESULT,
    MESSAGE_PROGRESS,
    MESSAGE_CANCEL
};

struct message_start {
    unsigned version;

    bool allow_shaders;

    unsigned modules;   /* to load */
    size_t cache_bytes; /* to keep between jobs */
    double timeout;     /* seconds for one job, after which the renderer is killed */
};

struct message_ready {
    struct problem problem;
    struct renderer_info info;
    unsigned modules;         /* that no job will find missing here */
    struct warnings warnings; /* for the log, such as why a GPU was skipped */
};

struct message {
    enum message_type type;
    union {
        struct message_start start;
        struct message_ready ready;
        struct job job;
        struct digest need;
        struct problem blob;      /* why there is no descriptor */
        struct job_result result; /* without `info`, which travels as the body */
        double progress;          /* from 0 to 1 */
    };
};

/* Appends the message. False if memory runs out, a field is out of range or it would pass the limit. */
bool message_encode(const struct message *message, struct buffer *out);

/* Succeeds only if the bytes are exactly one message, with enumerations in range, finite numbers and texts of
 * valid UTF-8. A decoded job owns its JSON, which message_destroy frees. */
bool message_decode(struct span bytes, struct message *message);
void message_destroy(struct message *message);
