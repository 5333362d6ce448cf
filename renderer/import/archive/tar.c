/* tar, as POSIX, GNU and macOS write it. Its files are used where they lie, so they count as entries but not
 * again as bytes. Links are left out. */
#include "protocol/files/bytes.h"
#include "protocol/util/text.h"
#include "renderer/import/archive/unpacking.h"

enum {
    BLOCK = 512,
    NAME_SIZE = 100,
    SIZE = 124,
    CHECKSUM = 148,
    TYPE = 156,
    MAGIC = 257,
    PREFIX = 345,
    PREFIX_SIZE = 155,
    LONGEST_NAME = 4000
};

static uint64_t octal(const uint8_t *field, size_t size) {
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        if (field[i] >= '0' && field[i] <= '7')
            number = 8 * number + (field[i] - '0');
    return number;
}

static bool is_header(const uint8_t *block) {
    uint64_t sum = 0;
    for (size_t i = 0; i < BLOCK; i++)
        sum += i >= CHECKSUM && i < TYPE ? ' ' : block[i];
    return sum == octal(block + CHECKSUM, TYPE - CHECKSUM);
}

/* A pax header is lines of "LENGTH key=value". */
static struct span path_in_pax(struct span lines) {
    static const char key[] = " path=";
    const uint8_t *found = memmem(lines.data, lines.size, key, strlen(key));
    struct span path = bytes_from(lines, found ? (size_t)(found - lines.data) + strlen(key) : lines.size);
    const uint8_t *end = memchr(path.data, '\n', path.size);
    return (struct span){path.data, end ? (size_t)(end - path.data) : 0};
}

static const char *name_of(const uint8_t *header, struct span long_name, struct arena *arena) {
    bool has_prefix = memcmp(header + MAGIC, "ustar", sizeof "ustar") == 0 && header[PREFIX];
    char *name = long_name.size && long_name.size <= LONGEST_NAME
                     ? arena_printf(arena, "%.*s", (int)long_name.size, long_name.data)
                     : arena_printf(arena, "%.*s%s%.*s", has_prefix ? PREFIX_SIZE : 0, header + PREFIX,
                                    has_prefix ? "/" : "", NAME_SIZE, header);
    for (size_t at = 0, size = name ? strlen(name) : 0; at < size;) {
        size_t length = utf8_length((uint8_t *)name + at, size - at);
        if (!length)
            name[at++] = '?';
        at += length;
    }
    return name;
}

static bool list_files(struct unpacking *unpacking, struct span rest, struct buffer *entries) {
    struct span long_name = {0}, data;
    do {
        if (rest.size < BLOCK || !is_header(rest.data) ||
            !bytes_slice(rest, BLOCK, octal(rest.data + SIZE, 12), &data))
            return problem_set(unpacking->problem, 422, "the tar archive is truncated or damaged");
        uint8_t type = rest.data[TYPE];
        if (type == '0' || type == 0) {
            struct pack_entry entry = {name_of(rest.data, long_name, unpacking->arena), data};
            if (!unpacking_count_entries(unpacking, 1))
                return false;
            if (!entry.name ||
                (!unpacking_is_clutter(entry.name) && !buffer_append(entries, &entry, sizeof entry)))
                return problem_out_of_memory(unpacking->problem);
        }
        long_name = type == 'L' ? data : type == 'x' ? path_in_pax(data) : (struct span){0};
        rest = bytes_from(rest, BLOCK + (data.size + BLOCK - 1) / BLOCK * BLOCK);
    } while (rest.size && rest.data[0]);
    return true;
}

bool unpack_tar(struct unpacking *unpacking, const struct pack_entry *file, struct pack *pack) {
    struct buffer entries = {0};
    bool listed = list_files(unpacking, file->bytes, &entries);
    *pack = (struct pack){arena_copy(unpacking->arena, entries.data, entries.size),
                          entries.size / sizeof *pack->entries, NULL};
    buffer_destroy(&entries);
    return listed && (pack->entries || problem_out_of_memory(unpacking->problem));
}
