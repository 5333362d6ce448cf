/* Which of several files is the scene, the model or the image. */
#include "protocol/files/contents.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "protocol/files/references.h"

static const char *base_name(const char *name) {
    for (const char *slash; (slash = strpbrk(name, "/\\"));)
        name = slash + 1;
    return name;
}

static size_t stem_length(const char *base) {
    const char *dot = strrchr(base, '.');
    return dot ? (size_t)(dot - base) : strlen(base);
}

static bool same_stem(const char *a, const char *b) {
    a = base_name(a);
    b = base_name(b);
    return stem_length(a) == stem_length(b) && strncasecmp(a, b, stem_length(a)) == 0;
}

bool contents_is_litter(const char *name) {
    const char *base = base_name(name);
    return !*base || strncmp(base, "._", 2) == 0 || strcmp(base, ".DS_Store") == 0;
}

static bool mentions_scene_key(struct span bytes) {
    static const char *const keys[] = {"nodes", "geometry", "lights", "background"};
    /* UTF-16 hides its keys from this search, and nobody's metadata is written in it. */
    if (memchr(bytes.data, 0, bytes.size))
        return true;
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (memmem(bytes.data, bytes.size, keys[i], strlen(keys[i])))
            return true;
    return false;
}

/* How sure we are that a JSON file is the scene; 0 if it is something else. It is not parsed for this, since
 * a broken scene must be reported and not passed over. */
static int scene_rank(const struct pack_entry *entry, bool beside_others) {
    const char *base = base_name(entry->name), *ending = base + stem_length(base);
    if (*ending && strcasecmp(ending, ".json") != 0 && strcasecmp(ending, ".txt") != 0 && beside_others)
        return 0;
    if (same_stem(base, "scene"))
        return 3;
    return mentions_scene_key(entry->bytes) ? 2 : !beside_others;
}

static bool ambiguous(const char *what, const struct pack_entry *a, const struct pack_entry *b,
                      const char *advice, struct problem *problem) {
    return problem_set(problem, 422, "\"%.200s\" and \"%.200s\" are both %s; %s", a->name, b->name, what,
                       advice);
}

bool contents_find_scene(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem) {
    bool has_model = false;
    for (size_t i = 0; i < pack->count; i++)
        has_model |= kind_is_model(kinds[i]);
    const struct pack_entry *rival = NULL;
    int best = 0;
    *found = NULL;
    for (size_t i = 0; i < pack->count; i++) {
        int rank = kinds[i] == KIND_SCENE ? scene_rank(&pack->entries[i], has_model) : 0;
        if (rank > best) {
            best = rank;
            *found = &pack->entries[i];
            rival = NULL;
        } else if (rank && rank == best) {
            rival = &pack->entries[i];
        }
    }
    return !rival || ambiguous("scenes", *found, rival, "send one, or call it scene.json", problem);
}

/* Whether a word of a path says nothing of what the model is. */
static bool is_plain_word(const char *start, size_t length) {
    static const char plain[] =
        "model models mesh meshes scene object part body untitled default main input output "
        "result export exports textured source src file files format 3d 0 1 collada";
    char text[16];
    snprintf(text, sizeof text, "%.*s", (int)length, start);
    return words_include(plain, text) || kind_of_ending(text) != KIND_UNKNOWN;
}

/* Moves to the next word before `end` that does, and gives its length; 0 if there is none. */
static size_t next_telling_word(const char **at, const char *end) {
    while (*at < end) {
        size_t length = 0;
        while (*at + length < end && (isalnum((unsigned char)(*at)[length]) || (*at)[length] & 0x80))
            length++;
        if (length && !is_plain_word(*at, length))
            return length;
        *at += length ? length : 1;
    }
    return 0;
}

/* "obj/chair.obj" and "fbx/chair.fbx" are one model, but "chair/model.obj" and "table/model.stl" are two. */
static bool same_subject(const char *a, const char *b) {
    const char *a_end = base_name(a), *b_end = base_name(b), *stem = a_end;
    if (!same_stem(a, b))
        return false;
    if (next_telling_word(&stem, stem + stem_length(stem)))
        return true;
    for (;;) {
        size_t length = next_telling_word(&a, a_end), other = next_telling_word(&b, b_end);
        if (!length || !other)
            return true;
        if (length != other || strncasecmp(a, b, length) != 0)
            return false;
        a += length;
        b += length;
    }
}

static bool same_model(const struct pack *pack, const enum file_kind *kinds, size_t i, size_t k) {
    const struct pack_entry *a = &pack->entries[i], *b = &pack->entries[k];
    if (kinds[i] != kinds[k])
        return same_subject(a->name, b->name);
    return a->bytes.size == b->bytes.size && same_stem(a->name, b->name) &&
           (!a->bytes.size || memcmp(a->bytes.data, b->bytes.data, a->bytes.size) == 0);
}

