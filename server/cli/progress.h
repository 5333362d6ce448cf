/* What `porthole render` says on standard error: problems, warnings, and on a terminal a bar. Any thread. */
#pragma once

#include <pthread.h>

#include "protocol/problem.h"

struct progress {
    pthread_mutex_t lock;
    size_t total, done, failed;
    double start;
    bool bar, quiet;
};

/* `quiet` leaves only the problems. */
void progress_begin(struct progress *progress, size_t total, bool quiet);

/* Counts one input, which failed if its problem has a status. */
void progress_step(struct progress *progress, const char *path, const struct warnings *warnings,
                   const struct problem *problem);
void progress_end(struct progress *progress);
