/* The JSON parser and printer, merge patch, and the text that they stand on. */
#include <math.h>
#include <stdio.h>

#include "protocol/json/patch.h"
#include "protocol/limits.h"
#include "protocol/util/base64.h"
#include "protocol/util/nearest.h"
#include "protocol/util/text.h"
#include "tests/support/json_text.h"

#define BYTES(literal) ((struct span){(const uint8_t *)(literal), sizeof(literal) - 1})

static unsigned seed = 20240229;

static unsigned random_below(unsigned bound) {
    return (unsigned)rand_r(&seed) % bound;
}

Test(json, says_what_is_wrong_and_where) {
    static const struct {
        const char *text, *detail;
        int line, column;
    } cases[] = {
        {"", "ends too soon", 1, 1},
        {"{\"a\": [1, 2", "ends too soon", 1, 12},
        {"{\n  \"a\": 1,\n}", "trailing comma", 2, 9},
        {"[1,\r\n2,\r3, ]", "trailing comma", 3, 2},
        {"{\"a\": 1 // one\n}", "no comments", 1, 9},
        {"/* a */ {}", "no comments", 1, 1},
        {"{\"a\": 0,5}", "decimal comma", 1, 8},
        {"{'a': 1}", "single quotes", 1, 2},
        {"{\u201Ca\u201D: 1}", "typographic quote", 1, 2},
        {"```json\n{}\n```", "Markdown", 1, 1},
        {"{a: 1}", "key in double quotes", 1, 2},
        {"{\"\u00E9\u00E9\" 1}", "colon", 1, 7},
        {"[1 2]", "a comma or ']'", 1, 4},
        {"[NaN]", "finite", 1, 2},
        {"[-Infinity]", "finite", 1, 2},
        {"[1e999]", "finite", 1, 2},
        {"[01]", "leading zero", 1, 3},
        {"[1.]", "after the decimal point", 1, 4},
        {"[.5]", "as in 0.5", 1, 2},
        {"[True]", "lower case", 1, 2},
        {"{} {}", "nothing after", 1, 4},
        {"{\"a\": 1, \"b\": 2, \"a\": 3}", "duplicate key \"a\"", 1, 18},
        {"\"C:\\models\"", "backslash", 1, 4},
        {"\"\\u12G4\"", "not a JSON escape", 1, 2},
        {"\"\\u0000\"", "NUL", 1, 2},
        {"\"\\ud800x\"", "surrogate", 1, 2},
        {"\"a\nb\"", "inside a string", 1, 3},
        {"\"caf\xE9\"", "UTF-8", 1, 5},
        {"\"\xC0\x80\"", "UTF-8", 1, 2},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct problem problem = {0};
        cr_assert_null(json_parse(span_of(cases[i].text), &problem), "%s", cases[i].text);
        cr_expect(problem.status == 400 && strstr(problem.detail, cases[i].detail) &&
                      problem.line == cases[i].line && problem.column == cases[i].column,
                  "%s: %s", cases[i].text, problem.detail);
    }
}

Test(json, reads_every_encoding_alike) {
    const struct span texts[] = {
        BYTES("\"\\ud83d\\ude00\""),
        BYTES("\xEF\xBB\xBF\"\xF0\x9F\x98\x80\"\r\n"),
        BYTES("\xFF\xFE\"\0\x3D\xD8\x00\xDE\"\0"),
        BYTES("\xFE\xFF\0\"\xD8\x3D\xDE\x00\0\""),
        BYTES(" \0\"\0\x3D\xD8\x00\xDE\"\0"),
        BYTES("\0 \0\"\xD8\x3D\xDE\x00\0\""),
        BYTES("\xFF\xFE\0\0\"\0\0\0\x00\xF6\x01\0\"\0\0\0"),
    };
    struct problem problem = {0};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        assert_json(json_parse(texts[i], &problem), "'\U0001F600'");
    cr_assert_null(json_parse(BYTES("\xFF\xFE\"\0\x3D\xD8\"\0"), &problem));
    cr_assert(strstr(problem.detail, "UTF-16"));
}

Test(json, nests_to_the_limit_and_no_further) {
    char text[2 * (LIMIT_JSON_DEPTH + 1)];
    memset(text, '[', LIMIT_JSON_DEPTH + 1);
    memset(text + LIMIT_JSON_DEPTH + 1, ']', LIMIT_JSON_DEPTH + 1);
    struct problem problem = {0};
    cJSON *deepest = json_parse((struct span){(uint8_t *)text + 1, sizeof text - 2}, &problem);
    cr_assert_not_null(deepest);
    cJSON_Delete(deepest);
    cr_assert_null(json_parse((struct span){(uint8_t *)text, sizeof text}, &problem));
    cr_assert_eq(problem.status, 422);
}

