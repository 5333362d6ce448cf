/* Each image format, written by its own library or byte by byte, and read back. */
#include <criterion/criterion.h>
#include <png.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <webp/encode.h>

#include <jpeglib.h>

#include "protocol/limits.h"
#include "renderer/import/image/orientation.h"

enum { SIDE = 16 };
static const uint8_t orange[4] = {255, 128, 0, 255};

static void assert_decodes(struct span bytes, int halvings, const uint8_t expected[4], int tolerance) {
    struct image_file file = {.bytes = bytes};
    struct image image;
    struct problem problem;
    cr_assert(image_probe(&file, &problem) && image_decode(&file, halvings, &image, &problem), "%s",
              problem.detail);
    cr_assert(image.width == file.width >> halvings && image.height == file.height >> halvings);
    cr_assert(file.has_alpha || expected[3] == 255);
    for (int i = 0; i < 4 * image.width * image.height; i++)
        cr_assert_leq(abs(image.rgba[i] - expected[i % 4]), tolerance, "byte %d is %d", i, image.rgba[i]);
    image_destroy(&image);
}

static void assert_refused(struct span bytes, const char *cause) {
    struct image_file file = {.bytes = bytes, .name = "a"};
    struct image image;
    struct problem problem;
    cr_assert_not(image_probe(&file, &problem) && image_decode(&file, 0, &image, &problem), "%zu bytes",
                  bytes.size);
    cr_assert(problem.status == 422 && strstr(problem.detail, cause), "%s", problem.detail);
}

/* Cuts anywhere before the last `spare` bytes, which hold no pixels. */
static void assert_cuts_refused(struct span bytes, size_t spare) {
    for (size_t size = 0; size < bytes.size - spare; size++)
        assert_refused((struct span){bytes.data, size}, "cannot be read");
    assert_refused((struct span){bytes.data, bytes.size - spare - 1}, "truncated");
}

static struct span png_of(unsigned width, unsigned format, const void *pixels, const void *palette) {
    static uint8_t bytes[1024];
    png_alloc_size_t size = sizeof bytes;
    png_image image = {
        .version = PNG_IMAGE_VERSION, .width = width, .height = 1, .format = format, .colormap_entries = 1};
    cr_assert(png_image_write_to_memory(&image, bytes, &size, 0, pixels, 0, palette));
    return (struct span){bytes, size};
}

Test(image, png_of_every_layout) {
    static const uint8_t clear_red[4] = {255, 0, 0, 9};
    assert_decodes(png_of(1, PNG_FORMAT_RGB, orange, NULL), 0, orange, 0);
    assert_decodes(png_of(1, PNG_FORMAT_RGBA, clear_red, NULL), 0, clear_red, 0);
    assert_decodes(png_of(1, PNG_FORMAT_RGBA_COLORMAP, "", clear_red), 0, clear_red, 0);
    assert_decodes(png_of(1, PNG_FORMAT_GA, (uint8_t[]){7, 9}, NULL), 0, (uint8_t[]){7, 7, 7, 9}, 0);
    /* This one has 16 bits, and a gamma that must be ignored. */
    assert_decodes(png_of(1, PNG_FORMAT_LINEAR_Y, (uint16_t[]){0x4040}, NULL), 0,
                   (uint8_t[]){64, 64, 64, 255}, 0);
    assert_cuts_refused(png_of(1, PNG_FORMAT_RGB, orange, NULL), 12);
}

Test(image, holds_to_the_limit_on_a_side) {
    static const uint8_t black[LIMIT_TEXTURE_SIDE + 1];
    assert_decodes(png_of(LIMIT_TEXTURE_SIDE, PNG_FORMAT_GRAY, black, NULL), 0, (uint8_t[]){0, 0, 0, 255}, 0);
    assert_refused(png_of(LIMIT_TEXTURE_SIDE + 1, PNG_FORMAT_GRAY, black, NULL), "16385 by 1 pixels");
    static const char huge[] = "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 60000 +X 60000\n";
    assert_refused((struct span){(const uint8_t *)huge, strlen(huge)}, "the limit is 16384");
}

static struct span jpeg_of(J_COLOR_SPACE space, const uint8_t pixel[4]) {
    static uint8_t bytes[4096];
    struct jpeg_error_mgr errors;
    struct jpeg_compress_struct jpeg = {.err = jpeg_std_error(&errors)};
    unsigned char *out = bytes;
    unsigned long size = sizeof bytes;
    uint8_t row[4 * SIDE];
    for (size_t i = 0; i < sizeof row; i++)
        row[i] = pixel[i % 4];
    jpeg_create_compress(&jpeg);
    jpeg_mem_dest(&jpeg, &out, &size);
    jpeg.image_width = jpeg.image_height = SIDE;
    jpeg.input_components = 4;
    jpeg.in_color_space = space;
    jpeg_set_defaults(&jpeg);
    jpeg_start_compress(&jpeg, TRUE);
    for (int y = 0; y < SIDE; y++)
        jpeg_write_scanlines(&jpeg, (JSAMPROW[]){row}, 1);
    jpeg_finish_compress(&jpeg);
    jpeg_destroy_compress(&jpeg);
    return (struct span){bytes, size};
}

