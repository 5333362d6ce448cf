#include "renderer/passes/post/pixels.h"

#include <string.h>

#include "renderer/util/srgb.h"

static void fill_run(uint8_t *pixels, size_t count, const uint8_t color[4]) {
    if (count)
        memcpy(pixels, color, 4);
    for (size_t done = 1; done < count; done *= 2)
        memcpy(pixels + 4 * done, pixels, 4 * (done < count - done ? done : count - done));
}

void pixels_fill_around(const struct picture *picture, struct region region, const uint8_t color[4]) {
    size_t next = 0;
    for (int y = region.y; y < region.y + region.height; y++) {
        size_t start = (size_t)y * picture->width + region.x;
        fill_run(picture->rgba + 4 * next, start - next, color);
        next = start + region.width;
    }
    fill_run(picture->rgba + 4 * next, (size_t)picture->width * picture->height - next, color);
}

bool pixels_are_opaque(const struct picture *picture, struct region region) {
    uint8_t all = 255;
    for (int y = region.y; y < region.y + region.height && all == 255; y++)
        for (int x = region.x; x < region.x + region.width; x++)
            all &= picture->rgba[4 * ((size_t)y * picture->width + x) + 3];
    return all == 255;
}

void pixels_straighten(const struct picture *picture, struct region region) {
    for (int y = region.y; y < region.y + region.height; y++) {
        uint8_t *pixel = picture->rgba + 4 * ((size_t)y * picture->width + region.x);
        for (int x = 0; x < region.width; x++, pixel += 4) {
            unsigned alpha = pixel[3];
            if (alpha == 0 || alpha == 255)
                continue;
            for (int i = 0; i < 3; i++)
                pixel[i] = pixel[i] < alpha ? (uint8_t)((pixel[i] * 255 + alpha / 2) / alpha) : 255;
        }
    }
}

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

void pixels_average(const struct picture *mean, int count, const uint8_t *next) {
    uint8_t *end = mean->rgba + (size_t)mean->width * mean->height * 4;
    for (uint8_t *pixel = mean->rgba; pixel < end; pixel += 4, next += 4) {
        unsigned before = pixel[3] * count, weight = before + next[3];
        pixel[3] = (uint8_t)((weight + (count + 1) / 2) / (count + 1));
        for (int i = 0; i < 3; i++)
            pixel[i] =
                pixel[3] ? (uint8_t)((pixel[i] * before + next[i] * next[3] + weight / 2) / weight) : 0;
    }
}
