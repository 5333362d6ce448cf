#include "renderer/cpu/kernel/shade.h"

#include <sys/param.h>

#include "renderer/cpu/kernel/interpolate.h"
#include "renderer/cpu/kernel/queue.h"

static void shade_background(struct tile *tile, const struct row *row, floats color[4]) {
    const struct background *background = &tile->pass->plan->background;
    if (background->features) {
        const struct shader shader = tile_shader(tile, NULL);
        interpolate_places(tile, row->places);
        shader_background(&shader, color);
        return;
    }
    UNROLLED for (int i = 0; i < 4; i++) color[i] = splat(background->color[i]);
}

static void shade_surface(struct tile *tile, const struct placed *placed, const struct row *row,
                          floats color[4]) {
    const struct shader shader = tile_shader(tile, placed->draw->surface);
    interpolate_fragments(tile, placed, row->primitives, row->places);
    if (output_is_color(tile->pass->plan->frame.output)) {
        shader_color(&shader, color);
        return;
    }
    shader_data(&shader, color);
    color[3] = splat(1);
}

/* Blending needs each sample of a pixel whose samples differ. */
static void keep_samples(struct tile *tile, const struct row *row, const floats transposed[4]) {
    for (int lane = 0; lane < row->count; lane++) {
        int pixel = row->places[lane] & (TILE_PIXELS - 1);
        unsigned samples = (unsigned)row->places[lane] >> PLACE_SAMPLES_SHIFT;
        tile->split[pixel] = samples != ALL_SAMPLES;
        for (; tile->split[pixel] && samples; samples &= samples - 1)
            tile->sample_colors[pixel][__builtin_ctz(samples)] = transposed_lane(transposed, lane);
    }
}

