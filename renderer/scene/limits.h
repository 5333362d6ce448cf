/* Limits on a model's description, which must fit LIMIT_INFO_BYTES and LIMIT_JSON_DEPTH. */
#pragma once

#include "protocol/limits.h"

/* Room for about 40,000 parts with names of a usual length. Each level of parts is two of JSON. */
#define LIMIT_LISTED_PART_BYTES (3 * MIB)
#define LIMIT_LISTED_PART_DEPTH 100
#define LIMIT_LISTED_MATERIAL_BYTES (256 * KIB)
