/* Each line is a message from a viewer. Whatever they say, its camera must stay one that a renderer accepts.
 */
#include <stdlib.h>
#include <string.h>

#include "server/stream/camera.h"
#include "server/stream/screen.h"

static void steer(struct camera *camera, const struct input *input) {
    static const struct job_result fitted = {
        .pose = {.position = {1, 2, 3}, .up = {0, 1, 0}, .fov = 45, .height = 2},
        .scene_radius = 1,
    };
    struct problem problem;
    if (camera_must_wait(camera, input))
        camera_settle(camera, camera->generation, &fitted, &problem);
    if (input_is_motion(input))
        camera_move(camera, input, &problem);
    else if (input->type == INPUT_LIMITS)
        camera_set_limits(camera, &input->limits);
    else if (input->patch)
        camera_patch(camera, input->patch, &problem);
    else
        camera_reset(camera, NULL, &problem);
    camera_obey_limits(camera);

    struct arena arena = {0};
    struct scene_camera read;
    if (!scene_read_camera(camera->json, "/camera", &arena, &read, &problem))
        abort();
    arena_destroy(&arena);
}

static void check_frame(const struct input *hello) {
    struct screen screen = {.width = hello->width, .height = hello->height, .codecs = hello->codecs};
    struct job_frame frame = screen_moving_frame(&screen, (struct frame_quality){.scale = 0.75});
    if (frame.width < 1 || frame.height < 1 || (frame.codec == CODEC_H264 && frame.width > LIMIT_VIDEO_SIDE))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct camera camera = {0};
    struct problem problem;
    if (!camera_reset(&camera, NULL, &problem))
        return 0;
    for (size_t start = 0, length; start < size; start += length + 1) {
        const uint8_t *end = memchr(data + start, '\n', size - start);
        length = end ? (size_t)(end - data) - start : size - start;
        struct input input;
        if (!input_parse((struct span){data + start, length}, &input, &problem))
            continue;
        if (input_is_motion(&input) || input.type == INPUT_CAMERA || input.type == INPUT_LIMITS)
            steer(&camera, &input);
        else if (input.type == INPUT_HELLO)
            check_frame(&input);
        input_destroy(&input);
    }
    camera_destroy(&camera);
    return 0;
}
