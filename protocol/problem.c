#include "protocol/problem.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "protocol/util/text.h"

/* Messages quote users' files and are cut to fit, and either can break a character. */
static void mend_utf8(char *text) {
    for (const char *end = text + strlen(text); text < end;) {
        size_t length = utf8_length((const uint8_t *)text, (size_t)(end - text));
        if (!length)
            *text = '?';
        text += length ? length : 1;
    }
}

static void fill(struct problem *problem, int status, const char *pointer, const char *format, va_list args) {
    /* Built apart, since the arguments may quote the problem that this one replaces. */
    struct problem made = {.status = status};
    vsnprintf(made.detail, sizeof made.detail, format, args);
    snprintf(made.pointer, sizeof made.pointer, "%s", pointer ? pointer : "");
    mend_utf8(made.detail);
    mend_utf8(made.pointer);
    *problem = made;
}

bool problem_set(struct problem *problem, int status, const char *format, ...) {
    va_list args;
    va_start(args, format);
    fill(problem, status, NULL, format, args);
    va_end(args);
    return false;
}

bool problem_at(struct problem *problem, int status, const char *pointer, const char *format, ...) {
    va_list args;
    va_start(args, format);
    fill(problem, status, pointer, format, args);
    va_end(args);
    return false;
}

bool problem_out_of_memory(struct problem *problem) {
    return problem_set(problem, 422, "this needs more memory than one job may use; send something smaller");
}

void warnings_add(struct warnings *warnings, const char *format, ...) {
    if (warnings->count == WARNINGS_MAX)
        return;
    char *text = warnings->text[warnings->count];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof warnings->text[0], format, args);
    va_end(args);
    mend_utf8(text);
    for (unsigned i = 0; i < warnings->count; i++)
        if (strcmp(warnings->text[i], text) == 0)
            return;
    warnings->count++;
}

void warnings_merge(struct warnings *into, const struct warnings *from) {
    for (unsigned i = 0; i < from->count; i++)
        warnings_add(into, "%s", from->text[i]);
}
