#include "server/cli/mentions.h"

#include <ctype.h>
#include <endian.h>
#include <string.h>
#include <strings.h>

#include "protocol/document.h"
#include "protocol/files/sniff.h"
#include "protocol/json/json.h"
#include "protocol/util/text.h"
#include "server/cli/files.h"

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

/* The length of the side file's ending that follows the dot, or 0. Images that cannot be read count too, so
 * that the warning says that, and not that they are missing. */
static size_t ending_length(const uint8_t *dot, const uint8_t *end) {
    static const char *const endings[] = {"mtl", "mat",  "png", "jpg", "jpeg", "webp", "tga", "bmp",
                                          "hdr", "tiff", "tif", "gif", "dds",  "exr",  "psd"};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        size_t length = strlen(endings[i]);
        if (length < (size_t)(end - dot) && strncasecmp((const char *)dot + 1, endings[i], length) == 0)
            return length;
    }
    return 0;
}

static bool may_be_in_name(uint8_t byte) {
    return byte >= ' ' && !strchr("\"<>", byte);
}

/* For every other format: whatever ends as a side file does, back to the start of its line or string. */
static void scan_endings(struct span bytes, struct scan *scan) {
    const uint8_t *end = bytes.data + bytes.size;
    for (const uint8_t *dot = bytes.data; dot + 1 < end; dot++) {
        size_t length = *dot == '.' && isalpha(dot[1]) ? ending_length(dot, end) : 0;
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

void mentions_scan(struct span bytes, const char *name, mention_visitor *visit, void *context) {
    static void (*const scanners[KIND_COUNT])(struct span, struct scan *) = {
        [KIND_SCENE] = scan_scene,
        [KIND_GLB] = scan_glb,
        [KIND_GLTF] = scan_gltf,
    };
    bool is_material_library =
        strcasecmp(path_ending(name), "mtl") == 0 || strcasecmp(path_ending(name), "mat") == 0;
    enum file_kind kind = is_material_library ? KIND_OBJ : sniff(bytes, name);
    void (*scanner)(struct span, struct scan *) =
        kind_format(kind)->names_side_files ? scan_endings : scanners[kind];
    if (!scanner)
        return;
    struct buffer storage = {0};
    struct span text;
    struct problem ignored;
    scanner(text_decode(bytes, &storage, &text, &ignored) ? text : bytes, &(struct scan){visit, context});
    buffer_destroy(&storage);
}
