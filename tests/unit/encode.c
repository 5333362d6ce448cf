/* Our encoders, read back by the reference libraries. */
#include <criterion/criterion.h>
#include <isa-l/crc.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <webp/demux.h>
#include <zip.h>

#include "protocol/limits.h"
#include "renderer/encode/animation.h"
#include "renderer/encode/deflate.h"
#include "renderer/encode/zip_writer.h"

enum content { NOISE, GRADIENT, FLAT, CONTENT_COUNT };

static struct picture make_picture(int width, int height, enum content content, bool opaque, unsigned seed) {
    struct picture picture = {width, height, .rgba = malloc((size_t)width * height * 4)};
    for (int i = 0; i < width * height * 4; i++) {
        int value = content == NOISE  ? rand_r(&seed) >> 8
                    : content == FLAT ? (int)seed + 70 * (i % 4)
                                      : i / 4 % width + i / 4 / width;
        picture.rgba[i] = opaque && i % 4 == 3 ? 255 : (uint8_t)value;
    }
    return picture;
}

static struct buffer encoded(struct picture *picture, struct encoding encoding) {
    struct buffer file = {0};
    cr_assert(encode_picture(picture, &encoding, &file));
    return file;
}

/* Returns the format that the file itself has. */
static png_uint_32 read_png(const struct buffer *file, png_uint_32 format, void *pixels) {
    png_image image = {.version = PNG_IMAGE_VERSION};
    cr_assert(png_image_begin_read_from_memory(&image, file->data, file->size), "%s", image.message);
    png_uint_32 stored = image.format;
    image.format = format;
    cr_assert(png_image_finish_read(&image, NULL, pixels, 0, NULL), "%s", image.message);
    cr_assert_eq(image.warning_or_error, 0, "%s", image.message);
    return stored;
}

static void check_round_trip(int width, int height, enum content content, bool opaque,
                             enum compression compression) {
    struct picture picture = make_picture(width, height, content, opaque, 7);
    struct buffer file =
        encoded(&picture, (struct encoding){.format = FORMAT_PNG, .compression = compression});
    size_t size = (size_t)width * height * 4;
    uint8_t *pixels = malloc(size);
    cr_assert_eq(read_png(&file, PNG_FORMAT_RGBA, pixels), opaque ? PNG_FORMAT_RGB : PNG_FORMAT_RGBA);
    cr_assert(memcmp(pixels, picture.rgba, size) == 0, "%dx%d, content %d", width, height, content);
    free(pixels);
    free(picture.rgba);
    buffer_destroy(&file);
}

Test(png, round_trips_at_any_size) {
    unsigned seed = 1;
    for (int i = 0; i < 60; i++)
        check_round_trip(1 + rand_r(&seed) % 70, 1 + rand_r(&seed) % 70, i % CONTENT_COUNT, i % 2,
                         i % 5 ? COMPRESSION_FAST : COMPRESSION_SMALL);
}

Test(png, round_trips_across_strips) {
    static const int sizes[][2] = {{1, 1},     {8192, 9},  {1, 8192}, {333, 401},
                                   {256, 128}, {256, 129}, {256, 256}};
    for (size_t i = 0; i < COUNT_OF(sizes); i++)
        for (int variant = 0; variant < 2 * CONTENT_COUNT; variant++)
            check_round_trip(sizes[i][0], sizes[i][1], variant % CONTENT_COUNT, variant % 2,
                             COMPRESSION_FAST);
}

Test(png, gives_the_same_bytes_whatever_came_before) {
    struct picture picture = make_picture(500, 400, GRADIENT, false, 0);
    struct buffer first = encoded(&picture, (struct encoding){.format = FORMAT_PNG});
    for (int i = 0; i < 8; i++) {
        check_round_trip(200 + 37 * i, 300, NOISE, i % 2, COMPRESSION_FAST);
        struct buffer again = encoded(&picture, (struct encoding){.format = FORMAT_PNG});
        cr_assert(again.size == first.size && memcmp(again.data, first.data, first.size) == 0);
        buffer_destroy(&again);
    }
    buffer_destroy(&first);
    free(picture.rgba);
}

/* ISA-L 2.30 can take the CRC of its state's address, from the 16th bit up, for a place in its hash table.
 * That shows when the place is 0, which is also where a run of zeros goes. */
static uint8_t *find_address(uint8_t *from, const uint8_t *end, bool unlucky) {
    for (; from < end; from += 1 << 16) {
        uint32_t bits = (uint32_t)((uintptr_t)from >> 16);
        if ((crc32_iscsi((uint8_t *)&bits, sizeof bits, 0) % IGZIP_LVL1_HASH_SIZE == 0) == unlucky)
            return from;
    }
    return NULL;
}

