#include "server/util/flags.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "protocol/util/nearest.h"

#define HELP_COLUMN 28

void flags_fail(const struct syntax *syntax, const char *format, ...) {
    va_list args;
    va_start(args, format);
    fprintf(stderr, "porthole %s: ", syntax->command);
    vfprintf(stderr, format, args);
    fprintf(stderr, "\nTry 'porthole %s --help'.\n", syntax->command);
    va_end(args);
    exit(EXIT_USAGE);
}

static _Noreturn void show_help(const struct syntax *syntax) {
    printf("Usage: porthole %s [OPTION]...%s%s\n\n%s\nOptions:\n", syntax->command,
           syntax->operands ? " " : "", syntax->operands ? syntax->operands : "", syntax->description);
    for (size_t i = 0; i < syntax->flag_count; i++) {
        const struct flag *flag = &syntax->flags[i];
        int width = flag->letter ? printf("  -%c, ", flag->letter) : printf("  ");
        width += printf("--%s%s%s", flag->name, flag->value ? " " : "", flag->value ? flag->value : "");
        if (width > HELP_COLUMN - 2) {
            putchar('\n');
            width = 0;
        }
        printf("%*s%s\n", HELP_COLUMN - width, "", flag->help);
    }
    printf("%-*s%s\n", HELP_COLUMN, "  -h, --help", "show this help");
    if (syntax->variables)
        printf("\nEach option is also a variable: --max-upload is PORTHOLE_MAX_UPLOAD. The option wins.\n");
    if (syntax->examples)
        printf("\nExamples:\n%s", syntax->examples);
    exit(EXIT_SUCCESS);
}

/* The place of `word` in a list such as "text|json", or -1. */
static int find_word(const char *words, const char *word) {
    for (int index = 0; words && *words; index++) {
        size_t length = strcspn(words, "|");
        if (length == strlen(word) && strncasecmp(words, word, length) == 0)
            return index;
        words += length + (words[length] == '|');
    }
    return -1;
}

/* Reads "K", "MB", "GiB" and the like; 0 if it is none of them. */
static double unit_size(const char *unit) {
    static const char letters[] = "KMG";
    if (!*unit)
        return 1;
    const char *letter = strchr(letters, toupper((unsigned char)*unit));
    if (!letter || (unit[1] && find_word("B|iB", unit + 1) < 0))
        return 0;
    return pow(1024, (double)(letter - letters + 1));
}

static bool set_number(const struct flag *flag, const char *value, void *field, struct problem *problem) {
    char *end;
    double number = strtod(value, &end);
    double unit = flag->kind == FLAG_BYTES ? unit_size(end) : !*end;
    number *= unit;
    bool whole = flag->kind == FLAG_NUMBER || number == floor(number);
    if (end == value || unit == 0 || !whole || !(number >= flag->min && number <= flag->max)) {
        const char *kind = flag->kind == FLAG_BYTES    ? "a size, such as 64M,"
                           : flag->kind == FLAG_NUMBER ? "a number"
                                                       : "a whole number";
        return problem_set(problem, 400, "expected %s from %.15g to %.15g, not '%s'", kind, flag->min,
                           flag->max, value);
    }
    if (flag->kind == FLAG_INTEGER)
        *(int *)field = (int)number;
    else if (flag->kind == FLAG_BYTES)
        *(size_t *)field = (size_t)number;
    else
        *(double *)field = number;
    return true;
}

/* Cuts `value` at its commas. */
static bool add_items(struct flag_list *list, char *value, struct problem *problem) {
    char *rest;
    for (char *item = strtok_r(value, ", ", &rest); item; item = strtok_r(NULL, ", ", &rest)) {
        if (list->count == FLAG_LIST_MAX)
            return problem_set(problem, 400, "expected at most %d values", FLAG_LIST_MAX);
        list->items[list->count++] = item;
    }
    return true;
}

