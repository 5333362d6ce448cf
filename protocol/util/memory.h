/* How much memory this process and its children may use, and how to get it cheaply. */
#pragma once

#include <stddef.h>

/* The machine's, or the lowest limit of the process's cgroup and those above it. */
size_t memory_available(void);

/* For a block that is about to be filled. Page faults, 4 KiB at a time, can be a third of the cost of that.
 * Small blocks are left as they are. */
void memory_prefer_huge_pages(void *memory, size_t size);
