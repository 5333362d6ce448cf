/* A sorted list, and a binary search. */
#include "renderer/import/lookup.h"

#include <stdlib.h>
#include <string.h>

static int compare_things(const void *first, const void *second) {
    const char **a = *(const char **const *)first, **b = *(const char **const *)second;
    int order = strcmp(*a, *b);
    return order ? order : (a > b) - (a < b);
}

bool lookup_init(struct lookup *lookup, struct import *import, const struct buffer *things, size_t size) {
    lookup->count = things->size / size;
    lookup->sorted = IMPORT_BORROW(import, const char **, lookup->count);
    if (!lookup->sorted || things->failed)
        return import_out_of_memory(import);
    for (size_t i = 0; i < lookup->count; i++)
        lookup->sorted[i] = (const char **)(things->data + i * size);
    qsort(lookup->sorted, lookup->count, sizeof *lookup->sorted, compare_things);
    return true;
}

void *lookup_find(const struct lookup *lookup, const char *name, size_t place) {
    size_t low = 0, high = lookup->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (strcmp(*lookup->sorted[middle], name) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low + place < lookup->count && strcmp(*lookup->sorted[low + place], name) == 0
               ? lookup->sorted[low + place]
               : NULL;
}
