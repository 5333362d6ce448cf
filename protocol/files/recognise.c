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

/* A no-break space reaches here as one '?' or two. */
static bool is_vertex_line(const char *line) {
    if (line[0] != 'v')
        return false;
    line += line[1] == 'n' || line[1] == 't' ? 2 : 1;
    size_t length = strspn(line, " \t?+-.,0123456789eE");
    return strspn(line, " \t?") && length >= 6 && strcspn(line, "0123456789") < length;
}

bool has_obj_line(const char *text) {
    for (; *text; text += strcspn(text, "\r\n")) {
        text += strspn(text, " \t\r\n");
        if (is_vertex_line(text) || (strncasecmp(text, "mtllib", 6) == 0 && isspace((unsigned char)text[6])))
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

bool is_tar(struct span bytes) {
    return bytes_have_at(bytes, 257, "ustar") && bytes_number_at(bytes, 262, 1) <= ' ' &&
           memchr(bytes.data, 0, 257);
}

/* Where `word` ends in the first bytes, or 0. */
static size_t find_in_header(struct span bytes, const char *word) {
    enum { HEADER_SIZE = 4096 };
    const uint8_t *found =
        memmem(bytes.data, bytes.size < HEADER_SIZE ? bytes.size : HEADER_SIZE, word, strlen(word));
    return found ? (size_t)(found - bytes.data) + strlen(word) : 0;
}

bool is_old_fbx(struct span bytes) {
    enum { VERSION_OFFSET = 23, OLDEST_READ = 7100 };
    if (bytes_have_at(bytes, 0, "Kaydara FBX Binary"))
        return bytes_hold(bytes, VERSION_OFFSET, 4) &&
               bytes_number_at(bytes, VERSION_OFFSET, 4) < OLDEST_READ;
    size_t at = bytes_have_at(bytes, 0, "; FBX") ? find_in_header(bytes, "FBXVersion: ") : 0;
    return at && bytes_hold(bytes, at, 4) && memcmp(bytes.data + at, "7100", 4) < 0;
}

bool is_laz(struct span bytes) {
    enum { POINT_FORMAT_OFFSET = 104, COMPRESSED = 0xC0 };
    return bytes_have_at(bytes, 0, "LASF") && bytes_number_at(bytes, POINT_FORMAT_OFFSET, 1) & COMPRESSED;
}

bool is_packed_splat_ply(struct span bytes) {
    return bytes_have_at(bytes, 0, "ply") && find_in_header(bytes, " packed_position");
}

/* Records of 32 bytes: a position, three positive scales, a colour, and a unit quaternion in bytes. */
bool resembles_splat(struct span bytes) {
    enum { RECORD_SIZE = 32 };
    for (size_t at = 0; at < bytes.size && at < 16 * RECORD_SIZE; at += RECORD_SIZE) {
        int squares = 0;
        for (size_t i = 0; i < 4; i++) {
            int part = (int)bytes_number_at(bytes, at + 28 + i, 1) - 128;
            float scale = bytes_float_at(bytes, at + 12 + 4 * (i % 3));
            squares += scale > 0 && scale < 1e6F ? part * part : 1 << 20;
        }
        if (squares < 120 * 120 || squares > 136 * 136)
            return false;
    }
    return bytes.size && bytes.size % RECORD_SIZE == 0;
}

/* Lines of 80 characters, the first of which ends with its section's letter and its number. */
bool is_iges(const char *text) {
    const char *end = text + strcspn(text, "\r\n");
    return end - text >= 8 && end - text <= 80 &&
           (strncmp(end - 8, "S      1", 8) == 0 || strncmp(end - 8, "S0000001", 8) == 0);
}

/* The main chunk, and first in it the version or the editor's. A TIFF starts with "MM" too. */
bool is_3ds(struct span bytes) {
    uint64_t first = bytes_number_at(bytes, 6, 2);
    return bytes_have_at(bytes, 0, "MM") &&
           (bytes_number_at(bytes, 2, 2) != '*' << 8 || bytes_number_at(bytes, 2, 4) == bytes.size) &&
           (first == 0x3D3D || (first == 2 && bytes_number_at(bytes, 8, 4) == 10));
}

bool is_vox(struct span bytes) {
    return bytes_have_at(bytes, 0, "VOX ") && bytes_have_at(bytes, 8, "MAIN");
}

static const char *next_line(const char *text) {
    text += strcspn(text, "\r\n");
    return text + strspn(text, " \t\r\n");
}

static const char *past_comments(const char *text) {
    while (*text == '#')
        text = next_line(text);
    return text;
}

/* The ModelNet collection has no line end after the keyword. */
bool is_off(const char *text) {
    text = past_comments(text);
    text += strspn(text, "STCN4n");
    return strncmp(text, "OFF", 3) == 0 &&
           (isspace((unsigned char)text[3]) || isdigit((unsigned char)text[3]) || text[3] == '#');
}

bool is_text_pcd(const char *text) {
    text = past_comments(text);
    if (strncmp(text, "VERSION", 7) == 0)
        text = past_comments(next_line(text));
    return strncmp(text, "FIELDS", 6) == 0 || strncmp(text, "COLUMNS", 7) == 0;
}

bool is_pcd(struct span bytes) {
    char start[1024] = "";
    if (bytes.size && strchr("#VF", bytes.data[0]))
        memcpy(start, bytes.data, bytes.size < sizeof start ? bytes.size : sizeof start - 1);
    return is_text_pcd(start);
}

struct line_shape {
    size_t numbers, words;
    bool starts_with_number, has_separator;
};

static struct line_shape shape_of(const char *line) {
    static const char between[] = " \t,;|\"?";
    struct line_shape shape = {.has_separator = strcspn(line, ",;\t") < strcspn(line, "\r\n")};
    for (size_t length; (line += strspn(line, between), length = strcspn(line, " \t,;|\"?\r\n"));
         line += length) {
        bool is_number = (strspn(line, "+-.'0123456789eEdD") >= length && strspn(line, "+-.0123456789")) ||
                         strncasecmp(line, "nan", length > 3 ? length : 3) == 0;
        shape.starts_with_number |= is_number && !shape.words;
        shape.numbers += is_number;
        shape.words += !is_number;
    }
    return shape;
}

/* Nearly all lines, from the first row on, are rows of three numbers or more. One may start with a label if
 * it has separators, or if a count stands at the top as in a molecule's file; a material's "Kd 1 1 1" is
 * none. */
bool resembles_point_table(const char *text) {
    enum { LONGEST_PREAMBLE = 64 };
    struct line_shape top = shape_of(text);
    bool counted = top.numbers == 1 && !top.words;
    size_t above = 0, rows = 0, others = 0;
    if (!strpbrk(text, "\r\n") || strstr(text, "newmtl"))
        return false;
    for (; *text && above < LONGEST_PREAMBLE; text = next_line(text)) {
        if (strchr("#%/", *text))
            continue;
        if (strcspn(text, "{") < strcspn(text, "\r\n"))
            return false;
        struct line_shape shape = shape_of(text);
        if (shape.numbers >= 3 && shape.numbers >= shape.words &&
            (shape.starts_with_number || shape.has_separator || counted))
            rows++;
        else if (shape.words || shape.numbers > 1)
            *(rows ? &others : &above) += 1;
    }
    return rows > others && others <= 2 + rows / 10;
}
