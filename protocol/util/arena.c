#include "protocol/util/arena.h"

#include <stdalign.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/util/memory.h"

/* Blocks grow with the arena, since a cache holds thousands of arenas with little in each. */
enum { ALIGNMENT = 16, SMALLEST_BLOCK = 256, LARGEST_BLOCK = 64 << 10 };

struct arena_block {
    struct arena_block *next;
    size_t used, capacity;
    alignas(ALIGNMENT) unsigned char data[];
};

static struct arena_block *add_block(struct arena *arena, size_t bytes) {
    size_t usual = SMALLEST_BLOCK;
    if (arena->blocks)
        usual = arena->blocks->capacity < LARGEST_BLOCK / 2 ? 2 * arena->blocks->capacity + SMALLEST_BLOCK
                                                            : LARGEST_BLOCK;
    bool alone = bytes > usual / 2;
    size_t capacity = alone ? bytes : usual;
    if (arena->budget && (arena->used > arena->budget || capacity > arena->budget - arena->used))
        return NULL;
    struct arena_block *block = calloc(1, sizeof *block + capacity);
    if (!block)
        return NULL;
    memory_prefer_huge_pages(block, capacity);
    block->capacity = capacity;
    arena->used += capacity;
    /* A large allocation goes second, so that the room left in the first block is still used. */
    struct arena_block **link = alone && arena->blocks ? &arena->blocks->next : &arena->blocks;
    block->next = *link;
    *link = block;
    return block;
}

void *arena_alloc(struct arena *arena, size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX / 2)
        return NULL;
    bytes = (bytes + ALIGNMENT - 1) & ~(size_t)(ALIGNMENT - 1);
    struct arena_block *block = arena->blocks;
    if (!block || block->capacity - block->used < bytes)
        block = add_block(arena, bytes);
    if (!block)
        return NULL;
    void *memory = block->data + block->used;
    block->used += bytes;
    return memory;
}

void *arena_copy(struct arena *arena, const void *bytes, size_t size) {
    void *copy = arena_alloc(arena, size, 1);
    if (copy && size)
        memcpy(copy, bytes, size);
    return copy;
}

char *arena_strdup(struct arena *arena, const char *text) {
    return arena_copy(arena, text, strlen(text) + 1);
}

char *arena_printf(struct arena *arena, const char *format, ...) {
    va_list args;
    va_start(args, format);
    int length = vsnprintf(NULL, 0, format, args);
    va_end(args);
    char *text = length < 0 ? NULL : arena_alloc(arena, (size_t)length + 1, 1);
    if (!text)
        return NULL;
    va_start(args, format);
    vsnprintf(text, (size_t)length + 1, format, args);
    va_end(args);
    return text;
}

void arena_destroy(struct arena *arena) {
    while (arena->blocks) {
        struct arena_block *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    arena->used = 0;
}
