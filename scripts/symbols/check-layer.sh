#!/bin/sh
# check-layer.sh LAYER FILE [debug]
#
# Fail if the symbols of a layer's archive break the rules in check-layer.awk.
set -eu
here=$(dirname "$0")

# Some nm cannot read a cross compiler's objects, or link-time optimised ones.
if ! symbols=$(${NM:-nm} -A -P -g "$2" 2>/dev/null); then
	echo "note: ${NM:-nm} cannot read $2, so its layer rules go unchecked" \
		"(set NM)" >&2
	exit 0
fi
printf '%s\n' "$symbols" |
	awk -v layer="$1" -v build="${3:-release}" -f "$here/check-layer.awk" \
		"$here/libc-calls.txt" "$here/malloc-family.txt" - >&2
