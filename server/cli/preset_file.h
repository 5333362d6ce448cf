/* A preset of the user's own, which --preset names by its path. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/files/pack.h"

/* If the option `preset` names a file, replaces it by that file's JSON, and reads into `files` the images
 * that this names. They are looked for beside the preset. All is kept in the arena. */
bool preset_file_load(cJSON *options, struct pack *files, struct arena *arena, struct problem *problem);
