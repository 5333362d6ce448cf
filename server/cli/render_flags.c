#include "server/cli/render_flags.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "protocol/files/formats.h"
#include "protocol/json/json.h"
#include "protocol/options/options.h"
#include "server/cli/files.h"
#include "server/cli/output_name.h"
#include "server/cli/preset_file.h"
#include "server/util/flags.h"

#define FIELD(name) .offset = offsetof(struct render_settings, name)

/* Nobody else is waiting, so a job gets far longer than it would from a server. */
#define DEFAULT_TIMEOUT_SECONDS 600

static const struct flag own_flags[] = {
    {"output", "FILE|DIR|-", "where to write; by default NAME.png in the current folder", FLAG_TEXT,
     FIELD(output), .letter = 'o'},
    {"device", "auto|cpu|gl|N,...", "what draws; see 'porthole devices'", FLAG_TEXT, FIELD(device)},
    {"workers", "N", "how many inputs are drawn at once; by default one for each core", FLAG_INTEGER,
     FIELD(workers), .min = 1, .max = 256, .letter = 'j'},
    {"timeout", "SECONDS", "give up on an input after this long (600)", FLAG_NUMBER, FIELD(timeout),
     .min = 0.01, .max = 1e6},
    {"allow-shaders", NULL, "run a scene's own fragment shaders; on unless --allow-shaders=false",
     FLAG_SWITCH, FIELD(allow_shaders)},
    {"quiet", NULL, "show no progress and no warnings", FLAG_SWITCH, FIELD(quiet), .letter = 'q'},
};

static const struct syntax plain_syntax = {
    .command = "render",
    .operands = "INPUT...",
    .description = "Draws scenes and models to files, with no server. An input is a JSON scene, a\n"
                   "model, an archive of either, a folder of them, or - for standard input. Textures\n"
                   "and other side files are found beside it. A bad input is reported, and the rest\n"
                   "go on.\n\n"
                   "Exit status: 0 if all were drawn, 1 if any was not, 2 if the command is wrong.\n",
    .examples = "  porthole render chair.glb                             writes chair.png\n"
                "  porthole render part.stl --preset print --color teal -o part.jpg\n"
                "  porthole render models/ -o thumbnails/ --width 256 --height 256\n"
                "  porthole render chair.glb --turntable -o spin.mp4\n"
                "  porthole render chair.glb --orbit 50 --passes color,depth,part -o set.zip\n"
                "  porthole render scene.json -o depth.npy\n"
                "  porthole render scene.json -o - | display\n",
};

static void *need(void *memory) {
    if (memory)
        return memory;
    fputs("porthole: out of memory\n", stderr);
    exit(EXIT_FAILURE);
}

/* "toneMapping" becomes "tone-mapping". */
static char *hyphenate(struct arena *arena, const char *name) {
    char *flag = need(arena_alloc(arena, 2 * strlen(name) + 1, 1));
    for (char *out = flag; *name; name++) {
        if (isupper((unsigned char)*name))
            *out++ = '-';
        *out++ = (char)tolower((unsigned char)*name);
    }
    return flag;
}

static const char *value_name(struct arena *arena, const struct picture_option *option) {
    static const char *const names[] = {[OPTION_NUMBER] = "X",
                                        [OPTION_INTEGER] = "N",
                                        [OPTION_BOOLEAN] = NULL,
                                        [OPTION_SETTINGS] = NULL,
                                        [OPTION_TEXT] = "TEXT"};
    if (option->type != OPTION_WORD)
        return names[option->type];
    const char *list = option->words[0];
    for (const char *const *word = option->words + 1; *word; word++)
        list = need(arena_printf(arena, "%s|%s", list, *word));
    return strcmp(option->name, "preset") == 0 ? need(arena_printf(arena, "%s|FILE", list)) : list;
}

static const char *describe(struct arena *arena) {
    enum { COLUMNS = 80 };
    char *models = need(arena_printf(arena, "A model may be %s.", kind_list(CATEGORY_MODEL)));
    for (char *line = models; strlen(line) > COLUMNS && (line = memrchr(line, ' ', COLUMNS + 1));)
        *line++ = '\n';
    return need(arena_printf(arena, "%s\n%s\n", plain_syntax.description, models));
}

static bool set_option(void *target, const struct flag *flag, const char *value, struct problem *problem) {
    struct render_settings *settings = target;
    struct picture_option option;
    picture_option_find(flag->name, &option);
    return json_set(settings->options, option.name, cJSON_CreateString(value)) ||
           problem_out_of_memory(problem);
}

static struct syntax make_syntax(struct arena *arena) {
    struct syntax syntax = plain_syntax;
    syntax.description = describe(arena);
    syntax.flag_count = COUNT_OF(own_flags) + picture_option_count();
    struct flag *flags = need(ARENA_NEW(arena, struct flag, syntax.flag_count));
    memcpy(flags, own_flags, sizeof own_flags);
    for (size_t i = 0; i < picture_option_count(); i++) {
        struct picture_option option = picture_option_at(i);
        flags[COUNT_OF(own_flags) + i] =
            (struct flag){hyphenate(arena, option.name), value_name(arena, &option), option.help, FLAG_CUSTOM,
                          .set = set_option};
    }
    syntax.flags = flags;
    return syntax;
}

