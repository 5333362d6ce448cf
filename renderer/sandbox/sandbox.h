/* Confines the renderer, which reads strangers' files. Nothing here can be undone.
 *
 *     sandbox_enter     limits, Landlock and a coarse seccomp filter, before there is any other thread
 *     load the modules  they and the driver load their libraries, and start their threads
 *     sandbox_lock      the strict filter, on every thread
 *
 * What the kernel lacks is left out, and `info` says what is in force. A build with sanitizers is left
 * unconfined, as they need terabytes of address space, /proc and a symbolizer. */
#pragma once

#include "protocol/job.h"

/* `may_use_gpu` lets through the device files of any GPU that the machine has. `modules` is a pattern
 * for further files that may be read, or NULL. */
void sandbox_enter(bool may_use_gpu, const char *modules, struct renderer_info *info);

/* `gpu` lets through a GPU driver's requests. Reads `info->landlock`. */
void sandbox_lock(bool gpu, struct renderer_info *info);