Test(json, numbers_agree_with_strtod_and_print_exactly) {
    for (int i = 0; i < 20000; i++) {
        char text[64];
        double magnitude = ((double)rand_r(&seed) / RAND_MAX - 0.5) * pow(10, random_below(12));
        snprintf(text, sizeof text, i % 4 ? "%.*f" : "%.*e", (int)random_below(18), magnitude);
        cJSON *number = json_of(text);
        struct buffer printed = {0};
        cr_assert(json_print(number, &printed));
        if (number->valuedouble != strtod(text, NULL) ||
            number->valuedouble != strtod((char *)printed.data, NULL))
            cr_assert_fail("%s came back as %s", text, printed.data);
        buffer_destroy(&printed);
        cJSON_Delete(number);
    }
}

Test(json, prints_valid_text_whatever_it_is_given) {
    cJSON *array = json_of("[9007199254740991, 0.1, -0, true, null, {}]");
    cr_assert(json_add(array, NULL, cJSON_CreateString("\"\\\n\1\xFF\u00E9")));
    struct buffer text = {0};
    cr_assert(json_print(array, &text));
    cr_assert_str_eq((char *)text.data,
                     "[9007199254740991,0.1,-0,true,null,{},\"\\\"\\\\\\n\\u0001\\ufffd\u00E9\"]");
    buffer_destroy(&text);
    cJSON_Delete(array);
}

Test(json, set_keeps_a_members_place) {
    cJSON *object = json_of("{'a': [1], 'b': 2}");
    cr_assert(json_set(object, "a", cJSON_CreateString("x")) && json_set(object, "c", cJSON_CreateTrue()));
    cr_assert_not(json_set(object, "b", NULL));
    assert_json(object, "{'a': 'x', 'b': 2, 'c': true}");
}

Test(json, problem_document) {
    assert_json(problem_to_json(&(struct problem){422, "no", "/a", 0, 0}),
                "{'type': 'about:blank', 'title': 'Unprocessable Content', 'status': 422, 'detail': 'no', "
                "'pointer': '/a'}");
    assert_json(problem_to_json(&(struct problem){400, "no", "", 2, 3}),
                "{'type': 'about:blank', 'title': 'Bad Request', 'status': 400, 'detail': 'no', 'line': 2, "
                "'column': 3}");
}

Test(json, a_tree_in_an_arena_is_the_same_tree) {
    /* Enough values to reach the largest slab. */
    enum { ROWS = 200000 };
    struct buffer text = {0};
    for (int i = 0; i < ROWS; i++)
        buffer_printf(&text, "%c{\"k\":[%d,\"\",true,null]}", i ? ',' : '[', i);
    cr_assert(buffer_printf(&text, "]"));
    struct arena arena = {0};
    struct problem problem = {0};
    struct buffer printed = {0};
    const cJSON *json = json_parse_in(&arena, (struct span){text.data, text.size}, &problem);
    cr_assert(json && json_print(json, &printed));
    cr_assert(printed.size == text.size && memcmp(printed.data, text.data, text.size) == 0);
    cr_assert_null(json_parse_in(&arena, span_of("{\"a\": [\"b\", }"), &problem));
    cr_assert_eq(problem.column, 13);
    buffer_destroy(&printed);
    buffer_destroy(&text);
    arena_destroy(&arena);
}

