#include <criterion/criterion.h>
#include <stdlib.h>

#include "renderer/util/cache.h"

enum { ENTRY_BYTES = 1000 };

static struct cache cache = {.budget = 5 * ENTRY_BYTES / 2};

static struct digest key_of(char name) {
    return digest_of(&name, 1);
}

static void add(char name) {
    struct digest key = key_of(name);
    cr_assert(cache_add(&cache, &key, malloc(1), ENTRY_BYTES, free));
}

static void run_jobs(const char *names) {
    for (; *names; names++) {
        add(*names);
        cache_trim(&cache);
    }
}

static bool has(char name) {
    struct digest key = key_of(name);
    return cache_find(&cache, &key);
}

static void clear(void) {
    cache_destroy(&cache);
}

Test(cache, drops_the_least_recently_used, .fini = clear) {
    run_jobs("ab");
    cr_assert(has('a'));
    run_jobs("c");
    cr_expect(has('a') && !has('b') && has('c'));
}

Test(cache, keeps_all_that_one_job_used, .fini = clear) {
    add('a');
    add('b');
    run_jobs("c");
    cr_expect(has('a') && has('b') && has('c'));
}

Test(cache, keeps_what_is_held_until_it_is_released, .fini = clear) {
    run_jobs("a");
    add('b');
    cache_hold(&cache);
    run_jobs("cdef");
    cr_expect(!has('a') && has('b') && !has('c') && has('f'));
    cache_release(&cache);
    run_jobs("ghi");
    cr_expect(!has('b'));
}
