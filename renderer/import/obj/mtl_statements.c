/* The colours, numbers and maps of an MTL material. A statement that makes no sense is passed over. */
#include <stddef.h>

#include "renderer/import/obj/mtl.h"
#include "renderer/import/obj/obj.h"

static const struct {
    const char *keyword;
    size_t offset, count;
} values[] = {
    {"Kd", offsetof(struct phong, diffuse), 3},   {"Ks", offsetof(struct phong, specular), 3},
    {"Ke", offsetof(struct phong, emissive), 3},  {"Ns", offsetof(struct phong, shininess), 1},
    {"Pr", offsetof(struct phong, roughness), 1}, {"Pm", offsetof(struct phong, metallic), 1},
    {"d", offsetof(struct phong, opacity), 1},    {"Tr", offsetof(struct phong, opacity), 1},
};

static const struct {
    const char *keyword;
    enum phong_slot slot;
} maps[] = {{"map_Kd", PHONG_COLOR},    {"norm", PHONG_NORMAL},     {"map_Kn", PHONG_NORMAL},
            {"map_norm", PHONG_NORMAL}, {"map_Ke", PHONG_EMISSIVE}, {"map_emissive", PHONG_EMISSIVE},
            {"map_d", PHONG_OPACITY}};

static const struct {
    const char *keyword, *kind;
} unused_maps[] = {{"bump", "height"},           {"map_bump", "height"},  {"disp", "displacement"},
                   {"map_disp", "displacement"}, {"map_Ks", "specular"},  {"map_Ns", "shininess"},
                   {"map_Pr", "roughness"},      {"map_Pm", "metalness"}, {"refl", "reflection"},
                   {"map_refl", "reflection"},   {"decal", "decal"}};

/* With the most words that each takes. */
static const struct {
    const char *name;
    int words;
} options[] = {{"-o", 3},     {"-s", 3},       {"-t", 3},     {"-mm", 2},        {"-bm", 1},
               {"-boost", 1}, {"-texres", 1},  {"-clamp", 1}, {"-blendu", 1},    {"-blendv", 1},
               {"-cc", 1},    {"-imfchan", 1}, {"-type", 1},  {"-colorspace", 1}};

/* Takes up to `most` numbers, and returns how many. */
static size_t scan_floats(struct span *text, float *floats, size_t most) {
    size_t count = 0;
    double number;
    for (struct span rest = *text; count < most && scan_number(&rest, &number); *text = rest)
        floats[count++] = (float)number;
    return count;
}

/* A colour of one number is grey. */
static void read_value(struct span keyword, struct span rest, float *value, size_t count) {
    struct span after = rest = obj_without_comment(rest), word = scan_word(&after);
    if (word_is(word, "-halo") || word_is(word, "xyz"))
        rest = after;
    size_t found = scan_floats(&rest, value, count);
    for (size_t i = found; found && i < count; i++)
        value[i] = value[0];
    if (found && word_is(keyword, "Tr"))
        *value = 1 - *value;
}

struct placement {
    float offset[3], scale[3];
    bool clamped;
};

/* False if the text does not start with an option. */
static bool scan_option(struct span *text, struct placement *placement) {
    struct span rest = *text, name = scan_word(&rest);
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        if (!word_is(name, options[i].name))
            continue;
        float ignored[3], *numbers = word_is(name, "-o")   ? placement->offset
                                     : word_is(name, "-s") ? placement->scale
                                                           : ignored;
        if (options[i].words > 1)
            scan_floats(&rest, numbers, (size_t)options[i].words);
        else if (word_is(scan_word(&rest), "on") && word_is(name, "-clamp"))
            placement->clamped = true;
        *text = rest;
        return true;
    }
    return false;
}

/* The path, which may have spaces, is what the options before and after it leave. */
static struct span scan_path(struct span text, struct placement *placement) {
    while (scan_option(&text, placement))
        continue;
    struct span path = {text.data, 0};
    while (!scan_option(&text, placement) && scan_word(&text).size)
        path.size = (size_t)(text.data - path.data);
    while (scan_option(&text, placement))
        continue;
    struct span bare = mtl_bare_name(scan_trim(path));
    return memchr(bare.data, '.', bare.size) ? bare : scan_trim(path);
}

/* False if the statement is none of a map that is drawn. */
static bool read_map(struct import *import, struct mtl_material *material, struct span keyword,
                     struct span rest) {
    bool is_bump = word_is(keyword, "bump") || word_is(keyword, "map_bump");
    size_t i = 0;
    while (i < COUNT_OF(maps) && !word_is(keyword, maps[i].keyword))
        i++;
    if (i == COUNT_OF(maps) && !is_bump)
        return false;
    struct placement placement = {.scale = {1, 1, 1}};
    const char *path = import_string(import, scan_path(rest, &placement));
    enum phong_slot slot = is_bump ? PHONG_NORMAL : maps[i].slot;
    if (!*path || (is_bump && material->paths[slot]))
        return true;
    if (is_bump && !phong_names_normals(path))
        return false;
    struct phong_map *map = &material->phong.maps[slot];
    material->paths[slot] = path;
    map->named = true;
    map->map.wrap_u = map->map.wrap_v = placement.clamped ? WRAP_CLAMP : WRAP_REPEAT;
    phong_place_map(&map->map, placement.offset, placement.scale);
    return true;
}

void mtl_read_statement(struct import *import, struct mtl_material *material, struct span line) {
    struct span keyword = scan_word(&line);
    for (size_t i = 0; i < COUNT_OF(values); i++)
        if (word_is(keyword, values[i].keyword))
            read_value(keyword, line, (float *)((char *)&material->phong + values[i].offset),
                       values[i].count);
    if (!line.size || read_map(import, material, keyword, line))
        return;
    for (size_t i = 0; i < COUNT_OF(unused_maps); i++)
        material->unused_maps |= (unsigned)word_is(keyword, unused_maps[i].keyword) << i;
}

void mtl_warn_unused(struct import *import, const struct mtl_material *material) {
    for (size_t i = 0; i < COUNT_OF(unused_maps); i++)
        if (material->unused_maps >> i & 1)
            phong_warn_unused(import, unused_maps[i].kind);
}
