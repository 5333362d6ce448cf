#include "renderer/encode/zip_writer.h"

#include <assert.h>
#include <isa-l/crc.h>
#include <string.h>

#include "protocol/limits.h"
#include "renderer/encode/bytes.h"

static_assert(LIMIT_REPLY_BYTES <= UINT32_MAX, "offsets fit without ZIP64");

enum {
    LOCAL_SIGNATURE = 0x04034B50,
    CENTRAL_SIGNATURE = 0x02014B50,
    END_SIGNATURE = 0x06054B50,
    END_64_SIGNATURE = 0x06064B50,
    LOCATOR_64_SIGNATURE = 0x07064B50,
    LOCAL_BYTES = 30,
    CENTRAL_BYTES = 46,
    VERSION = 20,
    VERSION_64 = 45,
    MADE_ON_UNIX = 3 << 8,
    NAME_IS_UTF8 = 1 << 11,
    FIRST_OF_JANUARY_1980 = 1 << 5 | 1,
    PLAIN_FILE_MODE = 0100644,
};

bool zip_writer_begin_entry(struct zip_writer *zip, const char *name) {
    zip->name = name;
    zip->header = zip->out->size;
    zip->data = zip->header + LOCAL_BYTES + strlen(name);
    return blob_writer_append(zip->out, (uint8_t[LOCAL_BYTES]){0}, LOCAL_BYTES) &&
           blob_writer_append(zip->out, name, strlen(name));
}

static bool checksum_entry(const struct zip_writer *zip, uint32_t *crc) {
    uint8_t block[32 << 10];
    for (size_t at = zip->data; at < zip->out->size; at += sizeof block) {
        size_t left = zip->out->size - at;
        size_t size = left < sizeof block ? left : sizeof block;
        if (!blob_writer_read(zip->out, at, block, size))
            return false;
        *crc = crc32_gzip_refl(*crc, block, size);
    }
    return true;
}

/* The fields that an entry's header and its record in the directory have in common. */
static uint8_t *put_description(uint8_t *at, const struct zip_writer *zip, uint32_t crc) {
    uint32_t size = (uint32_t)(zip->out->size - zip->data);
    at = put_little(at, VERSION, 2);
    at = put_little(at, NAME_IS_UTF8, 2);
    at = put_little(at, 0, 4); /* stored; at midnight */
    at = put_little(at, FIRST_OF_JANUARY_1980, 2);
    at = put_little(at, crc, 4);
    at = put_little(at, size, 4);
    at = put_little(at, size, 4);
    at = put_little(at, (uint32_t)strlen(zip->name), 2);
    return put_little(at, 0, 2); /* no extra field */
}

bool zip_writer_end_entry(struct zip_writer *zip) {
    uint32_t crc = 0;
    if (!checksum_entry(zip, &crc))
        return false;
    uint8_t local[LOCAL_BYTES];
    put_description(put_little(local, LOCAL_SIGNATURE, 4), zip, crc);

    uint8_t central[CENTRAL_BYTES] = {0};
    uint8_t *at = put_little(central, CENTRAL_SIGNATURE, 4);
    at = put_little(at, MADE_ON_UNIX | VERSION, 2);
    at = put_description(at, zip, crc) + 6; /* no comment; the first disk; binary */
    at = put_little(at, (uint32_t)PLAIN_FILE_MODE << 16, 4);
    put_little(at, (uint32_t)zip->header, 4);
    zip->entries++;
    return blob_writer_patch(zip->out, zip->header, local, sizeof local) &&
           buffer_append(&zip->directory, central, sizeof central) &&
           buffer_append(&zip->directory, zip->name, strlen(zip->name));
}

/* Into zeroed bytes. */
static uint8_t *put_64(uint8_t *at, size_t value) {
    return put_little(at, (uint32_t)value, 4) + 4;
}

/* The plain end record counts entries in 16 bits. Beyond that, these two records go before it. */
static bool append_end_64(const struct zip_writer *zip, size_t directory) {
    uint8_t records[56 + 20] = {0};
    uint8_t *at = put_64(put_little(records, END_64_SIGNATURE, 4), 44);
    at = put_little(put_little(at, VERSION_64, 2), VERSION_64, 2) + 8; /* the first disk, twice */
    at = put_64(put_64(at, zip->entries), zip->entries);
    at = put_64(put_64(at, zip->directory.size), directory);
    at = put_little(at, LOCATOR_64_SIGNATURE, 4) + 4;
    put_little(put_64(at, zip->out->size), 1, 4); /* one disk in all */
    return blob_writer_append(zip->out, records, sizeof records);
}

bool zip_writer_finish(struct zip_writer *zip) {
    size_t directory = zip->out->size;
    blob_writer_append(zip->out, zip->directory.data, zip->directory.size);
    bool many = zip->entries >= UINT16_MAX;
    if (many)
        append_end_64(zip, directory);
    uint32_t entries = many ? UINT16_MAX : (uint32_t)zip->entries;
    uint8_t end[22] = {0};
    uint8_t *at = put_little(end, END_SIGNATURE, 4) + 4; /* the first disk, twice */
    at = put_little(put_little(at, entries, 2), entries, 2);
    at = put_little(at, (uint32_t)zip->directory.size, 4);
    put_little(at, (uint32_t)directory, 4);
    return blob_writer_append(zip->out, end, sizeof end);
}

void zip_writer_destroy(struct zip_writer *zip) {
    buffer_destroy(&zip->directory);
}
