/* A token is SIGNATURE.EXPIRES.MODE.SCENE. The signature is HMAC-SHA-256 of what follows it, in base64url.
 * MODE is a letter, and then the budget if there is one. */
#include "server/scenes/link.h"

#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/util/base64.h"

enum { SIGNATURE_LENGTH = 43 };

bool link_sign(const struct digest *key, const struct link *link, char token[LINK_TOKEN_SIZE]) {
    char *claim = token + SIGNATURE_LENGTH;
    int length =
        snprintf(claim, LINK_TOKEN_SIZE - SIGNATURE_LENGTH, ".%jd.%c%.0ju.%s", (intmax_t)link->expires,
                 link->edit ? 'e' : 'v', (uintmax_t)link->budget, link->scene);
    struct digest mac;
    struct buffer signature = {0};
    bool made = HMAC(EVP_sha256(), key->bytes, sizeof key->bytes, (const uint8_t *)claim, (size_t)length,
                     mac.bytes, NULL) &&
                base64_encode((struct span){mac.bytes, sizeof mac.bytes}, BASE64_URL, &signature);
    if (made)
        memcpy(token, signature.data, SIGNATURE_LENGTH);
    buffer_destroy(&signature);
    return made;
}

static bool read_claim(const char *token, struct link *link) {
    if (strlen(token) <= SIGNATURE_LENGTH)
        return false;
    char *rest;
    link->expires = (time_t)strtoll(token + SIGNATURE_LENGTH + 1, &rest, 10);
    if (strlen(rest) < 3)
        return false;
    link->edit = rest[1] == 'e';
    link->budget = strtoull(rest + 2, &rest, 10);
    snprintf(link->scene, sizeof link->scene, "%s", *rest ? rest + 1 : "");
    return true;
}

bool link_verify(const struct digest *key, const char *token, time_t now, struct link *link,
                 struct problem *problem) {
    /* Signing the claim again and comparing whole tokens leaves no second spelling of one. */
    char genuine[LINK_TOKEN_SIZE];
    if (!read_claim(token, link) || !link_sign(key, link, genuine) || strlen(genuine) != strlen(token) ||
        CRYPTO_memcmp(genuine, token, strlen(genuine)) != 0)
        return problem_set(problem, 401,
                           "this link is not valid; ?token= takes what POST /v1/scenes/{id}/links returns");
    return now < link->expires || problem_set(problem, 401, "this link has expired; ask for a new one");
}
