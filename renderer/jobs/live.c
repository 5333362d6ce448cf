/* What a viewer asks for: frames and picks. */
#include "renderer/jobs/work.h"
#include "renderer/scene/pick.h"

static bool write_video(struct work *work, const struct picture *picture) {
    struct buffer unit = {0};
    work->result->media = MEDIA_H264;
    bool written = h264_encode(&work->renderer->encoders, &work->job->frame, picture, &unit,
                               &work->result->key, work->problem) &&
                   work_write(work, &unit);
    buffer_destroy(&unit);
    return written;
}

static bool write_still(struct work *work, struct picture *picture) {
    struct encoding encoding = {
        .format = work->job->frame.codec == CODEC_JPEG ? FORMAT_JPEG : FORMAT_PNG,
        .quality = work->job->frame.quality,
        .alpha = work->job->frame.transparent ? ALPHA_CHANNEL_IF_USED : ALPHA_CHANNEL_DROPPED,
    };
    work->result->media = encode_media(encoding.format);
    work->result->key = true;
    return work_write_picture(work, picture, &encoding);
}

bool run_frame(struct work *work) {
    struct world world;
    struct view view;
    const struct job_frame *frame = &work->job->frame;
    const bool moving = frame->codec != CODEC_PNG;
    if (!stage_live(work, moving, &world, &view))
        return false;
    struct job_result *result = work->result;
    result->animated = world.animated;
    result->animation_end = world.animation_end;
    result->pose = view.pose;
    result->scene_radius = bounds_radius(&world.bounds);
    view_world_to_clip(&view, result->view_projection);

    struct paint_request request = {
        .world = &world,
        .view = &view,
        .width = frame->width,
        .height = frame->height,
        .pixel_scale = (float)frame->height / (float)work->scene.output.height,
        .pass = PASS_COLOR,
        .antialias = frame->antialias && work->scene.output.antialias,
        .moving = moving,
        .matte = frame->transparent ? NULL : frame->background,
    };
    if (frame->samples) {
        request.trace = work->scene.output.trace;
        request.trace.samples = frame->samples;
    }
    struct picture picture;
    return work_paint(work, &request, &picture) &&
           (frame->codec == CODEC_H264 ? write_video(work, &picture) : write_still(work, &picture));
}

bool run_pick(struct work *work) {
    struct world world;
    struct view view;
    struct pick pick;
    if (!stage_live(work, false, &world, &view) ||
        !pick_cast(&pick, &world, &view, work->job->pick[0], work->job->pick[1], work->problem))
        return false;
    work_lap(work, &work->result->draw_ms);
    work->result->media = MEDIA_JSON;
    return work_write_json(work, pick_to_json(&pick));
}
