/* The values of USD's text form: numbers, tuples, strings, arrays, time samples and lists of paths. */
#include <math.h>
#include <string.h>

#include "renderer/import/usd/limits.h"
#include "renderer/import/usd/usda.h"

static const struct usd_value blocked = {.type = USD_BLOCKED};

static bool is_quote(int character) {
    return character == '"' || character == '\'';
}

static bool push(struct usda *usda, struct buffer *list, const void *element, size_t size) {
    void *place = buffer_push(list, size);
    if (!place)
        return import_out_of_memory(usda->import);
    memcpy(place, element, size);
    return true;
}

/* Moves what was pushed into scratch memory. */
static void *keep(struct usda *usda, struct buffer *list) {
    void *data = usda->import->failed ? NULL : import_borrow(usda->import, list->size, 1);
    if (data && list->size)
        memcpy(data, list->data, list->size);
    list->size = 0;
    return data;
}

static void skip_token(struct usda *usda, int next) {
    if (is_quote(next))
        usda_string(usda);
    else if (next == '@')
        usda_asset(usda);
    else if (next == '<')
        usda_path(usda, &usda->layer->root);
    else if (next < 0 || strchr(")]}", next))
        usda_expected(usda, "a value");
    else
        for (usda->at++; usda->at<usda->end && * usda->at> ' ' && !strchr("()[]{}\"'@<,;#", *usda->at);)
            usda->at++;
}

void usda_skip_value(struct usda *usda) {
    int next = usda_peek(usda);
    if (next != '(' && next != '[' && next != '{') {
        skip_token(usda, next);
        return;
    }
    if (++usda->depth > LIMIT_USD_DEPTH)
        usd_layer_fail(usda->layer, "its brackets nest deeper than the limit of %d", LIMIT_USD_DEPTH);
    usda->at++;
    while (usda_more(usda, next == '(' ? ')' : next == '[' ? ']' : '}'))
        usda_skip_value(usda);
    usda->depth--;
}

/* "float3" and "point3f" are floats; "double3", "matrix4d" and metadata are doubles. */
static enum usd_type storage_of(const char *type) {
    size_t length = strlen(type);
    if (strncmp(type, "int", 3) == 0)
        return USD_INTS;
    bool wide = !length || type[length - 1] == 'd' || strncmp(type, "double", 6) == 0 || *type == 'u';
    return wide ? USD_DOUBLES : USD_FLOATS;
}

static void push_number(struct usda *usda, enum usd_type storage) {
    double number = usda_number(usda);
    if (storage == USD_INTS)
        push(usda, &usda->items, &(int32_t){fabs(number) <= INT32_MAX ? (int32_t)number : -1},
             sizeof(int32_t));
    else if (storage == USD_FLOATS)
        push(usda, &usda->items, &(float){(float)number}, sizeof(float));
    else
        push(usda, &usda->items, &number, sizeof number);
}

/* Returns how many numbers there were. A matrix is a tuple of tuples. */
static size_t read_tuple(struct usda *usda, enum usd_type storage, int levels) {
    if (!levels || !usda_take(usda, '(')) {
        push_number(usda, storage);
        return 1;
    }
    size_t count = 0;
    while (usda_more(usda, ')'))
        count += read_tuple(usda, storage, levels - 1);
    return count;
}

/* Text has the real part first. */
static void reorder_quaternions(uint8_t *numbers, size_t count, size_t size) {
    for (size_t i = 0; i < count; i++, numbers += 4 * size) {
        uint8_t real[sizeof(double)];
        memcpy(real, numbers, size);
        memmove(numbers, numbers + size, 3 * size);
        memcpy(numbers + 3 * size, real, size);
    }
}

