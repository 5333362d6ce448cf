/* Writes the tables as JSON Schema. The caller deletes each result, which is NULL without memory. */
#pragma once

#include "protocol/language/type.h"

/* A whole schema, with each named type once under "$defs". */
cJSON *describe_document(const struct type *type, const char *title);

/* One number, boolean, word or string. `defaults` is its owner's, or NULL. */
cJSON *describe_scalar(const struct field *field, const void *defaults);
