/* Most of the time of a large text model is spent here, so the common forms have paths of their own. */
#include "renderer/import/scanner.h"

#include <endian.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* A float keeps 16 bits of a model that lies this many of its own sizes from zero. */
#define FAR_SIZES 256

/* The processor reads ahead by itself only within a page. */
enum { READ_AHEAD = 2048 };

/* Text that was copied from a web page has no-break spaces. */
static inline bool is_no_break_space(const uint8_t *at, size_t left) {
    return at[0] == 0xC2 && left > 1 && at[1] == 0xA0;
}

/* The bytes of the blank at that place; 0 if there is none. */
static inline size_t blank_size(struct span text, size_t at) {
    if (at == text.size)
        return 0;
    return text.data[at] <= ' ' ? 1 : is_no_break_space(text.data + at, text.size - at) ? 2 : 0;
}

static inline struct span take(struct span *rest, size_t size) {
    struct span taken = {rest->data, size};
    *rest = (struct span){rest->data + size, rest->size - size};
    return taken;
}

static inline void skip_blanks(struct span *rest) {
    for (size_t size; (size = blank_size(*rest, 0));)
        take(rest, size);
}

struct span scan_trim(struct span text) {
    skip_blanks(&text);
    while (text.size) {
        size_t size =
            text.size > 1 && blank_size(text, text.size - 2) == 2 ? 2 : blank_size(text, text.size - 1);
        if (!size)
            break;
        text.size -= size;
    }
    return text;
}

/* Passes over eight bytes at a time while none of them is as low as a carriage return. */
static inline size_t line_length(struct span text) {
    const uint64_t ones = UINT64_MAX / 255;
    for (size_t size = 0;; size++) {
        for (uint64_t bytes; size + sizeof bytes <= text.size; size += sizeof bytes) {
            memcpy(&bytes, text.data + size, sizeof bytes);
            uint64_t low = (le64toh(bytes) - ones * ('\r' + 1)) & ~le64toh(bytes) & ones * 0x80;
            if (low) {
                size += (size_t)__builtin_ctzll(low) / 8;
                break;
            }
        }
        if (size == text.size || text.data[size] == '\n' || text.data[size] == '\r')
            return size;
    }
}

bool scan_line(struct span *rest, struct span *line) {
    if (rest->size == 0)
        return false;
    __builtin_prefetch(rest->data + (rest->size > READ_AHEAD ? READ_AHEAD : 0));
    const uint8_t *start = rest->data, *end = start + rest->size;
    const uint8_t *stop = start + line_length((struct span){start, rest->size}), *next = stop + (stop < end);
    next += next < end && *stop == '\r' && *next == '\n';
    rest->data = next;
    rest->size = (size_t)(end - next);
    *line = (struct span){start, (size_t)(stop - start)};
    if (start < stop && ((int8_t)*start <= ' ' || (int8_t)stop[-1] <= ' '))
        *line = scan_trim(*line);
    return true;
}

struct span scan_word(struct span *rest) {
    skip_blanks(rest);
    size_t size = 0;
    while (size < rest->size && !blank_size(*rest, size))
        size++;
    return take(rest, size);
}

static inline const uint8_t *add_digits(const uint8_t *at, const uint8_t *end, uint64_t *number) {
    uint64_t sum = *number;
    for (unsigned digit; at < end && (digit = *at - (unsigned)'0') <= 9; at++)
        sum = 10 * sum + digit;
    *number = sum;
    return at;
}

/* Returns NULL for what is no exponent of a few digits. `at` is past the "e". */
static const uint8_t *add_exponent(const uint8_t *at, const uint8_t *end, ptrdiff_t *exponent) {
    bool negative = at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');
    uint64_t digits = 0;
    const uint8_t *after = add_digits(at, end, &digits);
    if (after == at || after - at > 4)
        return NULL;
    *exponent += negative ? -(ptrdiff_t)digits : (ptrdiff_t)digits;
    return after;
}

/* These powers of ten are exact doubles, so with up to 15 digits one division rounds as strtod does
 * (Clinger). With up to 19, the last bit may differ. */
