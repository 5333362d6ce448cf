/* A strict parser (RFC 8259) that builds cJSON's trees. cJSON's own keeps its error in a global, cuts strings
 * short at a bad escape, and cannot say what is wrong. */
#include "protocol/json/json.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/limits.h"
#include "protocol/util/text.h"

/* Values are taken from an arena in slabs, each as large as all before it, between these counts. */
#define SMALLEST_SLAB ((size_t)16)
#define LARGEST_SLAB (32 * MIB / sizeof(cJSON))

struct parser {
    const uint8_t *start, *at, *end;
    struct buffer scratch; /* the latest string or number, with a NUL after it */
    size_t values;
    struct arena *arena;    /* NULL for a tree that cJSON_Delete will free */
    cJSON *slab, *slab_end; /* the values that are still unused */
    struct problem *problem;
};

/* What people write in JSON's place, and what to tell them. */
static const struct {
    const char *text, *advice;
} slips[] = {
    {"//", "JSON has no comments; remove this comment"},
    {"/*", "JSON has no comments; remove this comment"},
    {"#", "JSON has no comments; remove this comment, or put a colour in double quotes"},
    {"```", "this is a Markdown fence; remove it"},
    {"'", "JSON has no single quotes; use double quotes"},
    {"\u201C", "this is a typographic quote; use a plain double quote"},
    {"\u201D", "this is a typographic quote; use a plain double quote"},
    {"\u00A0", "this is a no-break space; use a plain space"},
    {"\u2212", "this is a typographic minus sign; use a plain hyphen"},
    {"\uFEFF", "a byte-order mark may only start the text"},
    {"NaN", "NaN is not a JSON number; numbers must be finite"},
    {"Infinity", "Infinity is not a JSON number; numbers must be finite"},
    {"-Infinity", "Infinity is not a JSON number; numbers must be finite"},
    {"True", "write true in lower case"},
    {"False", "write false in lower case"},
    {"None", "write null in place of None"},
};

static int peek(const struct parser *parser) {
    return parser->at < parser->end ? *parser->at : EOF;
}

static bool looking_at(const struct parser *parser, const char *text) {
    size_t length = strlen(text);
    return (size_t)(parser->end - parser->at) >= length && memcmp(parser->at, text, length) == 0;
}

static bool take(struct parser *parser, int character) {
    bool found = peek(parser) == character;
    parser->at += found;
    return found;
}

static void skip_space(struct parser *parser) {
    for (int next; (next = peek(parser)) == ' ' || next == '\n' || next == '\r' || next == '\t';)
        parser->at++;
}

/* Columns count characters, and a line ends with LF, CRLF or CR. */
PRINTF_LIKE(3, 4) static bool fail(struct parser *parser, int status, const char *format, ...) {
    int line = 1, column = 1;
    for (const uint8_t *at = parser->start; at < parser->at; at++) {
        if (*at == '\n' || (*at == '\r' && (at + 1 == parser->end || at[1] != '\n'))) {
            line++;
            column = 1;
        } else if ((*at & 0xC0) != 0x80) {
            column++;
        }
    }
    char what[sizeof parser->problem->detail];
    va_list args;
    va_start(args, format);
    vsnprintf(what, sizeof what, format, args);
    va_end(args);
    problem_set(parser->problem, status, "%s (line %d, column %d)", what, line, column);
    parser->problem->line = line;
    parser->problem->column = column;
    return false;
}

static bool fail_encoding(struct parser *parser) {
    return fail(parser, 400, "the byte 0x%02X is not valid UTF-8; save the text as UTF-8", *parser->at);
}

