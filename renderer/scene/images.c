#include "renderer/scene/images.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"

struct use {
    const struct image_file *image;
};

static void note(struct buffer *uses, const struct image_file *image) {
    if (image)
        buffer_append(uses, &(struct use){image}, sizeof(struct use));
}

static void list_uses(struct buffer *uses, const struct world *world) {
    for (size_t i = 0; world->has_maps && i < world->item_count; i++) {
        const struct material *material = world->items[i].material;
        if (i > 0 && material == world->items[i - 1].material)
            continue;
        for (size_t slot = 0; slot < MAP_SLOT_COUNT; slot++)
            note(uses, material->maps[slot].image);
    }
    for (size_t i = 0; i < world->light_count; i++)
        note(uses, world->lights[i].map);
    for (size_t face = 0; face < COUNT_OF(world->backdrop.images); face++) {
        note(uses, world->backdrop.images[face]);
        note(uses, world->environment.images[face]);
    }
}

static int compare_uses(const void *a, const void *b) {
    const struct use *first = a, *second = b;
    return memcmp(&first->image->key, &second->image->key, sizeof first->image->key);
}

static uint64_t decoded_bytes(struct use *uses, size_t count) {
    qsort(uses, count, sizeof *uses, compare_uses);
    uint64_t bytes = 0;
    for (size_t i = 0; i < count; i++) {
        const struct image_file *image = uses[i].image;
        if (i == 0 || compare_uses(&uses[i - 1], &uses[i]) != 0)
            bytes += (uint64_t)image->width * (uint64_t)image->height * (image->hdr ? sizeof(float[3]) : 4);
    }
    return bytes;
}

bool images_check(const struct world *world, struct problem *problem) {
    struct buffer uses = {0};
    list_uses(&uses, world);
    bool listed = !uses.failed;
    uint64_t bytes = uses.size ? decoded_bytes((struct use *)uses.data, uses.size / sizeof(struct use)) : 0;
    buffer_destroy(&uses);
    if (!listed)
        return problem_out_of_memory(problem);
    return bytes <= LIMIT_TEXTURE_BYTES ||
           problem_set(problem, 422,
                       "the scene's textures would take %zu MiB when decoded; the limit is %zu MiB",
                       (size_t)((bytes + MIB - 1) / MIB), LIMIT_TEXTURE_BYTES / MIB);
}
