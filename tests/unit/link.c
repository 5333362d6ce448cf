#include <criterion/criterion.h>
#include <string.h>

#include "server/scenes/link.h"

static const struct digest key = {{1}};
static const struct link granted = {.scene = "a.b", .expires = 1000};
static char token[LINK_TOKEN_SIZE];
static struct link found;
static struct problem problem;

static void sign(void) {
    cr_assert(link_sign(&key, &granted, token));
}

TestSuite(link, .init = sign);

/* Links must outlive an upgrade. The signature is from `openssl dgst -sha256 -mac HMAC`. */
Test(link, keeps_its_format) {
    cr_expect_str_eq(token, "7xvlYndnLHd3P-DMqEU-oL9FzQDHBOIrzDRFaCuBQ0M.1000.v.a.b");
}

Test(link, lasts_until_its_time) {
    cr_assert(link_verify(&key, token, 999, &found, &problem));
    cr_expect_str_eq(found.scene, "a.b");
    cr_expect_not(found.edit);
    cr_expect_not(link_verify(&key, token, 1000, &found, &problem));
    cr_expect_eq(problem.status, 401);
}

Test(link, is_worthless_under_another_key) {
    cr_expect_not(link_verify(&(struct digest){{2}}, token, 0, &found, &problem));
}

Test(link, is_worthless_with_any_one_character_changed_or_cut_off) {
    for (size_t at = 0, length = strlen(token); at <= length; at++) {
        char altered[LINK_TOKEN_SIZE];
        memcpy(altered, token, sizeof altered);
        for (char character = 0; character < 127; character++) {
            altered[at] = character;
            cr_assert_eq(link_verify(&key, altered, 0, &found, &problem), character == token[at], "%s",
                         altered);
        }
    }
}
