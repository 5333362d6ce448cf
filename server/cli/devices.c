#include "server/cli/devices.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "server/pool/process.h"
#include "server/util/flags.h"

static const struct syntax syntax = {
    .command = "devices",
    .description = "Lists the devices that can draw, each with the number that --device takes.\n",
    .examples = "  porthole devices\n  porthole serve --device 1\n",
};

int devices_command(int argc, char **argv) {
    flags_parse(&syntax, argc, argv, NULL);
    /* Only the renderer links OpenGL. */
    char program[PATH_MAX];
    struct problem problem;
    if (process_find_renderer(program, &problem)) {
        execl(program, program, "--list-devices", (char *)NULL);
        problem_set(&problem, 500, "cannot run %s: %m", program);
    }
    fprintf(stderr, "porthole: %s\n", problem.detail);
    return EXIT_FAILURE;
}
