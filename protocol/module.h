/* The parts of the renderer that need a heavy library, and so are loaded only where a job needs them. Each is
 * a shared object named porthole-NAME.so, beside the renderer or in lib/porthole of its prefix. */
#pragma once

enum module { MODULE_GL, MODULE_STEP, MODULE_TRACE, MODULE_COUNT };

/* A set of modules is an unsigned with one bit for each. */
#define MODULE_BIT(module) (1U << (module))
#define MODULES_ALL (MODULE_BIT(MODULE_COUNT) - 1)

struct module_info {
    const char *name;
    const char *purpose; /* completes "... needs" */
    const char *package; /* the Debian package that holds it */
};

extern const struct module_info module_infos[MODULE_COUNT];
