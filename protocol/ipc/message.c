#include "protocol/ipc/message.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "protocol/json/json.h"
#include "protocol/limits.h"
#include "protocol/util/text.h"

/* Each message is described once, by a function that moves its fields in either direction. */
struct cursor {
    struct buffer *out; /* NULL when decoding */
    struct span in;     /* what is left to decode */
    bool failed;
};

static void require(struct cursor *cursor, bool condition) {
    cursor->failed |= !condition;
}

static const uint8_t *take(struct cursor *cursor, size_t size) {
    require(cursor, size <= cursor->in.size);
    if (cursor->failed)
        return NULL;
    const uint8_t *bytes = cursor->in.data;
    cursor->in = (struct span){bytes + size, cursor->in.size - size};
    return bytes;
}

static void move_bytes(struct cursor *cursor, void *bytes, size_t size) {
    if (cursor->out) {
        require(cursor, buffer_append(cursor->out, bytes, size));
        return;
    }
    const uint8_t *taken = take(cursor, size);
    if (taken)
        memcpy(bytes, taken, size);
}

/* Returns the value, whether given or decoded; 0 after any failure. */
static uint64_t move_integer(struct cursor *cursor, uint64_t value, size_t size, uint64_t max) {
    uint8_t bytes[8];
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(value >> (8 * i));
    move_bytes(cursor, bytes, size);
    if (!cursor->out) {
        value = 0;
        for (size_t i = 0; i < size; i++)
            value |= (uint64_t)bytes[i] << (8 * i);
    }
    require(cursor, value <= max);
    return cursor->failed ? 0 : value;
}

/* An integer, enumeration or boolean from 0 to `max`. */
#define MOVE(cursor, field, max) ((field) = move_integer((cursor), (uint64_t)(field), 4, (max)))
#define MOVE_64(cursor, field) ((field) = move_integer((cursor), (field), 8, UINT64_MAX))

static void move_doubles(struct cursor *cursor, double *values, size_t count) {
    for (size_t i = 0; i < count; i++) {
        /* What does not apply, such as a perspective pose's height, is sent as 0. */
        double value = isfinite(values[i]) ? values[i] : 0;
        uint64_t bits;
        memcpy(&bits, &value, sizeof bits);
        MOVE_64(cursor, bits);
        memcpy(&values[i], &bits, sizeof bits);
        require(cursor, isfinite(values[i]));
    }
}

static void move_text(struct cursor *cursor, char *text, size_t capacity) {
    size_t length = strnlen(text, capacity);
    MOVE(cursor, length, capacity - 1);
    move_bytes(cursor, text, length);
    text[length] = 0;
    require(cursor, strlen(text) == length && utf8_is_valid((struct span){(const uint8_t *)text, length}));
}

/* As a text, which is empty for NULL. */
static void move_json(struct cursor *cursor, const cJSON **json) {
    struct buffer text = {.ceiling = LIMIT_MESSAGE_BYTES};
    if (cursor->out && *json)
        require(cursor, json_print(*json, &text));
    size_t length = text.size;
    MOVE(cursor, length, LIMIT_MESSAGE_BYTES);
    if (cursor->out) {
        move_bytes(cursor, text.data, length);
    } else if (length) {
        const uint8_t *bytes = take(cursor, length);
        struct problem ignored;
        *json = bytes ? json_parse((struct span){bytes, length}, &ignored) : NULL;
        require(cursor, *json);
    }
    buffer_destroy(&text);
}

static void move_problem(struct cursor *cursor, struct problem *problem) {
    if (!MOVE(cursor, problem->status, 599))
        return;
    require(cursor, problem->status >= 400);
    move_text(cursor, problem->detail, sizeof problem->detail);
    move_text(cursor, problem->pointer, sizeof problem->pointer);
    MOVE(cursor, problem->line, INT_MAX);
    MOVE(cursor, problem->column, INT_MAX);
}

static void move_warnings(struct cursor *cursor, struct warnings *warnings) {
    MOVE(cursor, warnings->count, WARNINGS_MAX);
    for (unsigned i = 0; i < warnings->count; i++)
        move_text(cursor, warnings->text[i], sizeof warnings->text[i]);
}

static void move_start(struct cursor *cursor, struct message *message) {
    MOVE(cursor, message->start.version, UINT_MAX);
    MOVE(cursor, message->start.allow_shaders, 1);

    MOVE(cursor, message->start.modules, MODULES_ALL);
    MOVE_64(cursor, message->start.cache_bytes);
    move_doubles(cursor, &message->start.timeout, 1);
}

static void move_ready(struct cursor *cursor, struct message *message) {
    struct renderer_info *info = &message->ready.info;
    move_problem(cursor, &message->ready.problem);
    move_bytes(cursor, &info->build, sizeof info->build);
    info->device = (int)move_integer(cursor, (uint64_t)info->device + 1, 4, INT_MAX) - 1;
    MOVE(cursor, info->software, 1);
    move_text(cursor, info->renderer, sizeof info->renderer);
    move_text(cursor, info->version, sizeof info->version);
    MOVE(cursor, info->rlimits, 1);
    MOVE(cursor, info->seccomp, 1);
    MOVE(cursor, info->landlock, INT_MAX);
    MOVE(cursor, message->ready.modules, MODULES_ALL);
    move_warnings(cursor, &message->ready.warnings);
}

