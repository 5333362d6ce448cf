/* Reads types and values from the checked text of an entity. */
#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "protocol/files/step_string.h"
#include "renderer/import/step/exchange.h"

const char *step_after_string(const char *quote) {
    while (*quote == '\'')
        quote = strchr(quote + 1, '\'') + 1;
    return quote;
}

/* The "," or ")" that ends a value; or, with `one_list`, what follows the first list in it. */
static const char *end_of(const char *at, bool one_list) {
    for (int depth = 0; *(at += strcspn(at, "(),'"));) {
        if (*at == '\'') {
            at = step_after_string(at);
            continue;
        }
        if (depth == 0 && *at != '(')
            break;
        depth += (*at == '(') - (*at == ')');
        if (*at++ == ')' && depth == 0 && one_list)
            break;
    }
    return at;
}

static bool name_fits(const char *name, size_t length, const char *types) {
    for (struct word type = {.at = types}; word_next(&type);) {
        bool any_start = *type.at == '*';
        size_t size = type.length - any_start;
        if ((any_start ? length >= size : length == size) &&
            memcmp(name + length - size, type.at + any_start, size) == 0)
            return true;
    }
    return false;
}

/* The list of attributes of the part that has one of these types. */
static const char *part_of(const struct step_entity *entity, const char *types) {
    if (!entity || !entity->text)
        return NULL;
    bool complex = *entity->text == '(';
    for (const char *name = entity->text + complex;; name = end_of(name, true)) {
        size_t length = strcspn(name, "(),'");
        if (name[length] != '(')
            return NULL;
        if (name_fits(name, length, types))
            return name + length;
        if (!complex)
            return NULL;
    }
}

bool step_is(const struct step_entity *entity, const char *types) {
    return part_of(entity, types);
}

const char *step_first(const char *list) {
    return list && list[0] == '(' && list[1] != ')' ? list + 1 : NULL;
}

const char *step_next(const char *value) {
    value = value ? end_of(value, false) : NULL;
    return value && *value == ',' ? value + 1 : NULL;
}

size_t step_length(const char *list) {
    size_t length = 0;
    for (const char *value = step_first(list); value; value = step_next(value))
        length++;
    return length;
}

static const char *element_of(const char *list, int index) {
    ptrdiff_t place = index < 0 ? (ptrdiff_t)step_length(list) + index : index;
    const char *value = place < 0 ? NULL : step_first(list);
    while (value && place--)
        value = step_next(value);
    return value;
}

const char *step_field(const struct step_entity *entity, int index) {
    return entity && entity->text && *entity->text != '(' ? element_of(part_of(entity, "*"), index) : NULL;
}

const char *step_own_field(const struct step_entity *entity, const char *type, int inherited, int index) {
    return entity && *entity->text == '(' ? element_of(part_of(entity, type), index)
                                          : step_field(entity, inherited + index);
}

static const char *untyped(const char *value) {
    if (!value || !isalpha((unsigned char)*value))
        return value ? value : "";
    value += strcspn(value, "(),'");
    return *value == '(' ? value + 1 : "";
}

const struct step_entity *step_entity(const struct step_exchange *exchange, const char *value) {
    value = untyped(value);
    if (value[0] != '#' || !isdigit((unsigned char)value[1]) || !exchange->count)
        return NULL;
    uint64_t id = strtoull(value + 1, NULL, 10), usual = id - exchange->entities[0].id;
    if (usual < exchange->count && exchange->entities[usual].id == id) /* most files leave no gaps */
        return &exchange->entities[usual];
    size_t low = 0, high = exchange->count;
    while (high - low > 1) {
        size_t middle = low + (high - low) / 2;
        *(exchange->entities[middle].id <= id ? &low : &high) = middle;
    }
    return exchange->entities[low].id == id ? &exchange->entities[low] : NULL;
}

const struct step_entity *step_follow(const struct step_exchange *exchange, const struct step_entity *entity,
                                      int index) {
    return step_entity(exchange, step_field(entity, index));
}

double step_number(const char *value, double otherwise) {
    char *end;
    value = untyped(value);
    double number = strtod(value, &end);
    return end != value && isfinite(number) ? number : otherwise;
}

void step_numbers(const char *list, double *out, size_t count) {
    const char *value = step_first(list);
    for (size_t i = 0; value && i < count; i++, value = step_next(value))
        out[i] = step_number(value, out[i]);
}

const char *step_string(const struct step_exchange *exchange, const char *value) {
    value = untyped(value);
    if (*value != '\'')
        return "";
    struct buffer decoded = {0};
    step_string_decode(
        (struct span){(const uint8_t *)value + 1, (size_t)(step_after_string(value) - value - 1)}, &decoded);
    struct span text = {decoded.data, decoded.size};
    while (text.size && text.data[text.size - 1] == ' ')
        text.size--;
    const char *string = import_string(exchange->import, text);
    if (decoded.failed)
        import_out_of_memory(exchange->import);
    buffer_destroy(&decoded);
    return string + strspn(string, " ");
}
