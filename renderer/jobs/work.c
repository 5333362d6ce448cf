#include "renderer/jobs/work.h"

#include <math.h>

#include "protocol/json/json.h"
#include "protocol/util/clock.h"

#define PROGRESS_SECONDS 0.1

struct fetched_blob {
    struct fetched_blob *next;
    struct blob *blob;
};

static struct blob *fetch(void *context, const struct digest *id, struct problem *problem) {
    struct work *work = context;
    for (const struct fetched_blob *known = work->fetched; known; known = known->next)
        if (digest_equal(&known->blob->id, id))
            return known->blob;
    struct fetched_blob *fetched = ARENA_NEW(&work->arena, struct fetched_blob, 1);
    if (!fetched) {
        problem_out_of_memory(problem);
        return NULL;
    }
    *fetched = (struct fetched_blob){work->fetched, channel_fetch(&work->renderer->channel, id, problem)};
    if (fetched->blob)
        work->fetched = fetched;
    return fetched->blob;
}

bool work_fetch(struct work *work, const struct digest *id, struct span *bytes) {
    const struct blob *blob = fetch(work, id, work->problem);
    if (blob)
        *bytes = blob->bytes;
    return blob;
}

void work_init(struct work *work, struct renderer *renderer, const struct job *job,
               struct job_result *result) {
    *work = (struct work){
        .renderer = renderer,
        .job = job,
        .result = result,
        .problem = &result->problem,
        .library = {.cache = &renderer->cache,
                    .arena = &work->arena,
                    .files = job->files,
                    .fetch = fetch,
                    .context = work},
        .lap_start = clock_seconds(),
    };
    work->deadline = work->lap_start + renderer->timeout;
}

void work_destroy(struct work *work) {
    for (struct fetched_blob *fetched = work->fetched; fetched; fetched = fetched->next)
        blob_release(fetched->blob);
    blob_writer_discard(&work->body);
    arena_destroy(&work->arena);
}

void work_lap(struct work *work, double *stage_ms) {
    double now = clock_seconds();
    *stage_ms += (now - work->lap_start) * 1000;
    work->lap_start = now;
}

bool work_goes_on(struct work *work) {
    return !channel_is_cancelled(&work->renderer->channel) ||
           problem_set(work->problem, 503, "the job was cancelled");
}

void work_progress(struct work *work, double fraction) {
    double now = clock_seconds();
    if (work->progress_sent && now - work->progress_sent < PROGRESS_SECONDS)
        return;
    work->progress_sent = now;
    channel_send_progress(&work->renderer->channel, fmin(fmax(fraction, 0), 1));
}

bool work_read_scene(struct work *work) {
    const struct scene *scene =
        scene_cache_get(&work->renderer->scenes, &work->job->scene, &work->library, work->problem);
    if (!scene)
        return false;
    work->scene = *scene;
    if (work->scene.shader_pointer && !work->renderer->allow_shaders)
        return problem_at(work->problem, 422, work->scene.shader_pointer,
                          "user shaders are off; start the server with --allow-shaders");
    return !work->job->camera ||
           scene_read_camera(work->job->camera, "/camera", &work->arena, &work->scene.camera, work->problem);
}

bool work_apply_options(struct work *work) {
    return scene_apply_options(&work->scene, work->job->options, &work->arena, work->problem);
}

bool work_build_world(struct work *work, double time, struct arena *arena, struct world *world) {
    bool built =
        world_build(world, &work->scene, time, &work->library, arena, &work->result->warnings, work->problem);
    work_lap(work, &work->result->load_ms);
    if (built && !work->progress_sent)
        work_progress(work, 0);
    return built;
}

bool work_stage(struct work *work, struct world *world, struct view *view) {
    const struct scene_output *output = &work->scene.output;
    return work_build_world(work, output->time, &work->arena, world) &&
           view_resolve(view, &work->scene.camera, world, output->width, output->height, work->problem);
}

static bool report_and_go_on(void *work, double fraction) {
    work_progress(work, fraction);
    return work_goes_on(work);
}

bool work_paint(struct work *work, const struct paint_request *request, struct picture *picture) {
    struct paint_request watched = *request;
    watched.watch = (struct watch){report_and_go_on, work, work->deadline};
    bool drawn = work_goes_on(work) && painter_draw(work->renderer->painter, &watched, picture,
                                                    &work->result->warnings, work->problem);
    work->result->partial |= drawn && picture->partial;
    work_lap(work, &work->result->draw_ms);
    return drawn;
}

bool work_write(struct work *work, const struct buffer *bytes) {
    bool written = blob_writer_append(&work->body, bytes->data, bytes->size);
    work_lap(work, &work->result->encode_ms);
    return written || problem_out_of_memory(work->problem);
}

bool work_write_picture(struct work *work, struct picture *picture, const struct encoding *encoding) {
    struct buffer file = {0};
    bool written = encode_picture(picture, encoding, &file) ? work_write(work, &file)
                                                            : problem_out_of_memory(work->problem);
    buffer_destroy(&file);
    return written;
}

/* Which zero a minimum or a product gives depends on the compiler and the C library. */
static void drop_signs_of_zeros(cJSON *json) {
    for (; json; json = json->next) {
        if (cJSON_IsNumber(json) && json->valuedouble == 0)
            json->valuedouble = 0;
        drop_signs_of_zeros(json->child);
    }
}

bool work_write_json(struct work *work, cJSON *json) {
    drop_signs_of_zeros(json);
    struct buffer text = {0};
    bool written =
        json && json_print(json, &text) ? work_write(work, &text) : problem_out_of_memory(work->problem);
    buffer_destroy(&text);
    cJSON_Delete(json);
    return written;
}
