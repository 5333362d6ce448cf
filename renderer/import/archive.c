/* Opens archives within archives, and counts what they all hold against the limits. */
#include "renderer/import/archive.h"

#include <string.h>
#include <strings.h>

#include "protocol/files/contents.h"
#include "protocol/limits.h"
#include "renderer/import/archive/limits.h"
#include "renderer/import/archive/unpacking.h"

static bool (*const unpackers[KIND_COUNT])(struct unpacking *, const struct pack_entry *, struct pack *) = {
#define ARCHIVE(id, name, endings, unpacker, ...) [KIND_##id] = (unpacker),
#include "protocol/files/formats.def"
};

bool unpacking_is_clutter(const char *path) {
    static const char *const names[] = {"", ".DS_Store", "Thumbs.db", "desktop.ini"};
    const char *name = path + strlen(path);
    while (name > path && name[-1] != '/' && name[-1] != '\\')
        name--;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcasecmp(name, names[i]) == 0)
            return true;
    return strncmp(name, "._", 2) == 0 || strstr(path, "__MACOSX/");
}

bool unpacking_count_entries(struct unpacking *unpacking, uint64_t count) {
    if (count > LIMIT_ARCHIVE_ENTRIES - unpacking->entries)
        return problem_set(unpacking->problem, 422, "the archive has %zu entries; the limit is %d",
                           unpacking->entries + count, LIMIT_ARCHIVE_ENTRIES);
    unpacking->entries += count;
    return true;
}

size_t unpacking_room(const struct unpacking *unpacking) {
    return LIMIT_UNPACKED_BYTES - unpacking->bytes;
}

bool unpacking_count_bytes(struct unpacking *unpacking, uint64_t size) {
    if (size > unpacking_room(unpacking))
        return problem_set(unpacking->problem, 422, "the archive unpacks to more than the limit of %zu MiB",
                           LIMIT_UNPACKED_BYTES / MIB);
    unpacking->bytes += size;
    return true;
}

static bool open_wrappers(struct unpacking *unpacking, struct pack *pack, int depth);

static bool unpack(struct unpacking *unpacking, const struct pack_entry *file, enum file_kind kind, int depth,
                   struct pack *pack) {
    if (depth >= LIMIT_ARCHIVE_DEPTH)
        return problem_set(unpacking->problem, 422,
                           "archives lie within archives deeper than the limit of %d; unpack them",
                           LIMIT_ARCHIVE_DEPTH);
    return unpackers[kind](unpacking, file, pack) && open_wrappers(unpacking, pack, depth + 1);
}

/* A gzip file's content takes its place. Any other archive becomes a folder, unless it is all that there is.
 */
static bool add_content(struct unpacking *unpacking, const struct pack *outer,
                        const struct pack_entry *wrapper, enum file_kind kind, struct pack_entry entry,
                        struct buffer *entries) {
    const char *slash = strrchr(wrapper->name, '/');
    int folder = slash ? (int)(slash + 1 - wrapper->name) : 0;
    if (outer->count > 1)
        entry.name = kind == KIND_GZIP
                         ? arena_printf(unpacking->arena, "%.*s%s", folder, wrapper->name, entry.name)
                         : arena_printf(unpacking->arena, "%s/%s", wrapper->name, entry.name);
    return (entry.name && buffer_append(entries, &entry, sizeof entry)) ||
           problem_out_of_memory(unpacking->problem);
}

/* An archive beside a model is there for its side files: it brings no rival, and if it is damaged the model
 * is still drawn, with a warning for each file that it then lacks. `model` is KIND_UNKNOWN if there is none.
 */
static bool open_wrapper(struct unpacking *unpacking, const struct pack *outer,
                         const struct pack_entry *wrapper, enum file_kind kind, enum file_kind model,
                         int depth, struct buffer *entries) {
    struct pack inner = {0};
    if (!unpack(unpacking, wrapper, kind, depth, &inner)) {
        struct problem cause = *unpacking->problem;
        *unpacking->problem = (struct problem){0};
        return model || problem_set(unpacking->problem, cause.status, "in \"%.200s\": %s", wrapper->name,
                                    cause.detail);
    }
    for (const struct pack_entry *entry = inner.entries; entry != inner.entries + inner.count; entry++) {
        enum file_kind own = model ? sniff(entry->bytes, entry->name) : KIND_UNKNOWN;
        bool rival = own == KIND_SCENE ||
                     (kind_is_model(own) && kind_format(own)->standing >= kind_format(model)->standing);
        if (!rival && !add_content(unpacking, outer, wrapper, kind, *entry, entries))
            return false;
    }
    return true;
}

static bool open_wrappers(struct unpacking *unpacking, struct pack *pack, int depth) {
    const enum file_kind *kinds = contents_kinds(pack, unpacking->arena);
    if (!kinds)
        return problem_out_of_memory(unpacking->problem);
    if (!contents_need_unpacking(pack, kinds))
        return true;
    const struct pack_entry *best = pack->main ? NULL : contents_best(pack, kinds, CATEGORY_MODEL);
    enum file_kind model = best ? kinds[best - pack->entries] : KIND_UNKNOWN;
    if (kind_format(model)->standing == STANDING_LAST)
        model = KIND_UNKNOWN;
    struct buffer entries = {0};
    bool opened = true;
    for (size_t i = 0; opened && i < pack->count; i++) {
        const struct pack_entry *entry = &pack->entries[i];
        if ((pack->main && entry == pack->main) || contents_is_wrapper(pack, kinds, i))
            opened = open_wrapper(unpacking, pack, entry, kinds[i], model, depth, &entries);
        else
            opened =
                buffer_append(&entries, entry, sizeof *entry) || problem_out_of_memory(unpacking->problem);
    }
    *pack = (struct pack){arena_copy(unpacking->arena, entries.data, entries.size),
                          entries.size / sizeof *pack->entries, NULL};
    buffer_destroy(&entries);
    return opened && (pack->entries || problem_out_of_memory(unpacking->problem));
}

bool archive_unpack_named(const struct pack_entry *file, struct arena *arena, struct pack *pack,
                          struct problem *problem) {
    struct unpacking unpacking = {.arena = arena, .problem = problem};
    if (pack_is(file->bytes))
        return pack_read(file->bytes, arena, pack, problem) && open_wrappers(&unpacking, pack, 0);
    enum file_kind kind = sniff(file->bytes, file->name);
    return unpack(&unpacking, file, kind_is_archive(kind) ? kind : KIND_ZIP, 0, pack);
}

bool archive_unpack(struct span bytes, struct arena *arena, struct pack *pack, struct problem *problem) {
    return archive_unpack_named(&(struct pack_entry){"", bytes}, arena, pack, problem);
}
