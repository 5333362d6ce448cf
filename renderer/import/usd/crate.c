/* Reads USD's binary form into a layer. A table of contents leads to its names, its fields, the sets of
 * fields that specs share, its tree of paths, and its specs. */
#include "renderer/import/usd/crate.h"

#include <string.h>

#include "renderer/import/usd/limits.h"

enum { MAGIC_SIZE = 8, SECTION_NAME_SIZE = 16, SECTION_SIZE = 32, END_OF_SET = -1 };

/* A spec has each field once, and USD defines about a hundred. */
enum { MOST_FIELDS = 256 };

/* In place of the distance to a path's next sibling. */
enum { ONLY_SIBLING = 0, ONLY_CHILD = -1 };

struct fields {
    const int32_t *names, *sets;
    const uint8_t *representations;
    size_t count, set_count;
};

static bool read_header(struct crate *crate) {
    crate->at = MAGIC_SIZE;
    unsigned major = (unsigned)crate_number(crate, 1), minor = (unsigned)crate_number(crate, 1);
    crate->version = CRATE_VERSION(major, minor);
    if (major != 0 || minor < 4)
        return usd_layer_fail(
            crate->layer, "it is of version %u.%u; versions from 0.4 and below 1.0 are read", major, minor);
    return true;
}

static bool find_section(struct crate *crate, const char *name) {
    crate->at = 2 * (uint64_t)MAGIC_SIZE;
    crate->at = crate_number(crate, 8);
    for (size_t left = crate_count(crate, SECTION_SIZE); left; left--) {
        const char *found = (const char *)crate_take(crate, SECTION_NAME_SIZE, 1);
        uint64_t start = crate_number(crate, 8);
        crate_number(crate, 8); /* its size */
        if (found && strncmp(found, name, SECTION_NAME_SIZE) == 0) {
            crate->at = start;
            return true;
        }
    }
    return usd_layer_fail(crate->layer, "it is damaged: it has no %s section", name);
}

static bool read_tokens(struct crate *crate) {
    uint64_t count = crate_number(crate, 8), size = crate_number(crate, 8);
    const char *text = (const char *)crate_inflate(crate, size);
    if (!text || count > size)
        return crate_damaged(crate, "it has fewer names than it says");
    crate->tokens = IMPORT_BORROW(crate->import, const char *, count);
    for (size_t at = 0; crate->tokens && crate->token_count < count && at < size; at += strlen(text + at) + 1)
        crate->tokens[crate->token_count++] = text + at;
    return crate->tokens;
}

static bool read_strings(struct crate *crate) {
    crate->string_count = crate_count(crate, 4);
    crate->strings = crate_take(crate, crate->string_count, 4);
    return crate->strings;
}

/* The length of one of the tables. None is much longer than the list of specs. */
static size_t read_length(struct crate *crate) {
    uint64_t count = crate_number(crate, 8);
    if (count <= 4 * (uint64_t)LIMIT_USD_SPECS)
        return count;
    return usd_layer_fail(crate->layer, "it has more than the limit of %d prims and properties",
                          LIMIT_USD_SPECS);
}

static bool read_fields(struct crate *crate, struct fields *fields) {
    fields->count = read_length(crate);
    fields->names = crate_integers(crate, fields->count, 4);
    fields->representations = crate_inflate(crate, 8 * fields->count);
    if (!find_section(crate, "FIELDSETS"))
        return false;
    fields->set_count = read_length(crate);
    fields->sets = crate_integers(crate, fields->set_count, 4);
    return fields->names && fields->representations && fields->sets;
}

/* A property's token is negated, and a variant's is "{set=variant}". */
static struct usd_spec *add_path(struct crate *crate, struct usd_spec *parent, int64_t token) {
    const char *name = crate_token(crate, (uint64_t)(token < 0 ? -token : token));
    size_t length = strlen(name);
    if (token < 0 || length < 2 || *name != '{')
        return usd_spec_add(crate->layer, parent, token < 0 ? USD_PROPERTY : USD_PRIM, name);
    return usd_spec_add(crate->layer, parent, USD_VARIANT,
                        import_string(crate->import, (struct span){(const uint8_t *)name + 1, length - 2}));
}

