/* Splits a STEP file into statements, checks them, and lists the entities. */
#include "renderer/import/step/exchange.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "renderer/import/step/limits.h"

struct parser {
    struct step_exchange *exchange;
    const uint8_t *start, *at, *end;
    char *out; /* the copy, which is never longer than the text */
    struct buffer entities;
    bool in_data, had_data, finished, unsorted;
};

bool step_fail(const struct step_exchange *exchange, const char *format, ...) {
    char cause[500];
    va_list args;
    va_start(args, format);
    vsnprintf(cause, sizeof cause, format, args);
    va_end(args);
    return import_fail(exchange->import, "%s%s", exchange->label, cause);
}

static bool fail_here(const struct parser *parser, const char *fault) {
    int line = 1;
    for (const uint8_t *at = parser->start; at < parser->at; at++)
        line += *at == '\n' || (*at == '\r' && (at + 1 == parser->end || at[1] != '\n'));
    if (parser->at == parser->end)
        return step_fail(parser->exchange, "it is cut short: it ends on line %d, before the end of its data",
                         line);
    return step_fail(parser->exchange, "line %d has %s", line, fault);
}

/* Passes blanks, comments and the no-break spaces of text from a web page. */
static const uint8_t *skip_blanks(const uint8_t *at, const uint8_t *end) {
    while (at < end) {
        if (*at == ' ' || (*at >= '\t' && *at <= '\r')) {
            at++;
        } else if (*at == 0xC2 && at + 1 < end && at[1] == 0xA0) {
            at += 2;
        } else if (*at == '/' && at + 1 < end && at[1] == '*') {
            const uint8_t *close = memmem(at + 2, (size_t)(end - at - 2), "*/", 2);
            at = close ? close + 2 : end;
        } else {
            break;
        }
    }
    return at;
}

/* Some exporters do not double the apostrophe in a name, so a quote ends a string only where a value can end.
 * Any other becomes a backtick, which keeps the copy's quotes in pairs. */
static void copy_string(struct parser *parser) {
    *parser->out++ = (char)*parser->at++;
    while (parser->at < parser->end) {
        uint8_t byte = *parser->at++;
        if (byte != '\'') {
            *parser->out = (char)byte;
            parser->out += byte >= ' ';
        } else if (parser->at < parser->end && *parser->at == '\'') {
            parser->out = stpcpy(parser->out, "''");
            parser->at++;
        } else {
            const uint8_t *next = parser->at;
            while (next < parser->end && (*next <= ' ' || *next == 0xC2 || *next == 0xA0))
                next++;
            bool closes = next == parser->end || *next == ',' || *next == ')' || *next == '/';
            *parser->out++ = closes ? '\'' : '`';
            if (closes)
                return;
        }
    }
}

/* Copies up to the next semicolon, and puts a NUL in its place. */
static bool copy_statement(struct parser *parser) {
    int depth = 0, assignments = 0;
    while ((parser->at = skip_blanks(parser->at, parser->end)) < parser->end && *parser->at != ';') {
        uint8_t byte = *parser->at;
        if (byte == '\'') {
            copy_string(parser);
            continue;
        }
        depth += (byte == '(') - (byte == ')');
        if (byte < ' ' || byte > '~')
            return fail_here(parser, "bytes that are not text");
        if (depth > LIMIT_STEP_LIST_DEPTH)
            return fail_here(parser, "lists that nest deeper than the limit");
        if (depth < 0)
            return fail_here(parser, "a \")\" too many");
        if (byte == '=' && parser->in_data && assignments++)
            return fail_here(parser, "an entity that starts before the last one has ended with \");\"");
        *parser->out++ = (char)(byte >= 'a' && byte <= 'z' ? byte - 'a' + 'A' : byte);
        parser->at++;
    }
    if (parser->at == parser->end || depth)
        return fail_here(parser, "a \"(\" that is not closed");
    parser->at++;
    *parser->out++ = 0;
    return true;
}

static bool add_entity(struct parser *parser, const char *statement) {
    char *rest = NULL;
    struct step_entity entity = {0};
    if (statement[0] == '#' && isdigit((unsigned char)statement[1]))
        entity.id = strtoull(statement + 1, &rest, 10);
    if (!rest || *rest != '=' || parser->out[-2] != ')') {
        parser->at--;
        return fail_here(parser, "something other than an entity, such as #1=NAME(...);");
    }
    entity.text = rest + 1;
    const struct step_entity *last = (const struct step_entity *)parser->entities.data;
    parser->unsorted |= last && last[parser->entities.size / sizeof entity - 1].id > entity.id;
    return buffer_append(&parser->entities, &entity, sizeof entity) ||
           import_out_of_memory(parser->exchange->import);
}

static bool read_statement(struct parser *parser) {
    const char *statement = parser->out;
    if (!copy_statement(parser))
        return false;
    if (parser->in_data && *statement && strcmp(statement, "ENDSEC") != 0)
        return add_entity(parser, statement);
    if (strncmp(statement, "FILE_NAME(", strlen("FILE_NAME(")) == 0)
        parser->exchange->file_name.text = statement;
    if (*statement)
        parser->in_data = strcmp(statement, "DATA") == 0 || strncmp(statement, "DATA(", strlen("DATA(")) == 0;
    parser->had_data |= parser->in_data;
    /* Only more data matters now, and not the end marker or a signature. */
    const uint8_t *next = skip_blanks(parser->at, parser->end);
    parser->finished = parser->had_data && !parser->in_data && (next == parser->end || toupper(*next) != 'D');
    return strcmp(statement, "END-ISO-10303-21") != 0 ||
           step_fail(parser->exchange, "it has no DATA section");
}

static int compare_entities(const void *a, const void *b) {
    const struct step_entity *first = a, *second = b;
    if (first->id != second->id)
        return first->id > second->id ? 1 : -1;
    return (first->text > second->text) - (first->text < second->text);
}

static bool keep_entities(struct parser *parser) {
    struct step_exchange *exchange = parser->exchange;
    exchange->count = parser->entities.size / sizeof *exchange->entities;
    exchange->entities = arena_copy(&exchange->import->scratch, parser->entities.data, parser->entities.size);
    if (!exchange->entities)
        return import_out_of_memory(exchange->import);
    if (parser->unsorted)
        qsort(exchange->entities, exchange->count, sizeof *exchange->entities, compare_entities);
    return true;
}

bool step_parse(struct step_exchange *exchange, struct span bytes) {
    struct buffer storage = {0};
    struct span text;
    bool ok = import_text(exchange->import, bytes, &storage, &text);
    if (ok) {
        struct parser parser = {exchange, text.data, text.data, text.data + text.size,
                                .out = import_borrow(exchange->import, text.size + 1, 1)};
        for (ok = parser.out; ok && !parser.finished;)
            ok = read_statement(&parser);
        ok = ok && keep_entities(&parser);
        buffer_destroy(&parser.entities);
    }
    buffer_destroy(&storage);
    return ok;
}
