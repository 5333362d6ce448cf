/* Points as a table of text: XYZ, PTS, CSV and their like. Above the table may stand titles, a header and a
 * count of its points, and a PTS file has a count before each scan. */
#include <math.h>

#include "protocol/files/bytes.h"
#include "renderer/import/points/columns.h"
#include "renderer/import/scanner.h"
#include "renderer/util/parallel.h"

enum { CHUNK_BYTES = 1 << 20 };

struct chunk {
    struct span text;
    size_t first, lines; /* the places that it may fill in the mesh */
    size_t points, promised, faults;
    const uint8_t *first_fault;
};

struct table {
    struct import *import;
    struct span text, body, header;
    struct dialect dialect;
    struct columns columns;
    uint32_t promised; /* by a count above it */
    struct chunk *chunks;
    struct mesh mesh;
};

/* scan_line would take a first cell that is empty, if a tab ends it. */
static bool next_line(struct span *rest, struct span *line) {
    const uint8_t *start = rest->data;
    if (!scan_line(rest, line))
        return false;
    if (line->size && *start == '\t')
        *line = (struct span){start, (size_t)(line->data - start) + line->size};
    return true;
}

/* Half of them are the first lines, and half are spread over the rest. */
static size_t sample_lines(struct span text, struct span lines[POINTS_SAMPLED]) {
    size_t count = 0;
    for (struct span line; count < POINTS_SAMPLED && next_line(&text, &line);) {
        if (!line.size || cells_is_comment(line))
            continue;
        lines[count++] = line;
        if (count >= POINTS_SAMPLED / 2)
            scan_chunk(&text, text.size / (POINTS_SAMPLED - count + 1));
    }
    return count;
}

static bool is_count(const struct row *row, uint32_t *count) {
    struct span cell = row->count == 1 ? row->cells[0] : (struct span){0};
    return cell.size && scan_count(&cell, count) && !cell.size;
}

/* A title may have three numbers in it too, but not in the places where the table's rows do. */
static bool is_like_sample(const struct table *table, const struct row *row, const struct sample *sample) {
    const double *usual = sample->rows[sample->count / 2];
    size_t numbers = cells_count_numbers(table->dialect, row);
    if (row->count == sample->width && 2 * numbers > row->count) /* even with a bad cell */
        return true;
    for (size_t i = 0, found = 0; i < row->count; i++) {
        if (cells_number(table->dialect, row->cells[i], &(double){0}) && ++found == 3)
            return true;
        if (!found && !isnan(usual[i]) && row->cells[i].size)
            return false;
    }
    return false;
}

/* pandas heads columns that have no names with 0, 1, 2 and so on. A row of that kind has no fractions after
 * it. */
static bool is_numbered_header(struct dialect dialect, struct span line, struct span next) {
    struct row row;
    cells_split(dialect, line, &row);
    uint32_t first = row.count && !row.cells[0].size, number;
    for (uint32_t i = first; i < row.count; i++)
        if (!scan_count(&row.cells[i], &number) || number != i - first)
            return false;
    return row.count >= 3 && dialect.separator == ',' && (first || memchr(next.data, '.', next.size));
}

static void take_sample(struct table *table, struct sample *sample) {
    struct span lines[POINTS_SAMPLED];
    size_t count = sample_lines(table->text, lines), rows_of_width[LIMIT_TABLE_COLUMNS + 1] = {0};
    table->dialect = cells_guess_dialect(lines, count);
    bool numbered = count > 1 && is_numbered_header(table->dialect, lines[0], lines[1]);
    table->body = bytes_from(table->text, numbered ? (size_t)(lines[1].data - table->text.data) : 0);
    for (size_t i = numbered; i < count; i++) {
        struct row row;
        cells_split(table->dialect, lines[i], &row);
        if (cells_count_numbers(table->dialect, &row) < 3)
            continue;
        double *values = sample->rows[sample->count++];
        for (size_t k = 0; k < LIMIT_TABLE_COLUMNS; k++)
            if (k >= row.count || !cells_number(table->dialect, row.cells[k], &values[k]))
                values[k] = NAN;
        if (++rows_of_width[row.count] >= rows_of_width[sample->width])
            sample->width = row.count;
    }
}

/* Finds where the rows start, and what stands above them. `names` counts those of the last line that had any.
 */
static bool read_preamble(struct table *table, const struct sample *sample, size_t *names) {
    struct span rest = table->body, line;
    for (size_t i = 0; i < LIMIT_TABLE_PREAMBLE_LINES && next_line(&rest, &line);
         i += !cells_is_comment(line)) {
        struct row row;
        struct columns named;
        cells_split(table->dialect, line, &row);
        if (!cells_is_comment(line) && is_like_sample(table, &row, sample))
            return true;
        if (!is_count(&row, &table->promised) && row.count >= 3 && !cells_is_comment(line))
            *names = row.count;
        if (line.size && columns_from_header(table->dialect, line, sample, &named)) {
            table->header = line;
            table->columns = named;
        }
        table->body = rest;
    }
    return false;
}