static bool is_truth_value(const char *word) {
    static const char *const words[] = {"true", "false", "1", "0", "yes", "no", "on", "off"};
    for (size_t i = 0; word && i < COUNT_OF(words); i++)
        if (strcasecmp(word, words[i]) == 0)
            return true;
    return false;
}

/* Rewrites the other ways in which people spell an option: --toneMapping as in a query, --no-antialias,
 * --antialias false, --edges '{...}' and -j4. Returns how many words it took. */
static int respell(struct arena *arena, char **words, char **out) {
    *out = words[0];
    if (strncmp(words[0], "-j", 2) == 0 && isdigit((unsigned char)words[0][2]))
        *out = need(arena_printf(arena, "-j=%s", words[0] + 2));
    if (strncmp(words[0], "--", 2) != 0)
        return 1;
    const char *value = strchrnul(words[0], '=');
    const char *name = need(arena_printf(arena, "%.*s", (int)(value - words[0]) - 2, words[0] + 2));
    bool negated = strncmp(name, "no-", 3) == 0 && !*value;
    struct picture_option option;
    if (!picture_option_find(negated ? name + 3 : name, &option))
        return 1;
    bool is_switch = option.type == OPTION_BOOLEAN || option.type == OPTION_SETTINGS;
    if (negated && !is_switch)
        return 1;
    bool has_settings = option.type == OPTION_SETTINGS && words[1] && *words[1] == '{';
    bool joined = is_switch && !negated && !*value && (has_settings || is_truth_value(words[1]));
    *out = need(arena_printf(arena, "--%s%s%s", hyphenate(arena, option.name),
                             negated  ? "=false"
                             : joined ? "="
                                      : value,
                             joined ? words[1] : ""));
    return joined ? 2 : 1;
}

static int respell_all(struct arena *arena, int argc, char **argv) {
    int count = 1;
    bool flags_ended = false;
    for (int i = 1; i < argc; count++) {
        flags_ended |= strcmp(argv[i], "--") == 0;
        char *word = argv[i];
        i += flags_ended ? 1 : respell(arena, argv + i, &word);
        argv[count] = word;
    }
    argv[count] = NULL;
    return count;
}

/* Tries the options on a scene that says nothing of its output. Each real scene is checked when it is read.
 */
static void check_name_against_options(const struct syntax *syntax, struct render_settings *settings) {
    const cJSON *options = settings->options;
    if (!output_name_format(settings->output))
        return;
    struct problem problem;
    struct scene scene;
    cJSON *json = scene_for_model("model", NULL, &problem);
    bool read = json && scene_read(json, &settings->arena, &scene, &problem) &&
                scene_apply_options(&scene, options, &settings->arena, &problem);
    cJSON_Delete(json);
    if (read && !output_name_fits(settings->output, &scene.output, &problem))
        flags_fail(syntax, "%s", problem.detail);
}

static void settle_format(const struct syntax *syntax, struct render_settings *settings) {
    const char *format = output_name_format(settings->output);
    struct problem problem;
    if (!output_name_check(settings->output, &problem))
        flags_fail(syntax, "%s", problem.detail);
    if (format && !json_get(settings->options, "format")) {
        need(cJSON_AddStringToObject(settings->options, "format", format));
        if (strcmp(format, "npy") == 0 && !json_get(settings->options, "pass") &&
            !json_get(settings->options, "passes"))
            need(cJSON_AddStringToObject(settings->options, "pass", "depth"));
    }
    check_name_against_options(syntax, settings);
}

static void settle_output(const struct syntax *syntax, struct render_settings *settings, bool many) {
    const char *output = settings->output;
    bool to_pipe = strcmp(output, "-") == 0;
    bool is_folder = !to_pipe && (!*path_name(output) || files_is_folder(output));
    if (many && !is_folder && (to_pipe || output_name_is_known(output) || files_is_regular(output)))
        flags_fail(syntax, "several inputs need a folder for -o, not '%s'", output);
    if (to_pipe && isatty(STDOUT_FILENO))
        flags_fail(syntax, "a picture is not written to a terminal; redirect it, or give -o a file");
    settings->to_folder = many || is_folder;
    if (!settings->to_folder)
        settle_format(syntax, settings);
}

void render_flags_parse(int argc, char **argv, struct render_settings *settings) {
    *settings = (struct render_settings){.output = ".",
                                         .timeout = DEFAULT_TIMEOUT_SECONDS,
                                         .allow_shaders = true,
                                         .options = need(cJSON_CreateObject())};
    struct syntax syntax = make_syntax(&settings->arena);
    int operands = flags_parse(&syntax, respell_all(&settings->arena, argc, argv), argv, settings);
    if (!operands)
        flags_fail(&syntax, "name a scene or a model to draw");
    struct problem problem;
    if (!preset_file_load(settings->options, &settings->preset_files, &settings->arena, &problem) ||
        !picture_options_check(settings->options, &problem))
        flags_fail(&syntax, "%s", problem.detail);
    settle_output(&syntax, settings, operands > 1 || files_is_folder(argv[0]));
    for (int i = 0; i < operands; i++)
        if (!inputs_add(&settings->inputs, argv[i]))
            need(NULL);
    if (!settings->inputs.count)
        flags_fail(&syntax, "there is no model or scene in '%s'", argv[0]);
    if (!inputs_choose_stems(&settings->inputs))
        need(NULL);
}

void render_settings_destroy(struct render_settings *settings) {
    inputs_destroy(&settings->inputs);
    cJSON_Delete(settings->options);
    arena_destroy(&settings->arena);
}
