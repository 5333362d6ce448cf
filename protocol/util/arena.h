/* Memory by lifetime: many allocations, freed in one call. A zeroed arena is ready for use. One thread. */
#pragma once

#include <stddef.h>

struct arena_block;

struct arena {
    struct arena_block *blocks;
    size_t used;   /* bytes taken from the system */
    size_t budget; /* allocations fail beyond this; 0 means no bound */
};

/* Zeroed and aligned to 16 bytes. NULL when memory or the budget runs out or count * size overflows, and
 * never for a count of 0. */
void *arena_alloc(struct arena *arena, size_t count, size_t size);
void *arena_copy(struct arena *arena, const void *bytes, size_t size);
char *arena_strdup(struct arena *arena, const char *text);
char *arena_printf(struct arena *arena, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Frees everything and leaves the arena ready for use again. */
void arena_destroy(struct arena *arena);

#define ARENA_NEW(arena, type, count) ((type *)arena_alloc((arena), (count), sizeof(type)))
