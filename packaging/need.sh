#!/bin/sh
# Installs whichever of the given Debian packages are missing, and says so.
# PACKAGE:COMMAND counts as present if the command is, wherever it came from.
set -eu

is_present() {
    case $1 in *:*) command -v "${1#*:}" >/dev/null && return ;; esac
    dpkg-query --show --showformat='${db:Status-Status}\n' "${1%:*}" 2>/dev/null | grep -qx installed
}

if ! command -v apt-get >/dev/null; then
    echo "There is no apt here, so nothing is installed. On Debian this step needs: $*" | sed 's/:[a-z][^ ]*//g' >&2
    exit 0
fi

missing=
for package in "$@"; do
    is_present "$package" || missing="$missing ${package%:*}"
done
[ -n "$missing" ] || exit 0

sudo=
if [ "$(id -u)" -ne 0 ]; then
    sudo=sudo
    if ! command -v sudo >/dev/null; then
        echo "Packages are missing and there is no sudo. As root, run: apt-get install$missing" >&2
        exit 1
    fi
fi

echo "Installing missing packages${sudo:+ with sudo}:$missing"
# One broken repository must not stop what the others can supply.
$sudo apt-get -qq update || true
# shellcheck disable=SC2086 # the list is meant to be split
$sudo env DEBIAN_FRONTEND=noninteractive \
    apt-get -q -y -o DPkg::Lock::Timeout=300 --no-install-recommends install $missing
