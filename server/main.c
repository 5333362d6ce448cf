#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/util/buffer.h"
#include "protocol/util/nearest.h"
#include "server/cli/devices.h"
#include "server/cli/info.h"
#include "server/cli/render.h"
#include "server/cli/serve.h"
#include "server/store/commands.h"
#include "server/util/flags.h"

struct command {
    const char *name;
    int (*run)(int argc, char **argv); /* argv[0] is the command's name; returns the exit status */
    const char *summary;
};

static const struct command commands[] = {
    {"serve", serve_command, "run the service: pictures over HTTP, and live views"},
    {"render", render_command, "draw scenes and models to files, with no server"},
    {"info", info_command, "say what is in a model: its size, parts, materials and clips"},
    {"devices", devices_command, "list the devices that can draw"},
    {"migrate", migrate_command, "copy a whole store, such as from SQLite to PostgreSQL"},
    {"prune", prune_command, "delete the stored assets that no scene uses"},
};

static void print_usage(FILE *out) {
    fputs("Usage: porthole COMMAND [OPTION]...\n\n"
          "Draws JSON scenes and 3D models, with or without a GPU.\n\nCommands:\n",
          out);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(out, "  %-10s%s\n", commands[i].name, commands[i].summary);
    fputs("\nOptions:\n"
          "  --help     show this help; after a command, show that command's\n"
          "  --version  show the version\n\n"
          "Examples:\n"
          "  porthole serve --examples\n"
          "  porthole render chair.glb -o chair.png\n",
          out);
}

static int run_command(int argc, char **argv) {
    struct nearest nearest = {.typed = argv[0]};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(argv[0], commands[i].name) == 0)
            return commands[i].run(argc, argv);
        nearest_offer(&nearest, commands[i].name);
    }
    nearest_offer(&nearest, "--help");
    nearest_offer(&nearest, "--version");
    fprintf(stderr, "porthole: unknown %s '%s'", argv[0][0] == '-' ? "option" : "command", argv[0]);
    if (nearest.close)
        fprintf(stderr, "; did you mean '%s'?", nearest.close);
    fputs("\nTry 'porthole --help'.\n", stderr);
    return EXIT_USAGE;
}

int main(int argc, char **argv) {
    if (argc < 2) {
        print_usage(stderr);
        return EXIT_USAGE;
    }
    if (strcmp(argv[1], "help") == 0 && argc > 2)
        return run_command(2, (char *[]){argv[2], "--help", NULL});
    if (strcmp(argv[1], "help") == 0 || strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0)
        print_usage(stdout);
    else if (strcmp(argv[1], "--version") == 0)
        puts("porthole " PORTHOLE_VERSION);
    else
        return run_command(argc - 1, argv + 1);
    return EXIT_SUCCESS;
}
