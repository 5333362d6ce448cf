/* Loads the modules of protocol/module.h, and hands out their tables.
 *
 * A locked renderer can load nothing. So a job that needs a module which its renderer lacks just fails, and
 * the server runs it again on a renderer that was started with that module.
 *
 * A module defines `const struct module_exports NAME_module`, and may call any function of the program. */
#pragma once

#include "protocol/module.h"
#include "protocol/problem.h"

struct module_exports {
    bool (*start)(struct problem *problem); /* or NULL; runs before the lock, so it may open libraries */
    const void *table;                      /* of a type that the module's own header declares */
};

/* Returns the module's table, or NULL with a problem that the job must end with. Ask before any long work,
 * since that will be done again. Safe on any thread. */
const void *module_need(enum module module, struct problem *problem);

/* Finds out which modules are installed. Returns a pattern for their paths, for the sandbox. */
const char *modules_find(void);

/* Between sandbox_enter and sandbox_lock. module_need reports a failure to each job that meets it. */
void modules_load(unsigned set);

/* For a test or a fuzzer that has linked the module's code. */
void module_provide(enum module module, const struct module_exports *exports);

/* Those for which another renderer would do no better: loaded, broken or not installed. */
unsigned modules_settled(void);

/* Those that were needed in vain since the last call. */
unsigned modules_take_missing(void);
