/* Radiance HDR, BMP, TGA, and the first frame of a GIF or the merged layers of a PSD. */
#include <stb/stb_image.h>
#include <stdio.h>
#include <string.h>

#include "protocol/files/formats.h"
#include "renderer/import/image/decoder.h"

/* stb_image refills its own buffer this many bytes at a time, whether or not it will need them all. */
enum { READ_AHEAD = 128 };

/* Pixels for each byte. All but GIF have only runs, of which two bytes give at most 128 pixels. */
enum { BEST_COMPRESSION = 64, BEST_LZW_COMPRESSION = 4096 };

/* stb_image takes zeros for whatever is missing, so the end of the file is watched from here. */
struct stb_source {
    struct span rest;
    bool starved;
};

static size_t advance(struct stb_source *source, int wanted) {
    size_t size = (size_t)wanted < source->rest.size ? (size_t)wanted : source->rest.size;
    source->rest = (struct span){source->rest.data + size, source->rest.size - size};
    return size;
}

static int on_read(void *context, char *out, int wanted) {
    struct stb_source *source = context;
    const uint8_t *from = source->rest.data;
    size_t size = advance(source, wanted);
    memcpy(out, from, size);
    if (size == (size_t)wanted || (size > 0 && wanted == READ_AHEAD))
        return (int)size;
    /* In a Radiance file a zero is a run of no length, and stb_image would read those for ever. */
    source->starved = true;
    memset(out + size, 1, (size_t)wanted - size);
    return wanted;
}

static void on_skip(void *context, int size) {
    advance(context, size);
}

static int on_eof(void *context) {
    const struct stb_source *source = context;
    return source->rest.size == 0;
}

static const stbi_io_callbacks callbacks = {on_read, on_skip, on_eof};

static bool probe(struct image_file *file, struct image_fault *fault) {
    int width, height, channels;
    int size = (int)file->bytes.size;
    if (!stbi_info_from_memory(file->bytes.data, size, &width, &height, &channels)) {
        snprintf(fault->text, sizeof fault->text, "it is not a %s file", kind_list(CATEGORY_IMAGE));
        return false;
    }
    file->width = width;
    file->height =
        height < 0 && height != INT32_MIN ? -height : height; /* a BMP's rows may run from the top */
    file->hdr = stbi_is_hdr_from_memory(file->bytes.data, size);
    file->has_alpha = channels % 2 == 0;
    bool is_gif = file->bytes.data[0] == 'G' && file->bytes.data[1] == 'I';
    bool too_short =
        (int64_t)file->width * file->height / (is_gif ? BEST_LZW_COMPRESSION : BEST_COMPRESSION) > size;
    return !too_short || image_fail(fault, IMAGE_TRUNCATED);
}

static bool decode(const struct image_file *file, int halvings, struct image *image,
                   struct image_fault *fault) {
    (void)halvings;
    struct stb_source source = {.rest = file->bytes};
    int channels;
    if (file->hdr)
        image->radiance =
            stbi_loadf_from_callbacks(&callbacks, &source, &image->width, &image->height, &channels, 3);
    else
        image->rgba =
            stbi_load_from_callbacks(&callbacks, &source, &image->width, &image->height, &channels, 4);
    if (source.starved)
        return image_fail(fault, IMAGE_TRUNCATED);
    if (!image->radiance && !image->rgba) {
        snprintf(fault->text, sizeof fault->text, "it is damaged (%s)", stbi_failure_reason());
        return false;
    }
    if (image->rgba)
        image_mend_unused_alpha(image);
    return true;
}

const struct image_decoder image_decoder_stb = {probe, decode};
