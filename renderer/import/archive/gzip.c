/* gzip (RFC 1952), through ISA-L. A file may be several members end to end, as bgzip and "cat" make it. */
#include <isa-l/igzip_lib.h>

#include "protocol/files/bytes.h"
#include "protocol/files/sniff.h"
#include "protocol/util/text.h"
#include "renderer/import/archive/unpacking.h"

enum {
    FLAGS = 3,
    HAS_EXTRA = 4,
    HAS_NAME = 8,
    HEADER_SIZE = 10,
    BEST_COMPRESSION = 1032,
    LONGEST_NAME = 255
};
enum outcome { WHOLE, TOO_LONG, TRUNCATED, DAMAGED };

/* Without `out` it only counts. `size` grows by what comes out, and stops once it is past `room`. */
static enum outcome inflate_member(struct span *rest, uint8_t *out, size_t room, size_t *size) {
    uint8_t spill[64 << 10];
    struct inflate_state state;
    isal_inflate_init(&state);
    state.crc_flag = ISAL_GZIP;
    state.next_in = (uint8_t *)rest->data;
    state.avail_in = rest->size < UINT32_MAX ? (uint32_t)rest->size : UINT32_MAX;
    while (state.block_state != ISAL_BLOCK_FINISH) {
        bool keeps = out && *size < room;
        uint32_t offered = state.avail_out = keeps ? (uint32_t)(room - *size) : sizeof spill;
        state.next_out = keeps ? out + *size : spill;
        if (isal_inflate(&state) < 0)
            return DAMAGED;
        *size += offered - state.avail_out;
        if (*size > room)
            return TOO_LONG;
        if (state.avail_out && state.block_state != ISAL_BLOCK_FINISH)
            return TRUNCATED;
    }
    *rest = bytes_from(*rest, (size_t)(state.next_in - rest->data));
    return WHOLE;
}

/* Whatever follows the last member is padding, as it is to gzip itself. */
static enum outcome inflate_all(struct span bytes, uint8_t *out, size_t room, size_t *size) {
    enum outcome outcome;
    *size = 0;
    do
        outcome = inflate_member(&bytes, out, room, size);
    while (outcome == WHOLE && bytes_have_at(bytes, 0, "\x1F\x8B"));
    return outcome;
}

static enum outcome inflate_into_arena(struct unpacking *unpacking, struct span bytes, size_t room,
                                       struct span *content) {
    uint8_t *out = arena_alloc(unpacking->arena, room, 1);
    *content = (struct span){out, 0};
    return out ? inflate_all(bytes, out, room, &content->size) : TOO_LONG;
}

/* The size at the end is that of the last member alone, so if it proves wrong the whole is counted first. */
static bool read_content(struct unpacking *unpacking, struct span bytes, struct span *content) {
    size_t size = bytes_number_at(bytes, bytes.size - 4, 4), room = unpacking_room(unpacking);
    bool plausible = size <= room && size / BEST_COMPRESSION <= bytes.size;
    enum outcome outcome = plausible ? inflate_into_arena(unpacking, bytes, size, content) : TOO_LONG;
    if (outcome == TOO_LONG) {
        outcome = inflate_all(bytes, NULL, room, &size);
        if (outcome == TOO_LONG)
            return unpacking_count_bytes(unpacking, size);
        if (outcome == WHOLE && inflate_into_arena(unpacking, bytes, size, content) != WHOLE)
            return problem_out_of_memory(unpacking->problem);
    }
    if (outcome != WHOLE)
        return problem_set(unpacking->problem, 422, "the gzip data is %s",
                           outcome == TRUNCATED ? "truncated" : "damaged");
    return unpacking_count_bytes(unpacking, content->size);
}

static struct span stored_name(struct span bytes) {
    uint64_t flags = bytes_number_at(bytes, FLAGS, 1);
    struct span rest =
        bytes_from(bytes, HEADER_SIZE + (flags & HAS_EXTRA ? 2 + bytes_number_at(bytes, HEADER_SIZE, 2) : 0));
    rest.size = flags & HAS_NAME ? strnlen((const char *)rest.data, rest.size) : 0;
    return rest;
}

/* The file's own name less its ending; or else the one in its header. */
static const char *name_content(const struct pack_entry *file, struct arena *arena) {
    const char *slash = strrchr(file->name, '/'), *base = slash ? slash + 1 : file->name;
    const char *ending = sniff_ending_of(base);
    size_t length = strlen(base) - (kind_of_ending(ending) == KIND_GZIP ? strlen(ending) + 1 : 0);
    struct span name = {(const uint8_t *)base, length}, stored = stored_name(file->bytes);
    if (!memchr(base, '.', length) && stored.size && stored.size <= LONGEST_NAME && utf8_is_valid(stored))
        name = stored;
    return name.size ? arena_printf(arena, "%.*s", (int)name.size, name.data) : "model";
}

bool unpack_gzip(struct unpacking *unpacking, const struct pack_entry *file, struct pack *pack) {
    *pack = (struct pack){ARENA_NEW(unpacking->arena, struct pack_entry, 1), 1, NULL};
    if (!pack->entries || !(pack->entries->name = name_content(file, unpacking->arena)))
        return problem_out_of_memory(unpacking->problem);
    return unpacking_count_entries(unpacking, 1) &&
           read_content(unpacking, file->bytes, &pack->entries->bytes);
}
