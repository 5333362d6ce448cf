/* The video encoder, read back by OpenH264's decoder and the formulas of BT.601. */
#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <wels/codec_api.h>

#include "renderer/encode/h264.h"

enum { WIDTH = 166, HEIGHT = 38, PATCH_WIDTH = 32 };

static const uint8_t patches[][4] = {
    {0, 0, 0, 255},   {255, 255, 255, 255}, {255, 0, 0, 255},
    {0, 255, 0, 255}, {0, 0, 255, 255},     {128, 128, 128, 255},
};

static struct h264_encoders encoders;
static struct buffer coded;

static void release(void) {
    h264_destroy(&encoders);
    buffer_destroy(&coded);
}

TestSuite(h264, .fini = release);

/* Returns whether it was a key frame. */
static bool encode(uint64_t viewer, uint64_t sequence, int width, int quality) {
    uint8_t rgba[WIDTH * HEIGHT][4];
    for (int i = 0; i < width * HEIGHT; i++)
        memcpy(rgba[i], patches[i % width / PATCH_WIDTH], 4);
    struct picture picture = {.width = width, .height = HEIGHT, .rgba = rgba[0], .opaque = true};
    struct job_frame frame = {.viewer = viewer, .sequence = sequence, .quality = quality};
    struct problem problem;
    bool key;
    coded.size = 0;
    cr_assert(h264_encode(&encoders, &frame, &picture, &coded, &key, &problem), "%s", problem.detail);
    return key;
}

static void expect_patches(ISVCDecoder *decoder, double tolerance) {
    uint8_t *planes[3] = {0};
    SBufferInfo info = {0};
    cr_assert_eq((*decoder)->DecodeFrameNoDelay(decoder, coded.data, (int)coded.size, planes, &info), 0);
    const SSysMEMBuffer *layout = &info.UsrData.sSystemBuffer;
    cr_assert(info.iBufferStatus == 1 && layout->iWidth == WIDTH && layout->iHeight == HEIGHT);
    for (int x = PATCH_WIDTH / 2, y = 16; x < WIDTH; x += PATCH_WIDTH) {
        int at = y / 2 * layout->iStride[1] + x / 2;
        double luma = (planes[0][y * layout->iStride[0] + x] - 16) / 219.0;
        double cb = (planes[1][at] - 128) / 224.0, cr = (planes[2][at] - 128) / 224.0;
        double rgb[3] = {luma + 1.402 * cr, luma - 0.344136 * cb - 0.714136 * cr, luma + 1.772 * cb};
        const uint8_t *wanted = patches[x / PATCH_WIDTH];
        for (int c = 0; c < 3; c++)
            cr_expect_float_eq(255 * fmin(fmax(rgb[c], 0), 1), wanted[c], tolerance,
                               "patch %d has %.1f in channel %d", x / PATCH_WIDTH, 255 * rgb[c], c);
    }
}

Test(h264, keeps_primaries_through_changes_of_quality) {
    ISVCDecoder *decoder;
    cr_assert_eq(WelsCreateDecoder(&decoder), 0);
    (*decoder)->Initialize(decoder, &(SDecodingParam){0});
    const int qualities[] = {80, 80, 25, 65};
    for (size_t i = 0; i < COUNT_OF(qualities); i++) {
        cr_expect_eq(encode(1, i + 1, WIDTH, qualities[i]), i == 0);
        expect_patches(decoder, 4);
    }
    WelsDestroyDecoder(decoder);
}

Test(h264, spends_fewer_bytes_on_a_lower_quality) {
    encode(1, 1, WIDTH, 100);
    size_t fine = coded.size;
    encode(1, 3, WIDTH, 1);
    cr_expect_lt(coded.size, fine);
}

Test(h264, makes_a_key_frame_after_a_gap_or_a_new_size) {
    cr_expect(encode(1, 1, WIDTH, 80));
    cr_expect(encode(2, 1, WIDTH, 80));
    cr_expect_not(encode(1, 2, WIDTH, 80));
    cr_expect(encode(1, 4, WIDTH, 80));
    cr_expect(encode(1, 5, LIMIT_VIDEO_MIN_SIDE, 80));
    cr_expect_not(encode(2, 2, WIDTH, 80));
}

Test(h264, gives_up_the_oldest_encoder_when_full) {
    for (uint64_t viewer = 1; viewer <= LIMIT_VIDEO_ENCODERS + 1; viewer++)
        encode(viewer, 1, 16, 80);
    cr_expect_not(encode(2, 2, 16, 80));
    cr_expect(encode(1, 2, 16, 80));
}

Test(h264, asks_to_be_woken_only_while_it_holds_an_encoder) {
    cr_expect_eq(h264_release_idle(&encoders), -1);
    encode(1, 1, 16, 80);
    int wait_ms = h264_release_idle(&encoders);
    cr_expect(wait_ms > 0 || !encoders.slots[0]);
}

Test(h264, refuses_sizes_that_it_cannot_code) {
    uint8_t rgba[17 * 16 * 4] = {0};
    struct problem problem;
    bool key;
    for (int width = 14; width <= 17; width += 3) {
        struct picture picture = {.width = width, .height = 16, .rgba = rgba};
        cr_expect_not(h264_encode(&encoders, &(struct job_frame){0}, &picture, &coded, &key, &problem));
    }
}
