/* The picture to make: its size, format, effects, passes, views and frames. */
#include "protocol/language/grammar.h"

#include <stdio.h>

#include "protocol/language/limits.h"

static const struct type effect_type = {
    TYPE_WORD,
    .words = WORDS("invert", "grayscale", "blur", "outline", "bloom"),
    .synonyms = WORDS("greyscale", "grayscale"),
};

static const struct type effect_radius = {TYPE_NUMBER, BETWEEN(0, LIMIT_EFFECT_RADIUS)};

static const struct field effect_fields[] = {
    {"type", &effect_type, AT(scene_effect, type), .required = true, .help = "The effect."},
    {"radius", &effect_radius, AT(scene_effect, radius), .only = BIT(EFFECT_BLUR) | BIT(EFFECT_OUTLINE),
     .help = "In pixels: a blur's standard deviation, or an outline's width."},
    {"color", &type_color, AT(scene_effect, color), .only = BIT(EFFECT_OUTLINE),
     .help = "The line's colour."},
    {"threshold", &type_not_negative, AT(scene_effect, threshold), .only = BIT(EFFECT_BLOOM),
     .help = "What is brighter than this glows."},
    {"strength", &type_not_negative, AT(scene_effect, strength), .only = BIT(EFFECT_BLOOM),
     .help = "How much glow is added."},
    {0},
};

static const struct scene_effect default_effect = {
    .radius = 2, .color = {0, 0, 0, 1}, .threshold = 1, .strength = 0.5F};

static const struct type effect = {
    TYPE_OBJECT,
    .name = "effect",
    .expected = "an effect's name, such as \"blur\", or an object with a \"type\"",
    .size = sizeof(struct scene_effect),
    .fields = effect_fields,
    DEFAULTS(default_effect),
    .shorthand = "type",
};

static const struct type effects = {TYPE_LIST, .expected = "an array of effects", .item = &effect,
                                    .max_count = LIMIT_EFFECTS};
static const struct type format = {TYPE_WORD, .words = WORDS("png", "jpeg", "webp", "npy", "mp4"),
                                   .synonyms = WORDS("jpg", "jpeg")};
static const struct type quality = {TYPE_INTEGER, BETWEEN(1, 100)};
static const struct type compression = {TYPE_WORD, .words = WORDS("fast", "small")};
static const struct type tone_mapping = {TYPE_WORD, .words = WORDS("neutral", "aces", "none")};
static const struct type pass_name = {TYPE_WORD, .size = sizeof(enum pass),
                                      .words = WORDS("color", "depth", "normal", "id", "part")};
static const struct type passes = {TYPE_LIST, .expected = "an array of one or more passes",
                                   .item = &pass_name, .min_count = 1};
static const struct type picture_count = {TYPE_INTEGER, BETWEEN(1, LIMIT_REQUEST_PICTURES)};
static const struct type frame_rate = {TYPE_NUMBER, ABOVE_ZERO_UP_TO(1000)};

static const struct type views = {
    TYPE_NAMED,
    .expected = "an object or an array of one or more cameras",
    .item = &type_camera,
    .min_count = 1,
    .max_count = LIMIT_REQUEST_PICTURES,
};

