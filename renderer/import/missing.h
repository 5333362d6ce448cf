/* The refusal of a model whose shapes are all in side files that were not sent. */
#pragma once

#include "renderer/import/import.h"

/* `what` starts the sentence, as in "its parts are". `names` are in quotes. Returns false. */
bool import_fail_for_missing(struct import *import, const char *what, const struct warnings *names);
