/* The boxes are those of ISO/IEC 14496-12, and `avcC` is from 14496-15. There is one track, in one chunk. */
#include "renderer/encode/mp4.h"

#include <math.h>
#include <string.h>

#include "renderer/encode/bytes.h"

enum { NAL_SPS = 7, NAL_PPS = 8, BOX_HEAD_BYTES = 8, KEY_FRAME_SECONDS = 2 };

/* Ticks in a second. The usual frame rates divide it. */
enum { TIMESCALE = 120000 };

static void append_number(struct buffer *out, uint32_t value, size_t size) {
    uint8_t bytes[4];
    put_big(bytes, value, size);
    buffer_append(out, bytes, size);
}

static void append_words(struct buffer *out, const uint32_t *words, size_t count) {
    for (size_t i = 0; i < count; i++)
        append_number(out, words[i], 4);
}

#define APPEND_WORDS(out, ...)                                                                               \
    append_words(out, (const uint32_t[]){__VA_ARGS__}, COUNT_OF(((const uint32_t[]){__VA_ARGS__})))
#define IDENTITY_MATRIX 0x10000, 0, 0, 0, 0x10000, 0, 0, 0, 0x40000000

/* The parameter sets go in the header. Other units get their length in place of their start code. */
static void add_unit(struct mp4 *mp4, const uint8_t *unit, size_t size) {
    int type = unit[0] & 0x1F;
    if (type == NAL_SPS || type == NAL_PPS) {
        struct buffer *set = type == NAL_SPS ? &mp4->sps : &mp4->pps;
        if (!set->size)
            buffer_append(set, unit, size);
        return;
    }
    append_number(&mp4->samples, (uint32_t)size, 4);
    buffer_append(&mp4->samples, unit, size);
}

static void add_units(struct mp4 *mp4) {
    const uint8_t *end = mp4->unit.data + mp4->unit.size,
                  *start = memmem(mp4->unit.data, mp4->unit.size, "\0\0\1", 3);
    while (start) {
        const uint8_t *unit = start + 3;
        start = memmem(unit, (size_t)(end - unit), "\0\0\1", 3);
        const uint8_t *last = start ? start : end;
        while (last > unit && !last[-1])
            last--;
        if (last > unit)
            add_unit(mp4, unit, (size_t)(last - unit));
    }
}

bool mp4_add(struct mp4 *mp4, const struct picture *picture, struct problem *problem) {
    /* A gap in the sequence makes a key frame. A file is looked at more closely than a view in motion, whose
     * scale of quality this is. */
    uint32_t period = (uint32_t)ceil(KEY_FRAME_SECONDS * mp4->fps);
    const struct job_frame frame = {.sequence = mp4->frames + mp4->frames / period,
                                    .quality = mp4->quality * 3 / 2};
    bool key;
    mp4->unit.size = 0;
    if (!h264_encode(&mp4->encoders, &frame, picture, &mp4->unit, &key, problem))
        return false;
    size_t before = mp4->samples.size;
    add_units(mp4);
    append_number(&mp4->sizes, (uint32_t)(mp4->samples.size - before), 4);
    mp4->frames++;
    if (key)
        append_number(&mp4->key_frames, mp4->frames, 4);
    mp4->width = picture->width;
    mp4->height = picture->height;
    return true;
}

/* Returns where the box starts, for close_box. */
static size_t open_box(struct buffer *out, const char type[4]) {
    size_t start = out->size;
    append_number(out, 0, 4);
    buffer_append(out, type, 4);
    return start;
}

static void close_box(struct buffer *out, size_t start) {
    if (!out->failed)
        put_big(out->data + start, (uint32_t)(out->size - start), 4);
}

static void append_box(struct buffer *out, const char type[4], const uint32_t *words, size_t count,
                       const void *tail, size_t tail_size) {
    size_t box = open_box(out, type);
    append_words(out, words, count);
    buffer_append(out, tail, tail_size);
    close_box(out, box);
}

/* A box of 32-bit words, the first of which is its version and flags, and then `size` more bytes. */
#define BOX(out, type, tail, size, ...)                                                                      \
    append_box(out, type, (const uint32_t[]){__VA_ARGS__}, COUNT_OF(((const uint32_t[]){__VA_ARGS__})),      \
               tail, size)