static const struct field output_fields[] = {
    {"width", &type_picture_side, AT(scene_output, width), .help = "Width of the picture, in pixels."},
    {"height", &type_picture_side, AT(scene_output, height), .help = "Height of the picture, in pixels."},
    {"format", &format, AT(scene_output, format),
     .help = "The file format; npy holds data passes, and mp4 video."},
    {"quality", &quality, AT(scene_output, quality), .help = "Quality of a JPEG or WebP picture."},
    {"compression", &compression, AT(scene_output, compression),
     .help = "Whether a PNG is made quickly or small."},
    {"antialias", &type_boolean, AT(scene_output, antialias), .help = "Smooths edges."},
    {"shortcuts", &type_boolean, AT(scene_output, shortcuts),
     .help = "Allows economies that cannot be seen, such as levels of detail."},
    {"trace", &type_trace, AT(scene_output, trace),
     .help = "Traces paths of light, for a photograph: true, or {samples, bounces, denoise}."},
    {"toneMapping", &tone_mapping, AT(scene_output, tone_mapping),
     .help = "How bright light is fitted to the screen."},
    {"exposure", &type_not_negative, AT(scene_output, exposure),
     .help = "Multiplies light before tone mapping."},
    {"time", &type_number, AT(scene_output, time), .help = "The moment of every animation, in seconds."},
    {"effects", &effects, LIST_AT(scene_output, effects, effect_count),
     .help = "Applied to the picture in order."},
    {"pass", &pass_name, AT(scene_output, pass), .excludes = WORDS("passes"),
     .help = "What each pixel holds."},
    {"passes", &passes, LIST_AT(scene_output, passes, pass_count),
     .help = "Several passes, as a ZIP; as an option, with commas between them."},
    {"views", &views, LIST_AT(scene_output, views, view_count), .help = "Several cameras, as a ZIP."},
    {"orbit", &picture_count, AT(scene_output, orbit), .excludes = WORDS("views"),
     .help = "This many views, spread over a sphere, as a ZIP."},
    {"depthScale", &type_positive, AT(scene_output, depth_scale),
     .help = "Steps of a depth PNG in one world unit."},
    {"frames", &picture_count, AT(scene_output, frames), FLAG(scene_output, has_frames),
     .help = "More than one gives an animated PNG, a WebP or an MP4."},
    {"fps", &frame_rate, AT(scene_output, fps), .help = "Frames a second of an animation."},
    {"turntable", &type_boolean, AT(scene_output, turntable),
     .help = "Takes the camera once around, in three seconds unless frames is given."},
    {0},
};

static const struct scene_output default_output = {
    .width = 800,
    .height = 600,
    .quality = 85,
    .antialias = true,
    .shortcuts = true,
    .exposure = 1,
    .depth_scale = 1000,
    .frames = 1,
    .fps = 24,
};

/* Lossy formats would spoil the exact values of a data pass. */
static bool format_holds(enum picture_format wanted, enum pass pass) {
    return wanted == FORMAT_PNG || (wanted == FORMAT_NPY) == (pass != PASS_COLOR);
}

static bool format_moves(enum picture_format wanted) {
    return wanted == FORMAT_PNG || wanted == FORMAT_WEBP || wanted == FORMAT_MP4;
}

const char *scene_pass_name(enum pass pass) {
    return pass_name.words[pass];
}

enum picture_format scene_pass_format(const struct scene_output *output, enum pass pass) {
    return format_holds(output->format, pass) ? output->format : FORMAT_PNG;
}

static bool check_passes(struct reader *reader, const struct scene_output *output) {
    const enum pass *all = output->pass_count ? output->passes : &output->pass;
    unsigned seen = 0;
    bool any_held = false;
    for (size_t i = 0; i == 0 || i < output->pass_count; i++) {
        if (seen & BIT(all[i]))
            return refuse(reader, "passes", "expected each pass once, but \"%s\" is repeated",
                          pass_name.words[all[i]]);
        seen |= BIT(all[i]);
        any_held |= format_holds(output->format, all[i]);
    }
    if (!any_held)
        return refuse(reader, "format", "%s cannot hold the %s pass; expected %s",
                      format.words[output->format], pass_name.words[all[0]],
                      all[0] == PASS_COLOR ? "png, jpeg, webp or mp4" : "png or npy");
    return true;
}

static bool is_video_side(int side) {
    return side >= LIMIT_VIDEO_MIN_SIDE && side <= LIMIT_VIDEO_SIDE && side % 2 == 0;
}

