/* Makes one chosen allocation of our own code, or of cJSON, fail. For programs named *_allocation.c. */
#pragma once

#include <cjson/cJSON.h>
#include <stdbool.h>
#include <stdlib.h>

static long allocations_left = -1;
static bool allocation_was_refused;

static bool allocation_is_refused(void) {
    bool refused = allocations_left >= 0 && allocations_left-- == 0;
    allocation_was_refused |= refused;
    return refused;
}

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *memory, size_t size);
char *__real_strdup(const char *text);

void *__wrap_malloc(size_t size) {
    return allocation_is_refused() ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size) {
    return allocation_is_refused() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *memory, size_t size) {
    return allocation_is_refused() ? NULL : __real_realloc(memory, size);
}

char *__wrap_strdup(const char *text) {
    return allocation_is_refused() ? NULL : __real_strdup(text);
}

/* Counts from 0, and from now. */
static void allocation_fail_at(long index) {
    cJSON_InitHooks(&(cJSON_Hooks){__wrap_malloc, free});
    allocations_left = index;
    allocation_was_refused = false;
}

/* Says whether that allocation was reached, and lets all later ones succeed. */
static bool allocation_failed(void) {
    allocations_left = -1;
    return allocation_was_refused;
}
