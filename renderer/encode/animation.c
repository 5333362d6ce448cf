#include "renderer/encode/animation.h"

#include <math.h>
#include <string.h>

#include "renderer/encode/bytes.h"
#include "renderer/encode/png_raster.h"

enum { RIFF_HEAD_BYTES = 12, RIFF_CHUNK_HEAD_BYTES = 8 };
enum { WEBP_IS_ANIMATED = 0x02, WEBP_HAS_ALPHA = 0x10, WEBP_DO_NOT_BLEND = 0x02 };

static void append_frame_control(struct animation *animation, const struct picture *picture) {
    /* The delay is a fraction of two 16-bit numbers. */
    double numerator =
        animation->fps == floor(animation->fps) ? 1 : fmin(floor(UINT16_MAX / animation->fps), UINT16_MAX);
    uint8_t control[26] = {0};
    uint8_t *at = put_big(control, animation->sequence++, 4);
    at = put_big(at, (uint32_t)picture->width, 4);
    at = put_big(at, (uint32_t)picture->height, 4);
    at = put_big(at + 8, (uint32_t)numerator, 2);
    put_big(at, (uint32_t)fmax(round(numerator * animation->fps), 1), 2);
    png_chunk_append(&animation->chunks, "fcTL", control, sizeof control);
}

static void append_frame_data(struct animation *animation, const uint8_t *data, size_t size) {
    uint8_t *chunk = buffer_reserve(&animation->chunks, 4 + size + PNG_CHUNK_EXTRA_BYTES);
    if (!chunk)
        return;
    memcpy(put_big(chunk + PNG_CHUNK_HEAD_BYTES, animation->sequence++, 4), data, size);
    animation->chunks.size += png_chunk_seal(chunk, "fdAT", 4 + size);
}

static void rewrap_png(struct animation *animation, const struct picture *picture) {
    const uint8_t *chunk = animation->still.data + PNG_SIGNATURE_BYTES;
    const uint8_t *end = animation->still.data + animation->still.size;
    chunk += get_big(chunk) + PNG_CHUNK_EXTRA_BYTES; /* past IHDR */
    if (!animation->added) {
        uint8_t control[8] = {0};
        put_big(control, (uint32_t)animation->frames, 4);
        buffer_append(&animation->chunks, animation->still.data, (size_t)(chunk - animation->still.data));
        png_chunk_append(&animation->chunks, "acTL", control, sizeof control);
    }
    append_frame_control(animation, picture);
    for (; chunk < end; chunk += get_big(chunk) + PNG_CHUNK_EXTRA_BYTES) {
        if (memcmp(chunk + 4, "IDAT", 4) != 0)
            continue;
        if (animation->added)
            append_frame_data(animation, chunk + PNG_CHUNK_HEAD_BYTES, get_big(chunk));
        else
            buffer_append(&animation->chunks, chunk, get_big(chunk) + PNG_CHUNK_EXTRA_BYTES);
    }
    if (animation->added + 1 == animation->frames)
        png_chunk_append(&animation->chunks, "IEND", "", 0);
}

static void append_riff_head(struct buffer *out, const char type[4], size_t size) {
    uint8_t head[RIFF_CHUNK_HEAD_BYTES];
    memcpy(head, type, 4);
    put_little(head + 4, (uint32_t)size, 4);
    buffer_append(out, head, sizeof head);
}

static uint8_t *put_webp_size(uint8_t *at, const struct picture *picture) {
    return put_little(put_little(at, (uint32_t)picture->width - 1, 3), (uint32_t)picture->height - 1, 3);
}

static void append_webp_header(struct animation *animation, const struct picture *picture) {
    uint8_t canvas[10] = {WEBP_IS_ANIMATED |
                          (animation->encoding.alpha == ALPHA_CHANNEL_KEPT ? WEBP_HAS_ALPHA : 0)};
    put_webp_size(canvas + 4, picture);
    static const uint8_t background_and_loops[6] = {0};
    append_riff_head(&animation->chunks, "RIFF", 0);
    buffer_append(&animation->chunks, "WEBP", 4);
    append_riff_head(&animation->chunks, "VP8X", sizeof canvas);
    buffer_append(&animation->chunks, canvas, sizeof canvas);
    append_riff_head(&animation->chunks, "ANIM", sizeof background_and_loops);
    buffer_append(&animation->chunks, background_and_loops, sizeof background_and_loops);
}

static void rewrap_webp(struct animation *animation, const struct picture *picture) {
    if (!animation->added)
        append_webp_header(animation, picture);
    const uint8_t *image = animation->still.data + RIFF_HEAD_BYTES;
    if (memcmp(image, "VP8X", 4) == 0)
        image += RIFF_CHUNK_HEAD_BYTES + get_little(image + 4);
    size_t size = animation->still.size - (size_t)(image - animation->still.data);

    /* Durations are whole milliseconds. Rounding each frame's end keeps the total right. */
    double period = 1000 / animation->fps;
    double duration = round((animation->added + 1) * period) - round(animation->added * period);
    uint8_t frame[16] = {0};
    uint8_t *flags = put_little(put_webp_size(frame + 6, picture), (uint32_t)fmin(duration, 0xFFFFFF), 3);
    *flags = WEBP_DO_NOT_BLEND;
    append_riff_head(&animation->chunks, "ANMF", sizeof frame + size);
    buffer_append(&animation->chunks, frame, sizeof frame);
    buffer_append(&animation->chunks, image, size);
}

static bool patch_riff_size(struct animation *animation) {
    uint8_t size[4];
    put_little(size, (uint32_t)(animation->out->size - animation->start - RIFF_CHUNK_HEAD_BYTES), 4);
    return blob_writer_patch(animation->out, animation->start + 4, size, sizeof size);
}

bool animation_add(struct animation *animation, struct picture *picture) {
    if (!animation->added) {
        animation->start = animation->out->size;
        /* One header serves every frame, so what the first one happens to show cannot decide. */
        if (animation->encoding.alpha == ALPHA_CHANNEL_IF_USED)
            animation->encoding.alpha = picture->opaque ? ALPHA_CHANNEL_DROPPED : ALPHA_CHANNEL_KEPT;
    }
    animation->still.size = animation->chunks.size = 0;
    if (!encode_picture(picture, &animation->encoding, &animation->still))
        return false;
    bool webp = animation->encoding.format == FORMAT_WEBP;
    if (webp)
        rewrap_webp(animation, picture);
    else
        rewrap_png(animation, picture);
    animation->added++;
    return !animation->chunks.failed &&
           blob_writer_append(animation->out, animation->chunks.data, animation->chunks.size) &&
           (!webp || patch_riff_size(animation));
}

void animation_destroy(struct animation *animation) {
    buffer_destroy(&animation->still);
    buffer_destroy(&animation->chunks);
}
