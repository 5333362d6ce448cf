#!/bin/sh
# Prints the C source of a table (protocol/embedded.h) that holds the files named as arguments.
set -eu

echo '#include "protocol/embedded.h"'
n=0
for file; do
    printf '__asm__(".pushsection .rodata\\nembedded_%d: .incbin \\"%s\\"\\n.byte 0\\n.popsection");\n' $n "$file"
    printf 'extern const char embedded_%d[] __attribute__((visibility("hidden")));\n' $n
    n=$((n + 1))
done
echo 'const struct embedded_file embedded_files[] = {'
n=0
for file; do
    printf '    {"%s", embedded_%d, %d},\n' "$file" $n "$(wc -c <"$file")"
    n=$((n + 1))
done
echo '    {0}};'
