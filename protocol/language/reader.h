/* Reads JSON into structs, as the tables direct. Every failure is a 422 with a pointer. */
#pragma once

#include "protocol/language/trail.h"
#include "protocol/language/type.h"
#include "protocol/scene.h"

struct reader {
    struct arena *arena;
    struct problem *problem;
    struct trail trail;
    const char *entry;     /* the name of the entry in hand, until its first field is read; else NULL */
    struct buffer files;   /* of const struct scene_file *; the owner of the reader destroys it */
    struct list materials; /* the named ones, sorted */
    const char *path;      /* of the node being read; NULL outside one */
    const char *shader_pointer;
    size_t nodes, instances, path_bytes, shadows; /* so far, against the limits */
    uint32_t last_id;
};

bool read_value(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot);

/* As read_value, but without the type's own `read`. */
bool read_plain(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot);

/* Reads one field into the struct at `owner`. */
bool read_field(struct reader *reader, const struct field *field, const cJSON *json, void *owner);

#define SLOT(variable) ((struct slot){.at = &(variable), .size = sizeof(variable)})

void slot_store(struct slot slot, const void *value, size_t size);
/* Stores as many of the numbers as the slot holds, in its precision. */
void slot_store_numbers(struct slot slot, const double *numbers, size_t count);

/* Copies into the arena. Each returns NULL with the problem set if memory runs out. */
const char *reader_keep(struct reader *reader, const char *text);
const char *reader_pointer(struct reader *reader);
void *reader_alloc(struct reader *reader, size_t count, size_t size);

/* Moves the files that were named into the scene, after those that it already has. */
bool reader_take_files(struct reader *reader, struct scene *scene);

/* How many entries a list or named collection has. */
size_t count_entries(const struct type *type, const cJSON *json);

/* Refuses the value in hand, or with a key, that member of it. Returns false. */
bool refuse(struct reader *reader, const char *key, const char *format, ...) PRINTF_LIKE(3, 4);

/* "expected …, not …", with advice if the slip is a common one. */
bool refuse_value(struct reader *reader, const struct type *type, const cJSON *json);
bool refuse_key(struct reader *reader, const struct type *object, unsigned variant, const char *key);
bool refuse_missing(struct reader *reader, const struct field *field);
bool refuse_formless(struct reader *reader, const struct type *object);
