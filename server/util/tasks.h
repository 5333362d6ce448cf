/* Threads for work that an event loop must not wait for. Any thread may submit. */
#pragma once

#include <stddef.h>

/* The caller owns it, usually inside a larger struct, and keeps it alive until `run` is called. `run` may
 * free it or submit it again. */
struct task {
    void (*run)(void *context);
    void *context;
    struct task *next; /* the queue's own */
};

struct tasks;

/* Starts one thread, and more as they are needed, to run up to `width` tasks at once. NULL on failure. */
struct tasks *tasks_create(const char *name, unsigned width);

/* Never blocks or fails. Tasks start in the order of submission. */
void tasks_submit(struct tasks *tasks, struct task *task);

/* Around a long wait in a task, so that it does not hold up those behind it. Elsewhere they do nothing. */
void tasks_begin_wait(void);
void tasks_end_wait(void);

/* Runs what is queued, then joins the threads. NULL is ignored. */
void tasks_destroy(struct tasks *tasks);
