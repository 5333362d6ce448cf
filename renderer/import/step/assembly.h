/* The walk through a file's products, which makes the model's nodes and finds the bodies that they hold. */
#pragma once

#include "renderer/import/node_list.h"
#include "renderer/import/step/body.h"

/* A colour that one instance gives to an item within it, or to all of them. */
struct step_override {
    const struct step_entity *item; /* NULL for all */
    struct step_color color;
    const struct step_override *weaker;
};

/* One body at one node. */
struct step_use {
    struct step_body *body;
    int32_t node;
    const struct step_override *overrides;
};

struct step_assembly {
    struct import *import;
    struct node_list nodes;
    struct buffer uses;
    struct table bodies, files;
    double unit;             /* the model's, in metres */
    struct warnings missing; /* the names of the parts' files that were not sent */
    size_t visits;
    /* What is tried, in turn, when a walk finds nothing. */
    bool shows_hidden, shows_loose, shows_curves;
};

void step_assembly_init(struct step_assembly *assembly, struct import *import);

/* Starts afresh. */
bool step_assembly_walk(struct step_assembly *assembly, struct step_file *file);

/* contents.c */

/* A body, a mapped item, or a relationship with a transform that no occurrence has; in its representation. */
struct step_content {
    const struct step_entity *item, *representation;
    enum step_body_kind kind;
};

/* Counts against the limit. False once the import has failed. */
bool step_visit(struct step_assembly *assembly);
bool step_is_hidden(const struct step_assembly *assembly, const struct step_file *file,
                    const struct step_entity *entity);
/* Appends what is in these representations, and in those that are joined to them with no transform. */
bool step_list_contents(struct step_assembly *assembly, struct step_file *file,
                        const struct step_link *shapes, struct buffer *contents);

/* external.c */

struct step_known_file {
    const struct pack_entry *entry;
    struct step_file *file;
};

/* The file that holds a product's shape, if it names one. NULL, noting the name, if that was not sent. */
struct step_file *step_external_file(struct step_assembly *assembly, struct step_file *file,
                                     const struct step_entity *product);

/* paint.c */

/* Gives each use's node its mesh. */
bool step_paint(struct step_assembly *assembly);
