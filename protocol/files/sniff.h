/* Tells what a file is from its bytes, without decoding it. */
#pragma once

#include "protocol/files/formats.h"

/* `name` may be NULL; its ending decides only where the bytes cannot. */
enum file_kind sniff(struct span bytes, const char *name);

/* What follows the last dot of a name, which may be NULL; or nothing. */
const char *sniff_ending_of(const char *name);

#define SNIFF_START_BYTES ((size_t)128 << 10)

/* Whether a nameless file that starts so is of an unknown or a refused kind, whatever follows. `size` is that
 * of the whole file, or 0 if it is not known. Fewer than SNIFF_START_BYTES rule nothing out. */
bool sniff_is_hopeless(struct span start, uint64_t size);
