#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#include "server/upload/form.h"

static struct arena arena;
static struct form form;
static struct problem problem;

static void clean_up(void) {
    arena_destroy(&arena);
}

TestSuite(form, .fini = clean_up);

static struct span span_of(const char *text) {
    return (struct span){(const uint8_t *)text, strlen(text)};
}

static void read_form(const char *body, const char *content_type, size_t count) {
    cr_assert(form_is(span_of(body), content_type));
    cr_assert(form_read(span_of(body), content_type, &arena, &form, &problem), "%s", problem.detail);
    cr_assert_eq(form.count, count);
}

static void expect_part(size_t index, const char *name, const char *filename, const char *bytes) {
    const struct form_part *part = &form.parts[index];
    cr_expect_str_eq(part->name, name);
    cr_expect(filename ? part->filename && strcmp(part->filename, filename) == 0 : !part->filename);
    cr_assert_eq(part->bytes.size, strlen(bytes));
    cr_expect_arr_eq(part->bytes.data, bytes, strlen(bytes));
}

static const char usual[] =
    "--b\r\nContent-Disposition: form-data; name=\"a\"; filename=\"x; name=y.obj\"\r\n"
    "Content-Type: text/plain\r\n\r\none\r\n--bb\r\n\r\n"
    "--b\r\ncontent-disposition: form-data; name=empty\r\n\r\n\r\n--b--";

Test(form, needs_no_content_type_and_keeps_what_only_resembles_a_boundary) {
    read_form(usual, NULL, 2);
    expect_part(0, "a", "x; name=y.obj", "one\r\n--bb\r\n");
    expect_part(1, "empty", NULL, "");
    cr_expect_eq(form_find(&form, "empty"), &form.parts[1]);
    cr_expect_null(form_find(&form, "y.obj"));
}

Test(form, skips_a_preamble_by_the_declared_boundary) {
    const char *body =
        "Hello.\r\n--a b\r\nContent-Disposition: form-data; name=k\r\n\r\nv\r\n--a b--\r\nBye.";
    read_form(body, "Multipart/Form-Data; boundary=\"a b\"; charset=utf-8", 1);
    expect_part(0, "k", NULL, "v");
    cr_expect_not(form_is(span_of(body), NULL));
}

Test(form, takes_bare_line_feeds) {
    read_form("--b\nContent-Disposition: form-data; name=k\n\nv\r\n--b--\n", NULL, 1);
    expect_part(0, "k", NULL, "v\r");
}

Test(form, gives_every_name_as_utf8) {
    read_form("--b\r\nContent-Disposition: form-data; name=a; filename=\"caf\xE9 \\\"1\\\"\"\r\n\r\n\r\n"
              "--b\r\nContent-Disposition: form-data; filename=x; filename*=UTF-8''%E6%9C%A8\r\n\r\n\r\n"
              "--b\r\nContent-Disposition: form-data; name=c; filename=\"C:\\maps\\a.png\"\r\n\r\n\r\n--b--",
              NULL, 3);
    expect_part(0, "a", "café \"1\"", "");
    expect_part(1, "", "木", "");
    expect_part(2, "c", "C:\\maps\\a.png", "");
}

Test(form, refuses_every_truncation) {
    for (size_t size = 1; size < strlen(usual); size++) {
        /* A copy of the exact size, so that a sanitizer sees any read past its end. */
        uint8_t *copy = malloc(size);
        memcpy(copy, usual, size);
        cr_expect_not(form_read((struct span){copy, size}, NULL, &arena, &form, &problem), "at %zu", size);
        cr_expect_eq(problem.status, 400);
        free(copy);
    }
}
