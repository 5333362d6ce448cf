/* What `porthole render` says on standard error: problems, warnings, and on a terminal a bar. Any thread. */
#pragma once

#include <pthread.h>
#include <stdio.h>

#include "protocol/problem.h"

struct progress {
    pthread_mutex_t lock;
    size_t total, done, failed;
    double start;
    double fraction; /* of a lone input */
    bool terminal, bar, quiet;
};

/* `quiet` leaves only the problems. */
void progress_begin(struct progress *progress, size_t total, bool quiet);

/* Tells how far a lone input has come. It gets a bar if it takes more than a moment. */
void progress_within(struct progress *progress, double fraction);

/* Counts one input, which failed if its problem has a status. */
void progress_step(struct progress *progress, const char *path, const struct warnings *warnings,
                   const struct problem *problem);
void progress_end(struct progress *progress);

/* File names and messages quote strangers' files, which must not drive the terminal. */
void print_plain(const char *text, FILE *out);

/* One line on standard error: the input's path, and what is wrong with it and where. */
void print_problem(const char *path, const struct problem *problem);
