/* The flags of `porthole serve`. */
#pragma once

#include "server/service.h"

/* Does not return after --help or a mistake. */
void settings_parse(struct settings *settings, int argc, char **argv);