Test(deflate, gives_the_same_bytes_wherever_its_state_is_and_whatever_it_held) {
    enum { RAW_BYTES = 9000, ROW_BYTES = 1601 };
    static uint8_t raw[RAW_BYTES], out[2][2 * RAW_BYTES];
    for (size_t i = 1; i < RAW_BYTES; i += ROW_BYTES)
        raw[i] = 2;
    size_t span = 16 * GIB, sizes[2];
    uint8_t *memory = mmap(NULL, span, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    cr_assert_neq(memory, MAP_FAILED);
    for (int unlucky = 0; unlucky < 2; unlucky++) {
        void *state = find_address(memory, memory + span - sizeof(struct deflater), unlucky);
        cr_assert_eq(mprotect(state, sizeof(struct deflater), PROT_READ | PROT_WRITE), 0);
        memset(state, 0x5A * unlucky, sizeof(struct deflater));
        sizes[unlucky] = deflate_piece(state, (struct span){raw, RAW_BYTES}, false, out[unlucky]);
    }
    munmap(memory, span);
    cr_assert(sizes[0] > 0 && sizes[0] == sizes[1] && memcmp(out[0], out[1], sizes[0]) == 0);
}

Test(png, depth_is_rounded_and_keeps_zero_for_a_miss) {
    static const uint16_t expected[] = {0, 1, 1234, 1235, 65534, 65535};
    for (int compression = COMPRESSION_FAST; compression <= COMPRESSION_SMALL; compression++) {
        float depth[] = {0, 1e-5F, 1.2344F, 1.2346F, 65.534F, 1e9F};
        struct buffer file =
            encoded(&(struct picture){3, 2, .depth = depth},
                    (struct encoding){.format = FORMAT_PNG, .compression = compression, .depth_scale = 1000});
        uint16_t samples[6];
        cr_assert_eq(read_png(&file, PNG_FORMAT_LINEAR_Y, samples), PNG_FORMAT_LINEAR_Y);
        cr_assert_arr_eq(samples, expected, sizeof expected);
        buffer_destroy(&file);
    }
}

Test(encode, every_format_fails_cleanly_when_its_buffer_is_full) {
    static const struct encoding encodings[] = {
        {.format = FORMAT_PNG},
        {.format = FORMAT_PNG, .compression = COMPRESSION_SMALL},
        {.format = FORMAT_JPEG, .quality = 85},
        {.format = FORMAT_WEBP, .quality = 85},
    };
    struct picture picture = make_picture(64, 64, NOISE, true, 1);
    for (size_t i = 0; i < COUNT_OF(encodings); i++) {
        struct buffer file = {.ceiling = 200};
        cr_assert_not(encode_picture(&picture, &encodings[i], &file));
        buffer_destroy(&file);
    }
    free(picture.rgba);
}

Test(npy, has_the_header_that_numpy_writes) {
    static const char header[] =
        "\x93NUMPY\x01\x00\x76\x00{'descr': '<f4', 'fortran_order': False, 'shape': (2, 3), } ";
    float depth[] = {0, 1, 2, 3, 4, 5.5F};
    struct buffer file =
        encoded(&(struct picture){3, 2, .depth = depth}, (struct encoding){.format = FORMAT_NPY});
    cr_assert_eq(file.size, 128 + sizeof depth);
    cr_assert_arr_eq(file.data, header, sizeof header - 1);
    cr_assert_eq(file.data[127], '\n');
    cr_assert_arr_eq(file.data + 128, depth, sizeof depth);
    buffer_destroy(&file);
}

static struct blob *animate(int frames, int quality) {
    struct blob_writer out = {0};
    struct animation animation = {
        .out = &out, .encoding = {.format = FORMAT_WEBP, .quality = quality}, .frames = frames, .fps = 24};
    for (int i = 0; i < frames; i++) {
        struct picture picture = make_picture(33, 17, FLAT, false, 10 * i);
        cr_assert(animation_add(&animation, &picture));
        free(picture.rgba);
    }
    animation_destroy(&animation);
    return blob_writer_finish(&out);
}

Test(webp, an_animation_plays_each_frame_unblended_and_on_time) {
    for (int quality = 90; quality <= 100; quality += 10) {
        struct blob *file = animate(3, quality);
        WebPAnimDecoder *decoder = WebPAnimDecoderNew(&(WebPData){file->bytes.data, file->bytes.size}, NULL);
        cr_assert_not_null(decoder);
        static const int ends[] = {42, 83, 125};
        for (int i = 0; i < 3; i++) {
            uint8_t *pixels;
            int end;
            cr_assert(WebPAnimDecoderGetNext(decoder, &pixels, &end));
            cr_assert_eq(end, ends[i]);
            for (int channel = 0; channel < 4; channel++)
                cr_assert_leq(abs(pixels[channel] - (10 * i + 70 * channel)), quality == 100 ? 0 : 3);
        }
        cr_assert_not(WebPAnimDecoderHasMoreFrames(decoder));
        WebPAnimDecoderDelete(decoder);
        blob_release(file);
    }
}

static void check_zip(int entries) {
    struct blob_writer out = {0};
    struct zip_writer writer = {.out = &out};
    char name[32];
    bool written = true;
    for (int i = 0; i < entries; i++) {
        snprintf(name, sizeof name, "vue é/%d.txt", i);
        written &= zip_writer_begin_entry(&writer, name) && blob_writer_append(&out, &i, sizeof i) &&
                   zip_writer_end_entry(&writer);
    }
    cr_assert(written && zip_writer_finish(&writer));
    zip_writer_destroy(&writer);
    struct blob *file = blob_writer_finish(&out);

    zip_t *zip = zip_open_from_source(zip_source_buffer_create(file->bytes.data, file->bytes.size, 0, NULL),
                                      ZIP_RDONLY | ZIP_CHECKCONS, NULL);
    cr_assert_not_null(zip);
    cr_assert_eq(zip_get_num_entries(zip, 0), entries);
    zip_file_t *last = zip_fopen(zip, name, ZIP_FL_ENC_STRICT);
    int content[2];
    cr_assert_eq(zip_fread(last, content, sizeof content), sizeof(int));
    cr_assert_eq(content[0], entries - 1);
    cr_assert_eq(zip_fclose(last), 0, "the checksum");
    zip_discard(zip);
    blob_release(file);
}

Test(zip, libzip_reads_a_few_entries_and_more_than_16_bits_can_count) {
    check_zip(3);
    check_zip(UINT16_MAX + 2);
}
