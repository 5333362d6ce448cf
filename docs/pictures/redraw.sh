#!/bin/sh
# Redraws the pictures of the README and of docs/scene.md from the examples. Run `make` first.
set -eu
cd "$(dirname "$0")/../.."
porthole="${BUILD:-build}/porthole"

"$porthole" render $(ls examples/*.json | grep -v hero) --format webp --quality 90 -o docs/pictures
"$porthole" render examples/hero.json --width 1600 --height 700 --trace '{"samples": 256}' --compression small \
    -o docs/pictures/hero.png
for pass in depth normal; do
    "$porthole" render examples/knot.json --pass $pass --depth-scale 11500 --width 400 --height 300 \
        --compression small -o docs/pictures/knot-$pass.png
done
