/* Finds a file among the request's or the assets, opens what it is wrapped in, and has it read. */
#include "renderer/library.h"

#include <stdlib.h>
#include <string.h>

#include "protocol/files/contents.h"
#include "renderer/import/archive.h"

/* One file, and those that came with it. */
struct source {
    struct arena arena;
    struct blob *blob; /* as it was fetched; NULL for a data: URI */
    struct pack pack;
    struct pack_entry entry;
    const struct pack_entry *chosen; /* `entry` in the pack, if it was not named but picked from the others */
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

static bool choose_main(struct source *source, enum format_category wanted, struct problem *problem) {
    const struct pack *pack = &source->pack;
    source->chosen = pack->main;
    const enum file_kind *kinds = pack->main ? NULL : contents_kinds(pack, &source->arena);
    if (kinds)
        source->chosen = contents_best(pack, kinds, wanted);
    else if (!pack->main)
        return problem_out_of_memory(problem);
    if (source->chosen) {
        source->entry = *source->chosen;
        return true;
    }
    if (contents_check_refused(pack, kinds, problem))
        problem_set(problem, 422, "none of the files in this archive is %s",
                    wanted == CATEGORY_MODEL ? "a model" : "an image");
    problem->status = 422;
    return false;
}

/* A gzip file holds one file, whose side files are those that lie beside it. */
static bool open_gzip(struct source *source, struct problem *problem) {
    struct pack content;
    if (!archive_unpack_named(&source->entry, &source->arena, &content, problem))
        return false;
    if (content.count != 1) {
        source->pack = content;
        return true;
    }
    const char *name = source->entry.name, *slash = strrchr(name, '/');
    source->entry.bytes = content.entries[0].bytes;
    source->entry.name = arena_printf(&source->arena, "%.*s%s", slash ? (int)(slash + 1 - name) : 0, name,
                                      content.entries[0].name);
    return source->entry.name || problem_out_of_memory(problem);
}

static bool fetch(struct library *library, const struct digest *id, struct source *source,
                  struct problem *problem) {
    source->blob = library->fetch(library->context, id, problem);
    if (source->blob)
        source->entry.bytes = source->blob->bytes;
    return source->blob;
}

static bool find_named(struct library *library, const char *name, struct source *source,
                       struct problem *problem) {
    const struct pack_entry *entry = NULL;
    if (!digest_is_zero(&library->files)) {
        source->entry.name = name;
        if (!fetch(library, &library->files, source, problem))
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
    source->chosen = entry == source->pack.main ? entry : NULL;
    return true;
}

static bool open_source(struct library *library, const struct scene_file *file, enum format_category wanted,
                        struct source *source, struct problem *problem) {
    source->entry = (struct pack_entry){"", file->data};
    if (file->kind == SCENE_FILE_NAME && !find_named(library, file->name, source, problem))
        return false;
    if (file->kind == SCENE_FILE_ASSET && !fetch(library, &file->id, source, problem))
        return false;
    if (pack_is(source->entry.bytes) &&
        !(pack_read(source->entry.bytes, &source->arena, &source->pack, problem) &&
          choose_main(source, wanted, problem)))
        return false;
    enum file_kind kind = sniff(source->entry.bytes, source->entry.name);
    if (!kind_is_archive(kind))
        return true;
    if (!(kind == KIND_GZIP ? open_gzip(source, problem)
                            : archive_unpack_named(&source->entry, &source->arena, &source->pack, problem)))
        return false;
    return !kind_is_archive(sniff(source->entry.bytes, source->entry.name)) ||
           choose_main(source, wanted, problem);
}

static void warn_of_other_model(struct source *source, struct model *model) {
    enum file_kind *kinds = source->chosen ? contents_kinds(&source->pack, &source->arena) : NULL;
    if (!kinds)
        return;
    for (size_t i = 0; i < source->pack.count; i++)
        for (size_t k = 0; kind_is_model(kinds[i]) && k < model->side_file_count; k++)
            if (strcmp(source->pack.entries[i].name, model->side_files[k]) == 0)
                kinds[i] = KIND_UNKNOWN;
    const struct pack_entry *other =
        contents_other_model(&source->pack, kinds, source->chosen, STANDING_USUAL);
    if (other)
        warnings_add(&model->warnings,
                     "\"%.80s\" is drawn, and \"%.80s\" is not; to see that one, send it alone",
                     source->chosen->name, other->name);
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
    if (open_source(library, file, CATEGORY_MODEL, &source, problem))
        model = model_import(&source.entry, &source.pack, source.blob, &key, problem);
    if (model)
        warn_of_other_model(&source, model);
    arena_destroy(&source.arena);
    if (!model)
        return blame(file, problem);
    library->models_parsed++;
    size_t bytes = sizeof *model + model->arena.used + (model->mapping ? model->mapping->bytes.size : 0);
    if (cache_add(library->cache, &key, model, bytes, destroy_model))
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
    if (!kept && open_source(library, file, CATEGORY_IMAGE, &source, problem)) {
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
