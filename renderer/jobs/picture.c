/* A scene's output: a still, an animation, or a ZIP of either for each view and pass. */
#include "renderer/encode/animation.h"
#include "renderer/encode/mp4.h"
#include "renderer/encode/npy_pass.h"
#include "renderer/encode/overlap.h"
#include "renderer/encode/zip_writer.h"
#include "renderer/jobs/blank.h"
#include "renderer/jobs/frame_json.h"
#include "renderer/jobs/work.h"
#include "renderer/scene/sequence.h"

/* What is learnt of one view as its passes are drawn. */
struct findings {
    struct arena arena;
    struct tally ids, parts;
    int blank_frames; /* of the pass in hand */
};

/* The world is built again only when time has changed it, and only one is ever held. */
struct shoot {
    struct work *work;
    const struct scene_output *output;
    bool zipped;
    struct zip_writer zip;
    struct arena arena;
    struct world world;
    bool built;
    struct scene_camera camera; /* fitted */
    struct findings findings;
    double pictures, pictures_done;
};

static size_t at_least_one(size_t count) {
    return count ? count : 1;
}

static bool view_frame(struct shoot *shoot, int frame, struct view *view) {
    struct work *work = shoot->work;
    double time = sequence_time(shoot->output, frame);
    if (!shoot->built || (shoot->world.animated && shoot->world.time != time)) {
        arena_destroy(&shoot->arena);
        shoot->built = work_build_world(work, time, &shoot->arena, &shoot->world);
    }
    return shoot->built && sequence_view(view, &shoot->camera, &shoot->world, frame, work->problem);
}

/* Encoders may overwrite the pixels, so this comes first. */
static bool examine(struct shoot *shoot, const struct paint_request *request, int frame,
                    const struct picture *picture) {
    struct findings *found = &shoot->findings;
    found->blank_frames = (frame ? found->blank_frames : 0) + picture_is_blank(picture, request);
    if (found->blank_frames == shoot->output->frames)
        warn_of_blank(&shoot->work->result->warnings, request,
                      shoot->output->view_count ? shoot->camera.name : NULL);
    bool counted = true;
    if (shoot->zipped && request->pass == PASS_ID)
        counted = tally_add(&found->ids, picture, (uint32_t)shoot->work->scene.total_nodes, &found->arena);
    if (shoot->zipped && request->pass == PASS_PART)
        counted = tally_add(&found->parts, picture, shoot->world.last_part_id, &found->arena);
    return counted || problem_out_of_memory(shoot->work->problem);
}

static bool draw_frame(struct shoot *shoot, enum pass pass, int frame, struct picture *picture) {
    static const float white[3] = {1, 1, 1};
    const struct scene_output *output = shoot->output;
    enum picture_format format = scene_pass_format(output, pass);
    struct view view;
    struct paint_request request = {
        .world = &shoot->world,
        .view = &view,
        .width = output->width,
        .height = output->height,
        .pass = pass,
        .antialias = pass == PASS_COLOR && output->antialias,
        .matte = format == FORMAT_JPEG || format == FORMAT_MP4 ? white : NULL,
        .trace = output->trace,
        .done = shoot->pictures_done / shoot->pictures,
        .share = 1 / shoot->pictures,
    };
    if (!view_frame(shoot, frame, &view))
        return false;
    work_progress(shoot->work, shoot->pictures_done++ / shoot->pictures);
    return work_paint(shoot->work, &request, picture) && examine(shoot, &request, frame, picture);
}

static struct encoding encoding_for(const struct scene_output *output, enum pass pass,
                                    enum picture_format format) {
    return (struct encoding){
        .format = format,
        .quality = pass == PASS_COLOR ? output->quality : 100,
        .compression = output->compression,
        .alpha = pass == PASS_COLOR ? ALPHA_CHANNEL_IF_USED : ALPHA_CHANNEL_DROPPED,
        .depth_scale = output->depth_scale,
    };
}

static enum media media_of(enum picture_format format) {
    return format == FORMAT_MP4 ? MEDIA_MP4 : encode_media(format);
}

/* Draws each frame while the one before it is encoded. */
static bool draw_frames(struct shoot *shoot, enum pass pass, struct overlap *overlap) {
    struct work *work = shoot->work;
    bool drawn = true;
    for (int frame = 0; drawn && frame < shoot->output->frames; frame++) {
        struct picture picture;
        drawn = draw_frame(shoot, pass, frame, &picture) && overlap_add(overlap, &picture);
        work_lap(work, &work->result->encode_ms);
    }
    bool encoded = overlap_finish(overlap, work->problem);
    work_lap(work, &work->result->encode_ms);
    return drawn && encoded;
}

static bool add_to_animation(void *animation, struct picture *picture, struct problem *problem) {
    return animation_add(animation, picture) || problem_out_of_memory(problem);
}

static bool write_animation(struct shoot *shoot, enum pass pass, enum picture_format format) {
    const struct scene_output *output = shoot->output;
    struct animation animation = {.out = &shoot->work->body,
                                  .encoding = encoding_for(output, pass, format),
                                  .frames = output->frames,
                                  .fps = output->fps};
    bool written =
        draw_frames(shoot, pass, &(struct overlap){.encode = add_to_animation, .encoder = &animation});
    animation_destroy(&animation);
    return written;
}

