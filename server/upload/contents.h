/* Tells which of several files a client meant: downloads come with licences, previews, metadata and the same
 * model in other formats. */
#pragma once

#include "protocol/files/pack.h"
#include "protocol/files/sniff.h"

/* Each sets `found` to NULL if there is none, and fails with 422 if there are several and no telling which.
 * `kinds` has the kind of each entry. */
bool contents_find_scene(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem);
bool contents_find_model(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem);
bool contents_find_image(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem);

/* Whether an archiver or a file manager left it there. */
bool contents_is_litter(const char *name);

/* Whether a renderer must unpack these files (JOB_UNPACK takes an archive, or a pack) before the rest can be
 * told. The archives that come with a scene are left for it to name. */
bool contents_need_unpacking(const struct pack *pack, const enum file_kind *kinds);

/* For files among which nothing could be drawn: fails with 415 and the remedy if one is of a refused kind. */
bool contents_check_refused(const struct pack *pack, const enum file_kind *kinds, struct problem *problem);
