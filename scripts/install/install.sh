#!/bin/sh
# install.sh install|uninstall
#
# Both walk the one list in every_file(), so neither can forget a file. The
# settings come in the environment, from scripts/make/install.mk.
# shellcheck disable=SC2153,SC2016 # those settings; awk's own $0
set -eu
umask 022
action=$1
templates=$(dirname "$0")
major=${VERSION%%.*}

# absolute FOLDER BASE
absolute() {
	case $1 in
	/*) printf '%s\n' "$1" ;;
	"~"*)
		echo "make $action: your shell left the ~ in $1; write \$HOME" >&2
		exit 1
		;;
	*) printf '%s\n' "${2%/}/$1" ;;
	esac
}

prefix=$(absolute "${PREFIX:-/}" "$PWD")
bindir=$(absolute "$BINDIR" "$prefix")
libdir=$(absolute "$LIBDIR" "$prefix")
includedir=$(absolute "$INCLUDEDIR" "$prefix")
mandir=$(absolute "$MANDIR" "$prefix")
datadir=$(absolute "$DATADIR" "$prefix")

# Remove PATH, and fail if that is all there is to do. A program that has the
# old file mapped keeps it, where writing over it would crash the program.
make_room() {
	rm -f "$DESTDIR$1" || exit
	[ "$action" = install ] || return 1
	mkdir -p "$DESTDIR${1%/*}" || exit
	printf '  %-8s %s\n' INSTALL "$DESTDIR$1"
}

# copy MODE SOURCE PATH
copy() {
	if make_room "$3"; then install -m "$1" "$2" "$DESTDIR$3"; fi
}

# symlink TARGET PATH
symlink() {
	if make_room "$2" >/dev/null; then ln -s "$1" "$DESTDIR$2"; fi
}

# fill TEMPLATE PATH [NAME=VALUE]...: put each value in place of @NAME@.
fill() {
	template=$1 path=$2
	shift 2
	make_room "$path" || return 0
	env MAJOR="$major" "$@" awk '{
		while (match($0, /@[A-Z_]+@/)) {
			printf "%s%s", substr($0, 1, RSTART - 1),
			       ENVIRON[substr($0, RSTART + 1, RLENGTH - 2)]
			$0 = substr($0, RSTART + RLENGTH)
		}
		print
	}' "$template" >"$DESTDIR$path"
}

# A folder as a .pc file has it: escaped, and by way of ${prefix} if it is inside.
pc_path() {
	case $1 in
	"$prefix"/*) printf '%s\n' "\${prefix}${1#"$prefix"}" ;;
	*) printf '%s\n' "$1" ;;
	esac | sed "s/[ \"'#\\\\]/\\\\&/g"
}

# libraries VARIANT SUFFIX
libraries() {
	for layer in $LAYERS; do
		copy 644 "build/$1/lib$layer.a" "$libdir/lib$layer$2.a"
	done
	shared=libmyalloc$2.so
	copy 755 "build/$1/libmyalloc.so" "$libdir/$shared.$VERSION"
	symlink "$shared.$VERSION" "$libdir/$shared.$major"
	symlink "$shared.$major" "$libdir/$shared"
	for package in myalloc myalloc-malloc; do
		fill "$templates/$package.pc.in" "$libdir/pkgconfig/$package$2.pc" \
			VARIANT="$1" SUFFIX="$2" \
			PREFIX="$(pc_path "$prefix")" LIBDIR="$(pc_path "$libdir")" \
			INCLUDEDIR="$(pc_path "$includedir")"
	done
}

cmake_package() {
	way=$(realpath -m --relative-to="$DESTDIR$libdir" "$DESTDIR$includedir")
	for file in myalloc-config.cmake myalloc-config-version.cmake; do
		fill "$templates/$file.in" "$libdir/cmake/myalloc/$file" \
			LIBDIR_TO_INCLUDEDIR="$way"
	done
}

# A page, and a link to it for each function that it describes.
man_page() {
	page=${1##*/}
	copy 644 "$1" "$mandir/man3/$page"
	sed -n 's/^\.SS \(.*\)()$/\1.3/p' "$1" | while read -r name; do
		[ "$name" = "$page" ] || symlink "$page" "$mandir/man3/$name"
	done
}

# samples FOLDER FILE...
samples() {
	folder=$1
	shift
	for file; do
		copy 644 "$file" "$datadir/myalloc/$folder/${file##*/}"
	done
}

every_file() {
	for header in $STAGED_HEADERS; do
		copy 644 "$header" "$includedir/myalloc/${header##*/}"
	done
	libraries release ""
	libraries debug -debug
	cmake_package
	copy 755 build/release/heaplab "$bindir/heaplab"
	fill docs/man/heaplab.1 "$mandir/man1/heaplab.1"
	copy 755 build/release/heaplab-memcheck "$bindir/heaplab-memcheck"
	symlink heaplab.1 "$mandir/man1/heaplab-memcheck.1"
	fill docs/man/libmyalloc.7 "$mandir/man7/libmyalloc.7"
	copy 644 "$templates/heaplab-completion.bash" \
		"$datadir/bash-completion/completions/heaplab"
	samples traces tests/traces/*.trace
	samples examples docs/examples/*.[ch]*
	for file in $MAN_PAGES; do
		man_page "$file"
	done
}

# Under sudo, make has just built as root; the user must be able to clean that.
if [ -n "${SUDO_UID:-}" ] && [ "$(id -u)" = 0 ]; then
	chown -Rh --from=0 --reference=. build || :
fi
every_file
if [ "$action" = uninstall ]; then
	rmdir "$DESTDIR$includedir/myalloc" "$DESTDIR$libdir/cmake/myalloc" \
		"$DESTDIR$datadir/myalloc/traces" "$DESTDIR$datadir/myalloc/examples" \
		"$DESTDIR$datadir/myalloc" 2>/dev/null || :
fi
# The loader finds libraries in the system's folders through a cache.
if [ -z "$DESTDIR" ] && [ "$(id -u)" = 0 ] &&
	ldconfig -NXv 2>/dev/null | cut -d: -f1 | grep -qxF "$libdir"; then
	ldconfig
fi
