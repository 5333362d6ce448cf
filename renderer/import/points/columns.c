/* By the names in a header if there are any, and otherwise by what the values could be. */
#include "renderer/import/points/columns.h"

#include <ctype.h>
#include <math.h>

#include "protocol/files/bytes.h"
#include "renderer/import/scanner.h"

/* Whether a name has one of these words, as "Scalar_Intensity" and "X [m]" do. Its unit is not looked at. */
static bool has_word(struct span name, const char *list) {
    for (size_t at = 0; at < name.size && name.data[at] != '(' && name.data[at] != '['; at++) {
        char word[16] = "";
        for (size_t length = 0; at < name.size && (isalpha(name.data[at]) || name.data[at] >= 0x80); at++)
            if (length + 1 < sizeof word)
                word[length++] = (char)name.data[at];
        if (words_include(list, word))
            return true;
        at -= *word != 0;
    }
    return false;
}

/* A role's own letter beats a surveyor's word for it: a table may have both "Z" and "height". 0 is no match.
 */
static int likeness(struct span name, enum role role) {
    static const char *const names[ROLE_COUNT][2] = {
        [ROLE_X] = {"x", "e east easting lon long lng longitude rechtswert ost px posx xcoord"},
        [ROLE_Y] = {"y", "n north northing lat latitude hochwert nord py posy ycoord"},
        [ROLE_Z] = {"z", "h elev elevation height alt altitude höhe hoehe pz posz zcoord"},
        [ROLE_RED] = {"red", "r rf rot"},
        [ROLE_GREEN] = {"green", "g gf grün"},
        [ROLE_BLUE] = {"blue", "b bf blau"},
        [ROLE_INTENSITY] = {"intensity", "i reflectance reflectivity amplitude"},
        [ROLE_NX] = {"nx normalx"},
        [ROLE_NY] = {"ny normaly"},
        [ROLE_NZ] = {"nz normalz"},
    };
    if (has_word(name, "normal normals norm") || (has_word(name, "n") && has_word(name, "x y z")))
        return role >= ROLE_NX && has_word(name, names[role - ROLE_NX][0]);
    return has_word(name, names[role][0]) ? 2 + (name.size == 1) : has_word(name, names[role][1]);
}

static bool is_numeric(const struct sample *sample, size_t column) {
    size_t numbers = 0;
    for (size_t i = 0; i < sample->count; i++)
        numbers += !isnan(sample->rows[i][column]);
    return column < sample->width && 10 * numbers > sample->count;
}

static void split_header(struct dialect dialect, struct span line, struct row *row) {
    while (cells_is_comment(line))
        line = scan_trim(bytes_from(line, 1));
    cells_split(dialect, line, row);
    if (row->count < 3) /* a comment need not keep to the table's dialect */
        cells_split((struct dialect){.separator = memchr(line.data, ',', line.size) ? ',' : ' '}, line, row);
    size_t kept = 0;
    for (size_t i = 0; i < row->count; i++)
        if (!bytes_have_at(row->cells[i], 0, "[") && !bytes_have_at(row->cells[i], 0, "("))
            row->cells[kept++] = row->cells[i];
    row->count = kept;
}

static void forget_unless_whole(struct columns *columns, enum role first) {
    int *three = &columns->of[first];
    if (three[0] == NO_COLUMN || three[1] == NO_COLUMN || three[2] == NO_COLUMN)
        three[0] = three[1] = three[2] = NO_COLUMN;
}

bool columns_from_header(struct dialect dialect, struct span line, const struct sample *sample,
                         struct columns *columns) {
    struct row row;
    split_header(dialect, line, &row);
    /* Blanks split a title or a name of two words too, and then nothing lines up. */
    if (row.count < sample->width || (dialect.separator == ' ' && row.count > sample->width))
        return false;
    uint64_t taken = 0;
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        int best = 0, *column = &columns->of[role];
        *column = NO_COLUMN;
        for (size_t i = 0; i < row.count; i++)
            if (!(taken >> i & 1) && likeness(row.cells[i], role) > best && is_numeric(sample, i)) {
                best = likeness(row.cells[i], role);
                *column = (int)i;
            }
        taken |= best ? UINT64_C(1) << *column : 0;
    }
    const int *colors = &columns->of[ROLE_RED];
    columns->lacks_a_color =
        (colors[0] == NO_COLUMN) + (colors[1] == NO_COLUMN) + (colors[2] == NO_COLUMN) == 1;
    forget_unless_whole(columns, ROLE_X);
    forget_unless_whole(columns, ROLE_RED);
    forget_unless_whole(columns, ROLE_NX);
    return columns->of[ROLE_X] != NO_COLUMN;
}

/* What some neighbouring columns hold, over the rows that have them all. */
struct traits {
    double low, high;
    bool whole, unit; /* whole numbers; vectors of length one, or of none */
};

static struct traits traits_of(const struct sample *sample, int first, int count) {
    struct traits traits = {INFINITY, -INFINITY, true, count == 3};
    for (size_t i = 0; i < sample->count; i++) {
        const double *values = &sample->rows[i][first];
        double squares = 0;
        for (int k = 0; k < count; k++)
            squares += values[k] * values[k];
        for (int k = 0; !isnan(squares) && k < count; k++) {
            traits.low = fmin(traits.low, values[k]);
            traits.high = fmax(traits.high, values[k]);
            traits.whole &= values[k] == floor(values[k]);
            traits.unit &= squares == 0 || fabs(squares - 1) < 0.04;
        }
    }
    traits.unit &= traits.low < 0 || traits.high > 0;
    return traits;
}

