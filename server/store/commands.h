/* `porthole migrate` and `porthole prune`. Each returns the exit status. */
#pragma once

int migrate_command(int argc, char **argv);
int prune_command(int argc, char **argv);
