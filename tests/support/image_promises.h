/* What image.h promises of any bytes. */
#pragma once

#include "renderer/import/image.h"

/* Whether they give an image of the size and kind that were probed, or a refusal with its cause. A large
 * image is only probed. */
static inline bool image_keeps_its_promises(struct span bytes, int halvings, struct problem *problem) {
    struct image_file file = {.bytes = bytes, .as_photograph = true};
    struct image image = {0};
    bool probed = image_probe(&file, problem);
    if (probed && file.width * file.height > 1 << 16)
        return true;
    if (!probed || !image_decode(&file, halvings, &image, problem))
        return problem->status == 422 && *problem->detail;
    bool kept = image.width >= file.width >> halvings && image.width <= file.width &&
                image.height >= file.height >> halvings && image.height <= file.height && image.width &&
                image.height && (file.hdr ? image.radiance && !image.rgba : image.rgba && !image.radiance);
    image_destroy(&image);
    return kept;
}
