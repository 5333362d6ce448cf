/* Disjoint sets of the numbers below some count (union-find). A set is named by its least member. */
#pragma once

#include <stdint.h>

#include "protocol/util/arena.h"

/* Each number alone in a set. NULL if memory runs out. */
static inline uint32_t *sets_create(size_t count, struct arena *arena) {
    uint32_t *parents = ARENA_NEW(arena, uint32_t, count);
    for (size_t i = 0; parents && i < count; i++)
        parents[i] = (uint32_t)i;
    return parents;
}

static inline uint32_t sets_find(uint32_t *parents, uint32_t member) {
    while (parents[member] != member)
        member = parents[member] = parents[parents[member]];
    return member;
}

static inline void sets_join(uint32_t *parents, uint32_t a, uint32_t b) {
    a = sets_find(parents, a);
    b = sets_find(parents, b);
    parents[a > b ? a : b] = a > b ? b : a;
}

/* Replaces each parent by its set's number, counted from 0, and returns how many sets there are. */
static inline uint32_t sets_number(uint32_t *parents, size_t count) {
    uint32_t sets = 0;
    for (size_t i = 0; i < count; i++)
        parents[i] = parents[i] == i ? sets++ : parents[parents[i]];
    return sets;
}
