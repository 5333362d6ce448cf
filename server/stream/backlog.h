/* A viewer's messages that wait their turn, oldest first. One thread. */
#pragma once

#include "server/stream/input.h"

struct backlog_entry {
    struct backlog_entry *next;
    struct buffer text; /* a message that is still to be parsed; else empty */
    struct input input;
    size_t bytes;
};

/* A zeroed backlog is ready for use. */
struct backlog {
    struct backlog_entry *first, *last;
    size_t bytes;
    bool first_is_busy; /* another thread has it, so its text and its input must not be touched */
};

/* Each takes what it is given, unless memory runs out. A motion is merged into a like one before it. */
bool backlog_add_input(struct backlog *backlog, struct input *input, size_t text_size);
bool backlog_add_text(struct backlog *backlog, struct buffer *text);

/* The first entry's input; NULL if there is none, or it is busy or still to be parsed. */
const struct input *backlog_next_input(const struct backlog *backlog);

void backlog_drop_first(struct backlog *backlog);
