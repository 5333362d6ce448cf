#!/bin/sh
# Usage: build.sh WORK VERSION OUT. Packs the tree that `make install` left in WORK/debian/porthole.
set -eu
umask 022
here=$(realpath "$(dirname "$0")")
version=$2
out=$(realpath "$3")
cd "$1"
tree=debian/porthole

strip --remove-section=.comment "$tree"/usr/bin/*
manuals=$tree/usr/share/man/man1
gzip -9n "$manuals/porthole.1"
rm "$manuals/porthole-renderer.1"
ln -s porthole.1.gz "$manuals/porthole-renderer.1.gz"
install -D -m 600 "$here/default" "$tree/etc/default/porthole"
install -D -m 644 -t "$tree/usr/share/doc/porthole" "$here"/../../docs/*.md

install -D -m 755 -t "$tree/DEBIAN" "$here/postinst" "$here/prerm"
echo /etc/default/porthole >"$tree/DEBIAN/conffiles"
(cd "$tree" && find usr -type f -exec md5sum {} + | sort -k 2 >DEBIAN/md5sums)

# The linked libraries are found here. Mesa is loaded at run time, so the control file names it.
cp "$here/control" debian/control
printf 'porthole (%s) unstable; urgency=medium\n\n  * Release %s.\n\n -- %s  %s\n' "$version" "$version" \
    "$(sed -n 's/^Maintainer: //p' debian/control)" "$(date -R)" >debian/changelog
dpkg-shlibdeps "$tree"/usr/bin/*
dpkg-gencontrol -P"$tree"
dpkg-deb --root-owner-group --build "$tree" "$out"
