#include "server/cli/mentions.h"

#include <ctype.h>
#include <endian.h>
#include <string.h>
#include <strings.h>

#include "protocol/document.h"
#include "protocol/files/references.h"
#include "protocol/files/sniff.h"
#include "protocol/json/json.h"
#include "protocol/util/text.h"
#include "server/cli/files.h"

#define MATERIAL_ENDINGS "mtl mat"

enum { MAX_MENTION = 1024, GLB_JSON_SIZE_OFFSET = 12, GLB_JSON_OFFSET = 20 };

struct scan {
    mention_visitor *visit;
    void *context;
};

static bool visit_reference(void *context, struct file_reference *reference, struct problem *problem) {
    (void)problem;
    const struct scan *scan = context;
    if (strncasecmp(reference->text, "data:", 5) != 0 && strncasecmp(reference->text, "asset:", 6) != 0)
        scan->visit(scan->context, reference->text);
    return true;
}

/* What is wrong with a scene is reported when it is read in earnest. */
static void scan_scene(struct span text, struct scan *scan) {
    struct problem ignored;
    cJSON *json = scene_parse(text, &ignored);
    if (json && scene_check(json, &ignored))
        scene_visit_files(json, visit_reference, scan, &ignored);
    cJSON_Delete(json);
}

/* `at` is just after a key. */
static void visit_string_value(const uint8_t *at, const uint8_t *end, struct scan *scan) {
    while (at < end && (isspace(*at) || *at == ':'))
        at++;
    size_t room = end - at < MAX_MENTION ? (size_t)(end - at) : MAX_MENTION;
    size_t length = 1;
    while (length < room && at[length] != '"')
        length += at[length] == '\\' ? 2 : 1;
    struct problem ignored;
    cJSON *value = length < room ? json_parse((struct span){at, length + 1}, &ignored) : NULL;
    const char *uri = cJSON_GetStringValue(value);
    if (uri && strncasecmp(uri, "data:", 5) != 0)
        scan->visit(scan->context, uri);
    cJSON_Delete(value);
}

static void scan_gltf(struct span json, struct scan *scan) {
    static const char key[] = "\"uri\"";
    const uint8_t *end = json.data + json.size;
    for (const uint8_t *at = json.data; (at = memmem(at, (size_t)(end - at), key, strlen(key)));) {
        at += strlen(key);
        visit_string_value(at, end, scan);
    }
}

static void scan_glb(struct span bytes, struct scan *scan) {
    if (bytes.size < GLB_JSON_OFFSET)
        return;
    uint32_t size;
    memcpy(&size, bytes.data + GLB_JSON_SIZE_OFFSET, sizeof size);
    if (le32toh(size) <= bytes.size - GLB_JSON_OFFSET)
        scan_gltf((struct span){bytes.data + GLB_JSON_OFFSET, le32toh(size)}, scan);
}

/* The endings of side files. Images that cannot be read count too, so that the warning says that, and not
 * that they are missing. */
struct endings {
    struct word each[4 * KIND_COUNT];
    size_t count;
};

static void add_endings(struct endings *endings, const char *list) {
    for (struct word word = {.at = list}; word_next(&word) && endings->count < COUNT_OF(endings->each);)
        endings->each[endings->count++] = word;
}

static void list_endings(struct endings *endings) {
    add_endings(endings, MATERIAL_ENDINGS);
    for (enum file_kind kind = 0; kind < KIND_COUNT; kind++)
        if (kind_is_image(kind) || kind_format(kind)->is_picture)
            add_endings(endings, kind_format(kind)->endings);
}

/* The length of the longest that follows the dot, or 0. */
static size_t ending_length(const struct endings *endings, const uint8_t *dot, const uint8_t *end) {
    size_t longest = 0;
    for (const struct word *ending = endings->each; ending != endings->each + endings->count; ending++)
        if (*ending->at == tolower(dot[1]) && ending->length > longest &&
            ending->length < (size_t)(end - dot) &&
            strncasecmp((const char *)dot + 1, ending->at, ending->length) == 0)
            longest = ending->length;
    return longest;
}

static bool may_be_in_name(uint8_t byte) {
    return byte >= ' ' && !strchr("\"<>", byte);
}

/* For every other format: whatever ends as a side file does, back to the start of its line or string. */
static void scan_endings(struct span bytes, struct scan *scan) {
    struct endings endings = {0};
    list_endings(&endings);
    const uint8_t *end = bytes.data + bytes.size;
    for (const uint8_t *dot = bytes.data; dot + 1 < end; dot++) {
        size_t length = *dot == '.' && isalpha(dot[1]) ? ending_length(&endings, dot, end) : 0;
        if (!length)
            continue;
        const uint8_t *start = dot;
        while (start > bytes.data && dot - start < MAX_MENTION && may_be_in_name(start[-1]))
            start--;
        char text[MAX_MENTION + 8] = "";
        memcpy(text, start, (size_t)(dot - start) + 1 + length);
        scan->visit(scan->context, text);
    }
}

/* These two spare a large file the search above. */
static void scan_obj(struct span text, struct scan *scan) {
    static const char *const keywords[] = {"mtllib", "MTLLIB"};
    const uint8_t *end = text.data + text.size;
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        for (const uint8_t *at = text.data;
             (at = memmem(at, (size_t)(end - at), keywords[i], strlen(keywords[i])));) {
            const uint8_t *start = at;
            while (at < end && *at != '\n' && *at != '\r')
                at++;
            scan_endings((struct span){start, (size_t)(at - start)}, scan);
        }
}

static void scan_ply(struct span bytes, struct scan *scan) {
    const uint8_t *end = memmem(bytes.data, bytes.size, "end_header", strlen("end_header"));
    scan_endings((struct span){bytes.data, end ? (size_t)(end - bytes.data) : bytes.size}, scan);
}

typedef void scanner(struct span bytes, struct scan *scan);

static scanner *scanner_for(enum file_kind kind, const char *name) {
    static scanner *const special[KIND_COUNT] = {
        [KIND_SCENE] = scan_scene, [KIND_GLB] = scan_glb, [KIND_GLTF] = scan_gltf,
        [KIND_OBJ] = scan_obj,     [KIND_PLY] = scan_ply,
    };
    if (words_include(MATERIAL_ENDINGS, path_ending(name)))
        return scan_endings;
    return special[kind] ? special[kind] : kind_format(kind)->names_side_files ? scan_endings : NULL;
}

void mentions_scan(struct span bytes, const char *name, mention_visitor *visit, void *context) {
    enum file_kind kind = sniff(bytes, name);
    references_scan(bytes, kind, visit, context);
    scanner *scan = scanner_for(kind, name);
    if (!scan)
        return;
    struct buffer storage = {0};
    struct span text;
    struct problem ignored;
    scan(text_decode(bytes, &storage, &text, &ignored) ? text : bytes, &(struct scan){visit, context});
    buffer_destroy(&storage);
}
