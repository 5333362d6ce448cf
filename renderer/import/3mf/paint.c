/* A triangle's paint is a tree, written depth first as hexadecimal digits from the last to the first.
 *
 * A digit's low two bits say how many sides are halved. If none is, its high two bits are the filament, and 3
 * there means that further digits add to it, for as long as they are 15. Otherwise they say at which corner
 * the pattern of the children starts. */
#include "renderer/import/3mf/paint.h"

#include <string.h>

#include "protocol/util/text.h"

/* A brush's finest patches lie about 15 levels down. */
enum { MOST_DEPTH = 48 };

/* The corners from the starting one on, and the middles of the sides between them. */
enum { A, B, C, AB, BC, CA };

/* For one, two and three halved sides, in the order in which they are written. */
static const uint8_t children[3][4][3] = {
    {{BC, C, A}, {A, B, BC}},
    {{B, C, CA}, {AB, B, CA}, {A, AB, CA}},
    {{AB, BC, CA}, {BC, C, CA}, {AB, B, BC}, {A, AB, CA}},
};

struct decoder {
    struct span digits;
    paint_visitor *visit;
    void *context;
    bool damaged, stopped;
};

static unsigned next_digit(struct decoder *decoder) {
    int value =
        decoder->digits.size ? hex_digit_value((char)decoder->digits.data[--decoder->digits.size]) : -1;
    decoder->damaged |= value < 0;
    return decoder->damaged ? 0 : (unsigned)value;
}

static unsigned read_filament(struct decoder *decoder, unsigned filament) {
    for (unsigned more = filament == 3 ? 15 : 0; more == 15; filament += more)
        more = next_digit(decoder);
    return decoder->damaged ? 0 : filament;
}

static void decode(struct decoder *decoder, const struct paint_patch *patch, unsigned depth) {
    decoder->damaged |= depth > MOST_DEPTH;
    unsigned digit = next_digit(decoder), halved = digit & 3;
    if (halved == 0) {
        decoder->stopped = !decoder->visit(decoder->context, patch, read_filament(decoder, digit >> 2));
        return;
    }
    float points[6][3];
    for (unsigned i = 0, start = halved == 3 ? 0 : digit >> 2; i < 3; i++) {
        const float *corner = patch->corners[(start + i) % 3], *next = patch->corners[(start + i + 1) % 3];
        for (int k = 0; k < 3; k++) {
            points[A + i][k] = corner[k];
            points[AB + i][k] = (corner[k] + next[k]) / 2;
        }
    }
    for (unsigned i = 0; i <= halved && !decoder->stopped; i++) {
        struct paint_patch child;
        for (int corner = 0; corner < 3; corner++)
            memcpy(child.corners[corner], points[children[halved - 1][i][corner]], sizeof *points);
        decode(decoder, &child, depth + 1);
    }
}

bool paint_decode(struct span digits, paint_visitor *visit, void *context) {
    struct decoder decoder = {.digits = digits, .visit = visit, .context = context};
    decode(&decoder, &(struct paint_patch){{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}, 0);
    return !decoder.damaged;
}
