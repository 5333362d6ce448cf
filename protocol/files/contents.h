/* Tells which of several files a client meant: downloads come with licences, previews, metadata and the same
 * model in other formats. */
#pragma once

#include "protocol/files/pack.h"
#include "protocol/files/sniff.h"

/* The kind of each entry, which is unknown for a model that is a part of another. NULL when memory runs out.
 */
enum file_kind *contents_kinds(const struct pack *pack, struct arena *arena);

/* Each sets `found` to NULL if there is none, and fails with 422 if there are several and no telling which.
 * `kinds` has the kind of each entry. */
bool contents_find_scene(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem);
bool contents_find_model(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem);
bool contents_find_image(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem);

/* The model or image of the highest standing, in the richest format, whether or not it has rivals. NULL if
 * none. */
const struct pack_entry *contents_best(const struct pack *pack, const enum file_kind *kinds,
                                       enum format_category category);

/* One of at least this standing that is not `model` in another format, or NULL. */
const struct pack_entry *contents_other_model(const struct pack *pack, const enum file_kind *kinds,
                                              const struct pack_entry *model, enum standing least);

bool contents_have_scene(const struct pack *pack, const enum file_kind *kinds);

/* Whether an entry is an archive to be opened, and not a document that happens to be a ZIP. */
bool contents_is_wrapper(const struct pack *pack, const enum file_kind *kinds, size_t index);

/* Whether an archiver or a file manager left it there. */
bool contents_is_litter(const char *name);

/* Whether a renderer must unpack these files (JOB_UNPACK takes an archive, or a pack) before the rest can be
 * told. The archives that come with a scene are left for it to name. */
bool contents_need_unpacking(const struct pack *pack, const enum file_kind *kinds);

/* For files among which nothing could be drawn: fails with 415 and the remedy if one is of a refused kind. */
bool contents_check_refused(const struct pack *pack, const enum file_kind *kinds, struct problem *problem);
