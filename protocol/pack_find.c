/* Which entry of a pack a model means by a path that was written on another machine. */
#include "protocol/pack.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "protocol/text.h"

static bool is_separator(char character) {
    return character == '/' || character == '\\';
}

static const char *base_name(const char *path) {
    const char *base = path + strlen(path);
    while (base > path && !is_separator(base[-1]))
        base--;
    return base;
}

/* Rewrites a path with a '/' before each part, and no "." or "..". It grows by one byte at most. */
static void tidy(const char *path, char *out) {
    size_t size = 0;
    while (*path) {
        size_t length = strcspn(path, "/\\");
        if (length == 2 && strncmp(path, "..", 2) == 0) {
            while (size && out[--size] != '/')
                continue;
        } else if (length > 1 || (length == 1 && *path != '.')) {
            out[size++] = '/';
            memcpy(out + size, path, length);
            size += length;
        }
        path += length + (path[length] != 0);
    }
    out[size] = 0;
}

/* The next character in lower case, for the Latin-1, Greek and Cyrillic alphabets. A byte that is not UTF-8
 * is read as Latin-1, in which older exporters write names. */
static uint32_t next_folded(const char **text) {
    static const uint32_t capitals[][3] = {
        {'A', 'Z', 32}, {0xC0, 0xDE, 32}, {0x391, 0x3AB, 32}, {0x400, 0x40F, 80}, {0x410, 0x42F, 32},
    };
    const uint8_t *bytes = (const uint8_t *)*text;
    size_t length = bytes[0] < 0x80 ? 1 : utf8_length(bytes, strnlen(*text, 4));
    uint32_t character = length > 1 ? bytes[0] & (0x7FU >> length) : bytes[0];
    for (size_t i = 1; i < length; i++)
        character = character << 6 | (bytes[i] & 0x3F);
    *text += length ? length : 1;
    for (size_t i = 0; i < COUNT_OF(capitals); i++)
        if (character >= capitals[i][0] && character <= capitals[i][1])
            return character + capitals[i][2];
    return character;
}

/* Whether two parts of a path, each ended by a '/' or a NUL, differ only in letter case. */
static bool same_part(const char *a, const char *b) {
    const char *a_end = strchrnul(a, '/'), *b_end = strchrnul(b, '/');
    while (a < a_end && b < b_end)
        if (next_folded(&a) != next_folded(&b))
            return false;
    return a == a_end && b == b_end;
}

/* How well the entry `name` stands for `wanted`; both are tidy. The more parts agree at the end the better,
 * then the right letter case, then a shared start, and last the entry with the fewest other folders. */
static uint64_t likeness(const char *name, const char *wanted) {
    if (strcmp(name, wanted) == 0)
        return UINT64_MAX;
    uint64_t parts = 0, shared = 0;
    size_t name_left = strlen(name), wanted_left = strlen(wanted);
    while (name_left && wanted_left) {
        const char *a = memrchr(name, '/', name_left), *b = memrchr(wanted, '/', wanted_left);
        if (!same_part(a + 1, b + 1))
            break;
        parts++;
        name_left = (size_t)(a - name);
        wanted_left = (size_t)(b - wanted);
    }
    while (name[shared] && name[shared] == wanted[shared])
        shared++;
    uint64_t same_case = strcmp(base_name(name), base_name(wanted)) == 0;
    return parts << 48 | same_case << 32 | shared << 16 | (PATH_MAX - name_left);
}

static const struct pack_entry *find_likest(const struct pack *pack, const char *from,
                                            const char *reference) {
    char joined[PATH_MAX], wanted[PATH_MAX + 1] = "", name[PATH_MAX + 1] = "";
    int folder_length = from ? (int)(base_name(from) - from) : 0;
    if (snprintf(joined, sizeof joined, "%.*s%s", folder_length, from ? from : "", reference) >= PATH_MAX)
        return NULL;
    tidy(joined, wanted);
    const char *base = base_name(wanted);
    const struct pack_entry *best = NULL;
    uint64_t best_likeness = 0;
    for (size_t i = 0; *base && i < pack->count; i++) {
        const struct pack_entry *entry = &pack->entries[i];
        if (!same_part(base_name(entry->name), base) || strlen(entry->name) >= PATH_MAX)
            continue;
        tidy(entry->name, name);
        uint64_t entry_likeness = likeness(name, wanted);
        if (entry_likeness > best_likeness) {
            best = entry;
            best_likeness = entry_likeness;
        }
    }
    return best;
}

/* Exporters wrap a path in quotes, or leave spaces or a carriage return around it. */
static void trim(char *path) {
    static const char wrapping[] = " \t\r\n\"'";
    size_t start = strspn(path, wrapping), end = strlen(path);
    while (end > start && strchr(wrapping, path[end - 1]))
        end--;
    memmove(path, path + start, end - start);
    path[end - start] = 0;
}

const struct pack_entry *pack_find(const struct pack *pack, const char *from, const char *reference) {
    const struct pack_entry *entry = find_likest(pack, from, reference);
    size_t length = strlen(reference);
    if (entry || length >= PATH_MAX)
        return entry;
    char cleaned[PATH_MAX];
    cleaned[percent_decode(reference, length, cleaned)] = 0;
    trim(cleaned);
    return find_likest(pack, from, cleaned);
}
