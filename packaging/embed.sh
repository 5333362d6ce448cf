#!/bin/sh
# Prints the C source of a table (protocol/util/embedded.h) that holds some files.
# usage: embed.sh PREFIX FILE...   A file whose path starts with PREFIX is named by the rest of it.
set -eu
prefix=$1
shift

echo '#include "protocol/util/embedded.h"'
n=0
for file; do
    printf '__asm__(".pushsection .rodata\\nembedded_%d: .incbin \\"%s\\"\\n.byte 0\\n.popsection");\n' $n "$file"
    printf 'extern const char embedded_%d[] __attribute__((visibility("hidden")));\n' $n
    n=$((n + 1))
done
echo 'const struct embedded_file embedded_files[] = {'
n=0
for file; do
    printf '    {"%s", embedded_%d, %d},\n' "${file#"$prefix"}" $n "$(wc -c <"$file")"
    n=$((n + 1))
done
echo '    {0}};'
