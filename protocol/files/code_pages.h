/* File names from before Unicode. Windows writes a model's text in one code page and a ZIP's names in
 * another, and neither says which. So nothing is guessed: a name that is not found is tried in each. */
#pragma once

#include <stdbool.h>

/* Loads the C library's converters, for a process that is about to lose the right to open files. */
void code_pages_load(void);

/* Calls `attempt` with each other way in which a pack may spell `name`, until it returns true. Text that was
 * not UTF-8 is taken to have been read as Latin-1, and a ZIP's names as code page 437. Any thread. */
bool code_pages_try(const char *name, bool (*attempt)(void *context, const char *spelling), void *context);
