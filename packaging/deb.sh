#!/usr/bin/env bash
# Makes a .deb in the current folder from a build that was configured with --prefix=/usr.
set -euo pipefail
build=$1
source=$(dirname "$(readlink -f "$0")")/..
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
umask 022

root=$work/debian/diskette
meson install -C "$build" --destdir "$root" --strip --quiet
find "$root/usr/share/man" -type f -exec gzip -9n {} +
install -D -m 644 "$source/LICENSE" "$root/usr/share/doc/diskette/copyright"
cp -r "$source/README.md" "$source/docs" "$source/examples" "$root/usr/share/doc/diskette"
mkdir "$root/DEBIAN"
echo "activate-noawait ldconfig" >"$root/DEBIAN/triggers"
version=$("$root/usr/bin/diskette" --version | cut -d' ' -f2)
echo "libdiskette ${version%%.*} diskette (>= $version)" >"$root/DEBIAN/shlibs"

# dpkg-shlibdeps reads what the files link. It cannot see libarchive, which is loaded on first use,
# or fusermount3.
printf 'Source: diskette\n\nPackage: diskette\nArchitecture: any\n' >"$work/debian/control"
linked=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/diskette" "$root"/usr/lib/*/libdiskette.so.*.*)
architecture=$(dpkg --print-architecture)
cat >"$root/DEBIAN/control" <<EOF
Package: diskette
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-The diskette authors} <${DEBEMAIL:-diskette@localhost}>
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: ${linked#shlibs:Depends=}, libarchive13, fuse3
Section: otherosfs
Priority: optional
Description: mount, convert and recover images of 8-inch floppy disks
 A FUSE driver, a command and a C library for IBM-format floppy disks: CP/M,
 PerSci, IBM exchange and FAT12 files in sector images and flux captures.
EOF
dpkg-deb --root-owner-group --build "$root" "diskette_${version}_$architecture.deb"