static const struct usd_value *read_numbers(struct usda *usda, const char *type, bool array) {
    enum usd_type storage = storage_of(type);
    size_t count = 0, width = 1;
    for (; array ? usda_more(usda, ']') : !count; count++) {
        const uint8_t *start = usda->at;
        size_t found = read_tuple(usda, storage, 2);
        if ((count && found != width) || found == 0 || found > 16) {
            usda->at = start;
            usda_expected(usda, count ? "a tuple as long as those before it" : "a tuple of 1 to 16 numbers");
        }
        width = found;
    }
    uint8_t *numbers = keep(usda, &usda->items);
    if (numbers && width == 4 && strncmp(type, "quat", 4) == 0)
        reorder_quaternions(numbers, count, storage == USD_DOUBLES ? sizeof(double) : sizeof(float));
    return usd_value_new(usda->import, storage, numbers, count, (unsigned)width);
}

static const struct usd_value *read_strings(struct usda *usda, bool array) {
    size_t count = 0;
    for (; array ? usda_more(usda, ']') : !count; count++) {
        const char *string = usda_peek(usda) == '@' ? usda_asset(usda) : usda_string(usda);
        push(usda, &usda->items, &string, sizeof string);
    }
    return usd_value_new(usda->import, USD_STRINGS, keep(usda, &usda->items), count, 1);
}

const struct usd_value *usda_value(struct usda *usda, const char *type) {
    if (usda_take_word(usda, "None") || usda_take_word(usda, "AnimationBlock"))
        return &blocked;
    if (usda_take_word(usda, "edit") || usda_peek(usda) == '{' || usda_peek(usda) == '<') {
        usda_skip_value(usda);
        return &blocked;
    }
    bool array = usda_take(usda, '[');
    int next = usda_peek(usda);
    return is_quote(next) || next == '@' ? read_strings(usda, array) : read_numbers(usda, type, array);
}

const struct usd_value *usda_samples(struct usda *usda, const char *type) {
    struct buffer list = {0};
    usda_require(usda, '{');
    while (usda_more(usda, '}')) {
        struct usd_sample sample = {.time = usda_number(usda)};
        usda_require(usda, ':');
        sample.value = usda_value(usda, type);
        push(usda, &list, &sample, sizeof sample);
    }
    size_t count = list.size / sizeof(struct usd_sample);
    struct usd_sample *samples = keep(usda, &list);
    buffer_destroy(&list);
    return samples ? usd_samples_new(usda->import, samples, count) : NULL;
}

static void read_layer_offset(struct usda *usda, struct usd_item *item) {
    while (usda_more(usda, ')')) {
        const char *key = usda_name(usda);
        usda_require(usda, '=');
        if (strcmp(key, "offset") == 0)
            item->offset = usda_number(usda);
        else if (strcmp(key, "scale") == 0)
            item->scale = usda_number(usda);
        else
            usda_skip_value(usda);
    }
}

/* `anchor` is a property for its targets, which the property's own metadata may follow. */
const struct usd_value *usda_items(struct usda *usda, enum usd_list_op op, const struct usd_spec *anchor) {
    bool none = usda_take_word(usda, "None"), array = !none && usda_take(usda, '[');
    size_t count = 0;
    for (; array ? usda_more(usda, ']') : !count && !none; count++) {
        struct usd_item item = {op, "", "", .scale = 1};
        bool has_asset = usda_peek(usda) == '@';
        if (has_asset)
            item.asset = usda_asset(usda);
        if (!has_asset || usda_peek(usda) == '<')
            item.path = usda_path(usda, anchor);
        if (anchor->kind != USD_PROPERTY && usda_take(usda, '('))
            read_layer_offset(usda, &item);
        push(usda, &usda->items, &item, sizeof item);
    }
    struct usd_value *value = usd_value_new(usda->import, USD_ITEMS, keep(usda, &usda->items), count, 1);
    if (value)
        value->replaces = op == USD_EXPLICIT;
    return value;
}

const struct usd_value *usda_selections(struct usda *usda) {
    size_t count = 0;
    for (usda_require(usda, '{'); usda_more(usda, '}'); count++) {
        struct usd_item item = {0};
        usda_name(usda); /* "string" */
        item.asset = is_quote(usda_peek(usda)) ? usda_string(usda) : usda_name(usda);
        usda_require(usda, '=');
        item.path = usda_string(usda);
        push(usda, &usda->items, &item, sizeof item);
    }
    return usd_value_new(usda->import, USD_ITEMS, keep(usda, &usda->items), count, 1);
}
