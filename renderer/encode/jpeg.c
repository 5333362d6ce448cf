#include <setjmp.h>
#include <stdio.h>

#include <jpeglib.h>

#include "renderer/encode/encode.h"

enum {
    BLOCK_BYTES = 64 << 10,
    /* From here up, colour is kept at full resolution: halving it would be the largest error left. */
    FULL_CHROMA_QUALITY = 90,
};

struct writer {
    struct jpeg_compress_struct jpeg;
    struct jpeg_error_mgr errors;
    struct jpeg_destination_mgr destination;
    jmp_buf escape;
    struct buffer *out;
};

static void escape(j_common_ptr jpeg) {
    struct writer *writer = jpeg->client_data;
    longjmp(writer->escape, 1);
}

static void begin_block(j_compress_ptr jpeg) {
    struct writer *writer = jpeg->client_data;
    writer->destination.next_output_byte = buffer_reserve(writer->out, BLOCK_BYTES);
    writer->destination.free_in_buffer = BLOCK_BYTES;
    if (!writer->destination.next_output_byte)
        escape((j_common_ptr)jpeg);
}

static boolean next_block(j_compress_ptr jpeg) {
    struct writer *writer = jpeg->client_data;
    writer->out->size += BLOCK_BYTES;
    begin_block(jpeg);
    return TRUE;
}

static void end_block(j_compress_ptr jpeg) {
    struct writer *writer = jpeg->client_data;
    writer->out->size += BLOCK_BYTES - writer->destination.free_in_buffer;
}

static bool compress(struct writer *writer, const struct picture *picture, int quality) {
    if (setjmp(writer->escape))
        return false;
    j_compress_ptr jpeg = &writer->jpeg;
    jpeg_create_compress(jpeg);
    jpeg->dest = &writer->destination;
    jpeg->image_width = (JDIMENSION)picture->width;
    jpeg->image_height = (JDIMENSION)picture->height;
    jpeg->input_components = 4;
    jpeg->in_color_space = JCS_EXT_RGBX;
    jpeg_set_defaults(jpeg);
    jpeg_set_quality(jpeg, quality, TRUE);
    if (quality >= FULL_CHROMA_QUALITY)
        jpeg->comp_info[0].h_samp_factor = jpeg->comp_info[0].v_samp_factor = 1;
    jpeg_start_compress(jpeg, TRUE);
    while (jpeg->next_scanline < jpeg->image_height) {
        JSAMPROW row = picture->rgba + (size_t)jpeg->next_scanline * picture->width * 4;
        jpeg_write_scanlines(jpeg, &row, 1);
    }
    jpeg_finish_compress(jpeg);
    return true;
}

bool encode_jpeg(struct picture *picture, const struct encoding *encoding, struct buffer *out) {
    struct writer writer = {
        .destination = {.init_destination = begin_block,
                        .empty_output_buffer = next_block,
                        .term_destination = end_block},
        .out = out,
    };
    writer.jpeg.err = jpeg_std_error(&writer.errors);
    writer.jpeg.client_data = &writer;
    writer.errors.error_exit = escape;
    bool done = compress(&writer, picture, encoding->quality);
    jpeg_destroy_compress(&writer.jpeg);
    return done;
}
