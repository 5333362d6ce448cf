/* A viewer's messages, and what they do to its camera and its frames. */
#include <criterion/criterion.h>
#include <string.h>

#include "protocol/json/json.h"
#include "protocol/util/matrix.h"
#include "server/stream/camera.h"
#include "server/stream/screen.h"
#include "tests/support/json_text.h"

static struct camera camera;
static struct problem problem;

static void release(void) {
    camera_destroy(&camera);
}

TestSuite(camera, .fini = release);

/* Takes single quotes for double ones. */
static bool parse(const char *text, struct input *input) {
    char json[512];
    for (size_t i = 0; i <= strlen(text); i++)
        json[i] = text[i] == '\'' ? '"' : text[i];
    return input_parse(span_of(json), input, &problem);
}

static bool try(const char *text) {
    struct input input;
    cr_assert(parse(text, &input), "%s", problem.detail);
    if (!camera.json)
        cr_assert(camera_reset(&camera, NULL, &problem));
    cr_assert_not(camera_must_wait(&camera, &input));
    bool applied = input_is_motion(&input) ? camera_move(&camera, &input, &problem)
                                           : camera_patch(&camera, input.patch, &problem);
    input_destroy(&input);
    return applied;
}

static void apply(const char *text) {
    cr_assert(try(text), "%s", problem.detail);
}

static void start_on_z_axis(void) {
    apply("{'type':'camera','camera':{'position':[0,0,10],'target':[0,0,0],'fov':90}}");
}

static void expect_point(const double point[3], double x, double y, double z) {
    cr_expect_lt(vec3_distance(point, (double[]){x, y, z}), 1e-9, "(%g, %g, %g) is not (%g, %g, %g)",
                 point[0], point[1], point[2], x, y, z);
}

