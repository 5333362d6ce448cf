/* Which entry of a pack a model means by a path that was written on another machine. */
#include "protocol/files/pack.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <utf8proc.h>

#include "protocol/files/code_pages.h"
#include "protocol/files/formats.h"
#include "protocol/util/text.h"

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

/* Steps through one part of a path with its letter case folded and its accents taken apart, which is how
 * macOS saves them. */
struct folding {
    const char *at, *end;
    utf8proc_int32_t pieces[8]; /* of the last character; none has more than four */
    utf8proc_ssize_t count, next;
};

/* -1 at the end. A byte that is not UTF-8 is read as Latin-1, in which older exporters write names. */
static int32_t next_folded(struct folding *folding) {
    if (folding->next < folding->count)
        return folding->pieces[folding->next++];
    if (folding->at == folding->end)
        return -1;
    const uint8_t *bytes = (const uint8_t *)folding->at;
    if (bytes[0] < 0x80) /* nearly all, and spared the tables */
        return tolower(*folding->at++);
    utf8proc_int32_t character;
    utf8proc_ssize_t length = utf8proc_iterate(bytes, folding->end - folding->at, &character);
    folding->at += length > 0 ? length : 1;
    folding->count =
        utf8proc_decompose_char(length > 0 ? character : bytes[0], folding->pieces, COUNT_OF(folding->pieces),
                                UTF8PROC_DECOMPOSE | UTF8PROC_CASEFOLD, NULL);
    folding->next = 1;
    return folding->pieces[0];
}

static bool same_folded(struct folding first, struct folding second, bool space_is_underscore) {
    for (;;) {
        int32_t a = next_folded(&first), b = next_folded(&second);
        if (a != b && !(space_is_underscore && (a == ' ' || a == '_') && (b == ' ' || b == '_')))
            return false;
        if (a < 0)
            return true;
    }
}

/* Whether two parts of a path, each ended by a '/' or a NUL, differ only in letter case and normal form. */
static bool same_part(const char *a, const char *b) {
    return same_folded((struct folding){.at = a, .end = strchrnul(a, '/')},
                       (struct folding){.at = b, .end = strchrnul(b, '/')}, false);
}

/* Where a file's name ends, less any endings of images: a converter may make "oak.tga.png" of "oak.tga". */
static const char *end_of_stem(const char *base) {
    const char *end = base + strlen(base);
    for (const char *dot; (dot = memrchr(base, '.', (size_t)(end - base))); end = dot) {
        char ending[8];
        snprintf(ending, sizeof ending, "%.*s", (int)(end - dot - 1), dot + 1);
        if (!ending_is_of_image(ending))
            break;
    }
    return end;
}

/* Sites that host models convert their textures, and take the spaces out of their names. */
static bool same_but_renamed(const char *a, const char *b) {
    const char *a_end = end_of_stem(a), *b_end = end_of_stem(b);
    return !*a_end == !*b_end && same_folded((struct folding){.at = a, .end = a_end},
                                             (struct folding){.at = b, .end = b_end}, true);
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
        if (parts && !same_part(a + 1, b + 1)) /* the files' own names are known to agree */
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

struct search {
    const struct pack *pack;
    const char *from;
    bool (*same_name)(const char *, const char *);
    const struct pack_entry *found;
};

static bool find_likest(void *context, const char *reference) {
    struct search *search = context;
    const char *from = search->from ? search->from : "";
    char joined[PATH_MAX], wanted[PATH_MAX + 1] = "", name[PATH_MAX + 1] = "";
    if (snprintf(joined, sizeof joined, "%.*s%s", (int)(base_name(from) - from), from, reference) >= PATH_MAX)
        return false;
    tidy(joined, wanted);
    const char *base = base_name(wanted);
    uint64_t best_likeness = 0;
    for (size_t i = 0; *base && i < search->pack->count; i++) {
        const struct pack_entry *entry = &search->pack->entries[i];
        if (!search->same_name(base_name(entry->name), base) || strlen(entry->name) >= PATH_MAX)
            continue;
        tidy(entry->name, name);
        uint64_t entry_likeness = likeness(name, wanted);
        if (entry_likeness > best_likeness) {
            search->found = entry;
            best_likeness = entry_likeness;
        }
    }
    return search->found;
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
    struct search search = {pack, from, same_part, NULL};
    size_t length = strlen(reference);
    if (find_likest(&search, reference) || length >= PATH_MAX)
        return search.found;
    char cleaned[PATH_MAX];
    cleaned[percent_decode(reference, length, cleaned)] = 0;
    trim(cleaned);
    if (find_likest(&search, cleaned) || code_pages_try(cleaned, find_likest, &search) || !from)
        return search.found;
    search.same_name = same_but_renamed;
    if (!find_likest(&search, cleaned))
        code_pages_try(cleaned, find_likest, &search);
    return search.found;
}
