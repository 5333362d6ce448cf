/* Writes a ZIP archive as its entries are made. They are stored, not deflated, as pictures are compressed
 * already, and carry one fixed date, so that the same entries give the same bytes. libzip cannot do this: it
 * wants every entry before it writes the first. Functions fail only when memory runs out. */
#pragma once

#include "protocol/ipc/blob.h"

/* Set `out`, which is empty, and zero the rest. */
struct zip_writer {
    struct blob_writer *out;
    struct buffer directory;
    size_t entries;
    const char *name;    /* of the open entry */
    size_t header, data; /* where its parts begin */
};

/* Between these two, append the entry's bytes to `out`. The name is UTF-8, and must last until the end. */
bool zip_writer_begin_entry(struct zip_writer *zip, const char *name);
bool zip_writer_end_entry(struct zip_writer *zip);

bool zip_writer_finish(struct zip_writer *zip);
void zip_writer_destroy(struct zip_writer *zip);
