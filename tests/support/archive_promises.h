/* What archive.h promises of any bytes. */
#pragma once

#include "protocol/limits.h"
#include "protocol/util/digest.h"
#include "renderer/import/archive.h"

/* Whether they give files that can be read and searched, or a refusal with its cause. */
static inline bool archive_keeps_its_promises(struct span bytes, struct problem *problem) {
    struct arena arena = {.budget = 16 * MIB};
    struct pack pack = {0};
    bool opened = archive_unpack(bytes, &arena, &pack, problem);
    bool kept = opened ? pack.count <= LIMIT_ARCHIVE_ENTRIES : problem->status && *problem->detail;
    for (size_t i = 0; opened && i < pack.count; i++) {
        const struct pack_entry *entry = &pack.entries[i];
        digest_of(entry->bytes.data, entry->bytes.size);
        const struct pack_entry *found = pack_find(&pack, "a/b", entry->name);
        kept &= !found || (found >= pack.entries && found < pack.entries + pack.count);
    }
    arena_destroy(&arena);
    return kept;
}
