/* The wording of the reader's errors: what was expected, what was found, and the likely slip. */
#include "protocol/language/reader.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "protocol/language/color.h"
#include "protocol/util/nearest.h"

/* Text that is cut short when it is full, so that making an error cannot fail. */
struct phrase {
    char text[sizeof(((struct problem *)0)->detail)];
};

PRINTF_LIKE(2, 3) static void say(struct phrase *phrase, const char *format, ...) {
    size_t length = strlen(phrase->text);
    va_list args;
    va_start(args, format);
    vsnprintf(phrase->text + length, sizeof phrase->text - length, format, args);
    va_end(args);
}

bool refuse(struct reader *reader, const char *key, const char *format, ...) {
    char pointer[POINTER_SIZE], label[64];
    struct phrase what;
    va_list args;
    va_start(args, format);
    vsnprintf(what.text, sizeof what.text, format, args);
    va_end(args);
    if (key)
        trail_push(&reader->trail, key, 0);
    trail_pointer(&reader->trail, pointer);
    trail_label(&reader->trail, label, sizeof label);
    return problem_at(reader->problem, 422, pointer, "%s%s%s", label, *label ? ": " : "", what.text);
}

static void say_words(struct phrase *phrase, const char *const *words) {
    for (size_t i = 0; words[i]; i++)
        say(phrase, "%s\"%s\"", !i ? "" : words[i + 1] ? ", " : " or ", words[i]);
}

static void say_range(struct phrase *phrase, const struct range *range) {
    bool has_low = range->low > -NUMBER_MAX, has_high = range->high < NUMBER_MAX;
    if (has_low && has_high && !range->above && !range->below) {
        say(phrase, " from %.10g to %.10g", range->low, range->high);
        return;
    }
    if (has_low)
        say(phrase, " %s %.10g", range->above ? "above" : "of at least", range->low);
    if (has_high)
        say(phrase, "%s %s %.10g", has_low ? " and" : "", range->below ? "below" : "at most", range->high);
}

static void say_expected(struct phrase *phrase, const struct type *type) {
    if (type->expected) {
        say(phrase, "%s", type->expected);
    } else if (type->kind == TYPE_WORD) {
        say_words(phrase, type->words);
    } else if (type->kind == TYPE_VECTOR) {
        say(phrase, "%san array of %zu numbers", type->broadcast ? "a number or " : "", type->count);
        say_range(phrase, &type->range);
    } else if (type->kind == TYPE_NUMBER || type->kind == TYPE_INTEGER) {
        say(phrase, "%s", type->kind == TYPE_NUMBER ? "a number" : "a whole number");
        say_range(phrase, &type->range);
    } else {
        say(phrase, "%s", type->kind == TYPE_LIST ? "an array" : "an object");
    }
}

static void say_found(struct phrase *phrase, const cJSON *json) {
    enum { QUOTED_MAX = 60 };
    if (cJSON_IsNumber(json))
        say(phrase, "%.10g", json->valuedouble);
    else if (cJSON_IsString(json))
        say(phrase, "the string \"%.*s%s\"", QUOTED_MAX, json->valuestring,
            strlen(json->valuestring) > QUOTED_MAX ? "..." : "");
    else if (cJSON_IsArray(json))
        say(phrase, "an array of %d", cJSON_GetArraySize(json));
    else if (cJSON_IsObject(json))
        say(phrase, "an object");
    else
        say(phrase, "%s", cJSON_IsTrue(json) ? "true" : cJSON_IsFalse(json) ? "false" : "null");
}

/* Whether the text is digits, with one `point` at most. */
static bool is_decimal(const char *text, char point) {
    static const char digits[] = "0123456789";
    text += strspn(text, " +-");
    size_t whole = strspn(text, digits);
    size_t fraction = text[whole] == point ? strspn(text + whole + 1, digits) : 0;
    const char *rest = text + whole + (fraction ? fraction + 1 : 0);
    return whole + fraction && !rest[strspn(rest, " ")];
}

