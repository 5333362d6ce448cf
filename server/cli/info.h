/* `porthole info`: says what is in models and images, with no server. */
#pragma once

int info_command(int argc, char **argv);
