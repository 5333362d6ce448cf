/* Scans USD layers and STEP files for the names of other files. */
#include "protocol/files/references.h"

#include <lz4.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "protocol/files/step_string.h"
#include "protocol/limits.h"
#include "protocol/util/text.h"

enum { LONGEST_NAME = 1024, FIRST_UDIM_TILE = 1001, UDIM_TILES = 100 };

/* Bounds on the work that one upload can ask of the server: the names of a binary layer once inflated, and
 * the comparisons of names with entries. */
#define MOST_TOKEN_BYTES (16 * MIB)
#define MOST_COMPARISONS 50000000

struct scan {
    void (*visit)(void *context, const char *text);
    void *context;
};

static bool ends_as_one_of(const char *name, const char *endings) {
    const char *dot = strrchr(name, '.');
    for (struct word word = {.at = endings}; dot && word_next(&word);)
        if (strncasecmp(dot + 1, word.at, word.length) == 0 && !dot[1 + word.length])
            return true;
    return false;
}

/* "wood.<UDIM>.png" stands for a file for each numbered tile. */
static void visit_tiles(const struct scan *scan, char *name, char *marker) {
    memmove(marker + 4, marker + strlen("<UDIM>"), strlen(marker + strlen("<UDIM>")) + 1);
    for (int tile = FIRST_UDIM_TILE; tile < FIRST_UDIM_TILE + UDIM_TILES; tile++) {
        for (int place = 3, rest = tile; place >= 0; place--, rest /= 10)
            marker[place] = (char)('0' + rest % 10);
        scan->visit(scan->context, name);
    }
}

static void visit_usd_name(const struct scan *scan, const uint8_t *text, size_t length) {
    char name[LONGEST_NAME];
    if (length >= sizeof name || !memchr(text, '.', length))
        return;
    memcpy(name, text, length);
    name[length] = 0;
    char *packaged = strcasestr(name, ".usdz["), *marker = strstr(name, "<UDIM>");
    if (packaged)
        packaged[strlen(".usdz")] = 0;
    if (!ends_as_one_of(name, "usd usda usdc usdz png jpg jpeg webp tga bmp hdr exr tif tiff dds ktx2 avif"))
        return;
    if (marker && !packaged)
        visit_tiles(scan, name, marker);
    else
        scan->visit(scan->context, name);
}

/* Whatever lies between two separators. The text between two names fails the test of its ending. */
static void scan_usd_names(const struct scan *scan, struct span text, char separator) {
    const uint8_t *end = text.data + text.size;
    for (const uint8_t *at = text.data, *next; (next = memchr(at, separator, (size_t)(end - at)));
         at = next + 1)
        visit_usd_name(scan, at, (size_t)(next - at));
}

static uint64_t number_at(struct span bytes, uint64_t offset) {
    uint64_t number = 0;
    for (size_t i = 0; offset < bytes.size && i < 8 && i < bytes.size - offset; i++)
        number |= (uint64_t)bytes.data[offset + i] << (8 * i);
    return number;
}

/* A binary layer's first section holds its names: their count, two sizes, a zero, and a block of LZ4. */
static void scan_crate(const struct scan *scan, struct span bytes) {
    enum { CONTENTS_AT = 16, FIRST_SECTION_AT = 24, BLOCK_AT = 25 };
    uint64_t start = number_at(bytes, number_at(bytes, CONTENTS_AT) + FIRST_SECTION_AT);
    uint64_t size = number_at(bytes, start + 8), packed = number_at(bytes, start + 16) - 1;
    if (size > MOST_TOKEN_BYTES || packed > 2 * MOST_TOKEN_BYTES || start > bytes.size ||
        start + BLOCK_AT + packed > bytes.size)
        return;
    char *names = malloc(size + 1);
    int found = names ? LZ4_decompress_safe((const char *)bytes.data + start + BLOCK_AT, names, (int)packed,
                                            (int)size)
                      : 0;
    if (found > 0)
        scan_usd_names(scan, (struct span){(const uint8_t *)names, (size_t)found}, 0);
    free(names);
}

/* The strings of each entity that has `keyword` in its type. */
static void scan_step_keyword(const struct scan *scan, struct span text, const char *keyword) {
    const uint8_t *end = text.data + text.size;
    struct buffer name = {.ceiling = LONGEST_NAME - 1};
    for (const uint8_t *at = text.data; (at = memmem(at, (size_t)(end - at), keyword, strlen(keyword)));) {
        for (bool quoted = false; at < end && (quoted || *at != ';'); at++) {
            quoted ^= *at == '\'';
            if (!quoted || *at != '\'' || at[-1] == '\'')
                continue;
            name.size = name.failed = 0;
            step_string_decode((struct span){at + 1, (size_t)(end - at - 1)}, &name);
            if (name.size && ends_as_one_of((const char *)name.data, kind_format(KIND_STEP)->endings))
                scan->visit(scan->context, (const char *)name.data);
        }
    }
    buffer_destroy(&name);
}

void references_scan(struct span bytes, enum file_kind kind, void (*visit)(void *context, const char *text),
                     void *context) {
    const struct scan scan = {visit, context};
    struct buffer storage = {0};
    struct span text = {0};
    struct problem ignored;
    if (kind == KIND_USDC)
        scan_crate(&scan, bytes);
    else if ((kind == KIND_USDA || kind == KIND_STEP) && !text_decode(bytes, &storage, &text, &ignored))
        text.size = 0;
    if (kind == KIND_USDA && text.size)
        scan_usd_names(&scan, text, '@');
    if (kind == KIND_STEP && text.size) {
        scan_step_keyword(&scan, text, "DOCUMENT");
        scan_step_keyword(&scan, text, "APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT");
    }
    buffer_destroy(&storage);
}

struct search {
    const struct pack *pack;
    const struct pack_entry *from;
    bool *named; /* for each entry */
    size_t comparisons;
    char last[LONGEST_NAME]; /* instances repeat one name */
};

static void mark_named(void *context, const char *text) {
    struct search *search = context;
    if (search->comparisons > MOST_COMPARISONS || strcmp(text, search->last) == 0)
        return;
    memcpy(search->last, text, strlen(text) + 1);
    search->comparisons += search->pack->count + 100;
    const struct pack_entry *entry = pack_find(search->pack, search->from->name, text);
    if (entry && entry != search->from)
        search->named[entry - search->pack->entries] = true;
}

void references_hide_parts(const struct pack *pack, enum file_kind *kinds) {
    size_t models = 0, parts = 0;
    for (size_t i = 0; i < pack->count; i++)
        models += kind_is_model(kinds[i]);
    struct search search = {pack, .named = models > 1 ? calloc(pack->count, sizeof(bool)) : NULL};
    if (!search.named)
        return;
    for (size_t i = 0; i < pack->count && search.comparisons <= MOST_COMPARISONS; i++) {
        search.from = &pack->entries[i];
        *search.last = 0;
        search.comparisons += kinds[i] == KIND_USDC ? search.from->bytes.size / 8 : 0;
        references_scan(search.from->bytes, kinds[i], mark_named, &search);
    }
    for (size_t i = 0; i < pack->count; i++)
        parts += search.named[i] && kind_is_model(kinds[i]);
    for (size_t i = 0; parts < models && i < pack->count; i++)
        if (search.named[i] && kind_is_model(kinds[i]))
            kinds[i] = KIND_UNKNOWN;
    free(search.named);
}
