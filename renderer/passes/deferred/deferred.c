#include "renderer/passes/deferred/deferred.h"

#include <stdlib.h>

#include "renderer/passes/background.h"
#include "renderer/passes/deferred/attributes.h"
#include "renderer/passes/deferred/resolve.h"
#include "renderer/passes/deferred/slots.h"
#include "renderer/passes/post/pixels.h"
#include "renderer/util/parallel.h"

/* About how much of the picture is listed and shaded at once. */
#define BAND_PIXELS (256 * 1024)

/* The most that one band may list. Shaders find a texel by a float, which is exact well beyond this. */
#define MAX_SLOTS (2 * 1024 * 1024)
#define MAX_TEXELS (8 * 1024 * 1024)

struct band {
    const struct frame *frame;
    const struct drawlist *list;
    const struct background *background;
    struct subjects subjects;
    bool linear;
    int most_strips;

    int first_strip, strip_count;
    struct strip *strips;
    struct picture part;
    struct shelf *shelves; /* one for each surface */
    uint32_t slot_count;
    size_t texel_count;
    floats *texels;
    const struct target *slots;
    uint8_t *shaded;
    const struct target *sky; /* NULL for a plain background */
    struct region sky_region;
};

static bool suits(const struct frame *frame, const struct lighting *lighting) {
    if (!deferred_suits(&frame->easel->gpu) || !(frame->antialias || frame->hasty))
        return false;
    for (int i = 0; i < lighting->layout.count; i++)
        if (lighting->layout.lights[i].map_unit)
            return false;
    for (const struct item *item = frame->world->items; item < frame->world->items + frame->world->item_count;
         item++)
        if (item->material->type == MATERIAL_SHADER || item->material->shading == SHADING_GOURAUD ||
            surface_transmits(item->material))
            return false;
    return true;
}

static void rasterize(void *context, size_t index) {
    struct band *band = context;
    struct strip *strip = &band->strips[index];
    memset(strip->fragments, 0, band->list->surface_count * sizeof *strip->fragments);
    strip_rasterize(strip, &band->subjects, band->first_strip + (int)index);
}

static void interpolate(void *context, size_t index) {
    struct band *band = context;
    attributes_write(&band->strips[index], &band->subjects, band->shelves, band->texels);
}

static void resolve(void *context, size_t index) {
    struct band *band = context;
    struct strip *strip = &band->strips[index];
    uint8_t *rows = band->part.rgba + index * STRIP_ROWS * band->part.width * 4;
    if (!band->background->program)
        pixels_fill_around(&(struct picture){.width = band->part.width,
                                             .height = strip->box.bottom - strip->box.top,
                                             .rgba = rows},
                           (struct region){0}, band->background->bytes);
    strip->failed = !resolve_strip(strip, &band->subjects, band->shaded, band->linear, rows);
}

static bool all_succeed(struct band *band, void (*work)(void *context, size_t index)) {
    parallel_for((size_t)band->strip_count, work, band);
    for (int i = 0; i < band->strip_count; i++)
        if (band->strips[i].failed)
            return false;
    return true;
}

static uint32_t whole_blocks(uint32_t slots) {
    return (slots + SLOTS_IN_BLOCK - 1) / SLOTS_IN_BLOCK * SLOTS_IN_BLOCK;
}

/* Gives each surface a range of slots, and turns each strip's counts into its first slots there. */
static bool share_out_slots(struct band *band) {
    band->slot_count = 0;
    band->texel_count = 0;
    for (size_t surface = 0; surface < band->list->surface_count; surface++) {
        struct shelf *shelf = &band->shelves[surface];
        uint64_t next = band->slot_count;
        for (struct strip *strip = band->strips; strip < band->strips + band->strip_count; strip++) {
            uint32_t count = strip->fragments[surface];
            strip->fragments[surface] = (uint32_t)next;
            next += count;
        }
        if (next > MAX_SLOTS)
            return false;
        shelf->first_slot = band->slot_count;
        shelf->slot_count = (uint32_t)next - band->slot_count;
        shelf->first_texel = band->texel_count;
        band->slot_count += whole_blocks(shelf->slot_count);
        band->texel_count += (size_t)whole_blocks(shelf->slot_count) * shelf->layout.texels;
    }
    return band->texel_count <= MAX_TEXELS;
}