static bool add_to_video(void *mp4, struct picture *picture, struct problem *problem) {
    return mp4_add(mp4, picture, problem);
}

static bool write_video(struct shoot *shoot) {
    struct work *work = shoot->work;
    struct mp4 mp4 = {.fps = shoot->output->fps, .quality = shoot->output->quality};
    bool written =
        draw_frames(shoot, PASS_COLOR, &(struct overlap){.encode = add_to_video, .encoder = &mp4}) &&
        (mp4_finish(&mp4, &work->body) || problem_out_of_memory(work->problem));
    mp4_destroy(&mp4);
    return written;
}

static bool write_still(struct shoot *shoot, enum pass pass, enum picture_format format,
                        struct picture *picture) {
    struct work *work = shoot->work;
    struct encoding encoding = encoding_for(shoot->output, pass, format);
    if (format != FORMAT_NPY || pass == PASS_DEPTH)
        return work_write_picture(work, picture, &encoding);
    struct buffer file = {0};
    bool written = encode_npy_pass(picture, pass, &file) ? work_write(work, &file)
                                                         : problem_out_of_memory(work->problem);
    buffer_destroy(&file);
    return written;
}

/* These two do nothing outside a ZIP. */
static bool begin_entry(struct shoot *shoot, const char *stem, enum media media) {
    if (!shoot->zipped)
        return true;
    const char *name =
        arena_printf(&shoot->work->arena, "%s/%s.%s", shoot->camera.name, stem, media_ending(media));
    return (name && zip_writer_begin_entry(&shoot->zip, name)) || problem_out_of_memory(shoot->work->problem);
}

static bool end_entry(struct shoot *shoot) {
    return !shoot->zipped || zip_writer_end_entry(&shoot->zip) || problem_out_of_memory(shoot->work->problem);
}

static bool write_pass(struct shoot *shoot, enum pass pass) {
    enum picture_format format = scene_pass_format(shoot->output, pass);
    const char *name = scene_pass_name(pass);
    if (!begin_entry(shoot, name, media_of(format)))
        return false;
    if (format == FORMAT_MP4)
        return write_video(shoot) && end_entry(shoot);
    if (shoot->output->frames > 1)
        return write_animation(shoot, pass, format) && end_entry(shoot);
    struct picture picture;
    if (!draw_frame(shoot, pass, 0, &picture) || !write_still(shoot, pass, format, &picture) ||
        !end_entry(shoot))
        return false;
    /* Programs that ask for depth as npy expect the other data passes as PNG, so a ZIP has them both ways. */
    if (!shoot->zipped || format != FORMAT_NPY || pass == PASS_DEPTH)
        return true;
    return begin_entry(shoot, name, MEDIA_PNG) && write_still(shoot, pass, FORMAT_PNG, &picture) &&
           end_entry(shoot);
}

static bool write_frame_json(struct shoot *shoot) {
    const struct findings *found = &shoot->findings;
    struct picture ids;
    struct view view;
    shoot->pictures_done -= !found->ids.of;
    return (found->ids.of || draw_frame(shoot, PASS_ID, 0, &ids)) && view_frame(shoot, 0, &view) &&
           begin_entry(shoot, "frame", MEDIA_JSON) &&
           work_write_json(shoot->work, frame_json(shoot->camera.name, &view, &shoot->world, &found->ids,
                                                   &found->parts)) &&
           end_entry(shoot);
}

static bool write_view(struct shoot *shoot) {
    const struct scene_output *output = shoot->output;
    const enum pass *passes = output->pass_count ? output->passes : &output->pass;
    bool written = true;
    for (size_t i = 0; written && i < at_least_one(output->pass_count); i++)
        written = write_pass(shoot, passes[i]);
    written = written && (!shoot->zipped || write_frame_json(shoot));
    arena_destroy(&shoot->findings.arena);
    shoot->findings = (struct findings){0};
    return written;
}

/* The views of an orbit share the first one's fit. */
static bool aim(struct shoot *shoot, size_t view) {
    struct work *work = shoot->work;
    const struct scene_camera *camera =
        shoot->output->view_count ? &shoot->output->views[view] : &work->scene.camera;
    if (!shoot->output->orbit || view == 0)
        return sequence_fit(&shoot->camera, camera, &work->scene, &work->library, work->problem);
    shoot->camera.name = camera->name;
    shoot->camera.azimuth = camera->azimuth;
    shoot->camera.elevation = camera->elevation;
    return true;
}

bool run_picture(struct work *work) {
    if (!work_read_scene(work) || !work_apply_options(work))
        return false;
    const struct scene_output *output = &work->scene.output;
    size_t views = at_least_one(output->view_count);
    struct shoot shoot = {.work = work,
                          .output = output,
                          .zipped = output->pass_count || output->view_count,
                          .zip.out = &work->body,
                          .pictures = (double)(views * at_least_one(output->pass_count)) * output->frames};
    work->result->media = shoot.zipped ? MEDIA_ZIP : media_of(scene_pass_format(output, output->pass));
    bool written = true;
    for (size_t i = 0; written && i < views; i++)
        written = aim(&shoot, i) && write_view(&shoot);
    if (written && shoot.zipped)
        written = zip_writer_finish(&shoot.zip) || problem_out_of_memory(work->problem);
    zip_writer_destroy(&shoot.zip);
    arena_destroy(&shoot.arena);
    return written;
}
