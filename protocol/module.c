#include "protocol/module.h"

const struct module_info module_infos[MODULE_COUNT] = {
    [MODULE_GL] = {"gl", "drawing with OpenGL", "porthole"},
    [MODULE_STEP] = {"step", "reading STEP", "porthole-step"},
    [MODULE_TRACE] = {"trace", "path tracing", "porthole-trace"},
};
