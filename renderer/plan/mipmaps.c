#include "renderer/plan/mipmaps.h"

#include <stdlib.h>
#include <string.h>

#include "renderer/cpu/kernels.h"

static void halve_radiance(uint32_t *to, const uint32_t *upper, const uint32_t *lower, size_t count) {
    for (size_t x = 0; x < count; x++) {
        float sum[3] = {0}, rgb[3];
        for (size_t i = 0; i < 4; i++) {
            texel_to_radiance((i < 2 ? upper : lower)[2 * x + i % 2], rgb);
            for (int channel = 0; channel < 3; channel++)
                sum[channel] += rgb[channel] / 4;
        }
        to[x] = texel_from_radiance(sum);
    }
}

static void halve_run(enum texel_format format, uint32_t *to, const uint32_t *upper, const uint32_t *lower,
                      size_t count) {
    if (format == TEXELS_RADIANCE)
        halve_radiance(to, upper, lower, count);
    else
        kernels()->halve_bytes(to, upper, lower, count, format == TEXELS_SRGB);
}

/* Where a side is odd, the spare texel is skipped in the middle, so that the image does not shift. */
static int before_skip(int side) {
    return side % 2 && side > 3 ? side / 4 + 1 : halved(side, 1);
}

static void halve_row(enum texel_format format, uint32_t *to, const uint32_t *upper, const uint32_t *lower,
                      int width) {
    if (width == 1) {
        halve_run(format, to, (uint32_t[2]){*upper, *upper}, (uint32_t[2]){*lower, *lower}, 1);
        return;
    }
    const size_t first = (size_t)before_skip(width), rest = (size_t)halved(width, 1) - first;
    halve_run(format, to, upper, lower, first);
    if (rest)
        halve_run(format, to + first, upper + 2 * first + 1, lower + 2 * first + 1, rest);
}

/* `to` may be `from`. */
static void halve(enum texel_format format, uint32_t *to, const uint32_t *from, int width, int height) {
    for (int y = 0; y < halved(height, 1); y++, to += halved(width, 1)) {
        const uint32_t *upper = from + (size_t)(2 * y + (y >= before_skip(height))) * width;
        halve_row(format, to, upper, upper + (height > 1 ? width : 0), width);
    }
}

void mipmaps_fill(const struct texels *texels) {
    for (int last = 0; last + 1 < texels->level_count; last++)
        halve(texels->format, texels->data + texels->offsets[last + 1], texels->data + texels->offsets[last],
              halved(texels->width, last), halved(texels->height, last));
}

bool mipmaps_finish(struct texels *texels, bool all_levels) {
    size_t count = texels_lay_out(texels, all_levels);
    uint32_t *data = realloc(texels->data, count * sizeof *data);
    if (!data)
        return false;
    texels->data = data;
    memset(data + count - TEXELS_PADDING, 0, sizeof(uint32_t[TEXELS_PADDING]));
    mipmaps_fill(texels);
    return true;
}

struct streaming {
    struct texels *texels;
    bool looks_for_alpha, has_alpha;
};

static void take_rows(void *context, int y, const uint32_t *upper, const uint32_t *lower) {
    struct streaming *streaming = context;
    const struct texels *texels = streaming->texels;
    for (int x = 0; streaming->looks_for_alpha && !streaming->has_alpha && x < 2 * texels->width; x++)
        streaming->has_alpha = (upper[x] & lower[x]) >> 24 != 255;
    halve_row(texels->format, texels->data + (size_t)y / 2 * texels->width, upper, lower, 2 * texels->width);
}

/* Halves the image as it is read, which spares the memory of its full size. */
static bool decode_halved(struct texels *texels, const struct image_file *file, bool *has_alpha) {
    if (file->width % 2 || file->height % 2 || !image_has_rows(file))
        return false;
    struct streaming streaming = {texels, file->has_alpha, false};
    texels->width = file->width / 2;
    texels->height = file->height / 2;
    texels->data = malloc((size_t)texels->width * texels->height * sizeof *texels->data);
    if (texels->data && image_decode_rows(file, take_rows, &streaming)) {
        *has_alpha = streaming.has_alpha;
        return true;
    }
    free(texels->data);
    texels->data = NULL;
    return false;
}

static bool decode_whole(struct texels *texels, const struct image_file *file, int halvings, bool *has_alpha,
                         struct problem *problem) {
    struct image image;
    if (!image_decode(file, halvings < 3 ? halvings : 3, &image, problem))
        return false;
    texels->width = image.width;
    texels->height = image.height;
    if (image.radiance) {
        size_t count = (size_t)image.width * image.height;
        texels->format = TEXELS_RADIANCE;
        texels->data = malloc(count * sizeof *texels->data);
        for (size_t i = 0; texels->data && i < count; i++)
            texels->data[i] = texel_from_radiance(&image.radiance[3 * i]);
    } else {
        texels->data = (uint32_t *)image.rgba;
        image.rgba = NULL;
    }
    image_destroy(&image);
    *has_alpha = texels->data && file->has_alpha && texels_have_alpha(texels);
    return texels->data || problem_out_of_memory(problem);
}

bool mipmaps_decode(struct texels *texels, const struct image_file *file, int halvings, bool *has_alpha,
                    struct problem *problem) {
    if (!(halvings && decode_halved(texels, file, has_alpha)) &&
        !decode_whole(texels, file, halvings, has_alpha, problem))
        return false;
    /* A decoder that halves rounds up. */
    while (texels->width > ((file->width - 1) >> halvings) + 1 ||
           texels->height > ((file->height - 1) >> halvings) + 1) {
        halve(texels->format, texels->data, texels->data, texels->width, texels->height);
        texels->width = halved(texels->width, 1);
        texels->height = halved(texels->height, 1);
    }
    return true;
}
