#include <png.h>
#include <string.h>

#include "renderer/import/image/decoder.h"
#include "renderer/import/image/png_quick.h"

struct png_reader {
    png_structp png;
    png_infop info;
    struct span rest;
};

static void on_error(png_structp png, png_const_charp message) {
    image_fail(png_get_error_ptr(png), message);
    png_longjmp(png, 1);
}

static void on_warning(png_structp png, png_const_charp message) {
    (void)png;
    (void)message;
}

static void on_read(png_structp png, png_bytep out, size_t size) {
    struct span *rest = png_get_io_ptr(png);
    if (size > rest->size)
        png_error(png, IMAGE_TRUNCATED);
    memcpy(out, rest->data, size);
    *rest = (struct span){rest->data + size, rest->size - size};
}

static bool read_header(struct png_reader *reader, struct image_fault *fault) {
    reader->png = png_create_read_struct(PNG_LIBPNG_VER_STRING, fault, on_error, on_warning);
    reader->info = png_create_info_struct(reader->png);
    if (!reader->info)
        return image_fail(fault, IMAGE_NO_MEMORY);
    if (setjmp(png_jmpbuf(reader->png)))
        return false;
    png_set_read_fn(reader->png, &reader->rest, on_read);
    png_set_user_limits(reader->png, PNG_UINT_31_MAX, PNG_UINT_31_MAX); /* image_probe has the last word */
    /* Colour profiles and gamma are ignored, as glTF asks; so they and compressed text are never inflated. */
    png_set_keep_unknown_chunks(reader->png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);

#ifdef PNG_IGNORE_ADLER32                                           /* newer builds of libpng leave it out */
    png_set_option(reader->png, PNG_IGNORE_ADLER32, PNG_OPTION_ON); /* the CRC covers the same data */
#endif
    png_read_info(reader->png, reader->info);
    return true;
}

static bool read_pixels(struct png_reader *reader, struct image *image) {
    png_structp png = reader->png;
    if (setjmp(png_jmpbuf(png)))
        return false;
    png_set_expand(png);
    png_set_scale_16(png);
    png_set_gray_to_rgb(png);
    png_set_add_alpha(png, 0xFF, PNG_FILLER_AFTER);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, reader->info);
    for (int pass = 0; pass < passes; pass++)
        for (size_t y = 0; y < (size_t)image->height; y++)
            png_read_row(png, image->rgba + y * (size_t)image->width * 4, NULL);
    return true;
}

static bool probe(struct image_file *file, struct image_fault *fault) {
    struct png_reader reader = {.rest = file->bytes};
    bool ok = read_header(&reader, fault);
    if (ok) {
        file->width = (int)png_get_image_width(reader.png, reader.info);
        file->height = (int)png_get_image_height(reader.png, reader.info);
        file->has_alpha = (png_get_color_type(reader.png, reader.info) & PNG_COLOR_MASK_ALPHA) ||
                          png_get_valid(reader.png, reader.info, PNG_INFO_tRNS);
    }
    png_destroy_read_struct(&reader.png, &reader.info, NULL);
    return ok;
}

static bool decode(const struct image_file *file, int halvings, struct image *image,
                   struct image_fault *fault) {
    (void)halvings;
    struct png_reader reader = {.rest = file->bytes};
    bool ok = read_header(&reader, fault) && image_allocate(image, file->width, file->height, fault) &&
              (png_read_quickly(file->bytes, image, NULL, NULL) || read_pixels(&reader, image));
    png_destroy_read_struct(&reader.png, &reader.info, NULL);
    return ok;
}

const struct image_decoder image_decoder_png = {probe, decode};
