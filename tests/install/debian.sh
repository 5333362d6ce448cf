#!/bin/bash
# Usage: debian.sh RELEASE ROOT [TARGET]...
# Runs `make run` and then `make test` (or the TARGETs) on what is committed, in a minimal Debian that has only make.
# ROOT is made if it is missing and then kept, so a later run installs and compiles only what has changed.
set -euo pipefail
release=$1
mkdir -p "$2"
root=$(realpath "$2")
shift 2
cd "$(dirname "$0")/../.."

if [ "$(id -u)" -ne 0 ]; then
    echo "debootstrap and chroot need root" >&2
    exit 1
fi

# Mounts are made in a namespace of their own, so that none can be left in a folder that is later deleted.
inside() {
    unshare --mount --pid --fork --kill-child sh -c \
        'mount -t proc proc "$0/proc" && mount --rbind /dev "$0/dev" && mount --rbind /sys "$0/sys" && exec "$@"' "$root" \
        chroot "$root" env -i --chdir=/porthole HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin "${variables[@]}" "$@"
}

bootstrap() {
    local mirror
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    unshare --mount debootstrap --variant=minbase --include=make "$release" "$root" ${mirror:+"$mirror"}
    # Packages must not start their services.
    printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin "$root/usr/sbin/policy-rc.d"
}

# npm goes to the registry that it would use outside.
variables=()
pass_on_network() {
    cp /etc/hosts /etc/resolv.conf "$root/etc/"
    if command -v npm >/dev/null; then
        variables+=("npm_config_registry=$(npm config get registry)")
    fi
    if [ -n "${NODE_EXTRA_CA_CERTS:-}" ]; then
        cp "$NODE_EXTRA_CA_CERTS" "$root/etc/extra-certificates.pem"
        variables+=(NODE_EXTRA_CA_CERTS=/etc/extra-certificates.pem)
    fi
}

# A checkout touches only the files that differ.
check_out() {
    git init --quiet "$root/porthole"
    git -C "$root/porthole" fetch --quiet "$PWD" HEAD
    git -C "$root/porthole" checkout --quiet --force FETCH_HEAD
}

# The server ends with the namespace, when this shell does.
try_run='
    exec 3< <(make run ARGS="--port 0 --data /tmp/data" 2>&1)
    while IFS= read -r line <&3; do
        echo "$line"
        [[ $line =~ listening\ on\ (http://[^ ]*) ]] || continue
        curl --fail --silent --show-error "${BASH_REMATCH[1]}/v1/scenes/spheres/image.png" -o /tmp/spheres.png
        exit
    done
    exit 1'

[ -e "$root/usr/sbin/policy-rc.d" ] || bootstrap
pass_on_network
check_out
inside bash -c "$try_run"
inside make "${@:-test}"
echo "Debian $release: passed"
