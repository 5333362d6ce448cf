/* One job in progress, and the steps that its kinds share. A step that fails sets the result's problem. */
#pragma once

#include "protocol/ipc/blob.h"
#include "renderer/encode/encode.h"
#include "renderer/jobs/jobs.h"
#include "renderer/painter.h"

struct fetched_blob;

struct work {
    struct renderer *renderer;
    const struct job *job;
    struct job_result *result;
    struct problem *problem; /* the result's */
    struct blob_writer body;
    struct arena arena;
    struct library library;
    struct scene scene; /* a shallow copy of the cached one, which the job may change */
    struct fetched_blob *fetched;
    double lap_start, progress_sent;
    double deadline; /* by clock_seconds; the renderer is killed if it has not answered by then */
};

void work_init(struct work *work, struct renderer *renderer, const struct job *job,
               struct job_result *result);
void work_destroy(struct work *work);

/* Adds the time since the last lap to one of the result's stages. */
void work_lap(struct work *work, double *stage_ms);

/* False once nobody waits for the job. Long work should ask every few milliseconds, and stop: a renderer that
 * has not stopped within a second is killed, and its caches with it. */
bool work_goes_on(struct work *work);

/* Tells the server how much is done, from 0 to 1. It may be called as often as is convenient. */
void work_progress(struct work *work, double fraction);

/* The bytes last until the job ends. */
bool work_fetch(struct work *work, const struct digest *id, struct span *bytes);

/* Sets `scene` from the job's scene and camera. work_apply_options then lays the job's options over it. */
bool work_read_scene(struct work *work);
bool work_apply_options(struct work *work);

bool work_build_world(struct work *work, double time, struct arena *arena, struct world *world);

/* The world at the output's time, and the view of it from the scene's camera. */
bool work_stage(struct work *work, struct world *world, struct view *view);

bool work_paint(struct work *work, const struct paint_request *request, struct picture *picture);

/* Each of these appends to the body. The last takes `json`, which may be NULL for a lack of memory. */
bool work_write(struct work *work, const struct buffer *bytes);
bool work_write_picture(struct work *work, struct picture *picture, const struct encoding *encoding);
bool work_write_json(struct work *work, cJSON *json);

/* One for each kind of job. Each sets the result's media. */
bool run_picture(struct work *work);
bool run_frame(struct work *work);
bool run_pick(struct work *work);
bool run_query(struct work *work);
bool run_check(struct work *work);
bool run_describe(struct work *work);
bool run_unpack(struct work *work);
bool run_drake(struct work *work);