static bool list_fragments(struct band *band) {
    struct easel *easel = band->frame->easel;
    band->texels = texel_list_map(&easel->fragments, band->texel_count);
    if (!band->texels)
        return problem_out_of_memory(easel->problem);
    parallel_for((size_t)band->strip_count, interpolate, band);
    for (const struct shelf *shelf = band->shelves; shelf < band->shelves + band->list->surface_count;
         shelf++)
        memset(band->texels + shelf->first_texel + (size_t)shelf->slot_count * shelf->layout.texels, 0,
               sizeof(floats) * (whole_blocks(shelf->slot_count) - shelf->slot_count) * shelf->layout.texels);
    texel_list_bind(&easel->fragments, FRAGMENT_UNIT);
    return true;
}

/* A range of slots is the end of one row of blocks, whole rows, and the start of another. */
static void fill_slots(uint32_t first, uint32_t end) {
    while (first < end) {
        uint32_t along = first % SLOTS_IN_ROW, width = MIN(SLOTS_IN_ROW - along, end - first);
        uint32_t rows = width == SLOTS_IN_ROW ? (end - first) / SLOTS_IN_ROW : 1;
        target_fill_region((struct region){(int)along / SLOT_BLOCK_SIDE,
                                           (int)first / SLOTS_IN_ROW * SLOT_BLOCK_SIDE,
                                           (int)width / SLOT_BLOCK_SIDE, (int)rows * SLOT_BLOCK_SIDE});
        first += width * rows;
    }
}

static void shade_shelf(const struct band *band, const struct shelf *shelf) {
    struct surface surface = *shelf->draw->surface;
    surface.block.first_texel =
        (float)((double)shelf->first_texel - (double)shelf->first_slot * shelf->layout.texels);
    drawlist_use_surface(band->list, &surface, shelf->draw->program);
    fill_slots(shelf->first_slot, shelf->first_slot + whole_blocks(shelf->slot_count));
}

static int rows_of_slots(const struct band *band) {
    return (int)(band->slot_count + SLOTS_IN_ROW - 1) / SLOTS_IN_ROW * SLOT_BLOCK_SIDE;
}

static bool start_shading(struct band *band) {
    struct easel *easel = band->frame->easel;
    /* Only a few sizes are used, so that the pool has one already. */
    struct target_shape shape = {.width = FRAGMENT_COLUMNS, .height = 2048, .color = GL_RGBA8};
    while (shape.height < rows_of_slots(band))
        shape.height *= 2;
    band->slots = target_pool_get(&easel->targets, &shape, easel->problem);
    if (!band->slots || !list_fragments(band))
        return false;
    target_bind(band->slots);
    drawlist_bind(band->list, band->frame);
    for (const struct shelf *shelf = band->shelves; shelf < band->shelves + band->list->surface_count;
         shelf++)
        if (shelf->slot_count)
            shade_shelf(band, shelf);
    glFlush();
    return true;
}

static bool read_shaded(struct band *band) {
    struct region used = {0, 0, FRAGMENT_COLUMNS, rows_of_slots(band)};
    band->shaded = malloc((size_t)used.height * FRAGMENT_COLUMNS * 4);
    if (!band->shaded)
        return false;
    target_read(&band->frame->easel->gpu, band->slots, used, GL_UNSIGNED_BYTE, band->shaded);
    for (int row = 0; row < used.height; row += SLOT_BLOCK_SIDE)
        slots_straighten(band->shaded + (size_t)row * FRAGMENT_COLUMNS * 4);
    return true;
}

/* Starts drawing a sky or a gradient in the blocks where it shows, which goes on while fragments are listed.
 */
static bool start_sky(struct band *band) {
    struct easel *easel = band->frame->easel;
    struct target_shape shape = {
        .width = band->part.width, .height = band->most_strips * STRIP_ROWS, .color = GL_RGBA8};
    const struct target *target = target_pool_get(&easel->targets, &shape, easel->problem);
    if (!target)
        return false;
    frame_begin_band(band->frame, target, band->first_strip * STRIP_ROWS, NULL);
    frame_bind(band->frame);
    background_use(band->background, band->frame);
    struct region drawn = {0}, whole = {0, 0, band->part.width, band->part.height};
    for (int i = 0; i < band->strip_count; i++) {
        for (int x = 0, end = 0; x < whole.width; x = end + BLOCK_COLUMNS) {
            for (end = x; end < whole.width && !band->strips[i].covered[end / BLOCK_COLUMNS];)
                end += BLOCK_COLUMNS;
            struct region open =
                region_intersection((struct region){x, i * STRIP_ROWS, end - x, STRIP_ROWS}, whole);
            target_fill_region(open);
            drawn = region_union(drawn, open);
        }
    }
    glFlush();
    band->sky = target;
    band->sky_region = drawn;
    return true;
}

