/* The other files that a USD layer or a STEP file names, found without reading the model. */
#pragma once

#include "protocol/files/formats.h"
#include "protocol/files/pack.h"

/* Calls `visit` with whatever looks like the name of a layer, a part or a texture. Does nothing for other
 * kinds of file. */
void references_scan(struct span bytes, enum file_kind kind, void (*visit)(void *context, const char *text),
                     void *context);

/* An assembly may be several files, of which one is the root. This sets to KIND_UNKNOWN the kind of each
 * model that another one names, unless that would leave none. */
void references_hide_parts(const struct pack *pack, enum file_kind *kinds);
