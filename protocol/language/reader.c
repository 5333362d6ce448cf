#include "protocol/language/reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "protocol/json/json.h"
#include "protocol/language/color.h"
#include "protocol/util/base64.h"

void *reader_alloc(struct reader *reader, size_t count, size_t size) {
    void *memory = arena_alloc(reader->arena, count, size);
    if (!memory)
        problem_out_of_memory(reader->problem);
    return memory;
}

const char *reader_keep(struct reader *reader, const char *text) {
    const char *copy = arena_strdup(reader->arena, text);
    if (!copy)
        problem_out_of_memory(reader->problem);
    return copy;
}

const char *reader_pointer(struct reader *reader) {
    char pointer[POINTER_SIZE];
    trail_pointer(&reader->trail, pointer);
    return reader_keep(reader, pointer);
}

bool reader_take_files(struct reader *reader, struct scene *scene) {
    const size_t size = sizeof(const struct scene_file *);
    if (!reader->files.size)
        return true;
    size_t count = scene->file_count + reader->files.size / size;
    const struct scene_file **files = reader_alloc(reader, count, size);
    if (!files)
        return false;
    for (size_t i = 0; i < scene->file_count; i++)
        files[i] = scene->files[i];
    memcpy(files + scene->file_count, reader->files.data, reader->files.size);
    scene->files = files;
    scene->file_count = count;
    return true;
}

void slot_store(struct slot slot, const void *value, size_t size) {
    if (slot.size)
        memcpy(slot.at, value, size);
}

void slot_store_numbers(struct slot slot, const double *numbers, size_t count) {
    size_t room = slot.size / (slot.single ? sizeof(float) : sizeof(double));
    for (size_t i = 0; i < count && i < room; i++) {
        if (slot.single)
            ((float *)slot.at)[i] = (float)numbers[i];
        else
            ((double *)slot.at)[i] = numbers[i];
    }
}

static bool read_number(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    double number = json->valuedouble;
    if (!range_holds(&type->range, number) || (type->kind == TYPE_INTEGER && number != trunc(number)))
        return refuse_value(reader, type, json);
    if (type->kind == TYPE_INTEGER)
        slot_store(slot, &(int){(int)number}, sizeof(int));
    else
        slot_store_numbers(slot, &number, 1);
    return true;
}

static bool read_boolean(struct reader *reader, const struct type *type, const cJSON *json,
                         struct slot slot) {
    (void)reader, (void)type;
    slot_store(slot, &(bool){cJSON_IsTrue(json)}, sizeof(bool));
    return true;
}

static bool read_word(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    (void)reader;
    slot_store(slot, &(int){type_word(type, json->valuestring)}, sizeof(int));
    return true;
}

static bool read_string(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    (void)type;
    const char *text = slot.size ? reader_keep(reader, json->valuestring) : "";
    slot_store(slot, (const void *)&text, sizeof text);
    return text != NULL;
}

static bool read_numbers(struct reader *reader, struct range range, const cJSON *array, double *numbers) {
    const struct type element = {.kind = TYPE_NUMBER, .range = range};
    size_t place = 0;
    for (const cJSON *item = array->child; item; item = item->next, place++) {
        trail_push(&reader->trail, NULL, place);
        if (!read_plain(reader, &element, item, SLOT(numbers[place])))
            return false;
        trail_pop(&reader->trail);
    }
    return true;
}

static bool read_vector(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    double numbers[16] = {0};
    if (cJSON_IsNumber(json)) {
        if (!range_holds(&type->range, json->valuedouble))
            return refuse_value(reader, type, json);
        for (size_t i = 0; i < type->count; i++)
            numbers[i] = json->valuedouble;
    } else if ((size_t)cJSON_GetArraySize(json) != type->count) {
        return refuse_value(reader, type, json);
    } else if (!read_numbers(reader, type->range, json, numbers)) {
        return false;
    }
    slot_store_numbers(slot, numbers, type->count);
    return true;
}

static bool read_color(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    double color[4] = {0, 0, 0, 1};
    int channels = cJSON_GetArraySize(json);
    if (cJSON_IsString(json) ? !color_parse(json->valuestring, color) : channels < 3 || channels > 4)
        return refuse_value(reader, type, json);
    if (channels && !read_numbers(reader, (struct range){.high = NUMBER_MAX}, json, color))
        return false;
    double most = fmax(fmax(color[0], color[1]), fmax(color[2], color[3]));
    if (most > 1)
        return refuse(reader, NULL,
                      "expected linear channels from 0 to 1, not %g; write a 0-255 colour as a string, "
                      "\"rgb(%g, %g, %g)\", and make light brighter with its intensity",
                      most, color[0], color[1], color[2]);
    slot_store_numbers(slot, color, 4);
    return true;
}

