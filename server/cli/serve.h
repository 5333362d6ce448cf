#pragma once

/* `porthole serve`: runs the service until it is told to stop. Returns the exit status. */
int serve_command(int argc, char **argv);