/* How much three columns look like a colour; 0 if they cannot be one. */
static int color_likeness(struct traits traits) {
    if (traits.low < 0)
        return 0;
    if (traits.high <= 1)
        return 3;
    return traits.high <= 255 ? (traits.whole ? 4 : 1) : traits.whole && traits.high <= 65535 ? 2 : 0;
}

/* Points are numbered one by one, but for gaps. */
static bool is_counter(const struct sample *sample, int column) {
    enum { FEWEST_ROWS = 4, RUN = POINTS_SAMPLED / 4 };
    size_t steps = 0, run = sample->count < RUN ? sample->count : RUN;
    for (size_t i = 1; i < sample->count; i++) {
        double step = sample->rows[i][column] - sample->rows[i - 1][column];
        if (!(step > 0))
            return false;
        steps += i < run && step == 1;
    }
    return run >= FEWEST_ROWS && 2 * steps > run && traits_of(sample, column, 1).whole;
}

struct guess {
    const struct sample *sample;
    uint64_t free; /* a bit for each column of numbers that has no role yet */
    struct columns *columns;
    struct warnings *warnings;
};

static int take_next(struct guess *guess) {
    int column = __builtin_ffsll((long long)guess->free) - 1;
    guess->free &= guess->free - 1;
    return column;
}

static bool three_are_free(const struct guess *guess, int first) {
    return (guess->free >> first & 7) == 7;
}

static void take_three(struct guess *guess, int first, enum role role) {
    for (int i = 0; i < 3; i++)
        guess->columns->of[(int)role + i] = first + i;
    guess->free &= ~(UINT64_C(7) << first);
}

static void doubt(const struct guess *guess, int first, int last, const char *meaning) {
    warnings_add(guess->warnings,
                 "the columns are ambiguous: %d to %d are taken for %s; to settle it, name them in a first "
                 "line such as \"x y z r g b\"",
                 first + 1, last + 1, meaning);
}

/* A unit vector with no negative part could be a colour. It is one if it is pure red, green or blue. */
static void find_normals(struct guess *guess) {
    bool alone = __builtin_popcountll(guess->free) < 6;
    for (int first = LIMIT_TABLE_COLUMNS - 3; first >= 0; first--) {
        struct traits traits =
            three_are_free(guess, first) ? traits_of(guess->sample, first, 3) : (struct traits){0};
        if (!traits.unit)
            continue;
        bool is_color = traits.low >= 0 && traits.whole && alone;
        if (traits.low >= 0 && alone)
            doubt(guess, first, first + 2,
                  is_color ? "a colour, and not a normal" : "a normal, and not a colour");
        take_three(guess, first, is_color ? ROLE_RED : ROLE_NX);
        return;
    }
}

/* Of four columns that all fit, the last is alpha if it is always full, and otherwise the first is intensity.
 */
static void find_colors(struct guess *guess, bool is_pts) {
    int best = 0, first = 0, rival = NO_COLUMN;
    for (int i = 0; i + 3 <= LIMIT_TABLE_COLUMNS; i++) {
        int own = three_are_free(guess, i) ? color_likeness(traits_of(guess->sample, i, 3)) : 0;
        if (own > best) {
            best = own;
            first = i;
            rival = NO_COLUMN;
        } else if (own == best && i == first + 1) {
            rival = i;
        }
    }
    if (!best)
        return;
    struct traits last = traits_of(guess->sample, first + 3, rival != NO_COLUMN);
    bool has_alpha = last.low == last.high && (last.low == 1 || last.low == 255) && !is_pts;
    first = rival == NO_COLUMN || has_alpha ? first : rival;
    if (best < 3 || (rival != NO_COLUMN && !has_alpha && !is_pts))
        doubt(guess, first, first + 2, "a colour");
    take_three(guess, first, ROLE_RED);
}

bool columns_from_values(const struct sample *sample, bool is_pts, struct columns *columns,
                         struct warnings *warnings) {
    struct guess guess = {sample, 0, columns, warnings};
    for (size_t i = 0; i < sample->width; i++)
        guess.free |= (uint64_t)is_numeric(sample, i) << i;
    int count = __builtin_popcountll(guess.free);
    if (count < 3)
        return false;
    bool numbered = count % 3 && is_counter(sample, __builtin_ctzll(guess.free));
    if (numbered)
        take_next(&guess);
    for (enum role role = 0; role < ROLE_COUNT; role++)
        columns->of[role] = role <= ROLE_Z ? take_next(&guess) : NO_COLUMN;
    if (numbered)
        doubt(&guess, columns->of[ROLE_X], columns->of[ROLE_Z], "X, Y and Z, after a point's number");
    find_normals(&guess);
    if (columns->of[ROLE_RED] == NO_COLUMN)
        find_colors(&guess, is_pts);
    columns->of[ROLE_INTENSITY] = take_next(&guess);
    if (guess.free)
        warnings_add(
            warnings,
            "the columns are ambiguous: %d is taken for intensity, and %d more are not used; to settle it, "
            "name them in a first line such as \"x y z r g b\"",
            columns->of[ROLE_INTENSITY] + 1, __builtin_popcountll(guess.free));
    return true;
}