static bool fail_expecting(struct parser *parser, const char *expected) {
    if (peek(parser) == EOF)
        return fail(parser, 400, "the JSON ends too soon; expected %s", expected);
    for (size_t i = 0; i < COUNT_OF(slips); i++)
        if (looking_at(parser, slips[i].text))
            return fail(parser, 400, "%s", slips[i].advice);
    size_t length = utf8_length(parser->at, (size_t)(parser->end - parser->at));
    if (!length)
        return fail_encoding(parser);
    if (*parser->at < ' ')
        return fail(parser, 400, "expected %s, not the control character 0x%02X", expected, *parser->at);
    return fail(parser, 400, "expected %s, not '%.*s'", expected, (int)length, (const char *)parser->at);
}

/* The four hex digits that come next, or -1. */
static int32_t take_code_unit(struct parser *parser) {
    int32_t unit = 0;
    for (int i = 0; i < 4; i++, parser->at++) {
        int digit = hex_digit_value((char)peek(parser));
        if (digit < 0)
            return -1;
        unit = unit << 4 | digit;
    }
    return unit;
}

static bool parse_escape(struct parser *parser) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const uint8_t *backslash = parser->at++;
    const char *letter = memchr(letters, peek(parser), sizeof letters - 1);
    if (letter) {
        parser->at++;
        buffer_append(&parser->scratch, &meanings[letter - letters], 1);
        return true;
    }
    int32_t unit = take(parser, 'u') ? take_code_unit(parser) : -1;
    uint32_t character = (uint32_t)unit;
    if (utf16_is_surrogate(unit))
        character = take(parser, '\\') && take(parser, 'u') ? utf16_join(unit, take_code_unit(parser)) : 0;
    if (unit > 0 && character) {
        utf8_append(&parser->scratch, character);
        return true;
    }
    parser->at = backslash;
    if (unit < 0)
        return fail(parser, 400, "this is not a JSON escape; write a backslash as \\\\");
    return fail(parser, 400, "%s",
                unit ? "this escape is half of a surrogate pair" : "a string cannot hold NUL");
}

/* Leaves the string in `scratch`. */
static bool parse_string(struct parser *parser) {
    parser->at++;
    parser->scratch.size = 0;
    for (;;) {
        const uint8_t *at = parser->at;
        for (size_t length; at < parser->end && *at >= ' ' && *at != '"' && *at != '\\'; at += length) {
            length = *at < 0x80 ? 1 : utf8_length(at, (size_t)(parser->end - at));
            if (!length)
                break;
        }
        if (!buffer_append(&parser->scratch, parser->at, (size_t)(at - parser->at)))
            return problem_out_of_memory(parser->problem);
        parser->at = at;
        if (take(parser, '"'))
            return true;
        int next = peek(parser);
        if (next == '\n' || next == '\r')
            return fail(parser, 400, "the line ends inside a string; close the quote, or write \\n");
        if (next != '\\')
            return fail_expecting(parser, "the closing quote of a string");
        if (!parse_escape(parser))
            return false;
    }
}

static bool take_digits(struct parser *parser) {
    const uint8_t *first = parser->at;
    while (isdigit(peek(parser)))
        parser->at++;
    return parser->at > first;
}

/* A decimal of up to 15 digits and its power of ten are both exact doubles, so one division rounds as strtod
 * does, at a fraction of the cost. Nearly every number in a mesh is one. */
static bool convert_short_decimal(const uint8_t *at, const uint8_t *end, double *number) {
    bool negative = *at == '-';
    at += negative;
    if (end - at > 15)
        return false;
    int64_t digits = 0, divisor = 1;
    for (bool fraction = false; at < end; at++) {
        if (*at == '.') {
            fraction = true;
        } else if (isdigit(*at)) {
            digits = digits * 10 + (*at - '0');
            divisor *= fraction ? 10 : 1;
        } else {
            return false;
        }
    }
    *number = copysign((double)digits / (double)divisor, negative ? -1 : 1);
    return true;
}

