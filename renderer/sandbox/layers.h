/* The two kernel mechanisms behind sandbox.h. Both need no_new_privs to be set. */
#pragma once

#include <stdbool.h>

/* Leaves only the system's libraries and the modules readable, and with `gpu` the device files usable.
 * Returns the version of Landlock that is now in force, or 0. */
int landlock_confine(bool gpu, const char *modules);

/* Fails what no driver needs even while it loads: the network, new programs and other processes' memory. */
bool syscalls_forbid_worst(void);

/* Fails every system call that drawing does not need. `gpu` allows ioctl. `open_files` allows opening what
 * Landlock lets through. */
bool syscalls_confine(bool gpu, bool open_files);
