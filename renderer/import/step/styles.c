/* The colours and transparency of surfaces, for all instances or for one; and what is hidden. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "renderer/import/step/file.h"
#include "renderer/import/step/limits.h"

static const char *styles_of(const struct step_entity *styled) {
    return step_own_field(styled, "STYLED_ITEM", 1, 0);
}

const struct step_entity *step_styled_item(const struct step_file *file, const struct step_entity *styled) {
    return step_entity(&file->exchange, step_next(styles_of(styled)));
}

static void read_color(const struct step_exchange *exchange, const struct step_entity *colour,
                       struct step_color *color) {
    /* In the order of their bits: red, green, blue. */
    static const char *const names[] = {"black", "red",     "green", "yellow",
                                        "blue",  "magenta", "cyan",  "white"};
    const char *name =
        step_is(colour, "*PRE_DEFINED_COLOUR") ? step_string(exchange, step_field(colour, 0)) : "";
    size_t bits = 0;
    while (bits < COUNT_OF(names) && strcasecmp(name, names[bits]) != 0)
        bits++;
    if (bits == COUNT_OF(names) && !step_is(colour, "COLOUR_RGB"))
        return;
    for (int i = 0; i < 3; i++) {
        double value = step_number(step_own_field(colour, "COLOUR_RGB", 1, i), (double)(bits >> i & 1));
        color->rgba[i] = (float)fmin(fmax(value, 0), 1);
    }
    color->rgba[3] = 1;
}

/* A fill's colour wins over that of a way of rendering, which is there for its transparency. */
static struct step_color side_color(const struct step_exchange *exchange, const struct step_entity *side) {
    struct step_color color = STEP_NO_COLOR;
    double transparency = 0;
    for (const char *value = step_first(step_field(side, 1)); value; value = step_next(value)) {
        const struct step_entity *style = step_entity(exchange, value);
        if (step_is(style, "SURFACE_STYLE_FILL_AREA")) {
            const char *fills = step_field(step_follow(exchange, style, 0), 1);
            read_color(exchange, step_follow(exchange, step_entity(exchange, step_first(fills)), 1), &color);
        } else if (step_is(style, "SURFACE_STYLE_RENDERING SURFACE_STYLE_RENDERING_WITH_PROPERTIES")) {
            if (color.rgba[3] < 0)
                read_color(exchange, step_follow(exchange, style, 1), &color);
            for (const char *each = step_first(step_field(style, 2)); each; each = step_next(each))
                if (step_is(step_entity(exchange, each), "SURFACE_STYLE_TRANSPARENT"))
                    transparency = step_number(step_field(step_entity(exchange, each), 0), 0);
        }
    }
    /* A part that is wholly clear is an exporter's mistake. */
    if (color.rgba[3] > 0 && transparency > 0 && transparency < 1)
        color.rgba[3] = (float)(1 - transparency);
    return color;
}

struct step_color step_style_color(const struct step_file *file, const struct step_entity *styled) {
    const struct step_exchange *exchange = &file->exchange;
    struct step_color color = STEP_NO_COLOR;
    for (const char *assignment = step_first(styles_of(styled)); assignment;
         assignment = step_next(assignment)) {
        const char *styles = step_field(step_entity(exchange, assignment), 0);
        for (const char *value = step_first(styles); value; value = step_next(value)) {
            const struct step_entity *usage = step_entity(exchange, value);
            if (!step_is(usage, "SURFACE_STYLE_USAGE") || !step_field(usage, 0))
                continue;
            struct step_color found = side_color(exchange, step_follow(exchange, usage, 1));
            bool back = strncmp(step_field(usage, 0), ".NEGATIVE.", strlen(".NEGATIVE.")) == 0;
            if (found.rgba[3] >= 0 && (!back || color.rgba[3] < 0))
                color = found;
        }
    }
    return color;
}

