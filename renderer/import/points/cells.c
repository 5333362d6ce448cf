/* Splitting lines and reading numbers; and finding, by trial, how a file means that to be done. */
#include "renderer/import/points/cells.h"

#include <ctype.h>

#include "protocol/files/bytes.h"
#include "renderer/import/scanner.h"

static struct span take_cell(uint8_t separator, struct span *rest) {
    if (separator == ' ' && !bytes_have_at(*rest = scan_trim(*rest), 0, "\""))
        return scan_word(rest);
    size_t size = 0;
    for (bool quoted = false; size < rest->size && (quoted || rest->data[size] != separator); size++)
        quoted ^= rest->data[size] == '"';
    struct span cell = scan_trim((struct span){rest->data, size});
    *rest = bytes_from(*rest, size + 1);
    bool quoted = cell.size > 1 && cell.data[0] == '"' && cell.data[cell.size - 1] == '"';
    return quoted ? scan_trim((struct span){cell.data + 1, cell.size - 2}) : cell;
}

void cells_split(struct dialect dialect, struct span line, struct row *row) {
    row->count = 0;
    for (size_t i = 0; line.size && i < LIMIT_TABLE_COLUMNS; i++) {
        row->cells[i] = take_cell(dialect.separator, &line);
        row->count = row->cells[i].size ? i + 1 : row->count;
    }
}

/* The size of a mark between thousands at that place, or 0. Between commas a space is none: "1,234 567,8". */
static size_t grouping_size(struct dialect dialect, struct span cell, size_t at) {
    const char *const marks[] = {dialect.decimal_comma ? "." : ",",
                                 dialect.separator == ',' ? "'" : " ",
                                 "'",
                                 "\xC2\xA0",
                                 "\xE2\x80\xAF",
                                 "\xE2\x80\x99",
                                 "\xA0"};
    for (size_t i = 0; at && isdigit(cell.data[at - 1]) && i < COUNT_OF(marks); i++) {
        if (!bytes_have_at(cell, at, marks[i]))
            continue;
        size_t digits = 0;
        while (isdigit((int)bytes_number_at(cell, at + strlen(marks[i]) + digits, 1)))
            digits++;
        return digits == 3 ? strlen(marks[i]) : 0;
    }
    return 0;
}

bool cells_number(struct dialect dialect, struct span cell, double *number) {
    uint8_t plain[64], point = dialect.decimal_comma ? ',' : '.';
    size_t size = 0;
    if (!cell.size || cell.size > sizeof plain || cell.data[cell.size - 1] == ',')
        return false;
    for (size_t at = 0, mark; at < cell.size; at++) {
        uint8_t byte = cell.data[at];
        if (byte == point || byte - (unsigned)'0' <= 9 || byte == '-') {
            plain[size++] = byte == point ? '.' : byte;
        } else if ((mark = grouping_size(dialect, cell, at))) {
            at += mark - 1;
        } else if (bytes_have_at(cell, at, "\xE2\x88\x92")) {
            plain[size++] = '-';
            at += 2;
        } else {
            plain[size++] = toupper(byte) == 'D' && at && isdigit(cell.data[at - 1]) ? 'e' : byte;
        }
    }
    struct span rest = {plain, size};
    return scan_number(&rest, number) && !rest.size;
}

size_t cells_count_numbers(struct dialect dialect, const struct row *row) {
    size_t count = 0;
    for (size_t i = 0; i < row->count; i++)
        count += cells_number(dialect, row->cells[i], &(double){0});
    return count;
}

/* Above zero if the last mark in a number is a comma, and below if it is a point. "1,234" says least. */
static int vote_on_comma(struct span cell) {
    size_t after = 0;
    while (after < cell.size && !strchr(".,", cell.data[cell.size - 1 - after]))
        after++;
    if (after == cell.size || !isdigit(cell.data[cell.size - 1]))
        return 0;
    return (cell.data[cell.size - 1 - after] == ',' ? 1 : -1) * (after == 3 ? 1 : 10);
}

static bool has_decimal_commas(struct dialect dialect, const struct span *lines, size_t count) {
    int votes = 0;
    for (size_t i = 0; i < count; i++) {
        struct row row;
        cells_split(dialect, lines[i], &row);
        for (size_t k = 0; row.count >= 3 && k < row.count; k++)
            votes += vote_on_comma(row.cells[k]);
    }
    return votes > 0;
}

/* A row counts only if it is as long as the last, which it is not where tabs merely line the numbers up. */
static size_t score(struct dialect dialect, const struct span *lines, size_t count) {
    size_t total = 0, last_count = 0;
    for (size_t i = 0; i < count; i++) {
        struct row row;
        cells_split(dialect, lines[i], &row);
        size_t numbers = cells_count_numbers(dialect, &row);
        if (numbers < 3)
            continue;
        total += row.count == last_count ? numbers : 1;
        last_count = row.count;
    }
    return total;
}

struct dialect cells_guess_dialect(const struct span *lines, size_t count) {
    struct dialect best = {.separator = ' '};
    size_t best_score = 0;
    for (const char *separator = ";\t|, "; *separator; separator++) {
        struct dialect dialect = {.separator = *separator};
        dialect.decimal_comma = has_decimal_commas(dialect, lines, count);
        size_t own = score(dialect, lines, count);
        if (own > best_score) {
            best = dialect;
            best_score = own;
        }
    }
    return best;
}

/* Such as "#N/A" or "#VALUE!". */
static bool is_spreadsheet_error(struct span line) {
    size_t end = 1;
    while (end < line.size && isupper(line.data[end]))
        end++;
    return end > 1 && end < line.size && line.data[end] && strchr("/!?", line.data[end]);
}

bool cells_is_comment(struct span line) {
    return line.size &&
           (line.data[0] == '#' ? !is_spreadsheet_error(line) : line.data[0] == '%' || line.data[0] == '/');
}
