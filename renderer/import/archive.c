#include "renderer/import/archive.h"

#include <string.h>
#include <strings.h>
#include <zip.h>

#include "protocol/limits.h"

static bool is_clutter(const char *path) {
    static const char *const names[] = {"", ".DS_Store", "Thumbs.db", "desktop.ini"};
    const char *name = path + strlen(path);
    while (name > path && name[-1] != '/' && name[-1] != '\\')
        name--;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcasecmp(name, names[i]) == 0)
            return true;
    return strncmp(name, "._", 2) == 0 || strstr(path, "__MACOSX/");
}

static zip_t *open_archive(struct span bytes, struct problem *problem) {
    zip_error_t error;
    zip_error_init(&error);
    zip_source_t *source = zip_source_buffer_create(bytes.data, bytes.size, 0, &error);
    zip_t *zip = source ? zip_open_from_source(source, ZIP_RDONLY, &error) : NULL;
    if (!zip) {
        problem_set(problem, 422, "the ZIP archive is truncated or damaged (%s)", zip_error_strerror(&error));
        zip_source_free(source);
    }
    zip_error_fini(&error);
    return zip;
}

static bool stat_entry(zip_t *zip, size_t index, zip_stat_t *stat, struct problem *problem) {
    if (zip_stat_index(zip, index, ZIP_FL_ENC_GUESS, stat) != 0)
        return problem_set(problem, 422, "the ZIP archive is damaged (%s)", zip_strerror(zip));
    return true;
}

static bool check_limits(zip_t *zip, struct problem *problem) {
    size_t count = (size_t)zip_get_num_entries(zip, 0);
    if (count > LIMIT_ARCHIVE_ENTRIES)
        return problem_set(problem, 422, "the ZIP archive has %zu entries; the limit is %d", count,
                           LIMIT_ARCHIVE_ENTRIES);
    size_t room = LIMIT_UNPACKED_BYTES;
    for (size_t i = 0; i < count; i++) {
        zip_stat_t stat;
        if (!stat_entry(zip, i, &stat, problem))
            return false;
        if (stat.size > room)
            return problem_set(problem, 422, "the ZIP archive unpacks to more than the limit of %zu MiB",
                               LIMIT_UNPACKED_BYTES / MIB);
        room -= stat.size;
    }
    return true;
}

static bool read_entry(zip_t *zip, const zip_stat_t *stat, struct arena *arena, struct pack_entry *entry,
                       struct problem *problem) {
    if (stat->encryption_method != ZIP_EM_NONE)
        return problem_set(problem, 422, "\"%s\" in the ZIP archive is encrypted; zip it without a password",
                           stat->name);
    uint8_t *bytes = arena_alloc(arena, stat->size, 1);
    *entry = (struct pack_entry){arena_strdup(arena, stat->name), {bytes, stat->size}};
    if (!bytes || !entry->name)
        return problem_out_of_memory(problem);
    zip_file_t *file = zip_fopen_index(zip, stat->index, 0);
    if (!file)
        return problem_set(problem, 422, "\"%s\" in the ZIP archive cannot be read (%s)", stat->name,
                           zip_strerror(zip));
    /* Reading on to the end checks the CRC, and catches an entry that is larger than it declared. */
    uint8_t excess;
    bool whole =
        zip_fread(file, bytes, stat->size) == (zip_int64_t)stat->size && zip_fread(file, &excess, 1) == 0;
    zip_fclose(file);
    return whole ||
           problem_set(problem, 422,
                       "\"%s\" in the ZIP archive is damaged: it does not match its size or checksum",
                       stat->name);
}

static bool read_entries(zip_t *zip, struct arena *arena, struct pack *pack, struct problem *problem) {
    size_t count = (size_t)zip_get_num_entries(zip, 0);
    *pack = (struct pack){.entries = ARENA_NEW(arena, struct pack_entry, count)};
    if (!pack->entries)
        return problem_out_of_memory(problem);
    for (size_t i = 0; i < count; i++) {
        zip_stat_t stat;
        if (!stat_entry(zip, i, &stat, problem))
            return false;
        /* An archive that was appended to can hold a name twice. */
        zip_int64_t first = zip_name_locate(zip, stat.name, ZIP_FL_ENC_GUESS);
        if (is_clutter(stat.name) || (first >= 0 && first != (zip_int64_t)i))
            continue;
        if (!read_entry(zip, &stat, arena, &pack->entries[pack->count++], problem))
            return false;
    }
    return true;
}

bool archive_unpack(struct span zip, struct arena *arena, struct pack *pack, struct problem *problem) {
    zip_t *archive = open_archive(zip, problem);
    if (!archive)
        return false;
    bool ok = check_limits(archive, problem) && read_entries(archive, arena, pack, problem);
    zip_discard(archive);
    return ok;
}

static bool write_entries(zip_source_t *target, const struct pack *pack) {
    zip_t *zip = zip_open_from_source(target, ZIP_TRUNCATE, NULL);
    if (!zip)
        return false;
    zip_source_keep(target);
    bool ok = true;
    for (size_t i = 0; ok && i < pack->count; i++) {
        const struct pack_entry *entry = &pack->entries[i];
        zip_source_t *source = zip_source_buffer(zip, entry->bytes.data, entry->bytes.size, 0);
        zip_int64_t index = source ? zip_file_add(zip, entry->name, source, ZIP_FL_OVERWRITE) : -1;
        if (index < 0)
            zip_source_free(source);
        ok = index >= 0 && zip_set_file_compression(zip, (zip_uint64_t)index, ZIP_CM_STORE, 0) == 0;
    }
    if (ok && zip_close(zip) == 0)
        return true;
    zip_discard(zip);
    return false;
}

bool archive_pack(const struct pack *pack, struct buffer *out) {
    zip_source_t *target = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_stat_t stat;
    bool ok = target && write_entries(target, pack) && zip_source_stat(target, &stat) == 0 &&
              zip_source_open(target) == 0;
    uint8_t *room = ok ? buffer_reserve(out, stat.size) : NULL;
    ok = room && zip_source_read(target, room, stat.size) == (zip_int64_t)stat.size;
    out->size += ok ? stat.size : 0;
    zip_source_free(target);
    return ok;
}
