/* The command line of `porthole render`. */
#pragma once

#include <cjson/cJSON.h>

#include "protocol/files/pack.h"
#include "server/cli/inputs.h"

struct render_settings {
    struct inputs inputs; /* at least one */
    const char *output;   /* a file, "-", or a folder */
    bool to_folder;
    cJSON *options;           /* picture options */
    struct pack preset_files; /* those that a preset of the user's own names */
    const char *device;
    int workers;
    double timeout;
    bool allow_shaders, quiet;
    struct arena arena;
};

/* Does not return after --help or a mistake. */
void render_flags_parse(int argc, char **argv, struct render_settings *settings);
void render_settings_destroy(struct render_settings *settings);