/* The paths are listed depth first, each with the distance to its next sibling. */
static bool read_paths(struct crate *crate) {
    size_t path_count = read_length(crate), count = read_length(crate);
    const int32_t *indices = crate_integers(crate, count, 4), *tokens = crate_integers(crate, count, 4);
    const int32_t *jumps = crate_integers(crate, count, 4);
    if (!indices || !tokens || !jumps)
        return false;
    struct usd_spec **parents = IMPORT_BORROW(crate->import, struct usd_spec *, count + 1);
    crate->paths = IMPORT_BORROW(crate->import, struct usd_spec *, path_count);
    if (!parents || !crate->paths)
        return false;
    crate->path_count = path_count;
    for (size_t i = 0; i < count && !crate->import->failed; i++) {
        if ((uint32_t)indices[i] >= path_count || (i && !parents[i]) ||
            (jumps[i] > 0 && (size_t)jumps[i] >= count - i))
            return crate_damaged(crate, "its paths do not form a tree");
        struct usd_spec *spec = i ? add_path(crate, parents[i], tokens[i]) : &crate->layer->root;
        crate->paths[indices[i]] = spec;
        if (jumps[i] > 0)
            parents[i + (size_t)jumps[i]] = parents[i];
        if (jumps[i] >= ONLY_CHILD)
            parents[i + 1] = jumps[i] == ONLY_SIBLING ? parents[i] : spec;
    }
    return !crate->import->failed;
}

/* The tree of paths is in no particular order. This field has the author's. */
static void order_children(struct crate *crate, struct usd_spec *spec, const struct usd_value *names) {
    for (size_t i = 0; i < usd_string_count(names); i++) {
        struct usd_spec *child = usd_spec_add(crate->layer, spec, USD_PRIM, names->strings[i]);
        if (!child || child->declared)
            return;
        usd_spec_declare(child);
    }
}

static void read_field(struct crate *crate, struct usd_spec *spec, const struct fields *fields,
                       size_t index) {
    enum usd_field field = usd_field_named(crate_token(crate, (uint32_t)fields->names[index]));
    if (field == USD_UNUSED_FIELD || usd_spec_get(spec, field))
        return;
    uint64_t representation;
    memcpy(&representation, fields->representations + 8 * index, sizeof representation);
    const struct usd_value *value = crate_value(crate, representation);
    if (usd_spec_set(crate->layer, spec, field, value) && field == USD_CHILDREN)
        order_children(crate, spec, value);
}

static bool read_spec(struct crate *crate, const struct fields *fields, uint32_t path, size_t set) {
    if (path >= crate->path_count || !crate->paths[path])
        return crate_damaged(crate, "the index of a path is out of range");
    for (size_t at = set; at >= fields->set_count || fields->sets[at] != END_OF_SET; at++) {
        if (at >= fields->set_count || (uint32_t)fields->sets[at] >= fields->count || at - set == MOST_FIELDS)
            return crate_damaged(crate, "the index of a field is out of range");
        read_field(crate, crate->paths[path], fields, (uint32_t)fields->sets[at]);
    }
    return !crate->import->failed;
}

static bool read_specs(struct crate *crate, const struct fields *fields) {
    size_t count = read_length(crate);
    const int32_t *paths = crate_integers(crate, count, 4), *sets = crate_integers(crate, count, 4);
    if (!paths || !sets)
        return false;
    for (size_t i = 0; i < count; i++)
        if (!read_spec(crate, fields, (uint32_t)paths[i], (uint32_t)sets[i]))
            return false;
    for (size_t i = 0; i < count; i++)
        usd_spec_declare(crate->paths[paths[i]]);
    return true;
}

/* A crate keeps the names of its sublayers apart from their offsets; text has them together. */
static bool join_sublayers(struct crate *crate) {
    struct usd_spec *root = &crate->layer->root;
    const struct usd_value *names = usd_spec_get(root, USD_SUBLAYERS);
    const struct usd_value *offsets = usd_spec_get(root, USD_SUBLAYER_OFFSETS);
    size_t count = usd_string_count(names);
    struct usd_item *items = IMPORT_BORROW(crate->import, struct usd_item, count);
    for (size_t i = 0; items && i < count; i++)
        items[i] = (struct usd_item){USD_EXPLICIT, names->strings[i], "", usd_number(offsets, 2 * i, 0),
                                     usd_number(offsets, 2 * i + 1, 1)};
    return usd_spec_set(crate->layer, root, USD_SUBLAYERS,
                        usd_value_new(crate->import, USD_ITEMS, items, count, 1));
}

bool crate_parse(struct usd_layer *layer, struct span bytes) {
    struct crate crate = {layer, layer->import, bytes,
                          .values =
                              TABLE_OF(&layer->import->scratch, struct crate_known_value, representation)};
    struct fields fields = {0};
    return read_header(&crate) && find_section(&crate, "TOKENS") && read_tokens(&crate) &&
           find_section(&crate, "STRINGS") && read_strings(&crate) && find_section(&crate, "FIELDS") &&
           read_fields(&crate, &fields) && find_section(&crate, "PATHS") && read_paths(&crate) &&
           find_section(&crate, "SPECS") && read_specs(&crate, &fields) && join_sublayers(&crate);
}
