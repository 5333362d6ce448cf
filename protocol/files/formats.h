/* The kinds of file, and what is known of each without reading one. formats.def is the table. */
#pragma once

#include "protocol/problem.h"
#include "protocol/util/buffer.h"

enum file_kind {
    KIND_UNKNOWN,
    KIND_SCENE, /* JSON, or what was meant as JSON, that is no model */
    KIND_PACK,
#define MODEL(id, ...) KIND_##id,
#define IMAGE(id, ...) KIND_##id,
#define ARCHIVE(id, ...) KIND_##id,
#define REFUSED(id, ...) KIND_##id,
#include "protocol/files/formats.def"
    KIND_COUNT
};

enum format_category { CATEGORY_OTHER, CATEGORY_MODEL, CATEGORY_IMAGE, CATEGORY_ARCHIVE, CATEGORY_REFUSED };

/* Of several different models or images in one upload, only those of the highest standing compete: a
 * download's STL is drawn, and not the STEP source or the table of numbers beside it. */
enum standing { STANDING_LAST = -1, STANDING_USUAL, STANDING_FIRST };

struct magic {
    size_t offset, size;
    const char *bytes;
};

struct format {
    enum format_category category;
    const char *name;
    const char *endings; /* this and every other list here is separated by spaces */
    const char *remedy;
    const char *model_endings; /* those of an archive's `endings` that say that it holds one model */

    /* How it is recognised. Each of these is tried on all formats before the next is. */
    bool (*test)(struct span bytes);
    const char *zip_entry;       /* a ZIP with an entry that fits one of these patterns, as for fnmatch */
    const char *package_entry;   /* the same, in a ZIP that is an Open Packaging Conventions package */
    const char *zip_first_entry; /* a ZIP whose first entry fits one, and that holds no JSON */
    struct magic magic[4];
    const char *first_words;             /* text, or a header in text, that starts with one, in any case */
    const char *xml_element;             /* XML that has this near its start */
    const char *text_has;                /* text with this near its start */
    const char *json_keys;               /* JSON with an object or array under one, at its top level */
    bool (*text_test)(const char *text); /* is given the start of any other text, in ASCII */
    /* The name's ending comes here, since what is left could be anything: a glTF's buffer, say. */
    bool (*text_guess)(const char *text); /* unless the ending is another format's */
    bool (*guess)(struct span bytes);     /* only for a file that has no ending */

    const char
        *shared_endings;   /* those of `endings` that other kinds of file have too, and that prove nothing */
    bool is_picture;       /* for a refused kind: models name such files as textures */
    bool names_side_files; /* as plain text, where the command line can find them */
    enum standing standing;
};

const struct format *kind_format(enum file_kind kind);

bool kind_is_model(enum file_kind kind);
bool kind_is_image(enum file_kind kind);
bool kind_is_archive(enum file_kind kind);
bool kind_is_refused(enum file_kind kind);

/* The usual ending, such as "glb". */
const char *kind_name(enum file_kind kind);

/* The first kind that has this ending (without its dot, in any case), or KIND_UNKNOWN. */
enum file_kind kind_of_ending(const char *ending);

bool ending_is_shared(const char *ending);

/* Also of images that are not read, since a model may name one. */
bool ending_is_of_image(const char *ending);

/* For messages: "GLB, glTF, FBX or STL". The text is never freed. */
const char *kind_list(enum format_category category);

/* Names a refused kind, with the remedy. `name` is the file's, or NULL. Returns false. */
bool kind_refuse(enum file_kind kind, const char *name, int status, struct problem *problem);

/* Steps through a list, which may be NULL:  for (struct word word = {.at = list}; word_next(&word);) */
struct word {
    const char *at;
    size_t length;
};

bool word_next(struct word *word);

/* In any letter case. */
bool words_include(const char *list, const char *text);
