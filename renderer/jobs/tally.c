#include "renderer/jobs/tally.h"

#include "renderer/encode/npy_pass.h"

static void add_pixel(struct footprint *footprint, int x, int y) {
    int *box = footprint->box;
    if (!footprint->pixels++) {
        box[0] = x;
        box[1] = y;
    }
    box[0] = x < box[0] ? x : box[0];
    box[2] = x >= box[2] ? x + 1 : box[2];
    box[3] = y + 1;
}

bool tally_add(struct tally *tally, const struct picture *picture, uint32_t last, struct arena *arena) {
    bool first = !tally->of;
    if (first)
        *tally = (struct tally){ARENA_NEW(arena, struct footprint, (size_t)last + 1), last};
    const uint8_t *pixel = picture->rgba;
    for (int y = 0; tally->of && y < picture->height; y++) {
        for (int x = 0; x < picture->width; x++, pixel += 4) {
            uint32_t number = number_in_pixel(pixel);
            if (!number || number > tally->last)
                continue;
            tally->of[number].seen = true;
            if (first)
                add_pixel(&tally->of[number], x, y);
        }
    }
    return tally->of != NULL;
}
