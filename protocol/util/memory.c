#include "protocol/util/memory.h"

#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Two huge pages, so that it holds at least one whole. */
enum { LARGE_BLOCK_BYTES = 4 << 20 };

/* SIZE_MAX if there is no such file, or it says "max". */
static size_t read_limit(const char *root, const char *group, const char *name) {
    char path[2 * PATH_MAX], line[32];
    snprintf(path, sizeof path, "%s%s/%s", root, group, name);
    FILE *file = fopen(path, "re");
    if (!file)
        return SIZE_MAX;
    size_t limit = fgets(line, sizeof line, file) ? strtoull(line, NULL, 10) : 0;
    fclose(file);
    return limit ? limit : SIZE_MAX;
}

/* Cuts `group` short as it climbs. */
static size_t lowest_limit(const char *root, char *group, const char *name, size_t lowest) {
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        *end = 0;
        size_t limit = read_limit(root, group, name);
        lowest = limit < lowest ? limit : lowest;
    }
    return lowest;
}

size_t memory_available(void) {
    size_t bytes = (size_t)sysconf(_SC_PHYS_PAGES) * (size_t)sysconf(_SC_PAGESIZE);
    FILE *groups = fopen("/proc/self/cgroup", "re");
    if (!groups)
        return bytes;
    for (char line[PATH_MAX]; fgets(line, sizeof line, groups);) {
        char *version_1 = strstr(line, ":memory:");
        if (strncmp(line, "0::", 3) == 0)
            bytes = lowest_limit("/sys/fs/cgroup", line + 3, "memory.max", bytes);
        else if (version_1)
            bytes = lowest_limit("/sys/fs/cgroup/memory", version_1 + 8, "memory.limit_in_bytes", bytes);
    }
    fclose(groups);
    return bytes;
}

void memory_prefer_huge_pages(void *memory, size_t size) {
    if (!memory || size < LARGE_BLOCK_BYTES)
        return;
    size_t to_next_page = -(uintptr_t)memory % (size_t)getpagesize();
    madvise((char *)memory + to_next_page, size - to_next_page, MADV_HUGEPAGE);
}
