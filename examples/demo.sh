#!/usr/bin/env bash
# The main job: format a disk, mount it, copy files in, convert it to flux, and read them back.
set -euo pipefail

work=$(mktemp -d)
trap 'cd /; if mountpoint -q "$work/disk"; then diskette unmount "$work/disk"; fi; rm -rf "$work"' EXIT
cd "$work"

show() {
    echo "\$ $*"
    "$@"
}

mkdir disk files
echo "Hello from an 8-inch disk." >files/HELLO.TXT
seq 1 5000 >files/NUMBERS.DAT

for format in persci-1070 ibm-3740; do
    echo
    show diskette format "$format.imd" --format "$format" --interleave 6
    show diskette mount "$format.imd" disk
    show cp files/HELLO.TXT files/NUMBERS.DAT disk
    show ls -l disk
    show diskette unmount disk
    show diskette convert "$format.imd" "$format.scp"
    show diskette get "$format.scp" -C "from-$format"
    show diff -r files "from-$format"
done
echo
echo "Both disks gave their files back from flux, byte for byte."
