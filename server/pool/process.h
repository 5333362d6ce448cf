/* Finding and starting the renderer program. */
#pragma once

#include <limits.h>
#include <sys/types.h>

#include "protocol/problem.h"

/* Looks beside the running program, then in the libexec folder of its prefix. */
bool process_find_renderer(char path[PATH_MAX], struct problem *problem);

/* Starts a renderer that inherits its socket, standard error and the variables that drivers read, and nothing
 * else. `*socket` does not block. The renderer dies when the calling thread ends. */
bool process_spawn(const char *program, const char *device, pid_t *pid, int *socket, struct problem *problem);

/* Words for a status from waitpid, such as "was killed by SIGSEGV". */
void process_describe_exit(int status, char *text, size_t size);

/* Anyone may lower a child's priority. Raising it again takes a privilege, or RLIMIT_NICE. */
bool process_may_raise_priority(void);
void process_set_low_priority(pid_t pid, bool low);

/* Of all its threads so far. */
double process_cpu_seconds(pid_t pid);

/* Whether a signal has suspended the child. */
bool process_is_stopped(pid_t pid);
