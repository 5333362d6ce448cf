/* A STEP file's text (ISO 10303-21) as a list of entities, whose values are read when they are needed.
 *
 * The text is first copied without blanks or comments, and checked. A value is a pointer into that copy, and
 * every function here takes NULL for an entity or a value that is not there. */
#pragma once

#include "renderer/import/import.h"

struct step_entity {
    uint64_t id;
    const char *text; /* "TYPE(...)", or for a complex one "(TYPE(...)TYPE(...))" */
};

struct step_exchange {
    struct import *import;
    const char *label;            /* for messages: empty for the file that was posted */
    struct step_entity *entities; /* by rising id */
    size_t count;
    struct step_entity file_name; /* of the header; its text may be NULL */
};

/* Fills in the rest, given `import` and `label`. */
bool step_parse(struct step_exchange *exchange, struct span bytes);

/* As import_fail, naming the file. */
bool step_fail(const struct step_exchange *exchange, const char *format, ...) PRINTF_LIKE(2, 3);

/* values.c */

/* Whether it has one of these types, which are separated by spaces. "*" may start a type. */
bool step_is(const struct step_entity *entity, const char *types);

/* An attribute of a simple entity, counting those that it inherits. A negative index counts from the end. */
const char *step_field(const struct step_entity *entity, int index);

/* The same for an entity that may be complex: the attribute `index` of those that `type` itself declares,
 * which follow `inherited` others. */
const char *step_own_field(const struct step_entity *entity, const char *type, int inherited, int index);

/*     for (const char *value = step_first(list); value; value = step_next(value)) */
const char *step_first(const char *list);
const char *step_next(const char *value);
size_t step_length(const char *list);

/* These look inside a typed value, such as LENGTH_MEASURE(25.4). */
const struct step_entity *step_entity(const struct step_exchange *exchange, const char *value);
double step_number(const char *value, double otherwise);
/* In scratch memory, without blanks around it; "" if it is no string. */
const char *step_string(const struct step_exchange *exchange, const char *value);
/* Leaves `out` alone past the end of the list. */
void step_numbers(const char *list, double *out, size_t count);

/* The entity that a simple entity's attribute refers to. */
const struct step_entity *step_follow(const struct step_exchange *exchange, const struct step_entity *entity,
                                      int index);

/* Where the string that starts at this quote ends. */
const char *step_after_string(const char *quote);
