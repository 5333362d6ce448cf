/* What the PostgreSQL driver shares with the listener. A connection of that driver is a PGconn. */
#pragma once

#include "server/store/driver.h"

/* Carries the id of each scene that changes. */
#define POSTGRES_CHANNEL "porthole_scenes"

/* Runs statements that take no arguments. Gives up with 503 after `seconds`. */
bool postgres_run_script(void *connection, const char *script, int seconds, struct problem *problem);
