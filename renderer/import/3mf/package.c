/* Parts, through libzip. */
#include "renderer/import/3mf/package.h"

#include <string.h>
#include <strings.h>
#include <zip.h>

#include "protocol/limits.h"
#include "protocol/util/text.h"
#include "renderer/import/archive.h"

/* False if libzip cannot stream every part, or they are past a limit. */
static bool list_parts(struct package *package) {
    size_t count = (size_t)zip_get_num_entries(package->zip, 0), room = LIMIT_UNPACKED_BYTES;
    if (count > LIMIT_ARCHIVE_ENTRIES)
        return false;
    package->parts.entries = IMPORT_BORROW(package->import, struct pack_entry, count);
    for (size_t i = 0; package->parts.entries && i < count; i++) {
        zip_stat_t stat;
        if (zip_stat_index(package->zip, i, ZIP_FL_ENC_GUESS, &stat) != 0 || stat.size > room ||
            stat.encryption_method != ZIP_EM_NONE ||
            !zip_compression_method_supported(stat.comp_method, false))
            return false;
        room -= stat.size;
        package->parts.entries[package->parts.count++] = (struct pack_entry){stat.name, {NULL, stat.size}};
    }
    return package->parts.entries;
}

/* What is unusual or wrong about an archive is left to the general unpacker, to cope with or to name. */
bool package_open(struct package *package, struct import *import) {
    *package = (struct package){.import = import};
    zip_source_t *source =
        zip_source_buffer_create(import->file->bytes.data, import->file->bytes.size, 0, NULL);
    package->zip = source ? zip_open_from_source(source, ZIP_RDONLY, NULL) : NULL;
    if (!package->zip)
        zip_source_free(source);
    else if (list_parts(package))
        return true;
    package_close(package);
    struct problem problem;
    return !import->failed &&
           (archive_unpack(import->file->bytes, &import->scratch, &package->parts, &problem) ||
            import_fail_with(import, &problem));
}

void package_close(struct package *package) {
    if (package->zip)
        zip_discard(package->zip);
    package->zip = NULL;
}

static const char *without_root(const char *path) {
    return path + strspn(path, "/\\");
}

static bool same_path(const char *a, const char *b) {
    for (a = without_root(a), b = without_root(b); *a && *b; a++, b++)
        if (strncasecmp(a, b, 1) != 0 && !(strchr("/\\", *a) && strchr("/\\", *b)))
            return false;
    return *a == *b;
}

static const char *decoded(const char *path, char *out, size_t capacity) {
    size_t length = strlen(path);
    if (length >= capacity || !memchr(path, '%', length))
        return path;
    out[percent_decode(path, length, out)] = 0;
    return out;
}

/* The search starts where the last one ended, since parts are mostly named in their order. */
uint32_t package_find(struct package *package, const char *path) {
    char wanted[1024], own[sizeof wanted];
    path = decoded(path, wanted, sizeof wanted);
    for (size_t i = 0; i < package->parts.count; i++) {
        uint32_t part = (uint32_t)((package->last_found + i) % package->parts.count);
        if (same_path(path, decoded(package->parts.entries[part].name, own, sizeof own)))
            return package->last_found = part;
    }
    return PACKAGE_NO_PART;
}

struct stream {
    struct package *package;
    const char *name;
    zip_file_t *file;
    size_t left;
};

static bool open_stream(struct stream *stream, struct package *package, uint32_t part) {
    const struct pack_entry *entry = &package->parts.entries[part];
    *stream =
        (struct stream){package, entry->name, zip_fopen_index(package->zip, part, 0), entry->bytes.size};
    return stream->file || import_fail(package->import, "its part \"%.120s\" is truncated or damaged (%s)",
                                       entry->name, zip_strerror(package->zip));
}

/* Reading past the end checks the CRC, and catches a part that is larger than it declared. */
static size_t read_stream(void *context, uint8_t *out, size_t size) {
    struct stream *stream = context;
    size_t wanted = size < stream->left ? size : stream->left;
    uint8_t excess;
    stream->left -= wanted;
    if (zip_fread(stream->file, out, wanted) == (zip_int64_t)wanted &&
        (stream->left || zip_fread(stream->file, &excess, 1) == 0))
        return wanted;
    import_fail(stream->package->import,
                "its part \"%.120s\" is damaged: it does not match its size or checksum", stream->name);
    return 0;
}

bool package_parse(struct package *package, uint32_t part, const struct xml_handlers *handlers) {
    const struct pack_entry *entry = &package->parts.entries[part];
    if (!package->zip)
        return xml_parse_bytes(package->import, entry->name, entry->bytes, handlers);
    struct stream stream;
    if (!open_stream(&stream, package, part))
        return false;
    bool ok = xml_parse(package->import, &(struct xml_source){entry->name, read_stream, &stream}, handlers);
    zip_fclose(stream.file);
    return ok;
}

bool package_read(struct package *package, uint32_t part, struct span *bytes) {
    struct span *whole = &package->parts.entries[part].bytes;
    if (package->zip && !whole->data) {
        uint8_t *room = import_borrow(package->import, whole->size, 1);
        struct stream stream;
        if (!room || !open_stream(&stream, package, part))
            return false;
        read_stream(&stream, room, whole->size);
        zip_fclose(stream.file);
        whole->data = room;
    }
    *bytes = *whole;
    return !package->import->failed;
}

static bool ends_with(const char *text, const char *ending) {
    return text && strlen(text) >= strlen(ending) &&
           strcasecmp(text + strlen(text) - strlen(ending), ending) == 0;
}

struct root_search {
    struct package *package;
    uint32_t part;
};

static void on_relationship(void *context, const struct xml_element *element) {
    struct root_search *search = context;
    const char *target = xml_attribute(element, "Target");
    if (search->part == PACKAGE_NO_PART && target && ends_with(xml_attribute(element, "Type"), "/3dmodel"))
        search->part = package_find(search->package, target);
}

bool package_find_root(struct package *package, uint32_t *part) {
    struct root_search search = {package, PACKAGE_NO_PART};
    uint32_t relationships = package_find(package, "_rels/.rels");
    if (relationships != PACKAGE_NO_PART &&
        !package_parse(package, relationships,
                       &(struct xml_handlers){.start = on_relationship, .context = &search}))
        return false;
    *part = search.part != PACKAGE_NO_PART ? search.part : package_find(package, "3D/3dmodel.model");
    for (uint32_t i = 0; *part == PACKAGE_NO_PART && i < package->parts.count; i++)
        if (ends_with(package->parts.entries[i].name, ".model"))
            *part = i;
    return *part != PACKAGE_NO_PART || import_fail(package->import, "it has no \".model\" part");
}
