#include "server/cli/info.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/json/json.h"
#include "protocol/util/text.h"
#include "server/cli/gather.h"
#include "server/cli/info_text.h"
#include "server/cli/inputs.h"
#include "server/cli/progress.h"
#include "server/cli/submit.h"
#include "server/upload/assets.h"
#include "server/util/flags.h"

struct info_settings {
    bool json;
    double timeout;
};

static const struct flag flags[] = {
    {"json", NULL, "print each description whole, as one line of JSON", FLAG_SWITCH,
     .offset = offsetof(struct info_settings, json)},
    {"timeout", "SECONDS", "give up on a file after this long (600)", FLAG_NUMBER,
     .offset = offsetof(struct info_settings, timeout), .min = 0.01, .max = 1e6},
};

static const struct syntax syntax = {
    .command = "info",
    .operands = "FILE...",
    .description = "Says what is in models and images: size, unit, up axis, parts, materials and\n"
                   "clips. A file may also be an archive, a folder, or - for standard input.\n\n"
                   "Exit status: 0 if all were read, 1 if any was not, 2 if the command is wrong.\n",
    .examples = "  porthole info bracket.3mf\n"
                "  porthole info --json models/ | jq -c '{file, millimetres}'\n",
    .flags = flags,
    .flag_count = COUNT_OF(flags),
};

static cJSON *inspect(const char *path, struct pool *pool, struct problem *problem) {
    struct gathered gathered = {0};
    struct submission submission = {0};
    bool ready = gather(&gathered, path, NULL, problem);
    if (ready && sniff(gathered.pack.main->bytes, gathered.pack.main->name) == KIND_SCENE)
        ready = problem_set(problem, 415, "this is a scene or other JSON; name a model or an image");
    ready = ready && submit_files(&submission, &gathered.pack, gathered.input, problem) &&
            submit_archive(&submission, pool, problem) &&
            (submission.contents.main || submission_resolve_asset(&submission, problem));
    cJSON *description = ready ? assets_inspect(pool, &submission, submission.contents.main, problem) : NULL;
    submission_destroy(&submission);
    gathered_destroy(&gathered);
    return description;
}

/* A path need not be UTF-8, and JSON must be. */
static bool print_json(const char *path, cJSON *description) {
    struct buffer line = {0};
    cJSON *file = cJSON_CreateString(path);
    bool valid = utf8_is_valid((struct span){(const uint8_t *)path, strlen(path)});
    for (char *at = file ? file->valuestring : NULL; !valid && at && *at; at++)
        if (*at & 0x80)
            *at = '?';
    bool printed = json_add(description, "file", file) && json_print(description, &line);
    if (printed)
        puts((const char *)line.data);
    buffer_destroy(&line);
    return printed;
}

static bool describe(const char *path, struct pool *pool, bool json, bool first) {
    struct problem problem = {0};
    cJSON *description = inspect(path, pool, &problem);
    if (description && json && !print_json(path, description))
        problem_out_of_memory(&problem);
    else if (description)
        problem.status = 0;
    if (description && !json) {
        fputs(first ? "" : "\n", stdout);
        info_text_print(path, description);
    }
    cJSON_Delete(description);
    fflush(stdout);
    if (problem.status)
        print_problem(path, &problem);
    return !problem.status;
}

int info_command(int argc, char **argv) {
    struct info_settings settings = {.timeout = 600};
    struct inputs inputs = {0};
    struct problem problem;
    int operands = flags_parse(&syntax, argc, argv, &settings);
    if (!operands)
        flags_fail(&syntax, "name a model or an image");
    bool listed = true;
    for (int i = 0; listed && i < operands; i++)
        listed = inputs_add(&inputs, argv[i]) || problem_out_of_memory(&problem);
    if (listed && !inputs.count)
        flags_fail(&syntax, "there is no model in '%s'", argv[0]);
    const struct pool_options options = {
        .workers = 1, .timeout = settings.timeout, .device = "cpu", .batch = true};
    struct pool *pool = listed ? pool_create(&options, &problem) : NULL;
    bool started = pool && pool_await(pool, &problem), all = started;
    if (!started)
        fprintf(stderr, "porthole: %s\n", problem.detail);
    for (size_t i = 0; started && i < inputs.count; i++)
        all &= describe(inputs.each[i].path, pool, settings.json, i == 0);
    pool_destroy(pool);
    inputs_destroy(&inputs);
    return all && !ferror(stdout) ? EXIT_SUCCESS : EXIT_FAILURE;
}
