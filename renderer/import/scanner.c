#include "renderer/import/scanner.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Text that was copied from a web page has no-break spaces. */
static bool is_no_break_space(const uint8_t *at, size_t left) {
    return at[0] == 0xC2 && left > 1 && at[1] == 0xA0;
}

/* The bytes of the blank at that place; 0 if there is none. */
static size_t blank_size(struct span text, size_t at) {
    if (at == text.size)
        return 0;
    return text.data[at] <= ' ' ? 1 : is_no_break_space(text.data + at, text.size - at) ? 2 : 0;
}

static struct span take(struct span *rest, size_t size) {
    struct span taken = {rest->data, size};
    *rest = (struct span){rest->data + size, rest->size - size};
    return taken;
}

static void skip_blanks(struct span *rest) {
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

bool scan_line(struct span *rest, struct span *line) {
    if (rest->size == 0)
        return false;
    size_t size = 0;
    while (size < rest->size && rest->data[size] != '\n' && rest->data[size] != '\r')
        size++;
    if (size + 1 < rest->size && rest->data[size] == '\r' && rest->data[size + 1] == '\n')
        size++;
    *line = scan_trim(take(rest, size < rest->size ? size + 1 : size));
    return true;
}

struct span scan_word(struct span *rest) {
    skip_blanks(rest);
    size_t size = 0;
    while (size < rest->size && !blank_size(*rest, size))
        size++;
    return take(rest, size);
}

/* Up to 15 digits and their power of ten are exact doubles, so one division rounds as strtod does (Clinger).
 */
static bool parse_short_decimal(struct span word, double *number) {
    enum { EXACT_DIGITS = 15 };
    bool negative = word.data[0] == '-';
    bool in_fraction = false;
    uint64_t digits = 0;
    uint64_t divisor = 1;
    size_t count = 0;
    for (size_t i = negative; i < word.size; i++) {
        unsigned digit = word.data[i] - (unsigned)'0';
        if (word.data[i] == '.' && !in_fraction) {
            in_fraction = true;
        } else if (digit <= 9 && ++count <= EXACT_DIGITS) {
            digits = 10 * digits + digit;
            divisor *= in_fraction ? 10 : 1;
        } else {
            return false;
        }
    }
    *number = (negative ? -(double)digits : (double)digits) / (double)divisor;
    return count > 0;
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

bool scan_number(struct span *rest, double *number) {
    struct span word = scan_word(rest);
    char text[128];
    if (word.size == 0 || word.size >= sizeof text)
        return false;
    if (parse_short_decimal(word, number))
        return true;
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

bool word_is(struct span word, const char *text) {
    return word.size == strlen(text) && strncasecmp((const char *)word.data, text, word.size) == 0;
}
