/* The limits of the command line. */
#pragma once

#include "protocol/limits.h"

/* A file is mapped and not copied, so only a renderer's address space bounds it. */
#define LIMIT_INPUT_BYTES (4 * GIB)
