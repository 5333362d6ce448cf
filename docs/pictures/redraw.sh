#!/bin/sh
# Redraws the pictures of the README and of docs/scene.md from the examples. Run `make` first.
set -eu
cd "$(dirname "$0")/../.."
render="${BUILD:-build}/porthole render --quiet --format webp --quality 90"

$render --width 800 --height 600 examples -o docs/pictures
$render --width 1920 --height 840 examples/hero.json -o docs/pictures/hero.webp
