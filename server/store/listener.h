/* A thread that hears from PostgreSQL of the scenes that other servers change. Since it always has a
 * connection, or is trying for one, it also keeps the database's `away` flag. */
#pragma once

#include "server/store/database.h"
#include "server/store/store.h"

struct listener;

/* Is listening once it returns. `tell` runs on the listener's thread. */
struct listener *listener_start(struct database *database, store_watcher *tell, void *context,
                                struct problem *problem);

/* NULL is ignored. */
void listener_stop(struct listener *listener);
