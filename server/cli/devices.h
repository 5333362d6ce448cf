#pragma once

/* `porthole devices`: lists what --device can choose. Returns the exit status. */
int devices_command(int argc, char **argv);