static bool parse_number(struct parser *parser, double *number) {
    const uint8_t *first = parser->at;
    take(parser, '-');
    if (take(parser, '0')) {
        if (isdigit(peek(parser)))
            return fail(parser, 400, "a JSON number cannot have a leading zero");
    } else if (!take_digits(parser)) {
        return fail_expecting(parser, "a digit, as in 0.5");
    }
    if (take(parser, '.') && !take_digits(parser))
        return fail_expecting(parser, "a digit after the decimal point");
    if (take(parser, 'e') || take(parser, 'E')) {
        if (!take(parser, '+'))
            take(parser, '-');
        if (!take_digits(parser))
            return fail_expecting(parser, "a digit in the exponent");
    }
    if (convert_short_decimal(first, parser->at, number))
        return true;
    parser->scratch.size = 0;
    if (!buffer_append(&parser->scratch, first, (size_t)(parser->at - first)))
        return problem_out_of_memory(parser->problem);
    *number = strtod((const char *)parser->scratch.data, NULL);
    if (isfinite(*number))
        return true;
    parser->at = first;
    return fail(parser, 400, "this number is too large; numbers must be finite");
}

static cJSON *take_from_slab(struct parser *parser) {
    if (parser->slab == parser->slab_end) {
        size_t count = parser->values < LARGEST_SLAB ? parser->values + SMALLEST_SLAB : LARGEST_SLAB;
        cJSON *slab = ARENA_NEW(parser->arena, cJSON, count);
        if (!slab)
            return NULL;
        parser->slab = slab;
        parser->slab_end = slab + count;
    }
    return parser->slab++;
}

static bool create_value(struct parser *parser, int type, cJSON **value) {
    *value = parser->arena ? take_from_slab(parser) : cJSON_CreateNull();
    if (*value)
        (*value)->type = type;
    else
        problem_out_of_memory(parser->problem);
    return *value != NULL;
}

/* Copies the latest string to where the tree lives. */
static bool keep_string(struct parser *parser, char **copy) {
    size_t size = parser->scratch.size + 1;
    *copy = parser->arena ? arena_alloc(parser->arena, size, 1) : cJSON_malloc(size);
    if (!*copy)
        return problem_out_of_memory(parser->problem);
    memcpy(*copy, parser->scratch.data, size);
    return true;
}

static bool parse_value(struct parser *parser, int depth, cJSON **value);

static bool parse_element(struct parser *parser, int depth, cJSON *array) {
    cJSON *value = NULL;
    bool parsed = parse_value(parser, depth, &value);
    cJSON_AddItemToArray(array, value);
    return parsed;
}

/* `keys` collects where each key starts, for the message about a duplicate. */
static bool parse_member(struct parser *parser, int depth, cJSON *object, struct buffer *keys) {
    if (peek(parser) != '"')
        return fail_expecting(parser, "a key in double quotes");
    if (!buffer_append(keys, (const void *)&parser->at, sizeof parser->at))
        return problem_out_of_memory(parser->problem);
    if (!parse_string(parser))
        return false;
    skip_space(parser);
    if (!take(parser, ':'))
        return fail_expecting(parser, "a colon after the key");
    char *key;
    if (!keep_string(parser, &key))
        return false;
    if (!parse_element(parser, depth, object)) {
        if (!parser->arena)
            cJSON_free(key);
        return false;
    }
    object->child->prev->string = key;
    return true;
}

static bool check_duplicates(struct parser *parser, const cJSON *object, const struct buffer *keys) {
    if (!object->child || !object->child->next)
        return true;
    struct json_index index;
    if (!json_index_init(&index, object))
        return problem_out_of_memory(parser->problem);
    const char *repeated = json_index_repeated(&index);
    json_index_destroy(&index);
    if (!repeated)
        return true;
    const uint8_t *place = keys->data;
    for (const cJSON *member = object->child; member; member = member->next, place += sizeof parser->at)
        if (strcmp(member->string, repeated) == 0)
            memcpy((void *)&parser->at, place, sizeof parser->at);
    return fail(parser, 400, "duplicate key \"%.100s\"; each key may appear once in an object", repeated);
}

