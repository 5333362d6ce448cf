/* Which of a folder's files get a picture, and what each picture is called. */
#include "server/cli/inputs.h"

#include <limits.h>
#include <search.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "protocol/files/sniff.h"
#include "server/cli/files.h"

enum { FOLDER_DEPTH = 32 };

struct listing {
    struct inputs *inputs;
    const char *folder;
    bool failed;
};

static bool add(struct inputs *inputs, const char *path, const char *name) {
    if (!buffer_append(&inputs->storage, &(struct input){.path = path, .name = name}, sizeof(struct input)))
        return false;
    inputs->each = (struct input *)inputs->storage.data;
    inputs->count++;
    return true;
}

/* Folders of models are full of other JSON: licences, catalogues, metadata. */
static bool resembles_scene(const char *path) {
    static const char key[] = "\"nodes\"";
    struct arena arena = {0};
    struct span bytes;
    struct problem ignored;
    bool scene =
        !files_read(path, &arena, &bytes, &ignored) || memmem(bytes.data, bytes.size, key, strlen(key));
    arena_destroy(&arena);
    return scene;
}

static bool starts_as_model(const char *path) {
    uint8_t start[SNIFF_START_BYTES];
    FILE *file = fopen(path, "rbe");
    if (!file)
        return false;
    size_t size = fread(start, 1, sizeof start, file);
    fclose(file);
    return kind_is_model(sniff((struct span){start, size}, NULL));
}

/* Any other archive could hold anything, and often holds what lies unpacked beside it. */
static bool is_wrapped_model(const char *path, enum file_kind kind) {
    char inner[NAME_MAX + 1];
    snprintf(inner, sizeof inner, "%.*s", (int)(path_ending(path) - path_name(path)) - 1, path_name(path));
    const char *ending = path_ending(inner);
    return words_include(kind_format(kind)->model_endings, path_ending(path)) ||
           (kind == KIND_GZIP && kind_is_model(kind_of_ending(ending)) && !ending_is_shared(ending));
}

static bool is_input(const char *path) {
    enum file_kind kind = kind_of_ending(path_ending(path));
    if (kind == KIND_SCENE)
        return resembles_scene(path);
    if (kind_is_archive(kind))
        return is_wrapped_model(path, kind);
    return kind_is_model(kind) && (!ending_is_shared(path_ending(path)) || starts_as_model(path));
}

static void pass_over(struct inputs *inputs, const char *path) {
    inputs->passed_over++;
    for (size_t i = 0; *path_ending(path) && i < COUNT_OF(inputs->passed); i++) {
        struct passed_ending *passed = &inputs->passed[i];
        if (!passed->count)
            passed->ending = path_ending(path);
        if (strcasecmp(passed->ending, path_ending(path)) == 0) {
            passed->count++;
            return;
        }
    }
}

static bool add_listed(void *context, const char *name) {
    struct listing *listing = context;
    const char *slash = *path_name(listing->folder) ? "/" : "";
    const char *path = arena_printf(&listing->inputs->arena, "%s%s%s", listing->folder, slash, name);
    if (path && !is_input(path))
        pass_over(listing->inputs, path);
    else
        listing->failed = !path || !add(listing->inputs, path, path + strlen(path) - strlen(name));
    return !listing->failed;
}

void inputs_report_passed_over(const struct inputs *inputs) {
    size_t rest = inputs->passed_over;
    if (!rest)
        return;
    fprintf(stderr, "porthole: passed over %zu %s", rest,
            rest == 1 ? "file that is not a model or scene that can be read"
                      : "files that are not models or scenes that can be read");
    for (size_t i = 0; i < COUNT_OF(inputs->passed) && inputs->passed[i].count; i++) {
        fprintf(stderr, "%s%zu .%s", i ? ", " : ": ", inputs->passed[i].count, inputs->passed[i].ending);
        rest -= inputs->passed[i].count;
    }
    if (rest && rest < inputs->passed_over)
        fprintf(stderr, " and %zu more", rest);
    fputc('\n', stderr);
}

bool inputs_add(struct inputs *inputs, const char *operand) {
    if (!files_is_folder(operand))
        return add(inputs, operand, strcmp(operand, "-") == 0 ? "picture" : path_name(operand));
    struct listing listing = {inputs, operand, false};
    files_walk(operand, FOLDER_DEPTH, add_listed, &listing);
    return !listing.failed;
}

static int compare_stems(const void *a, const void *b) {
    return strcmp(a, b);
}

static void keep(void *stem) {
    (void)stem;
}

/* The first of "chair", "chair.obj", "chair-2", "chair-3" and so on that is not taken. */
static const char *take_stem(struct arena *arena, const char *name, void **taken) {
    const char *ending = path_ending(name);
    int length = (int)(ending - name) - (*ending ? 1 : 0);
    const char *stem = arena_printf(arena, "%.*s", length, name);
    for (int attempt = 1; stem && tfind(stem, taken, compare_stems); attempt++)
        stem = attempt == 1 ? name : arena_printf(arena, "%.*s-%d", length, name, attempt);
    return stem && tsearch(stem, taken, compare_stems) ? stem : NULL;
}

bool inputs_choose_stems(struct inputs *inputs) {
    void *taken = NULL;
    bool chosen = true;
    for (struct input *input = inputs->each; chosen && input != inputs->each + inputs->count; input++) {
        input->stem = take_stem(&inputs->arena, input->name, &taken);
        chosen = input->stem;
    }
    tdestroy(taken, keep);
    return chosen;
}

void inputs_destroy(struct inputs *inputs) {
    buffer_destroy(&inputs->storage);
    arena_destroy(&inputs->arena);
}
