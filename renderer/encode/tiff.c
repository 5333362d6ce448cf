#include "renderer/encode/tiff.h"

#include "renderer/encode/bytes.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the floats are copied as they are");

enum { SHORT = 3, LONG = 4, HEAD_BYTES = 8, ENTRY_BYTES = 12, DATA_OFFSET = 160 };

bool encode_tiff(const struct picture *picture, struct buffer *out) {
    uint32_t width = (uint32_t)picture->width, height = (uint32_t)picture->height, size = 4 * width * height;
    const struct {
        uint16_t tag, type;
        uint32_t value;
    } entries[] = {
        {256, LONG, width},       /* ImageWidth */
        {257, LONG, height},      /* ImageLength */
        {258, SHORT, 32},         /* BitsPerSample */
        {259, SHORT, 1},          /* Compression: none */
        {262, SHORT, 1},          /* PhotometricInterpretation: black is zero */
        {273, LONG, DATA_OFFSET}, /* StripOffsets */
        {274, SHORT, 1},          /* Orientation: rows from the top */
        {277, SHORT, 1},          /* SamplesPerPixel */
        {278, LONG, height},      /* RowsPerStrip */
        {279, LONG, size},        /* StripByteCounts */
        {284, SHORT, 1},          /* PlanarConfiguration: interleaved */
        {339, SHORT, 3},          /* SampleFormat: floating point */
    };
    _Static_assert(HEAD_BYTES + 2 + COUNT_OF(entries) * ENTRY_BYTES + 4 <= DATA_OFFSET, "the directory fits");
    uint8_t head[DATA_OFFSET] = {'I', 'I', 42, 0, HEAD_BYTES};
    uint8_t *at = put_little(head + HEAD_BYTES, COUNT_OF(entries), 2);
    for (size_t i = 0; i < COUNT_OF(entries); i++) {
        at = put_little(put_little(at, entries[i].tag, 2), entries[i].type, 2);
        at = put_little(put_little(at, 1, 4), entries[i].value, 4);
    }
    buffer_append(out, head, sizeof head);
    return buffer_append(out, picture->depth, size);
}
