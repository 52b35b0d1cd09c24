#!/bin/sh
# fetch-arm64-check.sh FOLDER
#
# Unpack the Check library for aarch64 in FOLDER. apt runs on lists of its own,
# so this needs no root and adds no architecture to the machine.
set -eu
folder=$1
[ ! -e "$folder/libcheck.a" ] || exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$folder" "$work/lists/partial" "$work/cache"
: >"$work/status"

private_apt() {
	apt-get -q -o APT::Architecture=arm64 -o APT::Architectures=arm64 \
		-o Dir::State::Lists="$work/lists" -o Dir::State::status="$work/status" \
		-o Dir::Cache="$work/cache" -o Acquire::Languages=none "$@"
}

echo "Fetching Check for aarch64 into $folder"
# Not every source has arm64, so only the download's verdict counts.
if ! (
	cd "$work"
	private_apt update || :
	private_apt download check libsubunit-dev
) >"$work/log" 2>&1; then
	echo "apt has no Check for aarch64 here, so make check-aarch64 will fail:" >&2
	tail -n 3 "$work/log" >&2
	exit 0
fi
for package in "$work"/*.deb; do
	dpkg-deb -x "$package" "$work/root"
done
cp "$work"/root/usr/include/check*.h "$folder"
cp "$work"/root/usr/lib/*/libsubunit.a "$folder"
cp "$work"/root/usr/lib/*/libcheck.a "$folder"
