/* A scene's output: a still, an animation, or a ZIP of either for each view and pass. */
#include "renderer/encode/animation.h"
#include "renderer/encode/zip_writer.h"
#include "renderer/jobs/frame_json.h"
#include "renderer/jobs/work.h"
#include "renderer/scene/sequence.h"

/* The world is built again only when time has changed it, and only one is ever held. */
struct shoot {
    struct work *work;
    struct arena arena;
    struct world world;
    bool built;
    struct scene_camera camera; /* fitted */
};

static bool view_frame(struct shoot *shoot, int frame, struct view *view) {
    struct work *work = shoot->work;
    double time = sequence_time(&work->scene.output, frame);
    if (!shoot->built || (shoot->world.animated && shoot->world.time != time)) {
        arena_destroy(&shoot->arena);
        shoot->built = work_build_world(work, time, &shoot->arena, &shoot->world);
    }
    return shoot->built && sequence_view(view, &shoot->camera, &shoot->world, frame, work->problem);
}

static bool draw_frame(struct shoot *shoot, enum pass pass, int frame, struct picture *picture) {
    static const float white[3] = {1, 1, 1};
    const struct scene_output *output = &shoot->work->scene.output;
    struct view view;
    struct paint_request request = {
        .world = &shoot->world,
        .view = &view,
        .width = output->width,
        .height = output->height,
        .pass = pass,
        .antialias = pass == PASS_COLOR && output->antialias,
        .matte = scene_pass_format(output, pass) == FORMAT_JPEG ? white : NULL,
    };
    return view_frame(shoot, frame, &view) && work_paint(shoot->work, &request, picture);
}

static struct encoding encoding_for(const struct scene_output *output, enum pass pass) {
    return (struct encoding){
        .format = scene_pass_format(output, pass),
        .quality = pass == PASS_COLOR ? output->quality : 100,
        .compression = output->compression,
        .alpha = pass == PASS_COLOR ? ALPHA_CHANNEL_IF_USED : ALPHA_CHANNEL_DROPPED,
        .depth_scale = output->depth_scale,
    };
}

static bool write_animation(struct shoot *shoot, enum pass pass) {
    struct work *work = shoot->work;
    const struct scene_output *output = &work->scene.output;
    struct animation animation = {.out = &work->body,
                                  .encoding = encoding_for(output, pass),
                                  .frames = output->frames,
                                  .fps = output->fps};
    bool written = true;
    for (int frame = 0; written && frame < output->frames; frame++) {
        struct picture picture;
        written = draw_frame(shoot, pass, frame, &picture) &&
                  (animation_add(&animation, &picture) || problem_out_of_memory(work->problem));
        work_lap(work, &work->result->encode_ms);
    }
    animation_destroy(&animation);
    return written;
}

static bool write_pass(struct shoot *shoot, enum pass pass) {
    const struct scene_output *output = &shoot->work->scene.output;
    if (output->frames > 1)
        return write_animation(shoot, pass);
    struct encoding encoding = encoding_for(output, pass);
    struct picture picture;
    return draw_frame(shoot, pass, 0, &picture) && work_write_picture(shoot->work, &picture, &encoding);
}

static bool aim(struct shoot *shoot, const struct scene_camera *camera) {
    struct work *work = shoot->work;
    return sequence_fit(&shoot->camera, camera, &work->scene, &work->library, work->problem);
}

static bool begin_entry(struct shoot *shoot, struct zip_writer *zip, const char *stem, const char *ending) {
    const char *name = arena_printf(&shoot->work->arena, "%s/%s.%s", shoot->camera.name, stem, ending);
    return (name && zip_writer_begin_entry(zip, name)) || problem_out_of_memory(shoot->work->problem);
}

static bool end_entry(struct shoot *shoot, struct zip_writer *zip) {
    return zip_writer_end_entry(zip) || problem_out_of_memory(shoot->work->problem);
}

static bool write_view(struct shoot *shoot, struct zip_writer *zip) {
    static const char *const pass_names[] = {
        [PASS_COLOR] = "color", [PASS_DEPTH] = "depth", [PASS_NORMAL] = "normal", [PASS_ID] = "id"};
    const struct scene *scene = &shoot->work->scene;
    const struct scene_output *output = &scene->output;
    const enum pass *passes = output->pass_count ? output->passes : &output->pass;
    for (size_t i = 0; i < (output->pass_count ? output->pass_count : 1); i++) {
        const char *ending = media_ending(encode_media(scene_pass_format(output, passes[i])));
        if (!begin_entry(shoot, zip, pass_names[passes[i]], ending) || !write_pass(shoot, passes[i]) ||
            !end_entry(shoot, zip))
            return false;
    }
    struct view view;
    return view_frame(shoot, 0, &view) && begin_entry(shoot, zip, "frame", "json") &&
           work_write_json(shoot->work, frame_json(shoot->camera.name, &view, scene)) &&
           end_entry(shoot, zip);
}

static bool write_zip(struct shoot *shoot) {
    struct work *work = shoot->work;
    const struct scene_output *output = &work->scene.output;
    const struct scene_camera *cameras = output->view_count ? output->views : &work->scene.camera;
    struct zip_writer zip = {.out = &work->body};
    bool written = true;
    for (size_t i = 0; written && i < (output->view_count ? output->view_count : 1); i++)
        written = aim(shoot, &cameras[i]) && write_view(shoot, &zip);
    written = written && (zip_writer_finish(&zip) || problem_out_of_memory(work->problem));
    zip_writer_destroy(&zip);
    return written;
}

bool run_picture(struct work *work) {
    if (!work_read_scene(work) || !work_apply_options(work))
        return false;
    const struct scene_output *output = &work->scene.output;
    bool zipped = output->pass_count || output->view_count;
    work->result->media = zipped ? MEDIA_ZIP : encode_media(scene_pass_format(output, output->pass));
    struct shoot shoot = {.work = work};
    bool written =
        zipped ? write_zip(&shoot) : aim(&shoot, &work->scene.camera) && write_pass(&shoot, output->pass);
    arena_destroy(&shoot.arena);
    return written;
}
