/* The example scenes that are built into the program. */
#pragma once

#include "server/scenes/scenes.h"

/* The one to show first. */
#define EXAMPLE_SHOWN_FIRST "spheres"

/* Whether an example has that id. */
bool examples_include(const char *id);

/* Stores each under its file's name, unless a scene of that name exists, which may be a user's edit. One that
 * this server would refuse is left out with a line in the log. Waits for the store and for a renderer. */
void examples_install(struct scenes *scenes);
