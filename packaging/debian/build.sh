#!/bin/sh
# Usage: build.sh WORK VERSION OUT. Packs the tree that `make install` left in WORK/debian/porthole.
# A module that has a package of its own in the control file is moved into that.
set -eu
umask 022
here=$(realpath "$(dirname "$0")")
version=$2
out=$(realpath "$3")
cd "$1"
tree=debian/porthole

strip --remove-section=.comment "$tree"/usr/bin/*
find "$tree" -name '*.so' -exec strip --strip-unneeded --remove-section=.comment {} +
manuals=$tree/usr/share/man/man1
gzip -9n "$manuals/porthole.1"
rm "$manuals/porthole-renderer.1"
ln -s porthole.1.gz "$manuals/porthole-renderer.1.gz"
install -D -m 600 "$here/default" "$tree/etc/default/porthole"
install -D -m 644 -t "$tree/usr/share/doc/porthole" "$here"/../../docs/*.md

install -D -m 755 -t "$tree/DEBIAN" "$here/postinst" "$here/prerm"
echo /etc/default/porthole >"$tree/DEBIAN/conffiles"

cp "$here/control" debian/control
printf 'porthole (%s) unstable; urgency=medium\n\n  * Release %s.\n\n -- %s  %s\n' "$version" "$version" \
    "$(sed -n 's/^Maintainer: //p' debian/control)" "$(date -R)" >debian/changelog

# The linked libraries are found here. Mesa and libpq are loaded at run time, so the control file names them.
pack() {
    mkdir -p "debian/$1/DEBIAN"
    (cd "debian/$1" && find usr -type f -exec md5sum {} + | sort -k 2 >DEBIAN/md5sums)
    # A module's undefined symbols are the renderer's, which is no reason for a warning.
    find "debian/$1/usr" -type f \( -path '*/bin/*' -o -name '*.so' \) \
        -exec dpkg-shlibdeps --warnings=0 -T"debian/$1.substvars" {} +
    dpkg-gencontrol -p"$1" -P"debian/$1" -T"debian/$1.substvars"
    dpkg-deb --root-owner-group --build "debian/$1" "$out"
}

sed -n 's/^Package: \(porthole-.*\)/\1/p' debian/control | while read -r package; do
    module=$tree/usr/lib/porthole/$package.so
    [ -e "$module" ] || continue
    mkdir -p "debian/$package/usr/lib/porthole"
    mv "$module" "debian/$package/usr/lib/porthole/"
    pack "$package"
done
pack porthole
