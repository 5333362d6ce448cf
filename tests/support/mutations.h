/* A fuzzer's seeds, whole and then damaged in ways that are the same in every run. */
#pragma once

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>

#include "server/cli/files.h"

/* A cut, or a few bytes changed. The copy is exactly as large as it says, so a sanitizer sees any overrun. */
static inline struct span mutation_of(struct span seed, unsigned short state[3]) {
    static const uint8_t extremes[] = {0, 1, 0x7F, 0x80, 0xFF, '9', '-', '\n'};
    size_t size = nrand48(state) % 4 ? seed.size : 1 + (size_t)nrand48(state) % seed.size;
    uint8_t *copy = malloc(size);
    if (!copy)
        abort();
    for (size_t i = 0; i < size; i++)
        copy[i] = seed.data[i];
    for (long changes = size == seed.size ? 1 + nrand48(state) % 3 : 0; changes > 0; changes--) {
        size_t at = (size_t)nrand48(state) % size, choice = (size_t)nrand48(state) % (2 * COUNT_OF(extremes));
        copy[at] = choice < COUNT_OF(extremes) ? extremes[choice] : (uint8_t)nrand48(state);
    }
    return (struct span){copy, size};
}

/* Hands `check` each file that `pattern` names, and `count` mutations of it. Returns how many files there
 * are. */
static inline size_t check_mutations(const char *pattern, int count,
                                     void (*check)(const char *path, struct span bytes, bool whole)) {
    glob_t found;
    if (glob(pattern, 0, NULL, &found) != 0)
        return 0;
    size_t files = found.gl_pathc;
    for (size_t i = 0; i < files; i++) {
        struct arena arena = {0};
        struct span seed;
        if (!files_read(found.gl_pathv[i], &arena, &seed, &(struct problem){0}) || !seed.size)
            abort();
        check(found.gl_pathv[i], seed, true);
        unsigned short state[3] = {1, 2, 3};
        for (int k = 0; k < count; k++) {
            struct span mutation = mutation_of(seed, state);
            check(found.gl_pathv[i], mutation, false);
            free((void *)mutation.data);
        }
        arena_destroy(&arena);
    }
    globfree(&found);
    return files;
}
