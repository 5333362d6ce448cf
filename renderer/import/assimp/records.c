/* A binary record is its end, the count and the size of its values, its name, the values, and its children. A
 * text record is "Name: value, value", and then its children in braces. */
#include "renderer/import/assimp/records.h"

#include <stdlib.h>

#include "renderer/import/scanner.h"

#define SIGNATURE "Kaydara FBX Binary"

/* Files nest five or six deep, and Assimp's parser recurses. */
enum { MOST_DEPTH = 64, VERSION_AT = 23, HEADER_BYTES = 27, FIRST_WIDE_VERSION = 7500 };

struct walk {
    struct import *import;
    struct span bytes;
    fbx_visitor *visit;
    void *context;
    size_t width; /* of a binary record's numbers */
};

bool fbx_is_binary(struct span bytes) {
    return bytes.size >= strlen(SIGNATURE) && memcmp(bytes.data, SIGNATURE, strlen(SIGNATURE)) == 0;
}

static bool check_depth(const struct walk *walk, unsigned depth) {
    return depth <= MOST_DEPTH ||
           import_fail(walk->import, "its records are nested deeper than the limit of %d", MOST_DEPTH);
}

/* Little-endian, with zeros past the end of the file. */
static uint64_t take_number(const struct walk *walk, size_t *at, size_t size) {
    uint64_t number = 0;
    for (size_t i = 0; i < size && *at < walk->bytes.size; i++)
        number |= (uint64_t)walk->bytes.data[(*at)++] << 8 * i;
    return number;
}

static struct span take_text(const struct walk *walk, size_t *at, size_t size) {
    struct span text = {walk->bytes.data + *at,
                        size < walk->bytes.size - *at ? size : walk->bytes.size - *at};
    *at += text.size;
    return text;
}

/* False at an array, after which nothing is of interest. */
static bool take_value(const struct walk *walk, size_t *at, struct fbx_value *value) {
    uint64_t type = take_number(walk, at, 1);
    if (type == 'S' || type == 'R') {
        value->text = take_text(walk, at, take_number(walk, at, 4));
    } else if (type == 'D') {
        memcpy(&value->number, &(uint64_t){take_number(walk, at, 8)}, sizeof value->number);
    } else if (type == 'L' || type == 'I' || type == 'Y' || type == 'C') {
        value->id = (int64_t)take_number(walk, at, type == 'L' ? 8 : type == 'I' ? 4 : type == 'Y' ? 2 : 1);
        value->number = (double)value->id;
    } else {
        return false;
    }
    return true;
}

static bool walk_binary(const struct walk *walk, size_t at, size_t limit, unsigned depth) {
    while (at < limit && !walk->import->failed) {
        uint64_t end = take_number(walk, &at, walk->width), count = take_number(walk, &at, walk->width);
        uint64_t size = take_number(walk, &at, walk->width);
        struct fbx_record record = {.depth = depth, .name = take_text(walk, &at, take_number(walk, &at, 1))};
        if (end < at || end > limit || size > end - at || !check_depth(walk, depth))
            break;
        size_t children = at + size;
        for (size_t i = 0;
             i < count && i < COUNT_OF(record.values) && take_value(walk, &at, &record.values[i]);)
            i++;
        walk->visit(walk->context, &record);
        walk_binary(walk, children, end, depth + 1);
        at = end;
    }
    return !walk->import->failed;
}

static bool ends_word(uint8_t byte) {
    return byte <= ' ' || byte == ',' || byte == ':' || byte == '{' || byte == '}' || byte == '"' ||
           byte == ';';
}

/* A string with its quotes, a comment, a word with any colon after it, or one other character. */
static struct span take_token(struct span *rest) {
    const uint8_t *at = rest->data + 1, *end = rest->data + rest->size;
    uint8_t first = rest->data[0];
    if (first == '"' || first == ';') {
        while (at < end && (first == '"' ? *at != '"' : *at != '\n' && *at != '\r'))
            at++;
        at += at < end;
    } else if (!ends_word(first)) {
        while (at < end && !ends_word(*at))
            at++;
        at += at < end && *at == ':';
    }
    struct span token = {rest->data, (size_t)(at - rest->data)};
    *rest = (struct span){at, (size_t)(end - at)};
    return token;
}

static struct fbx_value value_of(struct span token) {
    struct fbx_value value = {0};
    char digits[24] = "";
    if (token.data[0] == '"')
        return (struct fbx_value){.text = {token.data + 1, token.size > 1 ? token.size - 2 : 0}};
    memcpy(digits, token.data, token.size < sizeof digits ? token.size : 0);
    value.id = strtoll(digits, NULL, 10);
    value.number = scan_number(&token, &value.number) ? value.number : 0;
    return value;
}

static bool walk_text(const struct walk *walk) {
    struct fbx_record record = {0};
    size_t count = 0;
    unsigned depth = 0;
    for (struct span rest = walk->bytes; rest.size && check_depth(walk, depth) && !walk->import->failed;) {
        struct span token = take_token(&rest);
        uint8_t first = token.data[0];
        bool is_name = !ends_word(first) && token.data[token.size - 1] == ':';
        if (record.name.size && (is_name || first == '{' || first == '}')) {
            walk->visit(walk->context, &record);
            record.name.size = 0;
        }
        depth += (unsigned)(first == '{') - (first == '}' && depth);
        if (is_name) {
            record = (struct fbx_record){.depth = depth, .name = {token.data, token.size - 1}};
            count = 0;
        } else if (count < COUNT_OF(record.values) && (first == '"' || !ends_word(first))) {
            record.values[count++] = value_of(token);
        }
    }
    return depth == 0 ? !walk->import->failed
                      : import_fail(walk->import, "it is truncated: it ends inside a block");
}

bool fbx_walk(struct import *import, struct span bytes, fbx_visitor *visit, void *context) {
    struct walk walk = {import, bytes, visit, context, 4};
    if (!fbx_is_binary(bytes))
        return walk_text(&walk);
    if (take_number(&walk, &(size_t){VERSION_AT}, 4) >= FIRST_WIDE_VERSION)
        walk.width = 8;
    return walk_binary(&walk, HEADER_BYTES, bytes.size, 0);
}
