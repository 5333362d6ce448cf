/* ZIP, through libzip. */
#include <stdlib.h>
#include <zip.h>
#include <zlib.h>

#include "renderer/import/archive.h"
#include "renderer/import/archive/deflate64.h"
#include "renderer/import/archive/unpacking.h"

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

static bool check_limits(zip_t *zip, struct unpacking *unpacking) {
    size_t count = (size_t)zip_get_num_entries(zip, 0);
    if (!unpacking_count_entries(unpacking, count))
        return false;
    for (size_t i = 0; i < count; i++) {
        zip_stat_t stat;
        if (!stat_entry(zip, i, &stat, unpacking->problem) || !unpacking_count_bytes(unpacking, stat.size))
            return false;
    }
    return true;
}

/* Reading on to the end checks the CRC, and catches an entry that is larger than it declared. */
static bool read_whole(zip_t *zip, zip_uint64_t index, zip_flags_t flags, uint8_t *out, size_t size) {
    zip_file_t *file = zip_fopen_index(zip, index, flags);
    if (!file)
        return false;
    uint8_t excess;
    bool whole = zip_fread(file, out, size) == (zip_int64_t)size && zip_fread(file, &excess, 1) == 0;
    zip_fclose(file);
    return whole;
}

/* Windows compresses large files so, and libzip cannot read it. */
static bool read_deflate64(zip_t *zip, const zip_stat_t *stat, size_t archive_size, uint8_t *out) {
    uint8_t *packed = stat->comp_size <= archive_size ? malloc(stat->comp_size + 1) : NULL;
    bool whole = packed && read_whole(zip, stat->index, ZIP_FL_COMPRESSED, packed, stat->comp_size) &&
                 deflate64_inflate((struct span){packed, stat->comp_size}, out, stat->size) &&
                 crc32_z(0, out, stat->size) == stat->crc;
    free(packed);
    return whole;
}

static const char *method_name(zip_uint16_t method) {
    static const char *const names[] = {
        [6] = "Implode", [12] = "bzip2", [14] = "LZMA", [93] = "Zstandard", [95] = "xz", [98] = "PPMd"};
    return method < COUNT_OF(names) && names[method] ? names[method] : "an unusual method";
}

static bool read_entry(zip_t *zip, const zip_stat_t *stat, size_t archive_size, struct unpacking *unpacking,
                       struct pack_entry *entry) {
    struct problem *problem = unpacking->problem;
    bool deflate64 = stat->comp_method == ZIP_CM_DEFLATE64;
    if (stat->encryption_method != ZIP_EM_NONE)
        return problem_set(problem, 422, "\"%s\" in the ZIP archive is encrypted; zip it without a password",
                           stat->name);
    if (!deflate64 && !zip_compression_method_supported(stat->comp_method, 0))
        return problem_set(problem, 422,
                           "\"%s\" in the ZIP archive is compressed with %s; zip it with Deflate", stat->name,
                           method_name(stat->comp_method));
    uint8_t *bytes = arena_alloc(unpacking->arena, stat->size, 1);
    *entry = (struct pack_entry){arena_strdup(unpacking->arena, stat->name), {bytes, stat->size}};
    if (!bytes || !entry->name)
        return problem_out_of_memory(problem);
    return (deflate64 ? read_deflate64(zip, stat, archive_size, bytes)
                      : read_whole(zip, stat->index, 0, bytes, stat->size)) ||
           problem_set(problem, 422,
                       "\"%s\" in the ZIP archive is damaged: it does not match its size or checksum",
                       stat->name);
}

static bool read_entries(zip_t *zip, size_t archive_size, struct unpacking *unpacking, struct pack *pack) {
    size_t count = (size_t)zip_get_num_entries(zip, 0);
    *pack = (struct pack){.entries = ARENA_NEW(unpacking->arena, struct pack_entry, count)};
    if (!pack->entries)
        return problem_out_of_memory(unpacking->problem);
    for (size_t i = 0; i < count; i++) {
        zip_stat_t stat;
        if (!stat_entry(zip, i, &stat, unpacking->problem))
            return false;
        /* An archive that was appended to can hold a name twice. */
        zip_int64_t first = zip_name_locate(zip, stat.name, ZIP_FL_ENC_GUESS);
        if (unpacking_is_clutter(stat.name) || (first >= 0 && first != (zip_int64_t)i))
            continue;
        if (!read_entry(zip, &stat, archive_size, unpacking, &pack->entries[pack->count++]))
            return false;
    }
    return true;
}

bool unpack_zip(struct unpacking *unpacking, const struct pack_entry *file, struct pack *pack) {
    zip_t *zip = open_archive(file->bytes, unpacking->problem);
    if (!zip)
        return false;
    bool ok = check_limits(zip, unpacking) && read_entries(zip, file->bytes.size, unpacking, pack);
    zip_discard(zip);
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
