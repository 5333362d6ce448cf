#pragma once

#include "protocol/util/digest.h"

/* A digest that changes whenever this program does: of its version and the linker's build id. */
struct digest build_id(void);
