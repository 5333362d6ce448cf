/* Which column of a table of points holds what. */
#pragma once

#include "renderer/import/points/cells.h"
#include "renderer/import/points/points.h"

enum { NO_COLUMN = -1 };

struct columns {
    int of[ROLE_COUNT];
    bool lacks_a_color; /* the header has two of the three */
};

/* Rows from all through a table, the first of them in a run. A cell that is no number is NaN. */
struct sample {
    double rows[POINTS_SAMPLED][LIMIT_TABLE_COLUMNS];
    size_t count, width;
};

/* False unless the line names X, Y and Z. */
bool columns_from_header(struct dialect dialect, struct span line, const struct sample *sample,
                         struct columns *columns);

/* Judges by the values, and warns where they leave a doubt. `is_pts` says that intensity comes before colour.
 * False unless three columns hold numbers. */
bool columns_from_values(const struct sample *sample, bool is_pts, struct columns *columns,
                         struct warnings *warnings);
