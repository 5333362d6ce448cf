#include <criterion/criterion.h>
#include <string.h>
#include <zlib.h>

#include "renderer/import/archive/deflate64.h"
#include "tests/support/archive_promises.h"
#include "tests/support/mutations.h"

static struct arena arena;
static struct pack pack;
static struct problem problem;

static void free_arena(void) {
    arena_destroy(&arena);
}

TestSuite(archive, .fini = free_arena);

/* Each entry holds its own name. Past the end of `names` they are numbered. */
static struct span zip_of(const char *const *names, size_t name_count, size_t count) {
    struct pack files = {.entries = ARENA_NEW(&arena, struct pack_entry, count), .count = count};
    for (size_t i = 0; i < count; i++) {
        const char *name = i < name_count ? names[i] : arena_printf(&arena, "%zu", i);
        files.entries[i] = (struct pack_entry){name, {(const uint8_t *)name, strlen(name)}};
    }
    struct buffer bytes = {0};
    cr_assert(archive_pack(&files, &bytes));
    struct span zip = {arena_copy(&arena, bytes.data, bytes.size), bytes.size};
    buffer_destroy(&bytes);
    return zip;
}

static void assert_refused(struct span zip, const char *cause) {
    cr_assert_not(archive_unpack(zip, &arena, &pack, &problem));
    cr_assert(problem.status == 422 && strstr(problem.detail, cause), "%s", problem.detail);
}

/* One entry, whose size in the directory is false. */
static struct span declaring(size_t size) {
    struct span zip = zip_of((const char *[]){"name"}, 1, 1);
    memcpy((uint8_t *)memmem(zip.data, zip.size, "PK\1\2", 4) + 24, &(uint32_t){(uint32_t)size}, 4);
    return zip;
}

Test(archive, leaves_out_folders_and_clutter) {
    static const char *const names[] = {"a/", "a/Größe.obj", "__MACOSX/a/._Größe.obj", "a/.DS_Store",
                                        "Thumbs.db"};
    cr_assert(archive_unpack(zip_of(names, COUNT_OF(names), COUNT_OF(names)), &arena, &pack, &problem));
    cr_assert_eq(pack.count, 1);
    cr_assert_str_eq(pack.entries[0].name, names[1]);
    cr_assert_arr_eq(pack.entries[0].bytes.data, names[1], strlen(names[1]));
}

Test(archive, holds_to_the_limit_on_entries) {
    cr_assert(archive_unpack(zip_of(NULL, 0, LIMIT_ARCHIVE_ENTRIES), &arena, &pack, &problem));
    cr_assert_eq(pack.count, LIMIT_ARCHIVE_ENTRIES);
    assert_refused(zip_of(NULL, 0, LIMIT_ARCHIVE_ENTRIES + 1), "10001 entries");
}

Test(archive, checks_the_unpacked_size_before_spending_memory) {
    assert_refused(declaring(LIMIT_UNPACKED_BYTES + 1), "more than the limit");
    cr_assert_lt(arena.used, MIB);
    assert_refused(declaring(LIMIT_UNPACKED_BYTES), "damaged"); /* within the limit, and so found out */
}

Test(archive, refuses_damage) {
    assert_refused(declaring(3), "damaged");
    assert_refused(declaring(5), "damaged");
    struct span zip = declaring(4);
    assert_refused((struct span){zip.data, zip.size - 1}, "truncated");
    *((uint8_t *)memmem(zip.data, zip.size, "PK\1\2", 4) - 1) ^= 1;
    assert_refused(zip, "checksum");
}

/* Deflate that has no match of 258 bytes is Deflate64 too, so zlib can write it: stored, and with codes. */
Test(archive, deflate64_reads_what_zlib_writes) {
    enum { SIZE = 100000, ZLIB_HEADER_SIZE = 2 };
    static uint8_t text[SIZE], packed[2 * SIZE], out[SIZE];
    unsigned short state[3] = {4, 5, 6};
    for (size_t i = 0; i < SIZE; i++)
        text[i] =
            i > 30000 && i % 200 ? text[i - 1 - i / 200 * 59] : (uint8_t)(nrand48(state) % (1 + i % 256));
    for (int level = 0; level <= 9; level += 9) {
        uLongf size = sizeof packed;
        cr_assert_eq(compress2(packed, &size, text, SIZE, level), Z_OK);
        struct span stream = {packed + ZLIB_HEADER_SIZE, size - ZLIB_HEADER_SIZE};
        cr_assert(deflate64_inflate(stream, out, SIZE));
        cr_assert_arr_eq(out, text, SIZE);
        cr_assert_not(deflate64_inflate(stream, out, SIZE - 1));
        cr_assert_not(deflate64_inflate((struct span){stream.data, stream.size / 2}, out, SIZE));
    }
}

static void check_archive(const char *path, struct span bytes, bool whole) {
    problem = (struct problem){0};
    cr_assert(archive_keeps_its_promises(bytes, &problem), "%s", path);
    cr_assert(!whole || !problem.status, "%s: %s", path, problem.detail);
}

Test(archive, a_damaged_one_gives_files_or_a_cause) {
    cr_assert_geq(check_mutations("tests/fuzz/seeds/archive/*", 100, check_archive), 5);
}
