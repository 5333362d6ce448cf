#include "protocol/util/nearest.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <strings.h>

/* Longer words are compared by their start. */
enum { COMPARED_MAX = 40 };

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

/* The fewest insertions, deletions, substitutions and swaps of neighbours that turn one into the other. */
static size_t edit_distance(const char *a, size_t rows, const char *b, size_t columns) {
    size_t cost[COMPARED_MAX + 1][COMPARED_MAX + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            if (!i || !j) {
                cost[i][j] = i + j;
                continue;
            }
            size_t substitute = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
            cost[i][j] = least(substitute, least(cost[i - 1][j], cost[i][j - 1]) + 1);
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) && same_letter(a[i - 2], b[j - 1]))
                cost[i][j] = least(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[rows][columns];
}

void nearest_offer(struct nearest *nearest, const char *candidate) {
    size_t typed_length = strnlen(nearest->typed, COMPARED_MAX);
    size_t length = strnlen(candidate, COMPARED_MAX);
    size_t distance = edit_distance(nearest->typed, typed_length, candidate, length);
    size_t shorter = least(typed_length, length);
    /* "pos" for "position" and "metalness" for "metallic" are slips, however many letters differ. */
    bool same_start = shorter >= 3 && strncasecmp(nearest->typed, candidate, least(shorter, 5)) == 0;
    bool close = same_start || (distance <= (typed_length + length + 4) / 6 && distance < shorter);
    bool had_close = nearest->close != NULL;
    if (nearest->best && (close == had_close ? distance >= nearest->distance : had_close))
        return;
    nearest->best = candidate;
    nearest->close = close ? candidate : NULL;
    nearest->distance = distance;
}

const char *nearest_word(const char *typed, const char *const *words) {
    struct nearest nearest = {.typed = typed};
    for (; *words; words++)
        nearest_offer(&nearest, *words);
    return nearest.close;
}
