#include <setjmp.h>
#include <stdio.h>

#include <jerror.h>
#include <jpeglib.h>

#include "protocol/limits.h"
#include "renderer/import/image/decoder.h"
#include "renderer/import/image/orientation.h"

struct jpeg_reader {
    struct jpeg_decompress_struct jpeg;
    struct jpeg_error_mgr errors;
    struct jpeg_progress_mgr progress;
    jmp_buf escape;
    struct image_fault *fault;
    bool at_end;
};

static void fail(j_common_ptr jpeg, const char *text) {
    struct jpeg_reader *reader = jpeg->client_data;
    image_fail(reader->fault, reader->at_end ? IMAGE_TRUNCATED : text);
    longjmp(reader->escape, 1);
}

static void on_error(j_common_ptr jpeg) {
    char text[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, text);
    fail(jpeg, text);
}

/* libjpeg only warns of a short file, and fills the rest with grey. One that lacks just its end marker is
 * fine. */
static void on_message(j_common_ptr jpeg, int level) {
    (void)level;
    struct jpeg_reader *reader = jpeg->client_data;
    if (jpeg->err->msg_code == JWRN_JPEG_EOF)
        reader->at_end = true;
    else if (jpeg->err->msg_code == JWRN_HIT_MARKER && reader->at_end)
        fail(jpeg, IMAGE_TRUNCATED);
}

static void on_progress(j_common_ptr jpeg) {
    const struct jpeg_reader *reader = jpeg->client_data;
    if (reader->jpeg.input_scan_number > LIMIT_JPEG_SCANS)
        fail(jpeg, "it has too many progressive scans");
}

static bool read_header(struct jpeg_reader *reader, struct span bytes) {
    reader->jpeg.err = jpeg_std_error(&reader->errors);
    reader->jpeg.client_data = reader;
    reader->errors.error_exit = on_error;
    reader->errors.emit_message = on_message;
    reader->progress.progress_monitor = on_progress;
    if (setjmp(reader->escape))
        return false;
    jpeg_create_decompress(&reader->jpeg);
    reader->jpeg.progress = &reader->progress;
    jpeg_mem_src(&reader->jpeg, bytes.data, bytes.size);
    jpeg_save_markers(&reader->jpeg, JPEG_APP0 + 1, UINT16_MAX);
    jpeg_read_header(&reader->jpeg, TRUE);
    return true;
}

/* Adobe's programs, which write nearly all such files, store the inks inverted. */
static void inks_to_rgba(struct image *image) {
    uint8_t *end = image->rgba + (size_t)image->width * (size_t)image->height * 4;
    for (uint8_t *pixel = image->rgba; pixel < end; pixel += 4) {
        for (int channel = 0; channel < 3; channel++)
            pixel[channel] = (uint8_t)(pixel[channel] * pixel[3] / 255);
        pixel[3] = 255;
    }
}

static bool read_pixels(struct jpeg_reader *reader, int halvings, struct image *image) {
    struct jpeg_decompress_struct *jpeg = &reader->jpeg;
    if (setjmp(reader->escape))
        return false;
    if (jpeg->out_color_space != JCS_CMYK)
        jpeg->out_color_space = JCS_EXT_RGBA;
    jpeg->scale_denom = 1U << halvings;
    jpeg_start_decompress(jpeg);
    if (!image_allocate(image, (int)jpeg->output_width, (int)jpeg->output_height, reader->fault))
        return false;
    while (jpeg->output_scanline < jpeg->output_height) {
        JSAMPROW row = image->rgba + (size_t)jpeg->output_scanline * jpeg->output_width * 4;
        jpeg_read_scanlines(jpeg, &row, 1);
    }
    if (jpeg->out_color_space == JCS_CMYK)
        inks_to_rgba(image);
    return true;
}

static struct orientation orientation_of(const struct jpeg_reader *reader, const struct image_file *file) {
    struct orientation orientation = {0};
    for (jpeg_saved_marker_ptr marker = reader->jpeg.marker_list; marker && file->as_photograph;
         marker = marker->next)
        if (orientation_from_exif((struct span){marker->data, marker->data_length}, &orientation))
            break;
    return orientation;
}

static bool probe(struct image_file *file, struct image_fault *fault) {
    struct jpeg_reader reader = {.fault = fault};
    bool ok = read_header(&reader, file->bytes);
    bool transposed = ok && orientation_of(&reader, file).transposed;
    file->width = (int)(transposed ? reader.jpeg.image_height : reader.jpeg.image_width);
    file->height = (int)(transposed ? reader.jpeg.image_width : reader.jpeg.image_height);
    jpeg_destroy_decompress(&reader.jpeg);
    return ok;
}

static bool decode(const struct image_file *file, int halvings, struct image *image,
                   struct image_fault *fault) {
    struct jpeg_reader reader = {.fault = fault};
    bool ok = read_header(&reader, file->bytes) && read_pixels(&reader, halvings, image) &&
              orientation_apply(orientation_of(&reader, file), image, fault);
    jpeg_destroy_decompress(&reader.jpeg);
    return ok;
}

const struct image_decoder image_decoder_jpeg = {probe, decode};