static bool identify_file(struct reader *reader, const char *text, struct scene_file *file) {
    static const char asset[] = "asset:";
    if (strncasecmp(text, asset, strlen(asset)) == 0) {
        file->kind = SCENE_FILE_ASSET;
        return digest_from_hex(text + strlen(asset), &file->id) ||
               refuse(reader, NULL, "expected \"asset:\" and the 64 hex digits of its id, not \"%.80s\"",
                      text);
    }
    if (data_uri_is(text)) {
        file->kind = SCENE_FILE_DATA;
        if (!data_uri_decode(text, reader->arena, &file->data, reader->problem))
            return refuse(reader, NULL, "%s", reader->problem->detail);
        file->id = digest_of(file->data.data, file->data.size);
        return true;
    }
    if (strstr(text, "://"))
        return refuse(reader, NULL,
                      "a URL is never fetched; expected the name of a file sent with the scene, "
                      "\"asset:<id>\" or a data URI");
    file->kind = SCENE_FILE_NAME;
    file->name = reader_keep(reader, text);
    return file->name != NULL;
}

static bool read_file(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    if (!json->valuestring[0])
        return refuse_value(reader, type, json);
    struct scene_file *file = reader_alloc(reader, 1, sizeof *file);
    if (!file || !identify_file(reader, json->valuestring, file))
        return false;
    file->pointer = reader_pointer(reader);
    if (!file->pointer || !buffer_append(&reader->files, (const void *)&file, sizeof(struct scene_file *)))
        return problem_out_of_memory(reader->problem);
    slot_store(slot, file, sizeof *file);
    return true;
}

bool read_field(struct reader *reader, const struct field *field, const cJSON *json, void *owner) {
    struct slot slot = {(char *)owner + field->offset, field->size, field->single};
    reader->entry = NULL;
    if (field->flag)
        *(bool *)((char *)owner + field->flag - 1) = true;
    if (field->boxed) {
        void *box = reader_alloc(reader, 1, field->type->size);
        if (!box)
            return false;
        slot_store(slot, (const void *)&box, sizeof box);
        slot = (struct slot){.at = box, .size = field->type->size};
    }
    return read_value(reader, field->type, json, slot);
}

static bool read_member(struct reader *reader, const struct field *field, const cJSON *json, void *owner) {
    trail_push(&reader->trail, field->key, 0);
    bool read = read_field(reader, field, json, owner);
    trail_pop(&reader->trail);
    return read;
}

/* Files each member under the place of its field, refusing unknown keys and two forms of one thing. */
static bool match_members(struct reader *reader, const struct type *type, unsigned variant, const cJSON *json,
                          const cJSON *stated[FIELDS_MAX]) {
    const struct field *seen[FIELDS_MAX];
    size_t count = 0;
    for (const cJSON *member = json->child; member; member = member->next) {
        const struct field *field = type_field(type, variant, member->string);
        if (!field && strcmp(member->string, "extras") != 0)
            return refuse_key(reader, type, variant, member->string);
        if (!field || stated[field - type->fields])
            continue;
        for (size_t i = 0; i < count; i++)
            if (fields_conflict(type, seen[i], field))
                return refuse(reader, field->key,
                              "\"%s\" and \"%s\" are two forms of one thing; expected only one of them "
                              "(in a patch, set the old key to null: \"%s\": null)",
                              seen[i]->key, field->key, seen[i]->key);
        seen[count++] = field;
        stated[field - type->fields] = member;
    }
    return true;
}

/* Fields are read in the order of the table, so that materials are known before the nodes that name them. */
static bool read_object(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    const struct field *shorthand = type_shorthand(type, json), *selector = type_selector(type);
    unsigned variant = type_variant(type, json);
    const cJSON *stated[FIELDS_MAX] = {0};
    if (shorthand)
        stated[shorthand - type->fields] = json;
    else if (selector && variant == ALL_VARIANTS && json_get(json, "type"))
        return read_member(reader, selector, json_get(json, "type"), slot.at);
    else if (!match_members(reader, type, variant, json, stated))
        return false;

    bool has_form = !type->forms;
    for (const struct field *field = type->fields; field->type; field++) {
        const cJSON *value = stated[field - type->fields];
        if (!value && field->required && field_applies(field, variant))
            return refuse_missing(reader, field);
        if (!value)
            continue;
        if (field->needs && !json_get(json, field->needs))
            return refuse(reader, field->key, "expected \"%s\" beside it", field->needs);
        if (!(shorthand ? read_field : read_member)(reader, field, value, slot.at))
            return false;
        if (type->stated)
            *(stated_keys *)((char *)slot.at + type->stated - 1) |= field_bit(type, field);
        has_form = has_form || words_have(type->forms, field->key);
    }
    return has_form || refuse_formless(reader, type);
}

