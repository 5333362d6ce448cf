/* The back end for graphics cards, and for users' shaders: EGL and OpenGL ES 3. It is the module `gl`, and
 * this is all that the rest of the renderer sees of it. There is one context in a process, current on the
 * thread that opened it. */
#pragma once

#include "renderer/plan/backend.h"
#include "renderer/util/cache.h"

struct gl_device {
    int index; /* as --device takes it */
    bool software;
    char renderer[160]; /* GL_RENDERER; empty if the device cannot be opened */
    char version[160];  /* GL_VERSION */
};

enum { GL_ANY_CARD = -1, GL_ANY_SOFTWARE = -2 };

struct gl_table {
    /* Opens each device in turn to learn its name, and returns how many there are. Not while one is open. */
    int (*list_devices)(struct gl_device *devices, int capacity);
    /* `choice` is a device's number or one of the two above. A card that is passed over gets a warning. The
     * back end keeps its objects in `cache`, which must be destroyed first. */
    struct backend *(*open)(int choice, struct cache *cache, struct gl_device *device,
                            struct warnings *warnings, struct problem *problem);
    /* Whether the driver has reset the context, which will then never draw again. */
    bool (*is_lost)(void);
};
