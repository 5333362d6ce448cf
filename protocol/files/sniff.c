#include "protocol/files/sniff.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "protocol/files/pack.h"
#include "protocol/util/text.h"

/* Enough to see past the licence that starts many text files. */
enum { PEEK_SIZE = 32 << 10 };

enum category { OTHER, MODEL, IMAGE };

static const struct {
    const char *ending;
    enum category category;
} kinds[] = {
    [KIND_UNKNOWN] = {"unknown", OTHER}, [KIND_SCENE] = {"json", OTHER},  [KIND_PACK] = {"pack", OTHER},
    [KIND_ZIP] = {"zip", OTHER},         [KIND_GLB] = {"glb", MODEL},     [KIND_GLTF] = {"gltf", MODEL},
    [KIND_OBJ] = {"obj", MODEL},         [KIND_STL] = {"stl", MODEL},     [KIND_PLY] = {"ply", MODEL},
    [KIND_FBX] = {"fbx", MODEL},         [KIND_COLLADA] = {"dae", MODEL}, [KIND_3MF] = {"3mf", MODEL},
    [KIND_PNG] = {"png", IMAGE},         [KIND_JPEG] = {"jpg", IMAGE},    [KIND_WEBP] = {"webp", IMAGE},
    [KIND_HDR] = {"hdr", IMAGE},         [KIND_BMP] = {"bmp", IMAGE},     [KIND_TGA] = {"tga", IMAGE},
};

static const struct {
    size_t offset;
    const char *bytes;
    enum file_kind kind;
} signatures[] = {
    {0, "\x89PNG", KIND_PNG},  {0, "\xFF\xD8\xFF", KIND_JPEG},
    {8, "WEBPVP8", KIND_WEBP}, {0, "#?RADIANCE", KIND_HDR},
    {0, "#?RGBE", KIND_HDR},   {0, "glTF\1", KIND_GLB},
    {0, "glTF\2", KIND_GLB},   {0, "Kaydara FBX Binary", KIND_FBX},
    {0, "PK\3\4", KIND_ZIP},   {0, "PK\5\6", KIND_ZIP},
};

bool kind_is_model(enum file_kind kind) {
    return kinds[kind].category == MODEL;
}

bool kind_is_image(enum file_kind kind) {
    return kinds[kind].category == IMAGE;
}

const char *kind_name(enum file_kind kind) {
    return kinds[kind].ending;
}

static bool has_at(struct span bytes, uint64_t offset, const char *text) {
    size_t length = strlen(text);
    return offset <= bytes.size && length <= bytes.size - offset &&
           memcmp(bytes.data + offset, text, length) == 0;
}

/* A little-endian number, with zeros for what lies past the end. */
static uint64_t number_at(struct span bytes, uint64_t offset, size_t size) {
    uint64_t number = 0;
    for (size_t i = 0; i < size && offset < bytes.size; i++, offset++)
        number |= (uint64_t)bytes.data[offset] << (8 * i);
    return number;
}

/* Where a ZIP lists its entries, from the record at its end. */
static uint64_t zip_directory(struct span zip) {
    enum { END_SIZE = 22, COMMENT_MAX = 65535, LOCATOR_SIZE = 20 };
    for (size_t back = END_SIZE; back <= zip.size && back <= END_SIZE + COMMENT_MAX; back++) {
        uint64_t end = zip.size - back;
        if (!has_at(zip, end, "PK\5\6"))
            continue;
        bool zip64 = has_at(zip, end - LOCATOR_SIZE, "PK\6\7");
        return zip64 ? number_at(zip, number_at(zip, end - LOCATOR_SIZE + 8, 8) + 48, 8)
                     : number_at(zip, end + 16, 4);
    }
    return zip.size;
}

/* A 3MF file is a ZIP that holds a *.model part. */
static bool zip_is_3mf(struct span zip) {
    enum { ENTRY_SIZE = 46 };
    for (uint64_t at = zip_directory(zip); has_at(zip, at, "PK\1\2");) {
        uint64_t name_end = at + ENTRY_SIZE + number_at(zip, at + 28, 2);
        if (has_at(zip, at + ENTRY_SIZE, "3D/") && has_at(zip, name_end - strlen(".model"), ".model"))
            return true;
        at = name_end + number_at(zip, at + 30, 2) + number_at(zip, at + 32, 2);
    }
    return false;
}

enum { STL_COUNT_OFFSET = 80, STL_HEADER_SIZE = 84, STL_FACET_SIZE = 50 };

static bool is_whole_binary_stl(struct span bytes) {
    uint64_t count = number_at(bytes, STL_COUNT_OFFSET, 4);
    return count && bytes.size == STL_HEADER_SIZE + STL_FACET_SIZE * count;
}

