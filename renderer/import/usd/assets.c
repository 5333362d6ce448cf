/* Finds the files that layers name, and reads each once. */
#include "renderer/import/usd/assets.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "protocol/files/references.h"
#include "renderer/import/archive.h"
#include "renderer/import/usd/limits.h"

/* What one file has been read as. */
struct file {
    const struct pack_entry *entry;
    const struct pack *home;
    struct pack package;
    const struct usd_layer *layer;
    const struct usd_stack *stack;
    const struct image_file *image;
    bool probed;
};

/* A name that a layer uses. Searching a pack is slow, and instances repeat their names. */
struct name {
    struct usd_key key;
    struct file *file;
};

/* USDZ aligns its entries so. */
enum { PACKAGE_ALIGNMENT = 64, ZIP_HEADER_SIZE = 30 };

void usd_assets_init(struct usd_assets *assets, struct import *import) {
    *assets = (struct usd_assets){import,
                                  (struct table){.arena = &import->scratch,
                                                 .key_size = sizeof(void *),
                                                 .record_size = sizeof(struct file)},
                                  TABLE_OF(&import->scratch, struct name, key),
                                  {0}};
}

static struct file *file_of(struct usd_assets *assets, const struct pack *home,
                            const struct pack_entry *entry) {
    struct file *file = entry ? table_get(&assets->files, &entry, NULL) : NULL;
    if (file)
        file->home = home;
    else if (entry)
        import_out_of_memory(assets->import);
    return file;
}

static bool unpack(struct usd_assets *assets, struct file *file) {
    struct problem problem = {0};
    return file->package.entries ||
           archive_unpack(file->entry->bytes, &assets->import->scratch, &file->package, &problem) ||
           import_fail_with(assets->import, &problem);
}

static struct file *find_plain(struct usd_assets *assets, const struct usd_layer *from, const char *name) {
    struct import *import = assets->import;
    const struct pack *home = from->package;
    const struct pack_entry *entry = pack_find(home, from->file->name, name);
    if (!entry && home != import->files)
        entry = pack_find(home = import->files, import->file->name, name);
    /* "geometry/chair.usd", if it is missing, is not the "chair.usd" that names it. */
    if (!entry || (entry->bytes.data == from->file->bytes.data && strchr(name + strspn(name, "./"), '/')))
        return NULL;
    if (home == import->files)
        import_side_file(import, NULL, entry->name);
    return file_of(assets, home, entry->bytes.data == import->file->bytes.data ? import->file : entry);
}

/* "chair.usdz[oak.png]" is a file inside a package. */
static struct file *find_packaged(struct usd_assets *assets, const struct usd_layer *from, const char *name) {
    const char *bracket = strcasestr(name, ".usdz[");
    if (!bracket)
        return NULL;
    char *outer = (char *)import_string(assets->import, (struct span){(const uint8_t *)name, strlen(name)});
    if (assets->import->failed)
        return NULL;
    char *inner = outer + (bracket - name) + strlen(".usdz[");
    inner[-1] = inner[strcspn(inner, "]")] = 0;
    struct file *package = find_plain(assets, from, outer);
    return package && unpack(assets, package)
               ? file_of(assets, &package->package, pack_find(&package->package, NULL, inner))
               : NULL;
}

static struct file *find(struct usd_assets *assets, const struct usd_layer *from, const char *text) {
    struct usd_key key = usd_key_of(from, 0, text, strlen(text));
    bool added;
    struct name *name = table_get(&assets->names, &key, &added);
    if (!name) {
        import_out_of_memory(assets->import);
        return NULL;
    }
    if (added && !(name->file = find_packaged(assets, from, text)))
        name->file = find_plain(assets, from, text);
    return name->file;
}

bool usd_asset_exists(struct usd_assets *assets, const struct usd_layer *from, const char *name) {
    return find(assets, from, name);
}

const struct image_file *usd_image_named(struct usd_assets *assets, const struct usd_layer *from,
                                         const char *name) {
    struct file *file = find(assets, from, name);
    if (!file) {
        import_warn_missing(assets->import, "texture", name);
        return NULL;
    }
    if (!file->probed)
        file->image = import_image(assets->import, file->entry->name, file->entry->bytes);
    file->probed = true;
    return file->image;
}

static bool is_aligned(struct span zip) {
    const uint8_t *lengths = zip.data + ZIP_HEADER_SIZE - 4; /* of the first name, and of its padding */
    return zip.size > ZIP_HEADER_SIZE && (ZIP_HEADER_SIZE + lengths[0] + lengths[2]) % PACKAGE_ALIGNMENT == 0;
}

/* A package's first layer is its root. In a folder that was merely zipped, that may be a part of another. */
static struct file *root_of_package(struct usd_assets *assets, struct file *file) {
    const struct pack *package = &file->package;
    enum file_kind *kinds =
        unpack(assets, file) ? IMPORT_BORROW(assets->import, enum file_kind, package->count) : NULL;
    if (!kinds)
        return NULL;
    for (size_t i = 0; i < package->count; i++)
        kinds[i] = sniff(package->entries[i].bytes, package->entries[i].name);
    if (!is_aligned(file->entry->bytes))
        references_hide_parts(package, kinds);
    for (size_t i = 0; i < package->count; i++)
        if (kinds[i] == KIND_USDA || kinds[i] == KIND_USDC)
            return file_of(assets, package, &package->entries[i]);
    import_fail(assets->import, "the package holds no USDC or USDA layer");
    return NULL;
}

