/* DirectDraw surfaces, with the old header or Direct3D 10's. */
#include "protocol/files/bytes.h"
#include "renderer/import/image/pixel_format.h"

enum {
    HEIGHT = 12,
    WIDTH = 16,
    LEVELS = 28,
    PIXEL_FLAGS = 80,
    FOUR_CC = 84,
    PIXEL_BITS = 88,
    MASKS = 92,
    CAPS2 = 112,
    HEADER_SIZE = 128,
    DXGI_FORMAT = 128,
    DIMENSION = 132,
    MISC_FLAGS = 136,
    DX10_HEADER_SIZE = 148
};
enum { HAS_ALPHA = 1, ONLY_ALPHA = 2, HAS_FOUR_CC = 4, IS_LUMINANCE = 0x20000 };
enum { CAPS_CUBE = 0x200, CAPS_VOLUME = 0x200000, MISC_CUBE = 4, DIMENSION_3D = 4 };

struct dds {
    struct pixel_format format;
    struct span levels;
};

static uint32_t field(struct span bytes, size_t offset) {
    return (uint32_t)bytes_number_at(bytes, offset, 4);
}

/* Codes of one letter are the numbers of Direct3D 9's formats. */
static uint32_t dxgi_of_four_cc(const uint8_t *code) {
    static const struct {
        char code[5];
        uint8_t dxgi;
    } codes[] = {
        {"DXT1", 71}, {"DXT2", 74}, {"DXT3", 74}, {"DXT4", 77}, {"DXT5", 77}, {"ATI1", 80},
        {"BC4U", 80}, {"BC4S", 81}, {"ATI2", 83}, {"BC5U", 83}, {"BC5S", 84}, {"\x24", 11},
        {"\x6F", 54}, {"\x71", 10}, {"\x72", 41}, {"\x74", 2},
    };
    for (size_t i = 0; i < COUNT_OF(codes); i++)
        if (memcmp(code, codes[i].code, 4) == 0)
            return codes[i].dxgi;
    return 0;
}

static bool read_masks(struct span bytes, struct pixel_format *format) {
    uint32_t flags = field(bytes, PIXEL_FLAGS), bits = field(bytes, PIXEL_BITS);
    *format = (struct pixel_format){.layout = PIXELS_MASKED, .size = bits / 8};
    if (flags & ONLY_ALPHA) /* a mask, which is of most use as grey */
        format->masks[0] = field(bytes, MASKS + 12);
    else
        for (size_t c = 0; c < (flags & IS_LUMINANCE ? 1 : 3); c++)
            format->masks[c] = field(bytes, MASKS + 4 * c);
    format->masks[3] = flags & HAS_ALPHA ? field(bytes, MASKS + 12) : 0;
    format->channels = format->masks[3] ? 4 : format->masks[2] ? 3 : format->masks[1] ? 2 : 1;
    return format->masks[0] && bits % 8 == 0 && bits >= 8 && bits <= 32;
}

static bool read_header(struct span bytes, struct dds *dds, struct image_fault *fault) {
    bool coded = field(bytes, PIXEL_FLAGS) & HAS_FOUR_CC,
         dx10 = coded && bytes_have_at(bytes, FOUR_CC, "DX10");
    dds->levels = bytes_from(bytes, dx10 ? DX10_HEADER_SIZE : HEADER_SIZE);
    if (!dds->levels.size)
        return image_fail(fault, IMAGE_TRUNCATED);
    if (field(bytes, CAPS2) & CAPS_CUBE || (dx10 && field(bytes, MISC_FLAGS) & MISC_CUBE))
        return image_fail(fault, IMAGE_CUBE_MAP);
    if (field(bytes, CAPS2) & CAPS_VOLUME || (dx10 && field(bytes, DIMENSION) == DIMENSION_3D))
        return image_fail(fault, IMAGE_LAYERS);
    if (!coded)
        return read_masks(bytes, &dds->format) ||
               image_fail(fault, "its DDS pixels are neither colours nor grey; save it as PNG");
    const struct pixel_format *format =
        pixel_format_of_dxgi(dx10 ? field(bytes, DXGI_FORMAT) : dxgi_of_four_cc(bytes.data + FOUR_CC));
    if (format)
        dds->format = *format;
    return format ||
           image_fail(fault, "its DDS format is not one of BC1 to BC5, BC7 and plain pixels; save it "
                             "as one of those, or as PNG or EXR");
}

static bool probe(struct image_file *file, struct image_fault *fault) {
    struct dds dds = {0};
    if (!read_header(file->bytes, &dds, fault) ||
        !image_set_size(file, field(file->bytes, WIDTH), field(file->bytes, HEIGHT)))
        return false;
    pixel_format_describe(&dds.format, file);
    return dds.levels.size >= pixel_format_size(&dds.format, file->width, file->height) ||
           image_fail(fault, IMAGE_TRUNCATED);
}

static bool decode(const struct image_file *file, int halvings, struct image *image,
                   struct image_fault *fault) {
    struct dds dds = {0};
    if (!read_header(file->bytes, &dds, fault))
        return false;
    int width = file->width, height = file->height;
    for (unsigned level = 1; level <= (unsigned)halvings && level < field(file->bytes, LEVELS); level++) {
        struct span smaller = bytes_from(dds.levels, pixel_format_size(&dds.format, width, height));
        /* Some programs count levels that they do not write. */
        if (smaller.size < pixel_format_size(&dds.format, level_side(width, 1), level_side(height, 1)))
            break;
        dds.levels = smaller;
        width = level_side(width, 1);
        height = level_side(height, 1);
    }
    if (!pixel_format_decode(&dds.format, dds.levels, width, height, image, fault))
        return false;
    if (file->has_alpha && dds.format.layout == PIXELS_MASKED)
        image_mend_unused_alpha(image);
    return true;
}

const struct image_decoder image_decoder_dds = {probe, decode};
