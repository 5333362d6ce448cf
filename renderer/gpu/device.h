/* The headless OpenGL ES context. There is one in a process, current on the thread that opened it. */
#pragma once

#include "protocol/problem.h"

struct device_info {
    int index; /* as --device takes it */
    bool software;
    char renderer[160]; /* GL_RENDERER; empty if the device cannot be opened */
    char version[160];  /* GL_VERSION */
};

/* `choice` is "auto" (a GPU if one works, else software), "cpu" or a device's number. */
bool device_open(const char *choice, struct device_info *info, struct problem *problem);
void device_close(void);

/* Opens each device in turn to learn its name, and returns how many there are. Not while one is open. */
int device_list(struct device_info *devices, int capacity);
