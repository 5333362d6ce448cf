#include "renderer/cpu/glass.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "renderer/cpu/tiles.h"
#include "renderer/plan/mipmaps.h"

/* Limits take 16 bytes a pixel for each layer. A larger picture finds them again. */
#define MAX_PIXELS_WITH_LIMITS 2100000

/* A smooth, thin wall reads only the backdrop's first level. */
static bool needs_mipmaps(const struct drawlist *list) {
    for (size_t i = 0; i < list->count; i++) {
        const struct surface *surface = list->draws[i].surface;
        if ((surface->features & FEATURE(TRANSMISSION)) &&
            (surface->block.roughness > 0 || surface->block.thickness > 0))
            return true;
    }
    return false;
}

static void copy_tile(const struct render_pass *pass, const struct tile_task *task, uint32_t *to) {
    const struct frame *frame = &pass->plan->frame;
    int left = task->column * TILE_SIDE, top = task->row * TILE_SIDE;
    for (int y = top; y < MIN(top + TILE_SIDE, frame->height); y++)
        memcpy(to + y * pass->stride + left, pass->pixels + y * pass->stride + left,
               (size_t)MIN(TILE_SIDE, frame->width - left) * sizeof *to);
}

/* Tiles read the backdrop all over while they are drawn, so the next one waits in their unfinished pixels. */
static bool draw_layer(const struct render_pass *pass, const struct tile_task *first, struct tile_task *tasks,
                       int peeled, const struct texels *backdrop) {
    size_t count = 0;
    for (int i = 0; i < pass->bins->columns * pass->bins->rows; i++)
        if (first[i].glass_layers > peeled)
            tasks[count++] = (struct tile_task){first[i].column, first[i].row, peeled,
                                                .backdrop = peeled ? pass->pixels : NULL,
                                                .kept_limits = first[i].kept_limits};
    if (!count)
        return true;
    mipmaps_fill(backdrop);
    if (!tiles_draw(pass, tasks, count))
        return false;
    for (size_t i = 0; peeled && i < count; i++)
        copy_tile(pass, &tasks[i], backdrop->data);
    return true;
}

bool glass_draw(const struct render_pass *pass, struct bindings *bindings) {
    const struct frame *frame = &pass->plan->frame;
    bool radiance = frame->output == OUTPUT_RADIANCE;
    struct texture *backdrop =
        texture_for_picture(frame, radiance ? TEXELS_RADIANCE : TEXELS_SRGB, frame->width, frame->height,
                            needs_mipmaps(&pass->plan->list));
    struct sampler *sampler = FRAME_NEW(frame, struct sampler, 1);
    struct tile_task *first = tiles_list(pass), *later = tiles_list(pass);
    if (!backdrop || !sampler || !first || !later)
        return false;
    backdrop->has_alpha = !radiance && !background_is_opaque(frame->world);
    *sampler =
        (struct sampler){backdrop, WRAP_CLAMP, WRAP_CLAMP, FILTER_LINEAR, FILTER_LINEAR, MIPMAPS_BLENDED};
    bindings->backdrop = sampler;

    size_t count = (size_t)pass->bins->columns * pass->bins->rows;
    float *(*limits)[MAX_GLASS_LAYERS] =
        frame->width * frame->height <= MAX_PIXELS_WITH_LIMITS ? calloc(count, sizeof *limits) : NULL;
    for (size_t i = 0; i < count; i++)
        first[i] = (struct tile_task){first[i].column,
                                      first[i].row,
                                      MAX_GLASS_LAYERS,
                                      true,
                                      backdrop->texels.data,
                                      limits ? limits[i] : NULL,
                                      0};
    bool drawn = tiles_draw(pass, first, count);
    for (int peeled = MAX_GLASS_LAYERS - 1; drawn && peeled >= 0; peeled--)
        drawn = draw_layer(pass, first, later, peeled, &backdrop->texels);
    for (size_t i = 0; limits && i < count * MAX_GLASS_LAYERS; i++)
        free(limits[i / MAX_GLASS_LAYERS][i % MAX_GLASS_LAYERS]);
    free(limits);
    return drawn;
}
