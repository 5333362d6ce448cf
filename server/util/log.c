#include "server/util/log.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "protocol/util/text.h"

static const char *const level_names[] = {"info", "warning", "error"};

static enum log_format log_format;
static enum log_level log_threshold;

void log_configure(enum log_format format, enum log_level threshold) {
    log_format = format;
    log_threshold = threshold;
}

/* The length of the character at `text` if it is valid UTF-8 and no control, or 0. */
static size_t printable_length(const unsigned char *text) {
    if (text[0] < 0x80)
        return text[0] >= ' ' && text[0] != 0x7F;
    if (text[0] == 0xC2 && text[1] < 0xA0)
        return 0;
    return utf8_length(text, strnlen((const char *)text, 4));
}

/* The escapes are JSON's in both formats. */
static void append_escaped(struct buffer *line, const char *text, bool quoted) {
    const char *quote = quoted ? "\"" : "";
    buffer_append(line, quote, strlen(quote));
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        size_t length = printable_length(at);
        if (*at == '\\' || (quoted && *at == '"'))
            buffer_append(line, "\\", 1);
        if (length)
            buffer_append(line, at, length);
        else
            buffer_printf(line, "\\u%04x", *at);
        at += length ? length : 1;
    }
    buffer_append(line, quote, strlen(quote));
}

static void append_time(struct buffer *line) {
    struct timespec now;
    struct tm parts;
    char text[32];
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &parts));
    buffer_printf(line, "%s.%03ldZ", text, now.tv_nsec / 1000000);
}

static void append_field(struct buffer *line, const struct log_field *field) {
    bool json = log_format == LOG_JSON;
    buffer_printf(line, json ? ",\"%s\":" : " %s=", field->key);
    if (field->text)
        append_escaped(line, field->text, json || !field->text[0] || strpbrk(field->text, " \"="));
    else
        buffer_printf(line, "%.15g", field->number);
}

void log_event(enum log_level level, const char *message, const struct log_field *fields, size_t count) {
    if (level < log_threshold)
        return;
    bool json = log_format == LOG_JSON;
    struct buffer line = {0};
    buffer_printf(&line, "%s", json ? "{\"time\":\"" : "");
    append_time(&line);
    buffer_printf(&line, json ? "\",\"level\":\"%s\",\"message\":" : " %s ", level_names[level]);
    append_escaped(&line, message, json);
    for (size_t i = 0; i < count; i++)
        if (fields[i].key)
            append_field(&line, &fields[i]);
    if (buffer_printf(&line, "%s\n", json ? "}" : ""))
        fwrite(line.data, 1, line.size, stderr);
    buffer_destroy(&line);
}

void log_printf(enum log_level level, const char *format, ...) {
    char message[1024];
    va_list args;
    va_start(args, format);
    vsnprintf(message, sizeof message, format, args);
    va_end(args);
    log_event(level, message, NULL, 0);
}