/* [0,5, 1, 2,5] reads as more numbers than were meant, all of them whole. */
static bool may_have_decimal_commas(const struct type *type, const cJSON *array) {
    size_t wanted = type->kind == TYPE_COLOR ? 4 : type->count, count = 0;
    for (const cJSON *item = array->child; item; item = item->next, count++)
        if (!cJSON_IsNumber(item) || item->valuedouble != trunc(item->valuedouble))
            return false;
    return count > wanted && count <= 2 * wanted;
}

static const char *likely_meaning(const struct type *type, const char *text) {
    if (type->kind == TYPE_WORD)
        return nearest_word(text, type->words);
    if (type->kind == TYPE_COLOR)
        return color_nearest(text);
    return NULL;
}

static void say_advice(struct phrase *phrase, const struct type *type, const cJSON *json) {
    const char *text = cJSON_GetStringValue(json);
    const char *meaning = text ? likely_meaning(type, text) : NULL;
    bool takes_number = type_takes(type, &(cJSON){.type = cJSON_Number});
    if (meaning)
        say(phrase, "; did you mean \"%s\"?", meaning);
    else if (text && takes_number && is_decimal(text, '.'))
        say(phrase, "; this is a quoted number, so remove the quotes");
    else if (text && takes_number && is_decimal(text, ','))
        say(phrase, "; this has a decimal comma, so write a point, as in 0.5, and no quotes");
    else if (text && type_takes(type, &(cJSON){.type = cJSON_True}) &&
             (strcasecmp(text, "true") == 0 || strcasecmp(text, "false") == 0))
        say(phrase, "; remove the quotes");
    else if (cJSON_IsArray(json) && may_have_decimal_commas(type, json))
        say(phrase, "; if it has decimal commas, write points, as in 0.5");
    else if (cJSON_IsNumber(json) && fabs(json->valuedouble) > NUMBER_MAX)
        say(phrase, "; no number may be larger than %g", NUMBER_MAX);
}

bool refuse_value(struct reader *reader, const struct type *type, const cJSON *json) {
    struct phrase phrase = {"expected "};
    say_expected(&phrase, type);
    say(&phrase, ", not ");
    say_found(&phrase, json);
    say_advice(&phrase, type, json);
    return refuse(reader, NULL, "%s", phrase.text);
}

static void say_types_with(struct phrase *phrase, const struct type *object, const char *key) {
    const char *const *types = type_selector(object)->type->words;
    const char *joint = "; it goes with the type ";
    for (unsigned i = 0; types[i]; i++) {
        if (type_field(object, BIT(i), key)) {
            say(phrase, "%s\"%s\"", joint, types[i]);
            joint = " or ";
        }
    }
}

bool refuse_key(struct reader *reader, const struct type *object, unsigned variant, const char *key) {
    struct nearest nearest = {.typed = key};
    struct phrase known = {""}, phrase = {"unknown key"};
    for (const struct field *field = object->fields; field->type; field++) {
        if (type_field(object, variant, field->key) == field) {
            nearest_offer(&nearest, field->key);
            say(&known, "%s%s", known.text[0] ? ", " : "", field->key);
        }
    }
    bool of_another_type = type_field(object, ALL_VARIANTS, key) != NULL;
    if (of_another_type)
        say(&phrase, " for the type \"%s\"", type_selector(object)->type->words[__builtin_ctz(variant)]);
    if (nearest.close && !of_another_type)
        say(&phrase, "; did you mean \"%s\"?", nearest.close);
    else
        say(&phrase, " (the nearest is \"%s\"); expected one of %s", nearest.best, known.text);
    if (of_another_type)
        say_types_with(&phrase, object, key);
    return refuse(reader, key, "%s", phrase.text);
}

bool refuse_missing(struct reader *reader, const struct field *field) {
    struct phrase expected = {""};
    say_expected(&expected, field->type);
    return refuse(reader, NULL, "\"%s\" is missing; expected %s", field->key, expected.text);
}

bool refuse_formless(struct reader *reader, const struct type *object) {
    struct phrase forms = {""};
    say_words(&forms, object->forms);
    return refuse(reader, NULL, "expected one of the keys %s", forms.text);
}
