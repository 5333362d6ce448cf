/* What the readers of all model formats share. One import is one thread's.
 *
 * The first failure sticks and later ones are dropped, so a reader may take several values and check once. */
#pragma once

#include "renderer/import/model.h"

struct import {
    struct model *model;
    struct arena scratch; /* ends with the import */
    const struct pack_entry *file;
    const struct pack *files;
    struct blob *blob; /* what they came in, or NULL; an archive's files do not lie in it */
    const struct digest *key;
    struct problem *problem;
    bool failed;
    uint64_t keys_made, primitives, texture_bytes;
    const struct image_file **side_images; /* for each entry of `files`, once it has been read */
};

/* The readers. Each fills in the model's nodes and their children, and whatever else its format has. */
bool gltf_read(struct import *import);
bool ply_read(struct import *import);
bool assimp_read(struct import *import);
bool obj_read(struct import *import);
bool stl_read(struct import *import);
bool threemf_read(struct import *import);

/* These return false. The text completes "the GLB file cannot be read: ". */
bool import_fail(struct import *import, const char *format, ...) PRINTF_LIKE(2, 3);
bool import_fail_with(struct import *import, const struct problem *cause);
bool import_out_of_memory(struct import *import);

/* `rest` is the line from where a number should have been. */
bool import_fail_number(struct import *import, size_t line, struct span rest);

/* Zeroed memory in the model, or for the length of the import. NULL has already failed the import. */
void *import_keep(struct import *import, size_t count, size_t size);
void *import_borrow(struct import *import, size_t count, size_t size);
#define IMPORT_KEEP(import, type, count) ((type *)import_keep((import), (count), sizeof(type)))
#define IMPORT_BORROW(import, type, count) ((type *)import_borrow((import), (count), sizeof(type)))

/* A copy in the model, as UTF-8: text that is not is taken for Latin-1. Never NULL, even after a failure. */
const char *import_name(struct import *import, const char *text);

/* A copy with a NUL after it, for the length of the import. Never NULL, even after a failure. */
const char *import_string(struct import *import, struct span text);

/* Adds the ASCII of a header or a comment to the model's `generator`, while that is short. */
void import_note_generator(struct import *import, struct span text);

/* As text_decode, failing the import. */
bool import_text(struct import *import, struct span bytes, struct buffer *storage, struct span *text);

/* Finds a side file and notes its use. NULL if it was not sent. */
const struct pack_entry *import_side_file(struct import *import, const char *from, const char *reference);
void import_warn_missing(struct import *import, const char *what, const char *reference);

/* An image that is missing or unreadable gives NULL and a warning; one past a limit fails the import. */
const struct image_file *import_image(struct import *import, const char *name, struct span bytes);
const struct image_file *import_side_image(struct import *import, const char *reference);

/* Counts points, lines or triangles against the limit. Call it before spending memory on them. */
bool import_count_primitives(struct import *import, size_t count);

/* Gives a mesh its key, bounds and origin. */
bool import_finish_mesh(struct import *import, struct mesh *mesh);

/* Makes the model's nodes, unnamed and without parent or transform. */
bool import_make_nodes(struct import *import, size_t count);

/* Makes a model of one finished mesh, which may be empty. Both are copied, but not the mesh's arrays. */
bool import_make_single_node(struct import *import, const struct mesh *mesh, const struct material *material);

/* Turns a node's matrix, if it has one, into the translation, rotation and scale that a clip can replace. */
void import_make_movable(struct model_node *node);

/* A senseless lens is no reason to refuse a model: its numbers are replaced by usable ones. */
void import_mend_camera(struct model_camera *camera);
