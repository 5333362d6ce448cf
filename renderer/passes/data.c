#include "renderer/passes/data.h"

#include "renderer/passes/draw/drawlist.h"
#include "renderer/passes/draw/maps.h"

static const float empty_colors[][4] = {
    [OUTPUT_DEPTH] = {0, 0, 0, 0},
    [OUTPUT_NORMAL] = {0, 0, 0, 1},
    [OUTPUT_ID] = {0, 0, 0, 1},
    [OUTPUT_LABEL] = {1, 1, 1, 1},
};

bool data_draw(const struct frame *request, void *pixels) {
    struct frame frame = *request;
    struct easel *easel = frame.easel;
    struct drawlist list;
    frame_widen_depth(&frame, 0.1 * bounds_radius(&frame.world->bounds));
    if (!maps_load(&frame) || !drawlist_build(&list, &frame, NULL, 0))
        return false;

    int rows = frame_band_rows(&frame);
    struct target_shape shape = {.width = frame.width, .height = rows, .color = GL_RGBA8, .depth = true};
    const struct target *target = target_pool_get(&easel->targets, &shape, easel->problem);
    if (!target)
        return false;
    frame_bind(&frame);
    for (int top = 0; top < frame.height; top += rows) {
        frame_begin_band(&frame, target, top, empty_colors[frame.output]);
        drawlist_submit(&list, 0, list.count);
        struct region band = {0, 0, frame.width, top + rows < frame.height ? rows : frame.height - top};
        target_read(&easel->gpu, target, band, GL_UNSIGNED_BYTE,
                    (uint8_t *)pixels + (size_t)top * frame.width * 4);
    }
    return gpu_check(easel->problem);
}
