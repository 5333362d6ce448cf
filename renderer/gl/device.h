/* Finding, opening and closing the headless context. module.h describes the functions. */
#pragma once

#include "renderer/gl/module.h"

int device_list(struct gl_device *devices, int capacity);
bool device_open(int choice, struct gl_device *device, struct warnings *warnings, struct problem *problem);
void device_close(void);
bool device_is_lost(void);
bool device_has_extension(const char *name);
