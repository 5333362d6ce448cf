#include "renderer/post/pixels.h"

#include <string.h>

#include "renderer/util/srgb.h"

void pixels_flatten(struct picture *picture, const float matte[3]) {
    uint8_t under[4] = {[3] = 255};
    for (int i = 0; i < 3; i++)
        under[i] = byte_from_unit(srgb_from_linear(matte[i]));
    uint8_t *end = picture->rgba + (size_t)picture->width * picture->height * 4;
    for (uint8_t *pixel = picture->rgba; pixel < end; pixel += 4) {
        unsigned alpha = pixel[3];
        if (alpha == 0) {
            memcpy(pixel, under, 4);
        } else if (alpha < 255) {
            for (int i = 0; i < 3; i++)
                pixel[i] = (uint8_t)((pixel[i] * alpha + under[i] * (255 - alpha) + 127) / 255);
            pixel[3] = 255;
        }
    }
    picture->opaque = true;
}
