/* The layout, in little-endian 64-bit numbers:
 *
 *     "PORTPACK"  version  count  main (its place, from 1; 0 for none)
 *     for each entry:  name size (with its NUL)  data size  name  data
 *
 * Names and data are padded with zeros to a multiple of 16 bytes, so that data can be read in place. */
#include "protocol/files/pack.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"

#define MAGIC "PORTPACK"

enum { VERSION = 1, MAGIC_SIZE = 8, HEADER_SIZE = 32, ENTRY_HEADER_SIZE = 16, ALIGNMENT = 16 };

static size_t padded(size_t size) {
    return (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

bool pack_is(struct span bytes) {
    return bytes.size >= HEADER_SIZE && memcmp(bytes.data, MAGIC, MAGIC_SIZE) == 0;
}

size_t pack_size(const struct pack *pack) {
    size_t size = HEADER_SIZE;
    for (const struct pack_entry *entry = pack->entries; entry != pack->entries + pack->count; entry++)
        size += ENTRY_HEADER_SIZE + padded(strlen(entry->name) + 1) + padded(entry->bytes.size);
    return size;
}

static int compare_entries(const void *first, const void *second) {
    const struct pack_entry *a = first, *b = second;
    int order = strcmp(a->name, b->name);
    if (order)
        return order;
    if (a->bytes.size != b->bytes.size)
        return a->bytes.size < b->bytes.size ? -1 : 1;
    bool same = !a->bytes.size || a->bytes.data == b->bytes.data;
    return same ? 0 : memcmp(a->bytes.data, b->bytes.data, a->bytes.size);
}

static void sort_entries(struct pack *pack) {
    if (!pack->count)
        return;
    struct pack_entry main = pack->main ? *pack->main : pack->entries[0];
    qsort(pack->entries, pack->count, sizeof *pack->entries, compare_entries);
    if (pack->main)
        pack->main = bsearch(&main, pack->entries, pack->count, sizeof *pack->entries, compare_entries);
}

static void put_numbers(pack_sink *put, void *context, uint64_t first, uint64_t second) {
    const uint64_t numbers[] = {htole64(first), htole64(second)};
    put(context, (struct span){(const uint8_t *)numbers, sizeof numbers});
}

static void put_padded(pack_sink *put, void *context, struct span bytes) {
    static const uint8_t zeros[ALIGNMENT];
    put(context, bytes);
    put(context, (struct span){zeros, padded(bytes.size) - bytes.size});
}

void pack_stream(struct pack *pack, pack_sink *put, void *context) {
    sort_entries(pack);
    uint64_t magic;
    memcpy(&magic, MAGIC, MAGIC_SIZE);
    put_numbers(put, context, le64toh(magic), VERSION);
    put_numbers(put, context, pack->count, pack->main ? (uint64_t)(pack->main - pack->entries) + 1 : 0);
    for (size_t i = 0; i < pack->count; i++) {
        const struct pack_entry *entry = &pack->entries[i];
        struct span name = {(const uint8_t *)entry->name, strlen(entry->name) + 1};
        put_numbers(put, context, name.size, entry->bytes.size);
        put_padded(put, context, name);
        put_padded(put, context, entry->bytes);
    }
}

static void put_in_memory(void *context, struct span bytes) {
    uint8_t **out = context;
    if (bytes.size)
        *out = mempcpy(*out, bytes.data, bytes.size);
}

void pack_write(struct pack *pack, uint8_t *out) {
    pack_stream(pack, put_in_memory, (void *)&out);
}

static uint64_t number_at(const uint8_t *bytes, size_t place) {
    uint64_t number;
    memcpy(&number, bytes + place * sizeof number, sizeof number);
    return le64toh(number);
}

/* Takes `size` bytes and their padding from the front of `rest`. NULL if there are not so many. */
static const uint8_t *take_padded(struct span *rest, uint64_t size) {
    if (size > rest->size || padded(size) > rest->size)
        return NULL;
    const uint8_t *taken = rest->data;
    *rest = (struct span){rest->data + padded(size), rest->size - padded(size)};
    return taken;
}

static bool take_entry(struct span *rest, struct pack_entry *entry) {
    const uint8_t *header = take_padded(rest, ENTRY_HEADER_SIZE);
    if (!header)
        return false;
    uint64_t name_size = number_at(header, 0), size = number_at(header, 1);
    const uint8_t *name = take_padded(rest, name_size);
    *entry = (struct pack_entry){(const char *)name, {take_padded(rest, size), size}};
    return name && name_size && !name[name_size - 1] && entry->bytes.data;
}

bool pack_read(struct span bytes, struct arena *arena, struct pack *pack, struct problem *problem) {
    if (!pack_is(bytes) || number_at(bytes.data, 1) != VERSION)
        return problem_set(problem, 422, "this is not a pack of files that this version can read");
    uint64_t count = number_at(bytes.data, 2), main = number_at(bytes.data, 3);
    if (count > LIMIT_ARCHIVE_ENTRIES)
        return problem_set(problem, 422, "there are too many files; the limit is %d", LIMIT_ARCHIVE_ENTRIES);
    struct pack_entry *entries = ARENA_NEW(arena, struct pack_entry, count);
    if (!entries)
        return problem_out_of_memory(problem);
    struct span rest = {bytes.data + HEADER_SIZE, bytes.size - HEADER_SIZE};
    bool whole = main <= count;
    for (size_t i = 0; whole && i < count; i++)
        whole = take_entry(&rest, &entries[i]);
    if (!whole || rest.size)
        return problem_set(problem, 422, "this pack of files is cut short or damaged");
    *pack = (struct pack){entries, count, main ? &entries[main - 1] : NULL};
    return true;
}
