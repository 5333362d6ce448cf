/* The command line's operands as a list of files, each with a name of its own for its picture. */
#pragma once

#include "protocol/util/arena.h"
#include "protocol/util/buffer.h"

struct input {
    const char *path;
    const char *name; /* the file's name, or its path from the folder that was given */
    const char *stem; /* the picture's name but for its ending; no two inputs share one */
};

/* A zeroed list is ready for use. */
struct inputs {
    struct input *each;
    size_t count;
    size_t passed_over; /* the folders' other files */
    struct passed_ending {
        const char *ending;
        size_t count;
    } passed[8];
    struct buffer storage;
    struct arena arena;
};

/* A folder stands for the models and scenes in it and below it. These fail only when memory runs out. */
bool inputs_add(struct inputs *inputs, const char *operand);
bool inputs_choose_stems(struct inputs *inputs);

/* Says on standard error how many files of the folders are no inputs, if any. */
void inputs_report_passed_over(const struct inputs *inputs);
void inputs_destroy(struct inputs *inputs);
