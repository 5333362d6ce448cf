#include "protocol/util/digest.h"

/* OpenSSL's newer interface loads providers and configuration files, which a sandbox forbids, and costs more
 * than the hash itself on a short key. */
#define OPENSSL_API_COMPAT 10101

#include <assert.h>
#include <openssl/sha.h>
#include <string.h>

#include "protocol/util/text.h"

static_assert(sizeof(SHA256_CTX) <= sizeof(struct hasher), "a hasher holds OpenSSL's state");

void hasher_init(struct hasher *hasher) {
    SHA256_Init((SHA256_CTX *)hasher);
}

void hasher_add(struct hasher *hasher, const void *bytes, size_t size) {
    SHA256_Update((SHA256_CTX *)hasher, bytes, size);
}

struct digest hasher_finish(struct hasher *hasher) {
    struct digest digest;
    SHA256_Final(digest.bytes, (SHA256_CTX *)hasher);
    return digest;
}

struct digest digest_of(const void *bytes, size_t size) {
    struct hasher hasher;
    hasher_init(&hasher);
    hasher_add(&hasher, bytes, size);
    return hasher_finish(&hasher);
}

struct digest digest_derive(const struct digest *parent, const char *purpose, const void *bytes,
                            size_t size) {
    struct hasher hasher;
    hasher_init(&hasher);
    hasher_add(&hasher, purpose, strlen(purpose) + 1);
    hasher_add(&hasher, parent ? parent : &(struct digest){0}, sizeof *parent);
    hasher_add(&hasher, bytes, size);
    return hasher_finish(&hasher);
}

bool digest_equal(const struct digest *a, const struct digest *b) {
    return memcmp(a->bytes, b->bytes, sizeof a->bytes) == 0;
}

bool digest_is_zero(const struct digest *digest) {
    return digest_equal(digest, &(struct digest){0});
}

void digest_to_hex(const struct digest *digest, char hex[DIGEST_HEX_SIZE]) {
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < sizeof digest->bytes; i++) {
        hex[2 * i] = digits[digest->bytes[i] >> 4];
        hex[2 * i + 1] = digits[digest->bytes[i] & 15];
    }
    hex[DIGEST_HEX_SIZE - 1] = 0;
}

bool digest_from_hex(const char *hex, struct digest *digest) {
    for (size_t i = 0; i < sizeof digest->bytes; i++) {
        int high = hex_digit_value(hex[2 * i]);
        int low = high < 0 ? -1 : hex_digit_value(hex[2 * i + 1]);
        if (low < 0)
            return false;
        digest->bytes[i] = (uint8_t)(high << 4 | low);
    }
    return hex[DIGEST_HEX_SIZE - 1] == 0;
}