static void append_description(struct buffer *out, const struct mp4 *mp4) {
    enum { DOTS_AN_INCH = 72 << 16, DEPTH = 24 };
    static const uint8_t no_name[32] = {0};
    size_t descriptions = open_box(out, "stsd");
    APPEND_WORDS(out, 0, 1);
    size_t entry = open_box(out, "avc1");
    APPEND_WORDS(out, 0, 1, 0, 0, 0, 0, (uint32_t)(mp4->width << 16 | mp4->height), DOTS_AN_INCH,
                 DOTS_AN_INCH, 0);
    append_number(out, 1, 2);
    buffer_append(out, no_name, sizeof no_name);
    APPEND_WORDS(out, DEPTH << 16 | 0xFFFF);
    size_t settings = open_box(out, "avcC");
    const uint8_t *sps =
        mp4->sps.data; /* after its first byte come the profile, its constraints and the level */
    buffer_append(out, (const uint8_t[]){1, sps[1], sps[2], sps[3], 0xFF, 0xE1}, 6);
    append_number(out, (uint32_t)mp4->sps.size, 2);
    buffer_append(out, sps, mp4->sps.size);
    append_number(out, 1, 1);
    append_number(out, (uint32_t)mp4->pps.size, 2);
    buffer_append(out, mp4->pps.data, mp4->pps.size);
    close_box(out, settings);
    close_box(out, entry);
    close_box(out, descriptions);
}

/* The chunk's offset is its last word, and is left to be filled in. */
static void append_sample_table(struct buffer *out, const struct mp4 *mp4, uint32_t frame_ticks) {
    size_t table = open_box(out, "stbl");
    append_description(out, mp4);
    BOX(out, "stts", "", 0, 0, 1, mp4->frames, frame_ticks);
    BOX(out, "stss", mp4->key_frames.data, mp4->key_frames.size, 0, (uint32_t)(mp4->key_frames.size / 4));
    BOX(out, "stsc", "", 0, 0, 1, 1, mp4->frames, 1);
    BOX(out, "stsz", mp4->sizes.data, mp4->sizes.size, 0, 0, mp4->frames);
    BOX(out, "stco", "", 0, 0, 1, 0);
    close_box(out, table);
}

static void append_movie(struct buffer *out, const struct mp4 *mp4) {
    enum { ENABLED_AND_IN_MOVIE = 3, UNDETERMINED_LANGUAGE = 0x55C40000, IN_THIS_FILE = 1 };
    static const char handler[] = "vide\0\0\0\0\0\0\0\0\0\0\0\0Video";
    /* A very slow film gets fewer ticks, so that its length fits 32 bits. */
    uint32_t scale = mp4->frames / mp4->fps < 30000 ? TIMESCALE : 1;
    uint32_t longest = UINT32_MAX / mp4->frames;
    uint32_t ticks = (uint32_t)fmin(fmax(round(scale / mp4->fps), 1), longest),
             duration = ticks * mp4->frames;
    size_t movie = open_box(out, "moov");
    BOX(out, "mvhd", "", 0, 0, 0, 0, scale, duration, 0x10000, 0x1000000, 0, 0, IDENTITY_MATRIX, 0, 0, 0, 0,
        0, 0, 2);
    size_t track = open_box(out, "trak");
    BOX(out, "tkhd", "", 0, ENABLED_AND_IN_MOVIE, 0, 0, 1, 0, duration, 0, 0, 0, 0, IDENTITY_MATRIX,
        (uint32_t)mp4->width << 16, (uint32_t)mp4->height << 16);
    size_t media = open_box(out, "mdia");
    BOX(out, "mdhd", "", 0, 0, 0, 0, scale, duration, UNDETERMINED_LANGUAGE);
    BOX(out, "hdlr", handler, sizeof handler, 0, 0);
    size_t information = open_box(out, "minf");
    BOX(out, "vmhd", "", 0, 1, 0, 0);
    size_t data = open_box(out, "dinf"), references = open_box(out, "dref");
    APPEND_WORDS(out, 0, 1);
    BOX(out, "url ", "", 0, IN_THIS_FILE);
    close_box(out, references);
    close_box(out, data);
    append_sample_table(out, mp4, ticks);
    close_box(out, information);
    close_box(out, media);
    close_box(out, track);
    close_box(out, movie);
}

bool mp4_finish(const struct mp4 *mp4, struct blob_writer *out) {
    static const char brands[] = "isom\0\0\2\0isomiso2avc1mp41";
    if (mp4->sps.size < 4 || !mp4->pps.size || mp4->samples.failed || mp4->sizes.failed ||
        mp4->key_frames.failed)
        return false;
    struct buffer head = {0};
    append_box(&head, "ftyp", NULL, 0, brands, sizeof brands - 1);
    append_movie(&head, mp4);
    if (!head.failed)
        put_big(head.data + head.size - 4, (uint32_t)head.size + BOX_HEAD_BYTES, 4);
    append_number(&head, (uint32_t)mp4->samples.size + BOX_HEAD_BYTES, 4);
    bool written = buffer_append(&head, "mdat", 4) && blob_writer_append(out, head.data, head.size) &&
                   blob_writer_append(out, mp4->samples.data, mp4->samples.size);
    buffer_destroy(&head);
    return written;
}

void mp4_destroy(struct mp4 *mp4) {
    struct buffer *const buffers[] = {&mp4->unit,    &mp4->sps,   &mp4->pps,
                                      &mp4->samples, &mp4->sizes, &mp4->key_frames};
    for (size_t i = 0; i < COUNT_OF(buffers); i++)
        buffer_destroy(buffers[i]);
    h264_destroy(&mp4->encoders);
}
