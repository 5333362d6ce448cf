/* The grammar of the scene language, as tables. The reader, the normaliser, patches, picture options and the
 * JSON Schema all follow these tables, so a new key is one row in the file for its subject. */
#pragma once

#include <cjson/cJSON.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct reader;
struct type;

/* Where a value goes. A size of 0 means that it is checked and dropped. */
struct slot {
    void *at;
    size_t size;
    bool single; /* its numbers are floats, not doubles */
};

/* A key of an object, an element of a tuple or an alternative of a choice. */
struct field {
    const char *key;
    const struct type *type;
    size_t offset, size; /* these three come from AT */
    bool single;
    bool boxed;    /* the member is a pointer, to a value in the arena */
    size_t flag;   /* from FLAG: a bool to set when the field is stated */
    unsigned only; /* the values of "type" that have this key, as BITs; 0 for all */
    bool required;
    const char *needs;           /* a key that must be stated beside this one */
    const char *const *excludes; /* keys that cannot be */
    const char *help;
};

#define MEMBER(owner, member) (((struct owner *)0)->member)
#define AT(owner, member)                                                                                    \
    .offset = offsetof(struct owner, member), .size = sizeof(__typeof__(MEMBER(owner, member))),             \
    .single = _Generic(MEMBER(owner, member), float : true, float * : true, default : false)
#define FLAG(owner, member) .flag = (offsetof(struct owner, member) + 1)
#define STATED(owner, member) .stated = (offsetof(struct owner, member) + 1)
#define BIT(value) (1U << (value))
#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* No object has more keys than this. */
enum { FIELDS_MAX = 40 };

/* Any number within this fits a float. */
#define NUMBER_MAX 1e30

struct range {
    double low, high;
    bool above, below; /* that end is left out */
};

#define ANY_NUMBER .range = {.low = -NUMBER_MAX, .high = NUMBER_MAX}
#define BETWEEN(least, most) .range = {.low = (least), .high = (most)}
#define AT_LEAST(least) BETWEEN(least, NUMBER_MAX)
#define ABOVE_ZERO_UP_TO(most) .range = {.high = (most), .above = true}
#define ABOVE_ZERO ABOVE_ZERO_UP_TO(NUMBER_MAX)

/* Each with what it leaves in its slot. */
enum type_kind {
    TYPE_NUMBER,  /* a float or a double */
    TYPE_INTEGER, /* an int */
    TYPE_BOOLEAN, /* a bool */
    TYPE_STRING,  /* a const char * */
    TYPE_WORD,    /* an enum: the word's place in `words` */
    TYPE_VECTOR,  /* `count` floats or doubles */
    TYPE_COLOR,   /* three or four linear floats */
    TYPE_FILE,    /* a struct scene_file */
    TYPE_OBJECT,  /* a struct, by `fields` */
    TYPE_TUPLE,   /* the same, from an array */
    TYPE_CHOICE,  /* the same, from the first of `fields` that has the value's shape */
    TYPE_LIST,    /* a struct list of `item` */
    TYPE_NAMED,   /* the same, from an object keyed by name, or an array */
};

/* Also the layout of each pointer that is followed by its count in protocol/scene.h. */
struct list {
    void *items;
    size_t count;
};

struct type {
    enum type_kind kind;
    const char *name;     /* under which the schema defines it; NULL to write it out at each use */
    const char *expected; /* for errors; made from the rest for numbers, words and vectors */
    size_t size;          /* of the C value, for what is boxed or listed */

    struct range range;
    size_t count;   /* VECTOR */
    bool broadcast; /* VECTOR: one number may stand for all */
    const char *const *words;
    const char *const *synonyms; /* pairs: another spelling, then the word */

    const struct field *fields; /* ends with a zeroed one; a first key of "type" selects among the rest */
    const void *defaults; /* the struct as it is before any field is read; NULL leaves it to the parent */
    size_t defaults_size;
    size_t stated;            /* from STATED: the stated_keys to fill in */
    const char *const *forms; /* exactly one of these keys is stated */
    const char *shorthand;    /* the key whose value may stand for the whole object */
    bool stays_short;         /* a stored scene keeps the shorthand */

    const struct type *item;
    size_t min_count, max_count; /* a maximum of 0 is none */
    bool keyed_only;             /* NAMED: no array */

    /* For checks and conversions that a table cannot state. It replaces read_plain, and usually calls it. */
    bool (*read)(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot);
};

#define DEFAULTS(value) .defaults = &(value), .defaults_size = sizeof(value)

/* The word's place among the type's words, in any letter case, or -1. */
int type_word(const struct type *type, const char *word);

/* Whether the value is of the right sort, without looking inside it. */
bool type_takes(const struct type *type, const cJSON *json);

/* The alternative of a choice that takes the value, or NULL. */
const struct field *type_choose(const struct type *choice, const cJSON *json);

/* Follows choices down to the type that takes the value, or NULL. */
const struct type *type_resolve(const struct type *type, const cJSON *json);

/* The field that the value stands for, if it is the object's shorthand; else NULL. */
const struct field *type_shorthand(const struct type *object, const cJSON *json);

/* An object's "type" field, or NULL. */
const struct field *type_selector(const struct type *object);

/* The BIT of the object's "type", as stated or by default. Every bit if it has none that is valid. */
unsigned type_variant(const struct type *object, const cJSON *json);
#define ALL_VARIANTS (~0U)

bool field_applies(const struct field *field, unsigned variant);
const struct field *type_field(const struct type *object, unsigned variant, const char *key);

bool words_have(const char *const *words, const char *word);

/* Whether the two keys of an object are two forms of one thing. */
bool fields_conflict(const struct type *object, const struct field *a, const struct field *b);

/* A field's bit among the stated_keys of its object. */
uint64_t field_bit(const struct type *object, const struct field *field);

/* False for the client's own "extras" among named things. An "extras" that looks like one of them is one. */
bool type_is_entry(const struct type *collection, const cJSON *member);

/* An entry's key, else its "name", else its place, which is written to `digits`. */
enum { PLACE_DIGITS = 24 };
const char *entry_name(const cJSON *collection, const cJSON *entry, size_t place, char digits[PLACE_DIGITS]);

bool range_holds(const struct range *range, double number);