static inline bool take_decimal(struct span *rest, double *number) {
    enum { MOST_DIGITS = 19, MOST_EXPONENT = 22 };
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8,  1e9,  1e10, 1e11,
                                    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    const uint8_t *end = rest->data + rest->size;
    bool negative = rest->data[0] == '-';
    uint64_t digits = 0;
    const uint8_t *at = add_digits(rest->data + negative, end, &digits);
    ptrdiff_t count = at - (rest->data + negative), exponent = 0;
    if (at < end && *at == '.') {
        const uint8_t *fraction = at + 1;
        at = add_digits(fraction, end, &digits);
        exponent = fraction - at;
        count -= exponent;
    }
    if (at < end && (*at | 0x20) == 'e')
        at = add_exponent(at + 1, end, &exponent);
    if (!at || (at<end && * at> ' ') || count == 0 || count > MOST_DIGITS || labs(exponent) > MOST_EXPONENT)
        return false;
    double size = exponent < 0 ? (double)digits / powers[-exponent] : (double)digits * powers[exponent];
    *number = negative ? -size : size;
    take(rest, (size_t)(at - rest->data));
    return true;
}

/* As C libraries print them: "inf", "-nan(ind)", "1.#QNAN0". */
bool word_is_not_finite(struct span word) {
    static const char *const spellings[] = {"nan", "nan(ind)", "nan(snan)", "inf", "infinity"};
    if (word.size && (word.data[0] == '-' || word.data[0] == '+'))
        take(&word, 1);
    for (size_t i = 0; word.size && i < COUNT_OF(spellings); i++)
        if (word_is(word, spellings[i]))
            return true;
    return word.size > 3 && memcmp(word.data, "1.#", 3) == 0;
}

static __attribute__((noinline)) bool parse_unusual_number(struct span word, double *number) {
    char text[128];
    if (word.size >= sizeof text)
        return false;
    for (size_t i = 0; i < word.size; i++)
        text[i] = (char)(word.data[i] == ',' ? '.' : word.data[i]);
    text[word.size] = '\0';
    char *end;
    *number = strtod(text, &end);
    if (*end == '\0')
        return true;
    *number = NAN;
    return word_is_not_finite(word);
}

bool scan_number(struct span *rest, double *number) {
    skip_blanks(rest);
    return rest->size && (take_decimal(rest, number) || parse_unusual_number(scan_word(rest), number));
}

bool scan_count(struct span *rest, uint32_t *count) {
    struct span text = *rest;
    skip_blanks(&text);
    uint64_t number = 0;
    size_t size = (size_t)(add_digits(text.data, text.data + text.size, &number) - text.data);
    if (size == 0 || size > 9 || (size < text.size && !blank_size(text, size)))
        return false;
    *count = (uint32_t)number;
    *rest = (struct span){text.data + size, text.size - size};
    return true;
}

struct span scan_chunk(struct span *rest, size_t size) {
    if (size >= rest->size)
        return take(rest, rest->size);
    struct span after = {rest->data + size, rest->size - size}, line;
    scan_line(&after, &line); /* the end of one, which may have had its backslash */
    while (scan_line(&after, &line) && line.size && line.data[line.size - 1] == '\\')
        continue;
    return take(rest, rest->size - after.size);
}

/* The model is far if an ever thinner sample of its vertices lies close around the first. */
void scan_far_origin(struct span text, const char *keyword, double origin[3]) {
    double first[3] = {0};
    double size = 0;
    size_t seen = 0;
    size_t next = 0;
    for (struct span line; scan_line(&text, &line);) {
        double point[3];
        if (!word_is(scan_word(&line), keyword) || seen++ < next || !scan_number(&line, &point[0]) ||
            !scan_number(&line, &point[1]) || !scan_number(&line, &point[2]) ||
            !isfinite((float)point[0] + (float)point[1] + (float)point[2]))
            continue;
        if (next == 0)
            memcpy(first, point, sizeof first);
        next = seen + seen / 64;
        size = fmax(size, hypot(hypot(point[0] - first[0], point[1] - first[1]), point[2] - first[2]));
        if (hypot(hypot(first[0], first[1]), first[2]) <= FAR_SIZES * size)
            return;
    }
    memcpy(origin, first, sizeof first);
}

size_t scan_line_number(struct span text, const uint8_t *place) {
    size_t count = 0;
    for (struct span line; text.data <= place && scan_line(&text, &line);)
        count++;
    return count;
}

/* FNV-1a. */
uint64_t span_hash(struct span text) {
    uint64_t hash = 0xCBF29CE484222325U;
    for (size_t i = 0; i < text.size; i++)
        hash = (hash ^ text.data[i]) * 0x100000001B3U;
    return hash;
}

bool word_is(struct span word, const char *text) {
    return word.size == strlen(text) && strncasecmp((const char *)word.data, text, word.size) == 0;
}
