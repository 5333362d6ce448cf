/* What the parts of the reader of USD's binary form, the crate, share.
 *
 * A read past the end fails the import and gives zeros, so a caller may take several values and check once.
 */
#pragma once

#include "renderer/import/usd/layer.h"

#define CRATE_VERSION(major, minor) ((major) << 8 | (minor))

struct crate_known_value {
    uint64_t representation;
    const struct usd_value *value;
};

struct crate {
    struct usd_layer *layer;
    struct import *import;
    struct span bytes;
    uint64_t at;
    unsigned version;

    const char **tokens;
    const uint8_t *strings; /* indices of tokens, four bytes each */
    struct usd_spec **paths;
    size_t token_count, string_count, path_count;
    struct table values; /* by representation, since the file holds equal values once */
};

/* crate_bytes.c. Each reads at `at`, and moves it on. NULL has failed the import. */

/* The text completes "it is damaged: ". Returns false. */
bool crate_damaged(struct crate *crate, const char *cause);
const uint8_t *crate_take(struct crate *crate, uint64_t count, size_t size);
/* A little-endian number of up to 8 bytes. */
uint64_t crate_number(struct crate *crate, size_t size);
double crate_double(struct crate *crate);
/* The count of a list whose elements take at least `size` bytes each; 0 if they cannot all be there. */
size_t crate_count(struct crate *crate, size_t size);
/* Exactly `size` bytes, and a NUL, from a compressed block. */
uint8_t *crate_inflate(struct crate *crate, uint64_t size);
/* A compressed list of 4-byte or 8-byte integers, cut to 32 bits. */
int32_t *crate_integers(struct crate *crate, uint64_t count, size_t size);

/* These give "" after a failure. */
const char *crate_token(struct crate *crate, uint64_t index);
const char *crate_string(struct crate *crate, uint64_t index);

/* crate_values.c. A value of a type that no picture needs is given as blocked. */
const struct usd_value *crate_value(struct crate *crate, uint64_t representation);

/* crate_lists.c */
enum crate_item { CRATE_PATH, CRATE_PAYLOAD, CRATE_REFERENCE };
const struct usd_value *crate_list_op(struct crate *crate, enum crate_item kind);
const struct usd_value *crate_payload(struct crate *crate);
const struct usd_value *crate_selections(struct crate *crate);