static bool set_flag(const struct flag *flag, char *value, void *settings, struct problem *problem) {
    void *field = (char *)settings + flag->offset;
    switch (flag->kind) {
    case FLAG_SWITCH:
        *(bool *)field = find_word("true|1|yes|on", value) >= 0;
        return *(bool *)field || find_word("false|0|no|off", value) >= 0 ||
               problem_set(problem, 400, "expected true or false, not '%s'", value);
    case FLAG_TEXT:
        *(const char **)field = value;
        return *value || problem_set(problem, 400, "the value is empty");
    case FLAG_CHOICE:
        *(int *)field = find_word(flag->value, value);
        return *(int *)field >= 0 || problem_set(problem, 400, "expected %s, not '%s'", flag->value, value);
    case FLAG_LIST:
        return add_items(field, value, problem);
    case FLAG_CUSTOM:
        return flag->set(settings, flag, value, problem);
    default:
        return set_number(flag, value, field, problem);
    }
}

static void read_variable(const struct syntax *syntax, const struct flag *flag, void *settings) {
    char name[64];
    snprintf(name, sizeof name, "PORTHOLE_%s", flag->name);
    for (char *at = name; *at; at++)
        *at = *at == '-' ? '_' : (char)toupper((unsigned char)*at);
    char *value = getenv(name);
    struct problem problem;
    if (value && *value && !set_flag(flag, value, settings, &problem))
        flags_fail(syntax, "%s: %s", name, problem.detail);
}

/* `word` starts with a dash and holds no value. */
static const struct flag *find_flag(const struct syntax *syntax, const char *word) {
    if (strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0)
        show_help(syntax);
    struct nearest nearest = {.typed = word + strspn(word, "-")};
    nearest_offer(&nearest, "help");
    for (size_t i = 0; i < syntax->flag_count; i++) {
        const struct flag *flag = &syntax->flags[i];
        if (word[1] == '-' ? strcmp(word + 2, flag->name) == 0 : word[1] == flag->letter && !word[2])
            return flag;
        nearest_offer(&nearest, flag->name);
    }
    if (nearest.close)
        flags_fail(syntax, "unknown option '%s'; did you mean '--%s'?", word, nearest.close);
    flags_fail(syntax, "unknown option '%s'", word);
}

/* Reads the flag at argv[*index], and moves the index past a value that stands apart. */
static const struct flag *read_flag(const struct syntax *syntax, char **argv, int *index, void *settings) {
    static char implied[] = "true";
    char word[128];
    char *equals = strchr(argv[*index], '=');
    snprintf(word, sizeof word, "%.*s", (int)strcspn(argv[*index], "="), argv[*index]);
    const struct flag *flag = find_flag(syntax, word);
    char *value = equals ? equals + 1 : flag->value ? argv[++*index] : implied;
    if (!value || (!equals && strncmp(value, "--", 2) == 0))
        flags_fail(syntax, "%s needs a value: %s", word, flag->value);
    struct problem problem;
    if (!set_flag(flag, value, settings, &problem))
        flags_fail(syntax, "%s: %s", word, problem.detail);
    return flag;
}

int flags_parse(const struct syntax *syntax, int argc, char **argv, void *settings) {
    bool given[syntax->flag_count + 1];
    memset(given, 0, sizeof given);
    int operands = 0;
    bool flags_ended = false;
    for (int i = 1; i < argc; i++) {
        if (flags_ended || argv[i][0] != '-' || !argv[i][1])
            argv[operands++] = argv[i];
        else if (strcmp(argv[i], "--") == 0)
            flags_ended = true;
        else
            given[read_flag(syntax, argv, &i, settings) - syntax->flags] = true;
    }
    if (operands && !syntax->operands)
        flags_fail(syntax, "unexpected argument '%s'", argv[0]);
    for (size_t i = 0; syntax->variables && i < syntax->flag_count; i++)
        if (!given[i])
            read_variable(syntax, &syntax->flags[i], settings);
    return operands;
}