Test(image, jpeg_whole_halved_or_in_inks) {
    assert_decodes(jpeg_of(JCS_CMYK, orange), 0, orange, 2);
    struct span file = jpeg_of(JCS_EXT_RGBA, orange);
    for (int halvings = 0; halvings <= 3; halvings++)
        assert_decodes(file, halvings, orange, 2);
    assert_decodes((struct span){file.data, file.size - 2}, 0, orange, 2);
    assert_cuts_refused(file, 2);
}

Test(image, holds_to_the_limit_on_jpeg_scans) {
    static const uint8_t frame[] = {0xFF, 0xD8, 0xFF, 0xC2, 0, 11,   8, 0,
                                    1,    0,    1,    1,    1, 0x11, 0}; /* one pixel */
    static const uint8_t quantisation[69] = {0xFF, 0xDB, 0, 67, 0, 1};
    static const uint8_t codes[22] = {0xFF, 0xC4, 0, 20, 0, 1};
    static const uint8_t scan[] = {0xFF, 0xDA, 0, 8, 1, 1, 0, 0, 0, 0, 0x7F}; /* the mean is mid grey */
    struct buffer file = {0};
    buffer_append(&file, frame, sizeof frame);
    buffer_append(&file, quantisation, sizeof quantisation);
    buffer_append(&file, codes, sizeof codes);
    for (int i = 0; i <= LIMIT_JPEG_SCANS; i++)
        buffer_append(&file, scan, sizeof scan);
    assert_decodes((struct span){file.data, file.size - sizeof scan}, 0, (uint8_t[]){128, 128, 128, 255}, 0);
    assert_refused((struct span){file.data, file.size}, "too many progressive scans");
    buffer_destroy(&file);
}

Test(image, each_exif_orientation) {
    /* The stored rows are "abc" and "def". Exif's numbers say on which sides the first row and column belong.
     */
    static const char *const upright[] = {"abcdef", "cbafed", "fedcba", "defabc",
                                          "adbecf", "daebfc", "fcebda", "cfbead"};
    uint8_t exif[] = "Exif\0\0MM\0*\0\0\0\10\0\1\1\22\0\3\0\0\0\1\0?";
    for (size_t number = 1; number <= COUNT_OF(upright); number++) {
        struct orientation orientation;
        struct image image;
        struct image_fault fault;
        exif[sizeof exif - 2] = (uint8_t)number;
        cr_assert(orientation_from_exif((struct span){exif, sizeof exif - 1}, &orientation));
        cr_assert_not(orientation_from_exif((struct span){exif, sizeof exif - 2}, &orientation));
        cr_assert(image_allocate(&image, 3, 2, &fault));
        memcpy(image.rgba, "aaaabbbbccccddddeeeeffff", 24);
        cr_assert(orientation_apply(orientation, &image, &fault));
        cr_assert_eq(image.width, number <= 4 ? 3 : 2);
        for (size_t i = 0; i < 6; i++)
            cr_assert_eq(image.rgba[4 * i], upright[number - 1][i], "orientation %zu", number);
        image_destroy(&image);
    }
}

Test(image, webp) {
    uint8_t *bytes;
    size_t size = WebPEncodeLosslessRGBA(orange, 1, 1, 4, &bytes);
    assert_decodes((struct span){bytes, size}, 0, orange, 0);
    assert_refused((struct span){bytes, size - 4}, "truncated");
    WebPFree(bytes);
}

Test(image, tga_with_an_unused_alpha_and_bmp_from_the_top) {
    static const uint8_t tga[] = {[2] = 2, [12] = 1, [14] = 1, [16] = 32, [18] = 0, 128, 255, 0};
    assert_decodes((struct span){tga, sizeof tga}, 0, orange, 0);
    assert_cuts_refused((struct span){tga, sizeof tga}, 0);
    static const uint8_t bmp[] = {'B', 'M', [10] = 54, [14] = 40, [18] = 1, [22] = 255, 255, 255,
                                  255, 1,   [28] = 24, [54] = 0,  128,      255,        0};
    assert_decodes((struct span){bmp, sizeof bmp}, 0, orange, 0);
}

Test(image, radiance, .timeout = 60) {
    /* A row of eight pixels, as one run for each of the mantissas 128, 64 and 0 and for the exponent 2^3. */
    static const char hdr[] =
        "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 8\n\2\2\0\10\210\200\210\100\210\0\210\203";
    struct image_file file = {.bytes = {(const uint8_t *)hdr, sizeof hdr - 1}};
    struct image image;
    struct problem problem;
    cr_assert(image_probe(&file, &problem) && file.hdr && image_decode(&file, 0, &image, &problem));
    cr_assert_arr_eq(&image.radiance[3 * 7], ((float[]){4, 2, 0}), sizeof(float[3]));
    image_destroy(&image);
    assert_cuts_refused(file.bytes, 0);
}
