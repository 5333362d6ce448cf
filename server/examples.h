/* The example scenes that are built into the program. */
#pragma once

#include "server/scenes.h"

/* Stores each under its file's name, unless a scene of that name exists, which may be a user's edit. One that
 * this server would refuse is left out with a line in the log. Waits for the store and for a renderer. */
void examples_install(struct scenes *scenes);

/* The id of the example to show first, or NULL if there is none. */
const char *examples_first(void);
