/* How much memory this process and its children may use. */
#pragma once

#include <stddef.h>

/* The machine's, or the lowest limit of the process's cgroup and those above it. */
size_t memory_available(void);
