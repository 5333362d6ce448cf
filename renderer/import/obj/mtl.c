/* Finds an OBJ file's libraries, and its materials in them, in spite of the ways in which their names go
 * astray. */
#include "renderer/import/obj/mtl.h"

#include <ctype.h>

#include "protocol/limits.h"
#include "renderer/import/scanner.h"

/* A material by a looser form of its name. */
struct alias {
    uint64_t key;
    struct mtl_material *material;
};

/* Of the start of the bare name, in lower case and with underscores for spaces. */
static uint64_t loose_hash(struct span name) {
    uint8_t loose[256];
    name = mtl_bare_name(name);
    size_t size = name.size < sizeof loose ? name.size : sizeof loose;
    for (size_t i = 0; i < size; i++)
        loose[i] = name.data[i] <= ' ' ? '_' : (uint8_t)tolower(name.data[i]);
    return span_hash((struct span){loose, size});
}

struct span mtl_bare_name(struct span name) {
    for (size_t i = 1; i < name.size; i++)
        if (name.data[i] == '#' && name.data[i - 1] <= ' ' &&
            (i + 1 == name.size || !isdigit(name.data[i + 1])))
            name = scan_trim((struct span){name.data, i});
    if (name.size > 1 && name.data[0] == '"' && !memchr(name.data + 1, '"', name.size - 2) &&
        name.data[name.size - 1] == '"')
        return (struct span){name.data + 1, name.size - 2};
    return name;
}

void mtl_init(struct mtl *mtl, struct import *import) {
    *mtl = (struct mtl){.import = import,
                        .materials = TABLE_OF(&import->scratch, struct mtl_material, key),
                        .aliases = TABLE_OF(&import->scratch, struct alias, key)};
    phong_init(&mtl->plain.phong);
}

static struct mtl_material *define(struct mtl *mtl, struct span name) {
    uint64_t key = span_hash(name), loose_key = loose_hash(name);
    bool added;
    struct mtl_material *material = table_get(&mtl->materials, &key, &added);
    struct alias *alias = table_get(&mtl->aliases, &loose_key, NULL);
    if (!material || !alias)
        import_out_of_memory(mtl->import);
    else if (mtl->materials.count > LIMIT_NODES)
        import_fail(mtl->import, "its MTL files have more than the limit of %d materials", LIMIT_NODES);
    if (!material || !alias || mtl->import->failed)
        return NULL;
    if (added) {
        phong_init(&material->phong);
        material->phong.name = import_name(mtl->import, import_string(mtl->import, mtl_bare_name(name)));
        material->phong.tints = true;
    }
    alias->material = mtl->last = material;
    return material;
}

static void read_library(struct mtl *mtl, struct span text) {
    struct mtl_material *material = NULL;
    for (struct span line; !mtl->import->failed && scan_line(&text, &line);) {
        struct span name = line;
        if (word_is(scan_word(&name), "newmtl"))
            material = define(mtl, scan_trim(name));
        else if (material)
            mtl_read_statement(mtl->import, material, line);
    }
}

static bool add_library(struct mtl *mtl, const char *name) {
    struct import *import = mtl->import;
    size_t known = import->model->side_file_count;
    const struct pack_entry *entry = import_side_file(import, import->file->name, name);
    if (!entry || import->model->side_file_count == known)
        return entry;
    struct buffer storage = {0};
    struct span text;
    if (import_text(import, entry->bytes, &storage, &text))
        read_library(mtl, text);
    buffer_destroy(&storage);
    mtl->any_library = true;
    return true;
}

/* People rename an OBJ file and its library together, and leave the name inside as it was. */
static bool add_namesake(struct mtl *mtl) {
    const char *own = mtl->import->file->name, *dot = own ? strrchr(own, '.') : NULL;
    if (!dot || mtl->any_library)
        return false;
    const char *name = arena_printf(&mtl->import->scratch, "%.*s.mtl", (int)(dot - own), own);
    return name ? add_library(mtl, name) : import_out_of_memory(mtl->import);
}

static void note_missing(struct mtl *mtl, const char *name) {
    import_warn_missing(mtl->import, "material library", name);
    mtl->incomplete = true;
}

void mtl_add_libraries(struct mtl *mtl, struct span names) {
    struct import *import = mtl->import;
    if (add_library(mtl, import_string(import, names)))
        return;
    names = mtl_bare_name(names);
    const char *whole = import_string(import, names);
    if (!names.size || add_library(mtl, whole))
        return;
    bool any = false;
    for (struct span rest = names, word = scan_word(&rest); word.size; word = scan_word(&rest))
        any |= add_library(mtl, import_string(import, word));
    for (struct span word = scan_word(&names); any && word.size; word = scan_word(&names))
        if (!add_library(mtl, import_string(import, word)))
            note_missing(mtl, import_string(import, word));
    if (!any && !add_namesake(mtl))
        note_missing(mtl, whole);
}

static void warn_undefined(const struct mtl *mtl, struct span name) {
    static const char *const placeholders[] = {"DefaultMaterial", "", "(null)", "none", "default"};
    for (size_t i = 0; i < COUNT_OF(placeholders); i++)
        if (!name.size || word_is(name, placeholders[i]))
            return;
    if (!mtl->incomplete)
        warnings_add(&mtl->import->model->warnings, "the material \"%.160s\" is missing: %s",
                     import_name(mtl->import, import_string(mtl->import, name)),
                     mtl->any_library ? "no MTL file defines it"
                                      : "the OBJ file has no \"mtllib\" that defines it");
}

static struct mtl_material *find(struct mtl *mtl, struct span name) {
    uint64_t key = span_hash(name), loose_key = loose_hash(name);
    struct mtl_material *material = table_find(&mtl->materials, &key);
    const struct alias *alias = table_find(&mtl->aliases, &loose_key);
    if (!material && !alias)
        warn_undefined(mtl, name);
    return material ? material : alias ? alias->material : NULL;
}

struct mtl_material *mtl_use(struct mtl *mtl, const struct span *name) {
    struct mtl_material *material = name ? find(mtl, *name) : mtl->last;
    material = material ? material : &mtl->plain;
    for (int slot = 0; !material->used && slot < PHONG_SLOT_COUNT; slot++)
        if (material->paths[slot])
            material->phong.maps[slot].map.image = import_side_image(mtl->import, material->paths[slot]);
    mtl_warn_unused(mtl->import, material);
    material->used = true;
    return mtl->import->failed ? NULL : material;
}
