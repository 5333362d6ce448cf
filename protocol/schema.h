/* The JSON Schema (draft 2020-12) of the scene language, made from the tables that the reader follows. */
#pragma once

#include <cjson/cJSON.h>

/* The caller deletes it. NULL without memory. */
cJSON *scene_schema(void);