static bool find_columns(struct table *table, const struct sample *sample) {
    struct import *import = table->import;
    size_t names = 0;
    bool is_pts = words_include("pts", sniff_ending_of(import->file->name));
    bool found = sample->count && read_preamble(table, sample, &names);
    if (found && table->columns.lacks_a_color)
        warnings_add(&import->model->warnings,
                     "the colours are left out, since one of red, green and blue is missing");
    if (found && table->header.size)
        return true;
    if (found && table->dialect.separator == ',' && names && sample->width > names + 1)
        return import_fail(
            import,
            "it is ambiguous: its header has %zu columns and its rows have %zu, as if commas were both "
            "separators and decimal marks; save it with semicolons or decimal points",
            names, sample->width);
    if (!found ||
        !columns_from_values(sample, is_pts || table->promised, &table->columns, &import->model->warnings))
        return import_fail(import, "it has no rows of three or more numbers");
    if (names == sample->width && !table->promised)
        warnings_add(
            &import->model->warnings,
            "the header does not name the columns X, Y and Z, so they are taken to be columns %d to %d",
            table->columns.of[ROLE_X] + 1, table->columns.of[ROLE_Z] + 1);
    return true;
}

static void choose_origin(struct table *table, const struct sample *sample) {
    double positions[3][POINTS_SAMPLED];
    for (size_t axis = 0; axis < 3; axis++)
        for (size_t i = 0; i < sample->count; i++)
            positions[axis][i] = sample->rows[i][table->columns.of[axis]];
    points_choose_origin(&table->mesh, positions, sample->count);
}

/* A point that lacks only its colour or the like is still a point. */
static bool read_row(const struct table *table, const struct row *row, double values[ROLE_COUNT]) {
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        size_t column = (size_t)table->columns.of[role];
        if (column < row->count && cells_number(table->dialect, row->cells[column], &values[role]))
            continue;
        if (role <= ROLE_Z)
            return false;
        values[role] = 0;
    }
    return true;
}

static void count_lines(void *context, size_t index) {
    struct chunk *chunk = &((struct table *)context)->chunks[index];
    for (struct span rest = chunk->text, line; scan_line(&rest, &line);)
        chunk->lines += line.size && !cells_is_comment(line);
}

/* Files that were joined end to end repeat their header. */
static bool is_header(const struct table *table, struct span line) {
    return line.size == table->header.size && memcmp(line.data, table->header.data, line.size) == 0;
}

static void read_chunk(void *context, size_t index) {
    struct table *table = context;
    struct chunk *chunk = &table->chunks[index];
    for (struct span rest = chunk->text, line; next_line(&rest, &line);) {
        if (!line.size || cells_is_comment(scan_trim(line)))
            continue;
        struct row row;
        double values[ROLE_COUNT];
        uint32_t count;
        cells_split(table->dialect, line, &row);
        if (read_row(table, &row, values))
            points_set(&table->mesh, chunk->first + chunk->points++, values);
        else if (table->promised && is_count(&row, &count))
            chunk->promised += count;
        else if (row.count && !is_header(table, line) && !chunk->faults++)
            chunk->first_fault = line.data;
    }
    for (size_t i = chunk->points; i < chunk->lines; i++)
        table->mesh.positions[3 * (chunk->first + i)] = NAN;
}

static void warn_of_losses(const struct table *table, size_t chunk_count) {
    struct warnings *warnings = &table->import->model->warnings;
    struct chunk all = {.promised = table->promised};
    for (const struct chunk *chunk = table->chunks; chunk != table->chunks + chunk_count; chunk++) {
        all.first_fault = all.faults ? all.first_fault : chunk->first_fault;
        all.faults += chunk->faults;
        all.points += chunk->points;
        all.promised += chunk->promised;
    }
    if (all.faults)
        warnings_add(warnings, "lines that lack a number for X, Y or Z are left out: %zu, from line %zu",
                     all.faults, scan_line_number(table->text, all.first_fault));
    if (all.points < all.promised)
        warnings_add(warnings, "the file counts %zu points but holds %zu; it may be cut short", all.promised,
                     all.points);
}

static bool read_rows(struct table *table) {
    table->chunks = IMPORT_BORROW(table->import, struct chunk, table->body.size / CHUNK_BYTES + 1);
    size_t chunk_count = 0, lines = 0;
    for (struct span rest = table->body; table->chunks && rest.size;)
        table->chunks[chunk_count++].text = scan_chunk(&rest, CHUNK_BYTES);
    parallel_for(chunk_count, count_lines, table);
    for (size_t i = 0; i < chunk_count; lines += table->chunks[i++].lines)
        table->chunks[i].first = lines;
    const int *of = table->columns.of;
    if (!points_allocate(table->import, &table->mesh, lines,
                         of[ROLE_RED] != NO_COLUMN || of[ROLE_INTENSITY] != NO_COLUMN,
                         of[ROLE_NX] != NO_COLUMN))
        return false;
    parallel_for(chunk_count, read_chunk, table);
    warn_of_losses(table, chunk_count);
    return true;
}

bool xyz_read(struct import *import) {
    struct table table = {.import = import};
    struct buffer storage = {0};
    struct sample *sample = IMPORT_BORROW(import, struct sample, 1);
    bool read = sample && import_text(import, import->file->bytes, &storage, &table.text);
    if (read)
        take_sample(&table, sample);
    read = read && find_columns(&table, sample);
    if (read)
        choose_origin(&table, sample);
    read = read && read_rows(&table) && points_finish(import, &table.mesh);
    buffer_destroy(&storage);
    return read;
}
