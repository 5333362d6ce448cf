/* An asset's description, laid out for a person to read. */
#pragma once

#include <cjson/cJSON.h>

/* Writes to standard output. Long lists are cut short. */
void info_text_print(const char *path, const cJSON *description);
