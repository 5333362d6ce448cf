#pragma once

/* `porthole render`: draws scenes and models to files, with no server. Returns the exit status. */
int render_command(int argc, char **argv);
