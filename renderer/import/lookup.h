/* Finds things by name, among very many. A thing is any struct whose first member is its name. */
#pragma once

#include "renderer/import/import.h"

struct lookup {
    const char ***sorted; /* the things, by name and then in their own order */
    size_t count;
};

/* `things` is a buffer of them, each of `size` bytes, which must not grow afterwards. */
bool lookup_init(struct lookup *lookup, struct import *import, const struct buffer *things, size_t size);

/* Of those that have this name, the one at `place`, from 0. NULL if there is none. */
void *lookup_find(const struct lookup *lookup, const char *name, size_t place);
