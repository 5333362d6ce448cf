#include "renderer/import/scanner.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool is_space(uint8_t byte) {
    return byte <= ' ';
}

static struct span take(struct span *rest, size_t size) {
    struct span taken = {rest->data, size};
    *rest = (struct span){rest->data + size, rest->size - size};
    return taken;
}

struct span scan_trim(struct span text) {
    while (text.size && is_space(text.data[0]))
        take(&text, 1);
    while (text.size && is_space(text.data[text.size - 1]))
        text.size--;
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
    size_t size = 0;
    while (size < rest->size && is_space(rest->data[size]))
        size++;
    take(rest, size);
    for (size = 0; size < rest->size && !is_space(rest->data[size]);)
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
    return *end == '\0';
}

bool word_is(struct span word, const char *text) {
    return word.size == strlen(text) && strncasecmp((const char *)word.data, text, word.size) == 0;
}