static bool read_tuple(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    if ((size_t)cJSON_GetArraySize(json) != type->count)
        return refuse_value(reader, type, json);
    size_t place = 0;
    for (const cJSON *item = json->child; item; item = item->next, place++) {
        trail_push(&reader->trail, NULL, place);
        if (!read_field(reader, &type->fields[place], item, slot.at))
            return false;
        trail_pop(&reader->trail);
    }
    return true;
}

static bool read_choice(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    return read_field(reader, type_choose(type, json), json, slot.at);
}

size_t count_entries(const struct type *type, const cJSON *json) {
    size_t count = 0;
    for (const cJSON *entry = json->child; entry; entry = entry->next)
        count += type_is_entry(type, entry);
    return count;
}

struct placed_name {
    const char *name;
    size_t place;
    char digits[PLACE_DIGITS]; /* stands in for a NULL name, since sorting moves it */
};

static const char *name_of(const struct placed_name *placed) {
    return placed->name ? placed->name : placed->digits;
}

static int compare_names(const void *first, const void *second) {
    const struct placed_name *a = first, *b = second;
    int order = strcmp(name_of(a), name_of(b));
    return order ? order : (a->place > b->place) - (a->place < b->place);
}

/* The entries of an array become the keys of an object when it is stored, so their names must differ. */
static bool check_names(struct reader *reader, const cJSON *array, size_t count) {
    struct placed_name *names = calloc(count, sizeof *names);
    if (!names)
        return problem_out_of_memory(reader->problem);
    size_t place = 0;
    for (const cJSON *entry = array->child; entry; entry = entry->next, place++) {
        const char *name = entry_name(array, entry, place, names[place].digits);
        names[place].name = name == names[place].digits ? NULL : name;
        names[place].place = place;
    }
    qsort(names, count, sizeof *names, compare_names);
    bool distinct = true;
    for (size_t i = 1; distinct && i < count; i++) {
        if (strcmp(name_of(&names[i - 1]), name_of(&names[i])) == 0) {
            trail_push(&reader->trail, NULL, names[i].place);
            distinct = refuse(reader, names[i].name ? "name" : NULL,
                              "duplicate name \"%.80s\", which entry %zu has too; expected names that differ",
                              name_of(&names[i]), names[i - 1].place);
        }
    }
    free(names);
    return distinct;
}

static bool read_list(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    const struct type *item = type->item;
    struct list list = {.count = count_entries(type, json)};
    if (type->max_count && list.count > type->max_count)
        return refuse(reader, NULL, "expected at most %zu entries (the limit), not %zu", type->max_count,
                      list.count);
    if (list.count < type->min_count)
        return refuse_value(reader, type, json);
    bool named = type->kind == TYPE_NAMED, keyed = cJSON_IsObject(json);
    if (named && !keyed && list.count > 1 && !check_names(reader, json, list.count))
        return false;
    list.items = reader_alloc(reader, list.count, item->size);
    if (!list.items)
        return false;
    struct slot next = {list.items, item->size, item->size == sizeof(float)};
    size_t place = 0;
    for (const cJSON *entry = json->child; entry; entry = entry->next, place++) {
        if (keyed && !type_is_entry(type, entry))
            continue;
        char digits[PLACE_DIGITS];
        reader->entry = named ? entry_name(json, entry, place, digits) : NULL;
        trail_push(&reader->trail, keyed ? entry->string : NULL, place);
        bool read = read_value(reader, item, entry, next);
        trail_pop(&reader->trail);
        reader->entry = NULL;
        if (!read)
            return false;
        next.at = (char *)next.at + item->size;
    }
    slot_store(slot, &list, sizeof list);
    return true;
}

bool read_plain(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    static bool (*const readers[])(struct reader *, const struct type *, const cJSON *, struct slot) = {
        [TYPE_NUMBER] = read_number, [TYPE_INTEGER] = read_number, [TYPE_BOOLEAN] = read_boolean,
        [TYPE_STRING] = read_string, [TYPE_WORD] = read_word,      [TYPE_VECTOR] = read_vector,
        [TYPE_COLOR] = read_color,   [TYPE_FILE] = read_file,      [TYPE_OBJECT] = read_object,
        [TYPE_TUPLE] = read_tuple,   [TYPE_CHOICE] = read_choice,  [TYPE_LIST] = read_list,
        [TYPE_NAMED] = read_list,
    };
    if (!type_takes(type, json))
        return refuse_value(reader, type, json);
    if (type->defaults)
        slot_store(slot, type->defaults, type->defaults_size);
    return readers[type->kind](reader, type, json, slot);
}

bool read_value(struct reader *reader, const struct type *type, const cJSON *json, struct slot slot) {
    return (type->read ? type->read : read_plain)(reader, type, json, slot);
}
