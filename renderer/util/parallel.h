/* Spreads a loop over the renderer's helper threads, which are started on first use and then kept. */
#pragma once

#include <stddef.h>

/* Calls `work` for each index below `count`, on this thread too, and returns when all are done. A call from
 * inside `work` runs on its own thread alone. */
void parallel_for(size_t count, void (*work)(void *context, size_t index), void *context);