/* One that was cut short or miscounted still starts with facets: a unit or zero normal, then sane corners. */
static bool resembles_binary_stl(struct span bytes) {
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

static bool is_bmp(struct span bytes) {
    uint64_t header_size = number_at(bytes, 14, 4);
    return has_at(bytes, 0, "BM") && header_size >= 12 && header_size <= 124 && header_size % 4 == 0;
}

/* TGA has no signature, only a header whose fields have few valid values. */
static bool resembles_tga(struct span bytes) {
    uint64_t has_palette = number_at(bytes, 1, 1), type = number_at(bytes, 2, 1) & ~8U;
    uint64_t bits = number_at(bytes, 16, 1);
    return bytes.size > 18 && type >= 1 && type <= 3 && has_palette == (type == 1) &&
           number_at(bytes, 12, 2) && number_at(bytes, 14, 2) &&
           (bits == 15 || (bits && bits <= 32 && bits % 8 == 0));
}

/* Reads to the end of a JSON string, keeping its start. */
static void take_string(struct text_cursor *cursor, char *out, size_t capacity) {
    size_t length = 0;
    for (int64_t unit; (unit = text_next(cursor)) >= 0 && unit != '"';) {
        if (unit == '\\')
            text_next(cursor);
        if (length + 1 < capacity)
            out[length++] = (char)unit;
    }
    out[length] = 0;
}

/* Looks for a top-level key that only glTF has. More than "asset" count, for a file that was cut short. */
static bool json_is_gltf(struct span bytes) {
    static const char *const keys[] = {"asset", "accessors", "bufferViews", "buffers", "extensionsUsed"};
    struct text_cursor cursor = text_cursor_at(bytes);
    char key[16] = "";
    ptrdiff_t depth = 0;
    for (int64_t unit; (unit = text_next(&cursor)) >= 0;) {
        if (unit == '"') {
            take_string(&cursor, key, sizeof key);
        } else if (unit == '}' || unit == ']') {
            depth--;
        } else if ((unit == '{' || unit == '[') && ++depth == 2) {
            for (size_t i = 0; i < COUNT_OF(keys); i++)
                if (strcmp(key, keys[i]) == 0)
                    return true;
        }
    }
    return false;
}

static bool starts_with_word(const char *text, const char *word) {
    size_t length = strlen(word);
    return strncasecmp(text, word, length) == 0 && isspace((unsigned char)text[length]);
}

static bool has_obj_line(const char *text) {
    for (; *text; text += strcspn(text, "\r\n")) {
        text += strspn(text, " \t\r\n");
        if (starts_with_word(text, "mtllib"))
            return true;
        if (text[0] == 'v' && isblank((unsigned char)text[1]) && strspn(text + 1, " \t+-.,0123456789eE") >= 6)
            return true;
    }
    return false;
}

/* Also what is broken from its first character, so that the parser can say how. */
static bool meant_as_json(const char *text) {
    static const char *const starts[] = {"{", "[", "\"", "'{", "//", "/*", "```"};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (strncmp(text, starts[i], strlen(starts[i])) == 0)
            return true;
    while (*text == '#') {
        text += strcspn(text, "\r\n");
        text += strspn(text, " \t\r\n");
    }
    return *text == '{';
}

static enum file_kind sniff_text(struct span bytes) {
    char start[PEEK_SIZE + 1];
    size_t length = text_peek(bytes, start, PEEK_SIZE);
    start[length] = 0;
    const char *text = start + strspn(start, " \t\r\n");
    if (starts_with_word(text, "ply"))
        return KIND_PLY;
    /* A NUL near the start means binary data, which may begin with any byte. */
    if (strlen(start) < length && strlen(start) < 1024)
        return KIND_UNKNOWN;
    if (strncasecmp(text, "solid", 5) == 0 && (strcasestr(text, "facet") || strcasestr(text, "endsolid")))
        return KIND_STL;
    if (*text == '<')
        return strstr(text, "<COLLADA") ? KIND_COLLADA : KIND_UNKNOWN;
    if (meant_as_json(text))
        return json_is_gltf(bytes) ? KIND_GLTF : KIND_SCENE;
    if (strstr(text, "FBXHeaderExtension:") || strncmp(text, "; FBX", 5) == 0)
        return KIND_FBX;
    return has_obj_line(text) ? KIND_OBJ : KIND_UNKNOWN;
}

static const char *ending_of(const char *name) {
    const char *dot = name ? strrchr(name, '.') : NULL;
    return dot && !strpbrk(dot, "/\\") ? dot + 1 : NULL;
}

static enum file_kind sniff_ending(const char *ending) {
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++)
        if (strcasecmp(ending, kinds[kind].ending) == 0)
            return kind == KIND_PACK ? KIND_UNKNOWN : (enum file_kind)kind;
    return KIND_UNKNOWN;
}

enum file_kind sniff(struct span bytes, const char *name) {
    if (pack_is(bytes))
        return KIND_PACK;
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (has_at(bytes, signatures[i].offset, signatures[i].bytes))
            return signatures[i].kind == KIND_ZIP && zip_is_3mf(bytes) ? KIND_3MF : signatures[i].kind;
    if (is_whole_binary_stl(bytes))
        return KIND_STL;
    if (is_bmp(bytes))
        return KIND_BMP;
    enum file_kind kind = sniff_text(bytes);
    if (kind != KIND_UNKNOWN)
        return kind;
    /* What is left is guesswork, which any ending overrules: a glTF's *.bin can resemble anything. */
    const char *ending = ending_of(name);
    if (ending)
        return sniff_ending(ending);
    return resembles_binary_stl(bytes) ? KIND_STL : resembles_tga(bytes) ? KIND_TGA : KIND_UNKNOWN;
}
