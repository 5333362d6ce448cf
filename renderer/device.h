/* Chooses what draws: a GPU through GL wherever there is one, and else the CPU. A user's shader always needs
 * GL. */
#pragma once

#include "protocol/job.h"
#include "renderer/plan/backend.h"
#include "renderer/util/cache.h"

struct device {
    struct backend *usual; /* one of the next two */
    struct backend *cpu, *gl;
    const struct gl_table *gl_table;
    struct problem gl_failure; /* why there is no `gl`, if its module was loaded */
    bool on_card;              /* the sandbox must let its driver through */
};

/* Before the sandbox is locked. `choice` is as --device takes it. The back ends keep what they make in
 * `cache`, which must be destroyed before them. Sets what `info` says of the device. */
bool device_choose(struct device *device, const char *choice, struct cache *cache, struct renderer_info *info,
                   struct warnings *warnings, struct problem *problem);

/* For a GPU that turns out not to work. */
void device_fall_back(struct device *device, struct renderer_info *info);

/* NULL with the problem set; see renderer/modules.h. */
struct backend *device_for_shaders(const struct device *device, struct problem *problem);

/* Whether a GPU has been reset, and will draw no more for this process. */
bool device_was_reset(const struct device *device);

void device_destroy(struct device *device);

/* Prints what `porthole devices` shows. */
bool device_print_all(void);