static bool check_video(struct reader *reader, const struct scene_output *output) {
    if (!is_video_side(output->width) || !is_video_side(output->height))
        return refuse(reader, is_video_side(output->width) ? "height" : "width",
                      "mp4 cannot hold a picture of %dx%d; expected even sides from %d to %d", output->width,
                      output->height, LIMIT_VIDEO_MIN_SIDE, LIMIT_VIDEO_SIDE);
    return output->width * output->height <= LIMIT_VIDEO_PIXELS ||
           refuse(reader, "width",
                  "mp4 cannot hold a picture of %dx%d; expected at most %d pixels (the limit)", output->width,
                  output->height, LIMIT_VIDEO_PIXELS);
}

static double pictures_in_frame(const struct scene_output *output) {
    return fmax(fmax((double)output->view_count, output->orbit), 1) * fmax((double)output->pass_count, 1);
}

bool check_output(struct reader *reader, const struct scene_output *output) {
    if (!check_passes(reader, output) || (output->format == FORMAT_MP4 && !check_video(reader, output)))
        return false;
    if (output->frames > 1 && !format_moves(output->format))
        return refuse(reader, "format", "%s cannot hold %d frames; expected png, webp or mp4",
                      format.words[output->format], output->frames);
    double pictures = output->frames * pictures_in_frame(output);
    double pixels = pictures * output->width * output->height;
    if (pictures > LIMIT_REQUEST_PICTURES)
        return refuse(reader, NULL,
                      "expected at most %d pictures over all views, passes and frames (the limit), not %.0f",
                      LIMIT_REQUEST_PICTURES, pictures);
    if (pixels > LIMIT_REQUEST_PIXELS)
        return refuse(reader, NULL,
                      "expected at most %d pixels over all views, passes and frames (the limit), not %.0f",
                      LIMIT_REQUEST_PIXELS, pixels);
    if (output->trace.on && pixels * output->trace.samples > LIMIT_REQUEST_SAMPLES)
        return refuse(reader, "trace", "expected at most %.0f samples over all pixels (the limit), not %.0f",
                      LIMIT_REQUEST_SAMPLES, pixels * output->trace.samples);
    return true;
}

/* Three seconds, or as many frames as the limits allow. */
static int turntable_frames(const struct scene_output *output) {
    double pictures =
        fmin(LIMIT_REQUEST_PICTURES, LIMIT_REQUEST_PIXELS / ((double)output->width * output->height));
    return (int)fmax(fmin(fmax(round(3 * output->fps), 12), pictures / pictures_in_frame(output)), 1);
}

/* A Fibonacci lattice: even steps in height, which are even steps in area, each a golden angle further round.
 */
static bool spread_views(struct reader *reader, struct scene_output *output,
                         const struct scene_camera *camera) {
    const double golden_angle = 180 * (3 - sqrt(5));
    struct scene_camera *views = reader_alloc(reader, (size_t)output->orbit, sizeof *views);
    if (!views)
        return false;
    int digits = snprintf(NULL, 0, "%d", output->orbit - 1);
    for (int i = 0; i < output->orbit; i++) {
        views[i] = *camera;
        views[i].azimuth = fmod(i * golden_angle, 360);
        views[i].elevation = asin(1 - (2.0 * i + 1) / output->orbit) * 180 / M_PI;
        views[i].name = arena_printf(reader->arena, "%0*d", digits, i);
        if (!views[i].name)
            return problem_out_of_memory(reader->problem);
    }
    output->views = views;
    output->view_count = (size_t)output->orbit;
    return true;
}

bool complete_output(struct reader *reader, struct scene_output *output, const struct scene_camera *camera) {
    if (!output->has_frames)
        output->frames = output->turntable && format_moves(output->format) ? turntable_frames(output) : 1;
    return !output->orbit || spread_views(reader, output, camera);
}

void scene_output_make_still(struct scene_output *output) {
    output->format = FORMAT_PNG;
    output->pass = PASS_COLOR;
    output->pass_count = output->view_count = 0;
    output->orbit = 0;
    output->frames = 1;
    output->turntable = false;
}

static bool read_output(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    return read_plain(reader, type, json, slot) && check_output(reader, slot.at);
}

const struct type type_output = {TYPE_OBJECT, .fields = output_fields, DEFAULTS(default_output),
                                 STATED(scene_output, stated), .read = read_output};
