#include "renderer/library.h"

#include <stdlib.h>
#include <string.h>

#include "renderer/import/archive.h"

/* One file, and those that came with it. */
struct source {
    struct arena arena;
    struct pack pack;
    struct pack_entry entry;
};

struct kept_image {
    struct image_file file;
    uint8_t bytes[];
};

static struct digest key_of(const struct library *library, const struct scene_file *file,
                            const char *purpose) {
    if (file->kind == SCENE_FILE_NAME)
        return digest_derive(&library->files, purpose, file->name, strlen(file->name));
    return digest_derive(&file->id, purpose, NULL, 0);
}

/* The kinds are listed with the richest formats first, so a glTF wins over the STL that was packed beside it.
 */
static bool choose_main(struct source *source, bool (*wanted)(enum file_kind), struct problem *problem) {
    const struct pack_entry *best = source->pack.main;
    enum file_kind best_kind = KIND_UNKNOWN;
    for (size_t i = 0; !source->pack.main && i < source->pack.count; i++) {
        const struct pack_entry *entry = &source->pack.entries[i];
        enum file_kind kind = sniff(entry->bytes, entry->name);
        if (wanted(kind) && (!best || kind < best_kind)) {
            best = entry;
            best_kind = kind;
        }
    }
    if (!best)
        return problem_set(problem, 422, "none of the files in this archive is %s",
                           wanted == kind_is_model ? "a model" : "an image");
    source->entry = *best;
    return true;
}

static bool find_named(struct library *library, const char *name, struct source *source,
                       struct problem *problem) {
    const struct pack_entry *entry = NULL;
    if (!digest_is_zero(&library->files)) {
        source->entry.name = name;
        if (!library->fetch(library->context, &library->files, &source->entry.bytes, problem))
            return false;
        if (!pack_is(source->entry.bytes))
            return true;
        if (!pack_read(source->entry.bytes, &source->arena, &source->pack, problem))
            return false;
        entry = pack_find(&source->pack, NULL, name);
    }
    if (!entry)
        return problem_set(
            problem, 422,
            "no file named \"%s\" came with the scene; send it in the same form or ZIP archive, "
            "or name an asset or a data: URI",
            name);
    source->entry = *entry;
    return true;
}

static bool open_source(struct library *library, const struct scene_file *file,
                        bool (*wanted)(enum file_kind), struct source *source, struct problem *problem) {
    source->entry = (struct pack_entry){"", file->data};
    if (file->kind == SCENE_FILE_NAME && !find_named(library, file->name, source, problem))
        return false;
    if (file->kind == SCENE_FILE_ASSET &&
        !library->fetch(library->context, &file->id, &source->entry.bytes, problem))
        return false;
    if (pack_is(source->entry.bytes) &&
        !(pack_read(source->entry.bytes, &source->arena, &source->pack, problem) &&
          choose_main(source, wanted, problem)))
        return false;
    if (sniff(source->entry.bytes, source->entry.name) != KIND_ZIP)
        return true;
    return archive_unpack(source->entry.bytes, &source->arena, &source->pack, problem) &&
           choose_main(source, wanted, problem);
}

static void *blame(const struct scene_file *file, struct problem *problem) {
    struct problem cause = *problem;
    problem_at(problem, cause.status, file->pointer, "%s", cause.detail);
    problem->line = cause.line;
    problem->column = cause.column;
    return NULL;
}

static void destroy_model(void *model) {
    model_destroy(model);
}

const struct model *library_model(struct library *library, const struct scene_file *file,
                                  struct problem *problem) {
    struct digest key = key_of(library, file, "model");
    struct model *model = cache_find(library->cache, &key);
    if (model)
        return model;
    struct source source = {0};
    if (open_source(library, file, kind_is_model, &source, problem))
        model = model_import(&source.entry, &source.pack, &key, problem);
    arena_destroy(&source.arena);
    if (!model)
        return blame(file, problem);
    library->models_parsed++;
    if (cache_add(library->cache, &key, model, sizeof *model + model->arena.used, destroy_model))
        return model;
    problem_out_of_memory(problem);
    return NULL;
}

static const struct kept_image *keep_image(struct library *library, const struct digest *key,
                                           struct image_file *probed, struct problem *problem) {
    if (!image_probe(probed, problem))
        return NULL;
    size_t size = sizeof(struct kept_image) + probed->bytes.size;
    struct kept_image *kept = malloc(size);
    if (kept) {
        kept->file = *probed;
        kept->file.bytes.data = memcpy(kept->bytes, probed->bytes.data, probed->bytes.size);
        kept = cache_add(library->cache, key, kept, size, free);
    }
    if (!kept)
        problem_out_of_memory(problem);
    return kept;
}

const struct image_file *library_image(struct library *library, const struct scene_file *file,
                                       struct problem *problem) {
    struct digest key = key_of(library, file, "image");
    struct image_file image = {.as_photograph = true};
    const char *name = file->kind == SCENE_FILE_NAME ? file->name : NULL;
    const struct kept_image *kept = cache_find(library->cache, &key);
    struct source source = {0};
    if (!kept && open_source(library, file, kind_is_image, &source, problem)) {
        image.bytes = source.entry.bytes;
        image.name = name;
        /* By content, so that a sky is prefiltered once, whichever files are sent with it. */
        struct digest content = name ? digest_of(image.bytes.data, image.bytes.size) : file->id;
        image.key = digest_derive(&content, "image file", NULL, 0);
        kept = keep_image(library, &key, &image, problem);
    }
    arena_destroy(&source.arena);
    if (!kept)
        return blame(file, problem);

    /* The name and the pointer belong to this scene, not to the cache. */
    image = kept->file;
    image.name = name;
    image.pointer = file->pointer ? file->pointer : "";
    const struct image_file *result = arena_copy(library->arena, &image, sizeof image);
    if (!result)
        problem_out_of_memory(problem);
    return result;
}