static void read_sky(const struct band *band) {
    target_read(&band->frame->easel->gpu, band->sky, band->sky_region, GL_UNSIGNED_BYTE, band->part.rgba);
    if (!background_is_opaque(band->frame->world))
        pixels_straighten(&band->part, band->sky_region);
}

static enum deferral draw_band(struct band *band) {
    if (!all_succeed(band, rasterize) || !share_out_slots(band))
        return DEFERRAL_DECLINED;
    if ((band->background->program && !start_sky(band)) || (band->slot_count && !start_shading(band)))
        return DEFERRAL_FAILED;
    if (band->sky)
        read_sky(band);
    bool drawn = (!band->slot_count || read_shaded(band)) && all_succeed(band, resolve);
    return drawn || problem_out_of_memory(band->frame->easel->problem) ? DEFERRAL_DRAWN : DEFERRAL_FAILED;
}

static enum deferral draw_bands(struct band *band, uint8_t *rgba) {
    const struct frame *frame = band->frame;
    enum deferral outcome = DEFERRAL_DRAWN;
    for (int first = 0; first < band->subjects.strip_count && outcome == DEFERRAL_DRAWN;
         first += band->most_strips) {
        int top = first * STRIP_ROWS;
        band->first_strip = first;
        band->strip_count = MIN(band->most_strips, band->subjects.strip_count - first);
        band->part = (struct picture){.width = frame->width,
                                      .height = MIN(band->strip_count * STRIP_ROWS, frame->height - top),
                                      .rgba = rgba + (size_t)top * frame->width * 4};
        band->shaded = NULL;
        outcome = draw_band(band);
        free(band->shaded);
        for (int i = 0; i < band->strip_count; i++)
            strip_destroy(&band->strips[i]);
    }
    return outcome == DEFERRAL_DRAWN && !gpu_check(frame->easel->problem) ? DEFERRAL_FAILED : outcome;
}

static bool prepare_bands(struct band *band) {
    const struct frame *frame = band->frame;
    const struct drawlist *list = band->list;
    int strips = (frame->height + STRIP_ROWS - 1) / STRIP_ROWS;
    int bands = (int)(((size_t)frame->width * frame->height + BAND_PIXELS - 1) / BAND_PIXELS);
    band->most_strips = (strips + bands - 1) / bands;
    band->strips = FRAME_NEW(frame, struct strip, band->most_strips);
    band->shelves = FRAME_NEW(frame, struct shelf, list->surface_count);
    uint32_t *counts = FRAME_NEW(frame, uint32_t, list->surface_count * band->most_strips);
    if (!band->strips || !band->shelves || !counts)
        return false;
    for (int i = 0; i < band->most_strips; i++)
        band->strips[i].fragments = counts + i * list->surface_count;
    for (const struct draw *draw = list->draws; draw < list->draws + list->count; draw++)
        if (!band->shelves[draw->surface_number].draw)
            band->shelves[draw->surface_number] =
                (struct shelf){.draw = draw, .layout = variant_layout(&draw->surface->variant)};
    return true;
}

enum deferral deferred_draw(const struct frame *request, const struct lighting *lighting, uint8_t *rgba) {
    if (!suits(request, lighting))
        return DEFERRAL_DECLINED;
    /* Fragments come out as sRGB bytes even where they will be blended. */
    struct frame frame = *request;
    frame.output = OUTPUT_SRGB;
    frame.deferred = true;
    struct drawlist list;
    struct background background;
    struct band band = {&frame, &list, &background, .linear = request->output != OUTPUT_SRGB};
    if (!background_prepare(&background, &frame) || !drawlist_build(&list, &frame, lighting, 0) ||
        !prepare_bands(&band))
        return DEFERRAL_FAILED;
    enum deferral outcome =
        subjects_init(&band.subjects, &list) ? draw_bands(&band, rgba) : DEFERRAL_DECLINED;
    subjects_destroy(&band.subjects);
    return outcome;
}