/* Exporters name an occurrence by any of the entities that lead to it. */
static size_t add_occurrences(const struct step_file *file, const struct step_entity *context,
                              const struct step_entity **path, size_t room) {
    if (step_is(context, "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"))
        context = step_follow(&file->exchange, context, 0);
    if (step_is(context, "PRODUCT_DEFINITION_SHAPE"))
        context = step_follow(&file->exchange, context, 2);
    else if (step_linked(file, STEP_PLACED, context))
        context = step_linked(file, STEP_PLACED, context);
    else if (step_linked(file, STEP_OWNERS, context))
        context = step_linked(file, STEP_OWNERS, context);
    size_t count = 0;
    for (; count < room && step_is(context, "SPECIFIED_HIGHER_USAGE_OCCURRENCE");
         context = step_follow(&file->exchange, context, 6))
        path[count++] = step_follow(&file->exchange, context, 7);
    if (count < room && step_is(context, "NEXT_ASSEMBLY_USAGE_OCCURRENCE MAPPED_ITEM"))
        path[count++] = context;
    return count;
}

size_t step_style_path(const struct step_file *file, const struct step_entity *styled,
                       const struct step_entity **path, size_t room) {
    const struct step_exchange *exchange = &file->exchange;
    const char *contexts = step_own_field(styled, "CONTEXT_DEPENDENT_OVER_RIDING_STYLED_ITEM", 4, 0);
    size_t count = 0;
    for (const char *value = step_first(contexts); value && count < room; value = step_next(value))
        count += add_occurrences(file, step_entity(exchange, value), path + count, room - count);
    for (const char *value = step_first(styles_of(styled)); value && !count; value = step_next(value))
        count = add_occurrences(file, step_follow(exchange, step_entity(exchange, value), 1), path, room);
    if (!count && step_is(step_styled_item(file, styled), "MAPPED_ITEM"))
        path[count++] = step_styled_item(file, styled);
    return count;
}

void step_link_style(struct step_file *file, const struct step_entity *styled) {
    const struct step_entity *path[LIMIT_STEP_STYLE_PATH];
    size_t count = step_style_path(file, styled, path, COUNT_OF(path));
    for (size_t i = 0; i < count; i++)
        step_link(file, STEP_INSTANCE_STYLES, path[i], styled);
    step_link(file, count ? STEP_SOMETIMES_STYLED : STEP_STYLES, step_styled_item(file, styled), styled);
}

struct step_color step_item_color(const struct step_file *file, const struct step_entity *item,
                                  struct step_color otherwise) {
    bool overridden = false;
    for (const struct step_link *link = step_links(file, STEP_STYLES, item); link; link = link->next) {
        struct step_color color = step_style_color(file, link->to);
        bool overrides = step_is(link->to, "*OVER_RIDING_STYLED_ITEM");
        if (color.rgba[3] >= 0 && (overrides || !overridden)) {
            otherwise = color;
            overridden = overrides;
        }
    }
    return otherwise;
}

static void hide(struct step_file *file, const struct step_entity *item,
                 const struct step_entity *invisibility) {
    const struct step_entity *path[2];
    size_t count = step_is(item, "*STYLED_ITEM") ? step_style_path(file, item, path, COUNT_OF(path)) : 0;
    if (count < 2 && step_is(item, "*STYLED_ITEM"))
        item = count ? path[0] : step_styled_item(file, item);
    step_link(file, STEP_INVISIBLE, item, invisibility);
}

void step_link_invisibility(struct step_file *file, const struct step_entity *invisibility) {
    const struct step_exchange *exchange = &file->exchange;
    for (const char *value = step_first(step_field(invisibility, 0)); value; value = step_next(value)) {
        const struct step_entity *item = step_entity(exchange, value);
        bool layer =
            step_is(item, "PRESENTATION_LAYER_ASSIGNMENT") && !step_linked(file, STEP_INVISIBLE, item);
        hide(file, item, invisibility);
        for (const char *each = layer ? step_first(step_field(item, 2)) : NULL; each; each = step_next(each))
            hide(file, step_entity(exchange, each), invisibility);
    }
}