static bool parse_contents(struct parser *parser, int depth, cJSON *container, struct buffer *keys) {
    bool object = cJSON_IsObject(container);
    int closer = object ? '}' : ']';
    parser->at++;
    skip_space(parser);
    if (take(parser, closer))
        return true;
    for (;;) {
        if (!(object ? parse_member(parser, depth, container, keys)
                     : parse_element(parser, depth, container)))
            return false;
        skip_space(parser);
        if (take(parser, closer))
            return !object || check_duplicates(parser, container, keys);
        const uint8_t *comma = parser->at;
        if (!take(parser, ','))
            return fail_expecting(parser, object ? "a comma or '}'" : "a comma or ']'");
        bool decimal_comma = object && isdigit(comma[-1]) && isdigit(peek(parser));
        skip_space(parser);
        if (decimal_comma || peek(parser) == closer) {
            parser->at = comma;
            return fail(parser, 400, "%s",
                        decimal_comma ? "this number has a decimal comma; write a point, as in 0.5"
                                      : "JSON allows no trailing comma; remove it");
        }
    }
}

static bool parse_container(struct parser *parser, int depth, cJSON **value) {
    if (depth == LIMIT_JSON_DEPTH)
        return fail(parser, 422, "the JSON is nested too deep; the limit on nesting is %d", LIMIT_JSON_DEPTH);
    struct buffer keys = {0};
    bool parsed = create_value(parser, peek(parser) == '{' ? cJSON_Object : cJSON_Array, value) &&
                  parse_contents(parser, depth + 1, *value, &keys);
    buffer_destroy(&keys);
    return parsed;
}

/* Whatever is left in `value` is the caller's, even after a failure. */
static bool parse_value(struct parser *parser, int depth, cJSON **value) {
    static const struct {
        const char *text;
        int type;
    } literals[] = {{"true", cJSON_True}, {"false", cJSON_False}, {"null", cJSON_NULL}};

    skip_space(parser);
    if (++parser->values > LIMIT_JSON_VALUES)
        return fail(parser, 422, "the JSON has too many values; the limit is %zu", LIMIT_JSON_VALUES);
    int next = peek(parser);
    if (next == '{' || next == '[')
        return parse_container(parser, depth, value);
    if (next == '"')
        return parse_string(parser) && create_value(parser, cJSON_String, value) &&
               keep_string(parser, &(*value)->valuestring);
    if (isdigit(next) || next == '.' || (next == '-' && !looking_at(parser, "-I"))) {
        double number = 0;
        if (!parse_number(parser, &number) || !create_value(parser, cJSON_Number, value))
            return false;
        cJSON_SetNumberHelper(*value, number);
        return true;
    }
    for (size_t i = 0; i < COUNT_OF(literals); i++) {
        if (looking_at(parser, literals[i].text)) {
            parser->at += strlen(literals[i].text);
            return create_value(parser, literals[i].type, value);
        }
    }
    return fail_expecting(parser, "a value");
}

static bool parse_document(struct parser *parser, cJSON **value) {
    if (!parse_value(parser, 0, value))
        return false;
    skip_space(parser);
    return peek(parser) == EOF || fail_expecting(parser, "nothing after the end of the JSON");
}

static cJSON *parse_text(struct span text, struct arena *arena, struct problem *problem) {
    struct buffer decoded = {0};
    cJSON *value = NULL;
    if (text_decode(text, &decoded, &text, problem)) {
        const uint8_t *start = text.size ? text.data : (const uint8_t *)"";
        struct parser parser = {
            .start = start, .at = start, .end = start + text.size, .arena = arena, .problem = problem};
        if (!parse_document(&parser, &value)) {
            if (!arena)
                cJSON_Delete(value);
            value = NULL;
        }
        buffer_destroy(&parser.scratch);
    }
    buffer_destroy(&decoded);
    return value;
}

cJSON *json_parse(struct span text, struct problem *problem) {
    return parse_text(text, NULL, problem);
}

const cJSON *json_parse_in(struct arena *arena, struct span text, struct problem *problem) {
    return parse_text(text, arena, problem);
}