static int standing_of(enum file_kind kind) {
    return kind_format(kind)->standing;
}

const struct pack_entry *contents_best(const struct pack *pack, const enum file_kind *kinds,
                                       enum format_category category) {
    size_t best = pack->count;
    for (size_t i = 0; i < pack->count; i++) {
        if (kind_format(kinds[i])->category != category)
            continue;
        int lead = best == pack->count ? 1 : standing_of(kinds[i]) - standing_of(kinds[best]);
        if (lead > 0 || (lead == 0 && kinds[i] < kinds[best]))
            best = i;
    }
    return best < pack->count ? &pack->entries[best] : NULL;
}

const struct pack_entry *contents_other_model(const struct pack *pack, const enum file_kind *kinds,
                                              const struct pack_entry *model, enum standing least) {
    size_t own = (size_t)(model - pack->entries);
    for (size_t i = 0; i < pack->count; i++)
        if (i != own && kind_is_model(kinds[i]) && standing_of(kinds[i]) >= least &&
            !same_model(pack, kinds, i, own))
            return &pack->entries[i];
    return NULL;
}

static bool find_lone_model(const struct pack *pack, const enum file_kind *kinds,
                            const struct pack_entry **found, struct problem *problem) {
    const struct pack_entry *best = *found = contents_best(pack, kinds, CATEGORY_MODEL);
    const struct pack_entry *rival =
        best ? contents_other_model(pack, kinds, best, standing_of(kinds[best - pack->entries])) : NULL;
    return !rival || ambiguous("models", best < rival ? best : rival, best < rival ? rival : best,
                               "send one at a time, or a scene that names them", problem);
}

bool contents_find_model(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem) {
    struct arena arena = {0};
    enum file_kind *wholes = arena_copy(&arena, kinds, pack->count * sizeof *kinds);
    if (!wholes)
        return problem_out_of_memory(problem);
    references_hide_parts(pack, wholes);
    bool lone = find_lone_model(pack, wholes, found, problem);
    arena_destroy(&arena);
    return lone;
}

bool contents_find_image(const struct pack *pack, const enum file_kind *kinds,
                         const struct pack_entry **found, struct problem *problem) {
    const struct pack_entry *best = *found = contents_best(pack, kinds, CATEGORY_IMAGE);
    for (size_t i = 0; best && i < pack->count; i++)
        if (&pack->entries[i] != best && kind_is_image(kinds[i]) &&
            standing_of(kinds[i]) == standing_of(kinds[best - pack->entries]))
            return ambiguous("images", best, &pack->entries[i], "an asset is one image or one model",
                             problem);
    return true;
}

bool contents_have_scene(const struct pack *pack, const enum file_kind *kinds) {
    for (size_t i = 0; i < pack->count; i++)
        if (kinds[i] == KIND_SCENE && scene_rank(&pack->entries[i], true))
            return true;
    return false;
}

bool contents_is_wrapper(const struct pack *pack, const enum file_kind *kinds, size_t index) {
    const char *base = base_name(pack->entries[index].name), *ending = base + stem_length(base);
    enum file_kind by_ending = *ending ? kind_of_ending(ending + 1) : kinds[index];
    return kind_is_archive(kinds[index]) &&
           (pack->count == 1 || kind_is_archive(by_ending) || kind_is_model(by_ending));
}

bool contents_need_unpacking(const struct pack *pack, const enum file_kind *kinds) {
    if (pack->main)
        return kind_is_archive(kinds[pack->main - pack->entries]);
    for (size_t i = 0; i < pack->count; i++)
        if (contents_is_wrapper(pack, kinds, i))
            return !contents_have_scene(pack, kinds);
    return false;
}

bool contents_check_refused(const struct pack *pack, const enum file_kind *kinds, struct problem *problem) {
    size_t first = pack->count;
    for (size_t i = 0; i < pack->count; i++)
        if (kind_is_refused(kinds[i]) && (first == pack->count || kinds[i] < kinds[first]))
            first = i;
    return first == pack->count ||
           kind_refuse(kinds[first], pack->count > 1 ? pack->entries[first].name : NULL, 415, problem);
}

enum file_kind *contents_kinds(const struct pack *pack, struct arena *arena) {
    enum file_kind *kinds = ARENA_NEW(arena, enum file_kind, pack->count);
    for (size_t i = 0; kinds && i < pack->count; i++)
        kinds[i] = sniff(pack->entries[i].bytes, pack->entries[i].name);
    if (kinds)
        references_hide_parts(pack, kinds);
    return kinds;
}