Test(merge_patch, each_rule) {
    static const char *const cases[][3] = {
        {"{'z': 1, 'a': 2}", "{'n': 3, 'z': 4}", "{'z': 4, 'a': 2, 'n': 3}"},
        {"{'a': 1, 'b': 2}", "{'a': null, 'x': null}", "{'b': 2}"},
        {"{'a': {'b': 1, 'c': 2}}", "{'a': {'c': null, 'd': 3}}", "{'a': {'b': 1, 'd': 3}}"},
        {"{'a': [1, 2]}", "{'a': [null]}", "{'a': [null]}"},
        {"{'a': 'text'}", "{'a': {'b': {'c': null}}}", "{'a': {'b': {}}}"},
        {"{'a': null}", "{'A': 1}", "{'a': null, 'A': 1}"},
        {"[1]", "{'a': 1}", "{'a': 1}"},
        {"{'a': 1}", "null", "null"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        cJSON *target = json_of(cases[i][0]), *patch = json_of(cases[i][1]);
        assert_json(merge_patch(target, patch), cases[i][2]);
        assert_json(target, cases[i][0]);
        assert_json(patch, cases[i][1]);
    }
}

static cJSON *random_value(int depth);

/* Few keys, so that a target and a patch often meet. */
static cJSON *random_object(int depth) {
    static const char *const keys[] = {"d", "b", "a", "B", ""};
    cJSON *object = cJSON_CreateObject();
    for (unsigned count = random_below(5); count; count--)
        json_set(object, keys[random_below(COUNT_OF(keys))], random_value(depth - 1));
    return object;
}

static cJSON *random_value(int depth) {
    static const char *const leaves[] = {"null", "null", "1", "'text'", "[null, {'a': null}]", "false"};
    return depth && random_below(2) ? random_object(depth) : json_of(leaves[random_below(COUNT_OF(leaves))]);
}

/* The result as the RFC defines it, one member at a time. */
static void assert_merged(const cJSON *result, const cJSON *target, const cJSON *patch) {
    if (!cJSON_IsObject(patch)) {
        assert_same_json(result, patch);
        return;
    }
    cr_assert(cJSON_IsObject(result));
    for (const cJSON *change = patch->child; change; change = change->next) {
        if (cJSON_IsNull(change))
            cr_assert_null(json_get(result, change->string));
        else
            assert_merged(json_get(result, change->string), json_get(target, change->string), change);
    }
    for (const cJSON *old = cJSON_IsObject(target) ? target->child : NULL; old; old = old->next)
        if (!json_get(patch, old->string))
            assert_same_json(json_get(result, old->string), old);
    for (const cJSON *member = result->child; member; member = member->next)
        cr_assert(json_get(target, member->string) || json_get(patch, member->string));
}

Test(merge_patch, laws) {
    cJSON *nothing = cJSON_CreateObject();
    for (int i = 0; i < 1000; i++) {
        cJSON *target = random_object(4), *patch = random_value(4);
        cJSON *once = merge_patch(target, patch), *twice = merge_patch(once, patch);
        cJSON *unchanged = merge_patch(target, nothing);
        assert_merged(once, target, patch);
        assert_same_json(twice, once);
        assert_same_json(unchanged, target);
        cJSON *const all[] = {target, patch, once, twice, unchanged};
        for (size_t j = 0; j < COUNT_OF(all); j++)
            cJSON_Delete(all[j]);
    }
    cJSON_Delete(nothing);
}

Test(base64, both_alphabets_round_trip) {
    static const char *const cases[][3] = {
        {"", "", ""},
        {"M", "TQ==", "TQ"},
        {"Ma", "TWE=", "TWE"},
        {"Man\xFB\xFF", "TWFu+/8=", "TWFu-_8"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (enum base64_alphabet alphabet = BASE64_STANDARD; alphabet <= BASE64_URL; alphabet++) {
            struct buffer text = {0};
            uint8_t bytes[8] = {0};
            size_t size;
            cr_assert(base64_encode(span_of(cases[i][0]), alphabet, &text));
            cr_assert_str_eq((char *)text.data, cases[i][1 + alphabet]);
            cr_assert(base64_decode((char *)text.data, text.size, bytes, &size) &&
                      size == strlen(cases[i][0]));
            cr_assert_str_eq((char *)bytes, cases[i][0]);
            buffer_destroy(&text);
        }
    }
}

Test(base64, data_uris) {
    static const char *const good[] = {"data:,Ma", "data:text/plain,M%61",
                                       "DATA:a/b;BASE64,TW\r\nE=", "data:;base64,TWE%3D"};
    static const char *const bad[] = {"data:a/b", "data:;base64,T", "data:;base64,TW*E",
                                      "data:;base64,TQ==TQ=="};
    struct arena arena = {0};
    struct problem problem = {0};
    struct span bytes;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        cr_assert(data_uri_is(good[i]) && data_uri_decode(good[i], &arena, &bytes, &problem), "%s", good[i]);
        cr_assert(bytes.size == 2 && memcmp(bytes.data, "Ma", 2) == 0, "%s", good[i]);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        cr_assert_not(data_uri_decode(bad[i], &arena, &bytes, &problem), "%s", bad[i]);
    arena_destroy(&arena);
}

Test(nearest, finds_slips_and_nothing_else) {
    static const char *const words[] = {"position", "rotation", "metallic", "color", "up", "fov", NULL};
    static const char *const slips[][2] = {
        {"postion", "position"},   {"POSITION", "position"}, {"pos", "position"}, {"roattion", "rotation"},
        {"metalness", "metallic"}, {"colour", "color"},      {"fvo", "fov"},
    };
    for (size_t i = 0; i < COUNT_OF(slips); i++)
        cr_assert_str_eq(nearest_word(slips[i][0], words), slips[i][1]);
    cr_assert(!nearest_word("banana", words) && !nearest_word("x", words) && !nearest_word("", words));
}
