/* Finds what a mistyped word was meant to be. */
#pragma once

#include <stddef.h>

/* Start with {.typed = word} and offer each candidate. Letter case is ignored. */
struct nearest {
    const char *typed;
    const char *best;  /* the nearest so far, however far; borrowed */
    const char *close; /* the same if it is near enough to be a likely slip, else NULL */
    size_t distance;
};

void nearest_offer(struct nearest *nearest, const char *candidate);

/* The close one among `words`, which end with NULL; or NULL. */
const char *nearest_word(const char *typed, const char *const *words);
