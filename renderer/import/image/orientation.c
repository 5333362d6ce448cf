#include "renderer/import/image/orientation.h"

#include <string.h>

enum { ORIENTATION_TAG = 0x112, ENTRY_BYTES = 12 };

/* By Exif's number, from 1. */
static const struct orientation orientations[] = {
    {false, false, false}, {true, false, false}, {true, true, false}, {false, true, false},
    {false, false, true},  {false, true, true},  {true, true, true},  {true, false, true},
};

/* In the byte order that the data's first letter names; 0 past the end. */
static size_t number_at(struct span tiff, size_t offset, size_t size) {
    size_t number = 0;
    for (size_t i = 0; i < size && offset + size <= tiff.size; i++)
        number = number << 8 | tiff.data[offset + (tiff.data[0] == 'M' ? i : size - 1 - i)];
    return number;
}

bool orientation_from_exif(struct span segment, struct orientation *orientation) {
    static const char signature[] = "Exif\0";
    if (segment.size < sizeof signature || memcmp(segment.data, signature, sizeof signature) != 0)
        return false;
    struct span tiff = {segment.data + sizeof signature, segment.size - sizeof signature};
    size_t directory = number_at(tiff, 4, 4);
    size_t count = number_at(tiff, directory, 2);
    for (size_t entry = directory + 2; count--; entry += ENTRY_BYTES) {
        size_t value = number_at(tiff, entry + 8, 2);
        if (number_at(tiff, entry, 2) == ORIENTATION_TAG && value >= 1 && value <= COUNT_OF(orientations)) {
            *orientation = orientations[value - 1];
            return true;
        }
    }
    return false;
}

bool orientation_apply(struct orientation orientation, struct image *image, struct image_fault *fault) {
    if (!orientation.mirror_x && !orientation.mirror_y && !orientation.transposed)
        return true;
    struct image stored = *image;
    size_t width = (size_t)stored.width;
    size_t height = (size_t)stored.height;
    bool ok = orientation.transposed ? image_allocate(image, stored.height, stored.width, fault)
                                     : image_allocate(image, stored.width, stored.height, fault);
    for (size_t row = 0; ok && row < height; row++) {
        size_t y = orientation.mirror_y ? height - 1 - row : row;
        for (size_t column = 0; column < width; column++) {
            size_t x = orientation.mirror_x ? width - 1 - column : column;
            size_t place = orientation.transposed ? x * height + y : y * width + x;
            memcpy(image->rgba + 4 * place, stored.rgba + 4 * (row * width + column), 4);
        }
    }
    image_destroy(&stored);
    return ok;
}
