#include "renderer/import/assimp/mtl.h"

#include <stdlib.h>
#include <string.h>

#include "renderer/import/scanner.h"

struct mtl_material {
    struct span name, statements;
};

static bool add_library(struct mtl *mtl, struct import *import, const char *name) {
    size_t known = import->model->side_file_count;
    const struct pack_entry *entry = import_side_file(import, import->file->name, name);
    if (!entry || import->model->side_file_count == known)
        return entry;
    struct buffer storage = {0};
    struct span text = {0};
    import_text(import, entry->bytes, &storage, &text);
    for (struct span line; !import->failed && scan_line(&text, &line);) {
        buffer_append(&mtl->text, line.data, line.size);
        buffer_append(&mtl->text, "\n", 1);
    }
    buffer_destroy(&storage);
    return true;
}

static void note_missing(struct mtl *mtl, struct import *import, const char *name) {
    import_warn_missing(import, "material library", name);
    mtl->incomplete = true;
}

void mtl_add_libraries(struct mtl *mtl, struct import *import, struct span names) {
    const char *whole = import_string(import, names);
    if (add_library(mtl, import, whole))
        return;
    bool any = false;
    for (struct span rest = names, word = scan_word(&rest); word.size; word = scan_word(&rest))
        any |= add_library(mtl, import, import_string(import, word));
    for (struct span word = scan_word(&names); any && word.size; word = scan_word(&names))
        if (!add_library(mtl, import, import_string(import, word)))
            note_missing(mtl, import, import_string(import, word));
    if (!any)
        note_missing(mtl, import, whole);
}

static int compare_names(const void *first, const void *second) {
    struct span a = ((const struct mtl_material *)first)->name,
                b = ((const struct mtl_material *)second)->name;
    return a.size != b.size ? (a.size > b.size) - (a.size < b.size) : memcmp(a.data, b.data, a.size);
}

/* Counts the materials, and lists them if there is a list. */
static size_t list_materials(const struct mtl *mtl, struct mtl_material *list) {
    size_t count = 0;
    for (struct span rest = {mtl->text.data, mtl->text.size}, line; scan_line(&rest, &line);) {
        bool starts = word_is(scan_word(&line), "newmtl");
        count += starts;
        if (list && starts)
            list[count - 1] = (struct mtl_material){scan_trim(line), {rest.data, 0}};
        else if (list && count)
            list[count - 1].statements.size = (size_t)(rest.data - list[count - 1].statements.data);
    }
    return count;
}

bool mtl_index(struct mtl *mtl, struct import *import) {
    if (mtl->text.failed)
        return import_out_of_memory(import);
    mtl->materials = IMPORT_BORROW(import, struct mtl_material, list_materials(mtl, NULL) + 1);
    if (!mtl->materials)
        return false;
    mtl->count = list_materials(mtl, mtl->materials);
    qsort(mtl->materials, mtl->count, sizeof *mtl->materials, compare_names);
    return true;
}

static const struct mtl_material *find(const struct mtl *mtl, const char *name) {
    struct mtl_material wanted = {.name = {(const uint8_t *)name, strlen(name)}};
    return mtl->count ? bsearch(&wanted, mtl->materials, mtl->count, sizeof wanted, compare_names) : NULL;
}

bool mtl_defines(const struct mtl *mtl, const char *material) {
    return find(mtl, material) != NULL;
}

static void read_pair(struct span numbers, float pair[2]) {
    double number;
    for (int i = 0; i < 2 && scan_number(&numbers, &number); i++)
        pair[i] = (float)number;
}

void mtl_read_placement(const struct mtl *mtl, const char *material, const char *path, float offset[2],
                        float scale[2]) {
    const struct mtl_material *found = find(mtl, material);
    size_t length = strlen(path);
    for (struct span rest = found ? found->statements : (struct span){0}, line; scan_line(&rest, &line);) {
        if (line.size <= length || line.data[0] == '#' ||
            memcmp(line.data + line.size - length, path, length) != 0)
            continue;
        line.size -= length;
        for (struct span word = scan_word(&line); word.size; word = scan_word(&line))
            if (word_is(word, "-o") || word_is(word, "-s"))
                read_pair(line, word_is(word, "-o") ? offset : scale);
        return;
    }
}

void mtl_destroy(struct mtl *mtl) {
    buffer_destroy(&mtl->text);
}
