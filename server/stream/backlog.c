#include "server/stream/backlog.h"

#include <stdlib.h>

static struct input *input_of(const struct backlog *backlog, struct backlog_entry *entry) {
    if (!entry || (entry == backlog->first && backlog->first_is_busy) || entry->text.size)
        return NULL;
    return &entry->input;
}

static struct backlog_entry *append(struct backlog *backlog, size_t text_size) {
    struct backlog_entry *entry = calloc(1, sizeof *entry);
    if (!entry)
        return NULL;
    entry->bytes = sizeof *entry + text_size;
    backlog->bytes += entry->bytes;
    *(backlog->last ? &backlog->last->next : &backlog->first) = entry;
    backlog->last = entry;
    return entry;
}

bool backlog_add_input(struct backlog *backlog, struct input *input, size_t text_size) {
    struct input *last = input_of(backlog, backlog->last);
    if (last && input_merge(last, input))
        return true;
    struct backlog_entry *entry = append(backlog, text_size);
    if (!entry)
        return false;
    entry->input = *input;
    input->patch = input->query = NULL;
    return true;
}

bool backlog_add_text(struct backlog *backlog, struct buffer *text) {
    struct backlog_entry *entry = append(backlog, text->size);
    if (!entry)
        return false;
    entry->text = *text;
    *text = (struct buffer){0};
    return true;
}

const struct input *backlog_next_input(const struct backlog *backlog) {
    return input_of(backlog, backlog->first);
}

void backlog_drop_first(struct backlog *backlog) {
    struct backlog_entry *entry = backlog->first;
    backlog->first = entry->next;
    if (!backlog->first)
        backlog->last = NULL;
    backlog->bytes -= entry->bytes;
    input_destroy(&entry->input);
    buffer_destroy(&entry->text);
    free(entry);
}
