/* SHA-256, which names assets and keys every cache. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define DIGEST_HEX_SIZE 65

struct digest {
    uint8_t bytes[32];
};

struct hasher {
    uint64_t state[16];
};

void hasher_init(struct hasher *hasher);
void hasher_add(struct hasher *hasher, const void *bytes, size_t size);
struct digest hasher_finish(struct hasher *hasher);

struct digest digest_of(const void *bytes, size_t size);

/* The key of something made from `parent` (which may be NULL): `purpose` says what, and `bytes` how. */
struct digest digest_derive(const struct digest *parent, const char *purpose, const void *bytes, size_t size);

bool digest_equal(const struct digest *a, const struct digest *b);
bool digest_is_zero(const struct digest *digest);
void digest_to_hex(const struct digest *digest, char hex[DIGEST_HEX_SIZE]);

/* Takes exactly 64 hex digits. */
bool digest_from_hex(const char *hex, struct digest *digest);
