#include "protocol/language/color.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "protocol/util/nearest.h"
#include "protocol/util/text.h"

const char color_pattern[] = "^#([0-9a-fA-F]{3,4}|[0-9a-fA-F]{6}|[0-9a-fA-F]{8})$|"
                             "^([rR][gG][bB][aA]?|[hH][sS][lL][aA]?|[hH][wW][bB])\\(.+\\)$";

static double clamp_unit(double value) {
    return fmin(fmax(value, 0), 1);
}

static bool parse_name(const char *text, double srgb[4]) {
    if (strcasecmp(text, "transparent") == 0) {
        srgb[3] = 0;
        return true;
    }
    for (const struct named_color *color = named_colors; color->name; color++) {
        if (strcasecmp(text, color->name) == 0) {
            for (int i = 0; i < 3; i++)
                srgb[i] = (color->rgb >> (16 - 8 * i) & 255) / 255.0;
            return true;
        }
    }
    return false;
}

static bool parse_hex(const char *digits, double srgb[4]) {
    size_t length = strlen(digits), width = length > 4 ? 2 : 1;
    if (length != 3 && length != 4 && length != 6 && length != 8)
        return false;
    for (size_t i = 0; i < length / width; i++) {
        int high = hex_digit_value(digits[i * width]), low = hex_digit_value(digits[i * width + width - 1]);
        if (high < 0 || low < 0)
            return false;
        srgb[i] = (high * 16 + low) / 255.0;
    }
    return true;
}

/* `hue` is in turns. */
static void from_hsl(double hue, double saturation, double lightness, double srgb[3]) {
    static const double peaks[3] = {0, 1.0 / 3, 2.0 / 3};
    double chroma = saturation * (1 - fabs(2 * lightness - 1));
    for (int i = 0; i < 3; i++) {
        double pure = clamp_unit(2 - 6 * fabs(remainder(hue - peaks[i], 1)));
        srgb[i] = lightness + chroma * (pure - 0.5);
    }
}

static void convert_hsl(double color[3]) {
    from_hsl(color[0], clamp_unit(color[1]), clamp_unit(color[2]), color);
}

static void convert_hwb(double color[3]) {
    double white = clamp_unit(color[1]), black = clamp_unit(color[2]), sum = fmax(white + black, 1);
    from_hsl(color[0], 1, 0.5, color);
    for (int i = 0; i < 3; i++)
        color[i] = (color[i] * (sum - white - black) + white) / sum;
}

/* Reads a number and its unit, as a fraction of the whole. Without a unit the whole is `whole`. */
static bool take_argument(const char **text, double whole, double *fraction) {
    static const struct {
        const char *name;
        double whole;
    } units[] = {{"%", 100}, {"deg", 360}, {"grad", 400}, {"rad", 2 * M_PI}, {"turn", 1}};
    char *end;
    double number = strtod(*text, &end);
    if (end == *text || !isfinite(number))
        return false;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (strncasecmp(end, units[i].name, strlen(units[i].name)) == 0) {
            whole = units[i].whole;
            end += strlen(units[i].name);
            break;
        }
    }
    *fraction = number / whole;
    *text = end + strspn(end, " ");
    return true;
}

static bool parse_function(const char *text, double srgb[4]) {
    static const struct {
        const char *start;
        double wholes[4];
        void (*convert)(double color[3]);
    } functions[] = {
        {"rgb(", {255, 255, 255, 1}, NULL},        {"rgba(", {255, 255, 255, 1}, NULL},
        {"hsl(", {360, 100, 100, 1}, convert_hsl}, {"hsla(", {360, 100, 100, 1}, convert_hsl},
        {"hwb(", {360, 100, 100, 1}, convert_hwb},
    };
    for (size_t f = 0; f < COUNT_OF(functions); f++) {
        if (strncasecmp(text, functions[f].start, strlen(functions[f].start)) != 0)
            continue;
        text += strlen(functions[f].start);
        for (int i = 0; i < 3 || (i == 3 && *text != ')'); i++) {
            text += i && (*text == ',' || (*text == '/' && i == 3));
            if (!take_argument(&text, functions[f].wholes[i], &srgb[i]))
                return false;
        }
        if (functions[f].convert)
            functions[f].convert(srgb);
        return strcmp(text, ")") == 0;
    }
    return false;
}

bool color_parse(const char *text, double rgba[4]) {
    double srgb[4] = {0, 0, 0, 1};
    if (*text == '#' ? !parse_hex(text + 1, srgb) : !parse_name(text, srgb) && !parse_function(text, srgb))
        return false;
    for (int i = 0; i < 3; i++)
        rgba[i] = clamp_unit(srgb[i] <= 0.04045 ? srgb[i] / 12.92 : pow((srgb[i] + 0.055) / 1.055, 2.4));
    rgba[3] = clamp_unit(srgb[3]);
    return true;
}

const char *color_nearest(const char *text) {
    struct nearest nearest = {.typed = text};
    nearest_offer(&nearest, "transparent");
    for (const struct named_color *color = named_colors; color->name; color++)
        nearest_offer(&nearest, color->name);
    return nearest.close;
}
