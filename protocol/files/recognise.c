/* Tests for formats that a fixed signature does not tell. They run in the server, so they only look. */
#include "protocol/files/recognise.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "protocol/files/bytes.h"

enum { STL_COUNT_OFFSET = 80, STL_HEADER_SIZE = 84, STL_FACET_SIZE = 50 };

uint64_t binary_stl_size(struct span start) {
    uint64_t count = bytes_number_at(start, STL_COUNT_OFFSET, 4);
    return count ? STL_HEADER_SIZE + STL_FACET_SIZE * count : 0;
}

bool is_whole_binary_stl(struct span bytes) {
    return bytes.size && bytes.size == binary_stl_size(bytes);
}

/* One that was cut short or miscounted still starts with facets: a unit or zero normal, then sane corners. */
bool resembles_binary_stl(struct span bytes) {
    bool any_corner = false;
    for (size_t i = 0; i < 16 && STL_HEADER_SIZE + STL_FACET_SIZE * (i + 1) <= bytes.size; i++) {
        float facet[12];
        memcpy(facet, bytes.data + STL_HEADER_SIZE + STL_FACET_SIZE * i, sizeof facet);
        float length = hypotf(hypotf(facet[0], facet[1]), facet[2]);
        if (length != 0 && !(fabsf(length - 1) < 0.01F))
            return false;
        for (size_t j = 3; j < COUNT_OF(facet); j++) {
            if (facet[j] != 0 && !(isnormal(facet[j]) && fabsf(facet[j]) < 1e12F))
                return false;
            any_corner |= facet[j] != 0;
        }
    }
    return any_corner;
}

bool is_text_stl(const char *text) {
    return strncasecmp(text, "solid", 5) == 0 && (strcasestr(text, "facet") || strcasestr(text, "endsolid"));
}

bool is_text_fbx(const char *text) {
    return strstr(text, "FBXHeaderExtension:") || strncmp(text, "; FBX", 5) == 0;
}

bool has_obj_line(const char *text) {
    for (; *text; text += strcspn(text, "\r\n")) {
        text += strspn(text, " \t\r\n");
        if (strncasecmp(text, "mtllib", 6) == 0 && isspace((unsigned char)text[6]))
            return true;
        if (text[0] == 'v' && isblank((unsigned char)text[1]) && strspn(text + 1, " \t+-.,0123456789eE") >= 6)
            return true;
    }
    return false;
}

bool is_bmp(struct span bytes) {
    uint64_t header_size = bytes_number_at(bytes, 14, 4);
    return bytes_have_at(bytes, 0, "BM") && header_size >= 12 && header_size <= 124 && header_size % 4 == 0;
}

/* TGA has no signature, only a header whose fields have few valid values. */
bool resembles_tga(struct span bytes) {
    uint64_t has_palette = bytes_number_at(bytes, 1, 1), type = bytes_number_at(bytes, 2, 1) & ~8U;
    uint64_t bits = bytes_number_at(bytes, 16, 1);
    return bytes.size > 18 && type >= 1 && type <= 3 && has_palette == (type == 1) &&
           bytes_number_at(bytes, 12, 2) && bytes_number_at(bytes, 14, 2) &&
           (bits == 15 || (bits && bits <= 32 && bits % 8 == 0));
}
