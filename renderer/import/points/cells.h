/* The cells of a table of numbers, as programs and spreadsheets in any country write it. */
#pragma once

#include "protocol/util/buffer.h"
#include "renderer/import/points/limits.h"

struct dialect {
    char separator; /* a space stands for any run of blanks */
    bool decimal_comma;
};

struct row {
    struct span cells[LIMIT_TABLE_COLUMNS]; /* without their quotes and the blanks around them */
    size_t count;                           /* up to the last that is not empty */
};

void cells_split(struct dialect dialect, struct span line, struct row *row);

/* Also with marks between the thousands, a typesetter's minus, or Fortran's D for E. */
bool cells_number(struct dialect dialect, struct span cell, double *number);

/* How many of a row's cells are numbers. */
size_t cells_count_numbers(struct dialect dialect, const struct row *row);

/* The dialect under which these lines give the most numbers. */
struct dialect cells_guess_dialect(const struct span *lines, size_t count);

bool cells_is_comment(struct span line);