static const struct usd_layer *parse(struct usd_assets *assets, struct file *file) {
    struct import *import = assets->import;
    struct usd_layer *layer = IMPORT_BORROW(import, struct usd_layer, 1);
    const char *label = file->entry == import->file
                            ? ""
                            : arena_printf(&import->scratch, "in \"%.100s\", ", file->entry->name);
    if (!layer || !(label || import_out_of_memory(import)))
        return NULL;
    *layer = (struct usd_layer){import,          label,
                                file->entry,     file->home,
                                .root.name = "", .specs = TABLE_OF(&import->scratch, struct usd_spec, key)};
    struct span bytes = file->entry->bytes;
    enum file_kind kind = sniff(bytes, NULL);
    if (kind != KIND_USDA && kind != KIND_USDC)
        usd_layer_fail(layer, "it starts with neither \"#usda\" nor \"PXR-USDC\"");
    else if ((kind == KIND_USDC ? crate_parse : usda_parse)(layer, bytes))
        file->layer = layer;
    return file->layer;
}

static const struct usd_layer *layer_of(struct usd_assets *assets, struct file *file) {
    struct span bytes = file->entry->bytes;
    if (file->layer || bytes.size < 2 || memcmp(bytes.data, "PK", 2) != 0)
        return file->layer ? file->layer : parse(assets, file);
    struct file *root = root_of_package(assets, file);
    return file->layer = !root ? NULL : root->layer ? root->layer : parse(assets, root);
}

/* NULL, with a warning, unless the file is there and could be a layer. */
static struct file *find_layer(struct usd_assets *assets, const struct usd_layer *from, const char *name) {
    struct file *file = find(assets, from, name);
    const char *ending = strrchr(name, '.');
    if (ending && strncasecmp(ending, ".usd", 4) != 0) {
        warnings_add(&assets->import->model->warnings, "\"%.160s\" is left out, since %s",
                     import_name(assets->import, name),
                     strcasecmp(ending, ".mtlx") == 0 ? "MaterialX is not read" : "it is not a USD layer");
        return NULL;
    }
    if (!file) {
        import_warn_missing(assets->import, "layer", name);
        warnings_add(&assets->missing, "\"%.100s\"", import_name(assets->import, name));
    }
    return file;
}

double usd_time_rate(const struct usd_layer *layer) {
    double rate = usd_number(usd_spec_get(&layer->root, USD_TIME_RATE), 0,
                             usd_number(usd_spec_get(&layer->root, USD_FRAME_RATE), 0, 0));
    return rate > 1e-6 && rate < 1e12 ? rate : 24;
}

struct usd_timing usd_timing_through(const struct usd_sublayer *outer, const struct usd_item *item,
                                     const struct usd_layer *inner) {
    struct usd_timing timing = {item->offset * outer->timing.scale + outer->timing.offset,
                                item->scale * usd_time_rate(outer->layer) / usd_time_rate(inner) *
                                    outer->timing.scale};
    return fabs(timing.offset) < 1e15 && timing.scale > 1e-12 && timing.scale < 1e12 ? timing : outer->timing;
}

static bool add_sublayers(struct usd_assets *assets, struct buffer *list, struct usd_sublayer added,
                          int depth) {
    struct import *import = assets->import;
    if (depth == LIMIT_USD_ARC_DEPTH || list->size / sizeof added == LIMIT_USD_SUBLAYERS)
        return import_fail(import, "its sublayers form a cycle, or are more than the limit of %d, %d deep",
                           LIMIT_USD_SUBLAYERS, LIMIT_USD_ARC_DEPTH);
    if (!buffer_append(list, &added, sizeof added))
        return import_out_of_memory(import);
    const struct usd_value *items = usd_spec_get(&added.layer->root, USD_SUBLAYERS);
    for (size_t i = 0; items && items->type == USD_ITEMS && i < items->count && !import->failed; i++) {
        struct file *file = find_layer(assets, added.layer, items->items[i].asset);
        const struct usd_layer *layer = file ? layer_of(assets, file) : NULL;
        if (layer)
            add_sublayers(assets, list,
                          (struct usd_sublayer){layer, usd_timing_through(&added, &items->items[i], layer)},
                          depth + 1);
    }
    return !import->failed;
}

static const struct usd_stack *stack_of(struct usd_assets *assets, struct file *file) {
    if (!file || file->stack || !layer_of(assets, file))
        return file ? file->stack : NULL;
    struct buffer list = {0};
    struct usd_stack *stack = IMPORT_BORROW(assets->import, struct usd_stack, 1);
    if (stack && add_sublayers(assets, &list, (struct usd_sublayer){file->layer, {0, 1}}, 0)) {
        *stack = (struct usd_stack){arena_copy(&assets->import->scratch, list.data, list.size),
                                    list.size / sizeof *stack->layers};
        file->stack = stack->layers || import_out_of_memory(assets->import) ? stack : NULL;
    }
    buffer_destroy(&list);
    return file->stack;
}

const struct usd_stack *usd_root_stack(struct usd_assets *assets) {
    return stack_of(assets, file_of(assets, assets->import->files, assets->import->file));
}

const struct usd_stack *usd_stack_named(struct usd_assets *assets, const struct usd_layer *from,
                                        const char *name) {
    return stack_of(assets, find_layer(assets, from, name));
}