static void shade_row(struct tile *tile, uint32_t placed, const struct row *row) {
    static const uint32_t bits_set[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    floats color[4], weighted[4];
    if (placed == NO_PLACED)
        shade_background(tile, row, color);
    else
        shade_surface(tile, bins_placed(tile->pass->bins, placed), row, color);
    ints counts = look_up(bits_set, row->places >> PLACE_SAMPLES_SHIFT);
    UNROLLED for (int i = 0; i < 4; i++) weighted[i] = color[i] * (to_floats(counts) * 0.25f);
    transpose(weighted);
    uint32_t pixels[LANES];
    ints places = row->places & (TILE_PIXELS - 1);
    memcpy(pixels, &places, sizeof pixels);
    __asm__("" : "+m"(pixels), "+m"(weighted));
    if (row->count == LANES)
        UNROLLED for (int lane = 0; lane < LANES; lane++) tile->colors[pixels[lane]] +=
            transposed_lane(weighted, lane);
    else
        for (int lane = 0; lane < row->count; lane++)
            tile->colors[pixels[lane]] += transposed_lane(weighted, lane);
    if (tile->has_layers && any_lane(counts < 4)) {
        transpose(color);
        keep_samples(tile, row, color);
    }
}

static void shade_queue(struct tile *tile, struct queue *queue) {
    struct row row = queue_take(queue);
    shade_row(tile, queue->placed, &row);
}

/* Sorts the fragments in some lanes by their placed meshes, since a row is shaded with one mesh and one
 * material. */
INLINE void enqueue(struct tile *tile, unsigned lanes, ints primitives, ints owners, ints places) {
    ints placed = (ints)((uints)owners >> PRIMITIVE_FLAG_BITS);
    while (lanes) {
        uint32_t number = (uint32_t)placed[__builtin_ctz(lanes)];
        unsigned alike = mask_bits(placed == (int32_t)number) & lanes;
        lanes &= ~alike;
        if (alike == ALL_LANES) {
            shade_row(tile, number, &(struct row){primitives, places, LANES});
            return;
        }
        struct queue *queue = &tile->queues[number % QUEUES];
        if (queue->placed != number && queue->count)
            shade_queue(tile, queue);
        queue->placed = number;
        store_chosen(queue->primitives + queue->count, primitives, alike);
        store_chosen(queue->places + queue->count, places, alike);
        queue->count += (uint32_t)__builtin_popcount(alike);
        if (queue->count >= LANES)
            shade_queue(tile, queue);
    }
}

INLINE void gather_primitives(ints words[4], const struct tile *tile, ints numbers) {
    floats gathered[4];
    gather_at(gathered, tile->primitives, 4, 4, numbers);
    UNROLLED for (int i = 0; i < 4; i++) words[i] = (ints)gathered[i];
}

/* Pixels that each show one primitive. */
INLINE void enqueue_whole(struct tile *tile, ints numbers, ints pixels) {
    ints words[4];
    if (all_lanes(numbers == numbers[0]))
        words[3] = splat_int((int32_t)tile->primitives[numbers[0]].owner);
    else
        gather_primitives(words, tile, numbers);
    enqueue(tile, ALL_LANES, numbers, words[3], pixels | ALL_SAMPLES << PLACE_SAMPLES_SHIFT);
}

/* Triangles of a smooth surface that share a vertex show much the same. */
INLINE ints are_joined(const ints a[4], const ints b[4]) {
    ints shared = {0};
    UNROLLED for (int i = 0; i < 9; i++) shared |= a[i / 3] == b[i % 3];
    return shared & (a[3] == b[3]) & ((a[3] & PRIMITIVE_SMOOTH) != 0);
}

/* Each sample that is left starts a fragment, and takes the later ones that are like it. */
static void enqueue_mixed(struct tile *tile, const ints numbers[4], ints pixels) {
    ints words[4][4], left = splat_int(ALL_SAMPLES);
    for (int sample = 0; sample < 4; sample++)
        gather_primitives(words[sample], tile, numbers[sample]);
    for (int sample = 0; sample < 4; sample++) {
        ints starts = (left & 1 << sample) != 0, samples = splat_int(1 << sample);
        if (!any_lane(starts))
            continue;
        for (int later = sample + 1; later < 4; later++)
            samples |= ((numbers[later] == numbers[sample]) | are_joined(words[sample], words[later])) &
                       left & 1 << later;
        left &= ~(samples & starts);
        enqueue(tile, mask_bits(starts), numbers[sample], words[sample][3],
                pixels | samples << PLACE_SAMPLES_SHIFT);
    }
}

/* `slots` count pixels in the order in which their samples lie, within one row of blocks. */
INLINE ints pixels_of(ints slots, int block_row, int shift) {
    const int within = (1 << shift) - 1;
    return ((block_row << shift) + (slots >> shift & within)) * TILE_SIDE + (slots >> 2 * shift << shift) +
           (slots & within);
}

static void shade_antialiased(struct tile *tile, int block_row) {
    const ints transposed_order = (lane_numbers() & 3) * (LANES / 4) + (lane_numbers() >> 2);
    const uint32_t *row = tile->numbers + block_row * tile->blocks_in_row * BLOCK_SAMPLES;
    for (int slot = 0; slot < 2 * tile->width; slot += LANES) {
        floats samples[4];
        memcpy(samples, row + 4 * slot, sizeof samples);
        transpose(samples);
        const ints numbers[4] = {(ints)samples[0], (ints)samples[1], (ints)samples[2], (ints)samples[3]};
        ints pixels = pixels_of(slot + transposed_order, block_row, 1);
        if (all_lanes((numbers[0] == numbers[1]) & (numbers[0] == numbers[2]) & (numbers[0] == numbers[3])))
            enqueue_whole(tile, numbers[0], pixels);
        else
            enqueue_mixed(tile, numbers, pixels);
    }
}

static void shade_plain(struct tile *tile, int block_row) {
    const uint32_t *row = tile->numbers + block_row * tile->blocks_in_row * BLOCK_SAMPLES;
    for (int slot = 0; slot < howmany(tile->width, 4) * BLOCK_SAMPLES; slot += LANES)
        enqueue_whole(tile, load_ints(row + slot), pixels_of(slot + lane_numbers(), block_row, 2));
}

void shade_samples(struct tile *tile) {
    memset(tile->colors, 0, sizeof tile->colors);
    if (tile->has_layers)
        memset(tile->split, 0, sizeof tile->split);
    for (int block_row = 0; block_row << tile->block_shift < tile->height; block_row++)
        (tile->antialias ? shade_antialiased : shade_plain)(tile, block_row);
    for (struct queue *queue = tile->queues; queue < tile->queues + QUEUES; queue++)
        if (queue->count)
            shade_queue(tile, queue);
}