Test(input, names_what_is_wrong_and_where) {
    static const struct {
        const char *text, *pointer, *detail;
    } cases[] = {
        {"[]", "", "object"},
        {"{'seq':7}", "/type", "hello, resize"},
        {"{'type':'spin','seq':7}", "/type", "spin"},
        {"{'type':'rotate','dx':'1','seq':7}", "/dx", "number"},
        {"{'type':'rotate','d/x':1,'seq':7}", "/d~1x", "\"dx\""},
        {"{'type':'zoom','factor':0,'seq':7}", "/factor", "number"},
        {"{'type':'zoom','seq':7}", "/factor", "needs"},
        {"{'type':'resize','width':8193,'height':1,'seq':7}", "/width", "8192"},
        {"{'type':'resize','width':1,'height':0,'seq':7}", "/height", "from 1"},
        {"{'type':'hello','width':1,'height':1,'codecs':['vp9'],'seq':7}", "/codecs", "jpeg"},
        {"{'type':'hello','width':1,'height':1,'background':'nope','seq':7}", "/background", "colour"},
        {"{'type':'patch','patch':null,'seq':7}", "/patch", "object"},
        {"{'type':'time','playing':1,'seq':7}", "/playing", "true or false"},
        {"{'type':'pick','u':1.5,'v':0,'seq':7}", "/u", "0 to 1"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct input input;
        cr_assert_not(parse(cases[i].text, &input), "%s", cases[i].text);
        cr_expect_str_eq(problem.pointer, cases[i].pointer);
        cr_expect(strstr(problem.detail, cases[i].detail), "%s", problem.detail);
        cr_expect(i == 0 ? isnan(input.seq) : input.seq == 7);
    }
}

Test(input, reads_a_hello) {
    struct input hello;
    cr_assert(parse("{'type':'HELLO','width':8192,'height':416.25,'codecs':['av1','H264','jpeg'],"
                    "'background':'red'}",
                    &hello));
    cr_expect(hello.width == 8192 && hello.height == 416 && hello.codecs.prefers_h264 && hello.codecs.jpeg);
    cr_expect_arr_eq(hello.background, ((float[]){1, 0, 0}), sizeof hello.background);
    cr_assert(parse("{'type':'hello','width':1,'height':1,'codecs':['jpeg','h264']}", &hello));
    cr_expect_not(hello.codecs.prefers_h264);
}

Test(input, merges_motions_of_one_type) {
    struct input first, second, other;
    cr_assert(parse("{'type':'zoom','factor':2,'seq':1}", &first) &&
              parse("{'type':'zoom','factor':3}", &second));
    cr_assert(parse("{'type':'pan','dx':1}", &other));
    cr_expect(input_merge(&first, &second) && first.factor == 6 && first.seq == 1);
    cr_expect_not(input_merge(&first, &other));
}

Test(camera, orbits_against_the_pointer_and_stops_short_of_the_pole) {
    start_on_z_axis();
    apply("{'type':'rotate','dx':0.5}");
    expect_point(camera.pose.position, -10, 0, 0);
    apply("{'type':'rotate','dy':3}");
    expect_point(camera.pose.position, -10 * cos(radians(85)), 10 * sin(radians(85)), 0);
    expect_point(camera.pose.up, 0, 1, 0);
}

Test(camera, orbits_about_its_own_up) {
    apply("{'type':'camera','camera':{'position':[0,-10,0],'target':[0,0,0],'up':[0,0,2]}}");
    apply("{'type':'rotate','dx':0.5}");
    expect_point(camera.pose.position, -10, 0, 0);
}

Test(camera, rolls_over_the_pole_as_a_trackball) {
    start_on_z_axis();
    apply("{'type':'camera','camera':{'controls':'trackball'}}");
    apply("{'type':'rotate','dy':1}");
    expect_point(camera.pose.position, 0, 0, -10);
    expect_point(camera.pose.up, 0, -1, 0);
}

Test(camera, turns_about_the_eye_and_advances_when_flying) {
    start_on_z_axis();
    apply("{'type':'camera','camera':{'controls':'fly'}}");
    apply("{'type':'rotate','dx':0.5}");
    expect_point(camera.pose.target, -10, 0, 10);
    apply("{'type':'zoom','factor':2}");
    expect_point(camera.pose.position, -5, 0, 10);
    expect_point(camera.pose.target, -15, 0, 10);
}

Test(camera, pans_zooms_and_moves) {
    start_on_z_axis();
    apply("{'type':'pan','dx':0.1,'dy':0.2}");
    expect_point(camera.pose.target, -2, 4, 0);
    apply("{'type':'zoom','factor':2}");
    apply("{'type':'move','right':0.4,'up':-0.8,'forward':0.2}");
    expect_point(camera.pose.position, 0, 0, 4);
    apply("{'type':'camera','camera':{'projection':'orthographic','height':6}}");
    apply("{'type':'zoom','factor':3}");
    cr_expect_eq(json_get(camera.json, "height")->valuedouble, 2);
}

Test(camera, changes_form_to_suit_a_patch) {
    start_on_z_axis();
    apply("{'type':'camera','camera':{'azimuth':90}}");
    expect_point(camera.pose.position, 10, 0, 0);
    apply("{'type':'camera','camera':{'position':[1,2,3]}}");
    expect_point(camera.pose.position, 1, 2, 3);
    cr_expect_not(try("{'type':'camera','camera':{'target':[1,2,3]}}"));
    expect_point(camera.pose.target, 0, 0, 0);
}

Test(camera, is_fitted_once_and_only_by_a_frame_of_its_own) {
    struct input drag = {.type = INPUT_ROTATE};
    struct job_result frame = {
        .pose = {.position = {1, 2, 7}, .target = {1, 2, 3}, .up = {0, 1, 0}, .fov = 45}};
    cr_assert(camera_reset(&camera, NULL, &problem));
    cr_assert(camera_settle(&camera, camera.generation - 1, &frame, &problem));
    cr_expect(camera_must_wait(&camera, &drag));
    cr_assert(camera_settle(&camera, camera.generation, &frame, &problem));
    apply("{'type':'camera','camera':{'azimuth':90,'elevation':0}}");
    expect_point(camera.pose.position, 5, 2, 3);
}

Test(camera, stays_valid_if_a_renderer_aims_it_at_itself) {
    apply("{'type':'camera','camera':{'position':[1,2,3]}}");
    struct job_result frame = {
        .pose = {.position = {0, 0, 9}, .target = {1, 2, 3}, .up = {0, 1, 0}, .fov = 45}};
    cr_assert(camera_settle(&camera, camera.generation, &frame, &problem));
    cr_expect_null(json_get(camera.json, "target"));
    apply("{'type':'camera','camera':{'fov':30}}");
}

Test(camera, goes_back_when_a_renderer_refuses_it) {
    start_on_z_axis();
    apply("{'type':'camera','camera':{'from':'nowhere'}}");
    cr_assert(camera_revert(&camera));
    expect_point(camera.pose.position, 0, 0, 10);
    cr_expect_not(camera_revert(&camera));
}

Test(camera, never_zooms_to_where_it_cannot_come_back) {
    start_on_z_axis();
    camera.scene_radius = 1;
    for (int i = 0; i < 20; i++)
        apply("{'type':'zoom','factor':1e6}");
    apply("{'type':'zoom','factor':1e-5}");
    expect_point(camera.pose.position, 0, 0, 10);
}

Test(screen, gives_video_even_sides_of_at_least_half_the_view) {
    for (int side = LIMIT_VIDEO_MIN_SIDE; side < 1000; side++) {
        struct screen screen = {side, side, .codecs = {.prefers_h264 = true}};
        struct job_frame half = screen_moving_frame(&screen, (struct frame_quality){.scale = 0.5});
        struct job_frame full = screen_moving_frame(&screen, pacer_finest);
        cr_assert(half.height % 2 == 0 && half.height * 2 >= side && half.height >= LIMIT_VIDEO_MIN_SIDE);
        cr_assert_eq(full.width, side / 2 * 2);
    }
}

Test(screen, keeps_video_within_its_limits) {
    struct screen tiny = {1, 1, .codecs = {true, true}}, wide = {8192, 100, .codecs = {true, true}};
    cr_expect_eq(screen_moving_frame(&tiny, pacer_finest).codec, CODEC_JPEG);
    tiny.codecs.jpeg = false;
    cr_expect_eq(screen_moving_frame(&tiny, pacer_finest).width, LIMIT_VIDEO_MIN_SIDE);
    cr_expect_leq(screen_moving_frame(&wide, pacer_finest).width, LIMIT_VIDEO_SIDE);
}
