/* PNG through libpng: many times slower than the fast path, and smaller. */
#include <png.h>
#include <zlib.h>

#include "renderer/encode/png_raster.h"

static void append(png_structp png, png_bytep bytes, size_t size) {
    if (!buffer_append(png_get_io_ptr(png), bytes, size))
        png_longjmp(png, 1);
}

static void flush(png_structp png) {
    (void)png;
}

static bool write_rows(png_structp png, png_infop info, const struct png_raster *raster) {
    if (setjmp(png_jmpbuf(png)))
        return false;
    static const int color_types[] = {
        [2] = PNG_COLOR_TYPE_GRAY, [3] = PNG_COLOR_TYPE_RGB, [4] = PNG_COLOR_TYPE_RGBA};
    png_set_IHDR(png, info, (png_uint_32)raster->width, (png_uint_32)raster->height,
                 raster->stored_bytes == 2 ? 16 : 8, color_types[raster->stored_bytes], PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    /* The last two levels cost much time and save little. */
    png_set_compression_level(png, Z_BEST_COMPRESSION - 2);
    png_write_info(png, info);
    if (raster->stored_bytes < raster->pixel_bytes)
        png_set_filler(png, 0, PNG_FILLER_AFTER);
    for (int y = 0; y < raster->height; y++)
        png_write_row(png, raster->pixels + (size_t)y * raster->width * raster->pixel_bytes);
    png_write_end(png, NULL);
    return true;
}

bool png_write_small(const struct png_raster *raster, struct buffer *out) {
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_set_write_fn(png, out, append, flush);
    bool done = info && write_rows(png, info, raster);
    png_destroy_write_struct(&png, &info);
    return done;
}
