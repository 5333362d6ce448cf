#include "server/cli/inputs.h"

#include <search.h>
#include <string.h>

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

static bool add_listed(void *context, const char *name) {
    struct listing *listing = context;
    enum file_kind kind = sniff((struct span){(const uint8_t *)"", 0}, name);
    if (!kind_is_model(kind) && kind != KIND_SCENE)
        return true;
    const char *slash = *path_name(listing->folder) ? "/" : "";
    const char *path = arena_printf(&listing->inputs->arena, "%s%s%s", listing->folder, slash, name);
    if (path && kind == KIND_SCENE && !resembles_scene(path))
        return true;
    listing->failed = !path || !add(listing->inputs, path, path + strlen(path) - strlen(name));
    return !listing->failed;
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
