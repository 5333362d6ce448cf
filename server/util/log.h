/* The log: one line an event on standard error, as text or as JSON. Any thread. Values are escaped, so
 * whatever a client sent cannot forge a line or drive a terminal. */
#pragma once

#include <stddef.h>

#include "protocol/problem.h"

enum log_format { LOG_TEXT, LOG_JSON };
enum log_level { LEVEL_INFO, LEVEL_WARNING, LEVEL_ERROR };

struct log_field {
    const char *key;  /* a field without one is left out */
    const char *text; /* NULL if the value is `number` */
    double number;
};

/* Before other threads start. Events below `threshold` are dropped. */
void log_configure(enum log_format format, enum log_level threshold);

void log_event(enum log_level level, const char *message, const struct log_field *fields, size_t count);
void log_printf(enum log_level level, const char *format, ...) PRINTF_LIKE(2, 3);

#define log_info(...) log_printf(LEVEL_INFO, __VA_ARGS__)
#define log_warning(...) log_printf(LEVEL_WARNING, __VA_ARGS__)
#define log_error(...) log_printf(LEVEL_ERROR, __VA_ARGS__)
