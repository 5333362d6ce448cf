/* Does the server's jobs, one at a time, on the thread that opened the device. */
#pragma once

#include "renderer/encode/h264.h"
#include "renderer/jobs/channel.h"
#include "renderer/jobs/scene_cache.h"
#include "renderer/jobs/stage.h"
#include "renderer/util/cache.h"

struct painter;

/* All that lasts from one job to the next. None of it can change what a job draws. */
struct renderer {
    struct channel channel;
    bool allow_shaders;
    double timeout;
    struct cache cache;
    struct scene_cache scenes;
    struct live_stage stage;
    struct painter *painter;
    struct h264_encoders encoders;
};

bool renderer_init(struct renderer *renderer, int socket, const struct message_start *settings,
                   struct problem *problem);
void renderer_destroy(struct renderer *renderer);

/* Does the job and sends its result. False if the server has gone. */
bool renderer_run(struct renderer *renderer, const struct job *job);
