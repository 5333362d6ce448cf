/* Chooses the decoder that the table of formats names, and holds what the decoders share. */
#include "renderer/import/image.h"

#include <stdio.h>
#include <stdlib.h>

#include "protocol/files/sniff.h"
#include "protocol/limits.h"
#include "renderer/import/image/decoder.h"
#include "renderer/import/image/png_quick.h"

bool image_fail(struct image_fault *fault, const char *text) {
    snprintf(fault->text, sizeof fault->text, "%s", text);
    return false;
}

bool image_allocate(struct image *image, int width, int height, struct image_fault *fault) {
    *image = (struct image){width, height, .rgba = malloc((size_t)width * (size_t)height * 4)};
    return image->rgba || image_fail(fault, IMAGE_NO_MEMORY);
}

bool image_allocate_radiance(struct image *image, int width, int height, struct image_fault *fault) {
    *image =
        (struct image){width, height, .radiance = calloc((size_t)width * (size_t)height, 3 * sizeof(float))};
    return image->radiance || image_fail(fault, IMAGE_NO_MEMORY);
}

bool image_set_size(struct image_file *file, uint64_t width, uint64_t height) {
    file->width = width < INT32_MAX ? (int)width : INT32_MAX;
    file->height = height < INT32_MAX ? (int)height : INT32_MAX;
    return width && height && !image_is_too_large(file);
}

void image_flip(struct image *image) {
    size_t row_size = (size_t)image->width * (image->rgba ? 4 : 3 * sizeof(float));
    uint8_t *top = image->rgba ? image->rgba : (uint8_t *)image->radiance;
    for (uint8_t *bottom = top + row_size * (size_t)(image->height - 1); top < bottom;
         top += row_size, bottom -= row_size)
        for (size_t i = 0; i < row_size; i++) {
            uint8_t byte = top[i];
            top[i] = bottom[i];
            bottom[i] = byte;
        }
}

void image_mend_unused_alpha(struct image *image) {
    size_t size = (size_t)image->width * (size_t)image->height * 4;
    for (size_t i = 3; i < size; i += 4)
        if (image->rgba[i])
            return;
    for (size_t i = 3; i < size; i += 4)
        image->rgba[i] = 255;
}

#define IMAGE(id, name, endings, decoder, ...) extern const struct image_decoder decoder;
#include "protocol/files/formats.def"

static const struct image_decoder *const decoders[KIND_COUNT] = {
#define IMAGE(id, name, endings, decoder, ...) [KIND_##id] = &(decoder),
#include "protocol/files/formats.def"
};

/* TGA has no signature, so only its decoder can tell. */
static const struct image_decoder *decoder_for(const struct image_file *file) {
    enum file_kind kind = sniff(file->bytes, NULL);
    return decoders[kind_is_image(kind) ? kind : KIND_TGA];
}

static bool refuse(const struct image_file *file, const struct image_fault *fault, struct problem *problem) {
    if (!file->name)
        return problem_at(problem, 422, file->pointer, "the image cannot be read: %s", fault->text);
    return problem_at(problem, 422, file->pointer, "the image \"%s\" cannot be read: %s", file->name,
                      fault->text);
}

bool image_probe(struct image_file *file, struct problem *problem) {
    struct image_fault fault = {"it has no pixels"};
    file->width = file->height = 0;
    enum file_kind kind = sniff(file->bytes, NULL);
    if (kind_is_refused(kind)) {
        snprintf(fault.text, sizeof fault.text, "it is %s; %s", kind_format(kind)->name,
                 kind_format(kind)->remedy);
        return refuse(file, &fault, problem);
    }
    bool ok = decoder_for(file)->probe(file, &fault) && file->width > 0 && file->height > 0;
    if (image_is_too_large(file)) {
        snprintf(fault.text, sizeof fault.text, "it is %d by %d pixels, and the limit is %d a side",
                 file->width, file->height, LIMIT_TEXTURE_SIDE);
        ok = false;
    }
    return ok || refuse(file, &fault, problem);
}

bool image_is_too_large(const struct image_file *file) {
    return file->width > LIMIT_TEXTURE_SIDE || file->height > LIMIT_TEXTURE_SIDE;
}

bool image_decode(const struct image_file *file, int halvings, struct image *image, struct problem *problem) {
    struct image_fault fault;
    *image = (struct image){0};
    if (file->compute)
        return file->compute(file, halvings, image, problem);
    if (decoder_for(file)->decode(file, halvings, image, &fault))
        return true;
    image_destroy(image);
    return refuse(file, &fault, problem);
}

bool image_has_rows(const struct image_file *file) {
    return !file->compute && sniff(file->bytes, NULL) == KIND_PNG;
}

bool image_decode_rows(const struct image_file *file, image_row_taker *take, void *context) {
    struct image rows = {file->width, file->height, .rgba = malloc((size_t)file->width * 2 * 4)};
    bool read = rows.rgba && png_read_quickly(file->bytes, &rows, take, context);
    image_destroy(&rows);
    return read;
}

void image_destroy(struct image *image) {
    free(image->rgba);
    free(image->radiance);
    *image = (struct image){0};
}
