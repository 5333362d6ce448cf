/* The table of formats as data, and the questions that it answers. */
#include "protocol/files/formats.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "protocol/files/recognise.h"

#define MAGIC(offset, text)                                                                                  \
    { offset, sizeof(text) - 1, text }
#define ROW(id, group, label, ends, ...)                                                                     \
    [KIND_##id] = {.category = (group), .name = (label), .endings = (ends), __VA_ARGS__},

static const struct format formats[KIND_COUNT] = {
    [KIND_UNKNOWN] = {.name = "unknown", .endings = "unknown"},
    [KIND_SCENE] = {.name = "JSON", .endings = "json"},
    [KIND_PACK] = {.name = "pack", .endings = "pack", .shared_endings = "pack"},
#define MODEL(id, label, ends, reader, ...) ROW(id, CATEGORY_MODEL, label, ends, __VA_ARGS__)
#define IMAGE(id, label, ends, decoder, ...) ROW(id, CATEGORY_IMAGE, label, ends, __VA_ARGS__)
#define ARCHIVE(id, label, ends, unpacker, ...) ROW(id, CATEGORY_ARCHIVE, label, ends, __VA_ARGS__)
#define REFUSED(id, label, ends, advice, ...)                                                                \
    ROW(id, CATEGORY_REFUSED, label, ends, .remedy = (advice), __VA_ARGS__)
#include "protocol/files/formats.def"
};

const struct format *kind_format(enum file_kind kind) {
    return &formats[kind];
}

bool kind_is_model(enum file_kind kind) {
    return formats[kind].category == CATEGORY_MODEL;
}

bool kind_is_image(enum file_kind kind) {
    return formats[kind].category == CATEGORY_IMAGE;
}

bool kind_is_archive(enum file_kind kind) {
    return formats[kind].category == CATEGORY_ARCHIVE;
}

bool kind_is_refused(enum file_kind kind) {
    return formats[kind].category == CATEGORY_REFUSED;
}

bool word_next(struct word *word) {
    if (!word->at)
        return false;
    word->at += word->length + strspn(word->at + word->length, " ");
    word->length = strcspn(word->at, " ");
    return word->length;
}

bool words_include(const char *list, const char *text) {
    for (struct word word = {.at = list}; word_next(&word);)
        if (strncasecmp(text, word.at, word.length) == 0 && !text[word.length])
            return true;
    return false;
}

enum file_kind kind_of_ending(const char *ending) {
    for (enum file_kind kind = 0; kind < KIND_COUNT; kind++)
        if (words_include(formats[kind].endings, ending))
            return kind;
    return KIND_UNKNOWN;
}

bool ending_is_shared(const char *ending) {
    return words_include(formats[kind_of_ending(ending)].shared_endings, ending);
}

bool ending_is_of_image(const char *ending) {
    enum file_kind kind = kind_of_ending(ending);
    return kind_is_image(kind) || formats[kind].is_picture;
}

static char usual_endings[KIND_COUNT][16];
static char lists[CATEGORY_REFUSED][256];

static void write_list(enum format_category category) {
    size_t left = 0;
    for (enum file_kind kind = 0; kind < KIND_COUNT; kind++)
        left += formats[kind].category == category;
    char *list = lists[category];
    for (enum file_kind kind = 0; kind < KIND_COUNT; kind++) {
        if (formats[kind].category != category)
            continue;
        size_t length = strlen(list);
        const char *joint = --left ? ", " : " or ";
        snprintf(list + length, sizeof lists[0] - length, "%s%s", length ? joint : "", formats[kind].name);
    }
}

static void write_texts(void) {
    for (enum file_kind kind = 0; kind < KIND_COUNT; kind++)
        snprintf(usual_endings[kind], sizeof usual_endings[0], "%.*s",
                 (int)strcspn(formats[kind].endings, " "), formats[kind].endings);
    for (size_t category = 0; category < COUNT_OF(lists); category++)
        write_list((enum format_category)category);
}

static pthread_once_t texts_once = PTHREAD_ONCE_INIT;

const char *kind_name(enum file_kind kind) {
    pthread_once(&texts_once, write_texts);
    return usual_endings[kind];
}

const char *kind_list(enum format_category category) {
    pthread_once(&texts_once, write_texts);
    return category < COUNT_OF(lists) ? lists[category] : "";
}

bool kind_refuse(enum file_kind kind, const char *name, int status, struct problem *problem) {
    const struct format *format = &formats[kind];
    if (!name || !*name)
        return problem_set(problem, status, "this is %s, which cannot be read here; %s", format->name,
                           format->remedy);
    return problem_set(problem, status, "\"%.200s\" is %s, which cannot be read here; %s", name, format->name,
                       format->remedy);
}
