#!/bin/sh
# Prints ES modules as one script whose names stay private. Each must come after those that it imports, import on
# single lines without renaming, and declare no name that another does.
set -eu

echo "'use strict';"
echo '(() => {'
sed -e '/^import /d' -e 's/^export //' "$@"
echo '})();'