static void move_frame(struct cursor *cursor, struct job_frame *frame) {
    MOVE_64(cursor, frame->viewer);
    MOVE_64(cursor, frame->sequence);
    MOVE(cursor, frame->codec, CODEC_H264);
    MOVE(cursor, frame->width, LIMIT_PICTURE_SIDE);
    MOVE(cursor, frame->height, LIMIT_PICTURE_SIDE);
    require(cursor, frame->width && frame->height);
    MOVE(cursor, frame->quality, 100);
    MOVE(cursor, frame->antialias, 1);
    MOVE(cursor, frame->transparent, 1);
    MOVE(cursor, frame->samples, INT_MAX);
    for (size_t i = 0; i < COUNT_OF(frame->background); i++) {
        double channel = frame->background[i];
        move_doubles(cursor, &channel, 1);
        frame->background[i] = (float)channel;
    }
}

static void move_job(struct cursor *cursor, struct message *message) {
    struct job *job = &message->job;
    MOVE(cursor, job->kind, JOB_DRAKE);
    move_bytes(cursor, &job->scene, sizeof job->scene);
    move_bytes(cursor, &job->files, sizeof job->files);
    move_json(cursor, &job->options);
    move_json(cursor, &job->camera);
    if (job->kind == JOB_FRAME) {
        move_frame(cursor, &job->frame);
    } else if (job->kind == JOB_PICK) {
        move_doubles(cursor, job->pick, COUNT_OF(job->pick));
    } else if (job->kind == JOB_QUERY) {
        move_json(cursor, &job->query);
    } else if (job->kind == JOB_DRAKE) {
        MOVE(cursor, job->drake.pass, PASS_LABEL);
        move_doubles(cursor, &job->drake.min_depth, 1);
        move_doubles(cursor, &job->drake.max_depth, 1);
    }
}

static void move_need(struct cursor *cursor, struct message *message) {
    move_bytes(cursor, &message->need, sizeof message->need);
}

static void move_blob(struct cursor *cursor, struct message *message) {
    move_problem(cursor, &message->blob);
}

static void move_pose(struct cursor *cursor, struct pose *pose) {
    move_doubles(cursor, pose->position, COUNT_OF(pose->position));
    move_doubles(cursor, pose->target, COUNT_OF(pose->target));
    move_doubles(cursor, pose->up, COUNT_OF(pose->up));
    MOVE(cursor, pose->projection, PROJECTION_ORTHOGRAPHIC);
    move_doubles(cursor, &pose->fov, 1);
    move_doubles(cursor, &pose->height, 1);
}

static void move_result(struct cursor *cursor, struct message *message) {
    struct job_result *result = &message->result;
    move_problem(cursor, &result->problem);
    move_warnings(cursor, &result->warnings);
    MOVE(cursor, result->media, MEDIA_JSON);
    double *stages[] = {&result->load_ms, &result->draw_ms, &result->encode_ms};
    for (size_t i = 0; i < COUNT_OF(stages); i++) {
        move_doubles(cursor, stages[i], 1);
        require(cursor, *stages[i] >= 0 && *stages[i] <= INT_MAX);
    }
    MOVE(cursor, result->cache_hits, UINT_MAX);
    MOVE(cursor, result->cache_misses, UINT_MAX);
    MOVE(cursor, result->models_parsed, UINT_MAX);
    MOVE(cursor, result->partial, 1);
    MOVE(cursor, result->missing_modules, MODULES_ALL);
    MOVE(cursor, result->device_lost, 1);
    MOVE_64(cursor, result->cache_added);
    MOVE(cursor, result->key, 1);
    MOVE(cursor, result->animated, 1);
    move_pose(cursor, &result->pose);
    move_doubles(cursor, result->view_projection, COUNT_OF(result->view_projection));
    move_doubles(cursor, &result->scene_radius, 1);
    move_doubles(cursor, &result->animation_end, 1);
}

static void move_progress(struct cursor *cursor, struct message *message) {
    move_doubles(cursor, &message->progress, 1);
    require(cursor, message->progress >= 0 && message->progress <= 1);
}

static void move_message(struct cursor *cursor, struct message *message) {
    static void (*const bodies[])(struct cursor *, struct message *) = {
        [MESSAGE_START] = move_start,       [MESSAGE_READY] = move_ready, [MESSAGE_JOB] = move_job,
        [MESSAGE_NEED] = move_need,         [MESSAGE_BLOB] = move_blob,   [MESSAGE_RESULT] = move_result,
        [MESSAGE_PROGRESS] = move_progress, [MESSAGE_CANCEL] = NULL,
    };
    MOVE(cursor, message->type, COUNT_OF(bodies) - 1);
    if (bodies[message->type])
        bodies[message->type](cursor, message);
}

bool message_encode(const struct message *message, struct buffer *out) {
    struct message copy = *message;
    struct cursor cursor = {.out = out};
    size_t before = out->size;
    move_message(&cursor, &copy);
    return !cursor.failed && out->size - before <= LIMIT_MESSAGE_BYTES;
}

bool message_decode(struct span bytes, struct message *message) {
    memset(message, 0, sizeof *message);
    struct cursor cursor = {.in = bytes};
    move_message(&cursor, message);
    require(&cursor, cursor.in.size == 0);
    if (cursor.failed)
        message_destroy(message);
    return !cursor.failed;
}

void message_destroy(struct message *message) {
    if (message->type != MESSAGE_JOB)
        return;
    cJSON_Delete((cJSON *)message->job.options);
    cJSON_Delete((cJSON *)message->job.camera);
    cJSON_Delete((cJSON *)message->job.query);
    message->job.options = message->job.camera = message->job.query = NULL;
}
