#!/bin/sh
# Write a Debian package in build/. It holds what "make install" installs, and
# the manual. The settings come in the environment, from scripts/make/install.mk.
set -eu
umask 022
here=$(dirname "$0")
stage=build/deb

if ! command -v dpkg-deb >/dev/null; then
	echo 'make deb needs dpkg-deb. On other systems, use "make install".' >&2
	exit 1
fi
architecture=$(dpkg --print-architecture)
package=build/myalloc_${VERSION}_$architecture.deb

install_files() {
	DESTDIR=$stage PREFIX=/usr BINDIR=bin LIBDIR=lib INCLUDEDIR=include \
		MANDIR=share/man DATADIR=share "$here/install.sh" install >/dev/null
	chmod 644 "$stage"/usr/lib/*.so.*
}

# The README's commands get the installed paths, so they need no source tree.
install_manual() {
	manual=$stage/usr/share/doc/myalloc
	mkdir -p "$manual"
	find docs -name '*.md' -o -path 'docs/images/*' |
		tar -c -T - CONTRIBUTING.md | tar -x --no-same-permissions -C "$manual"
	ln -s ../../../myalloc/examples "$manual/docs/examples"
	sed -f "$here/installed-paths.sed" README.md >"$manual/README.md"
	chmod -R u=rwX,go=rX "$manual"
}

compress_man_pages() {
	find "$stage/usr/share/man" -type f -exec gzip -9n {} +
	find "$stage/usr/share/man" -type l | while read -r link; do
		ln -s "$(readlink "$link").gz" "$link.gz"
		rm "$link"
	done
}

# The libraries may need any part of the glibc that they were built with.
write_control_files() {
	size=$(du -sk --apparent-size "$stage" | cut -f1)
	mkdir "$stage/DEBIAN"
	cat >"$stage/DEBIAN/control" <<-END
		Package: myalloc
		Version: $VERSION
		Architecture: $architecture
		Maintainer: ${DEBFULLNAME:-Local build} <${DEBEMAIL:-root@localhost}>
		Installed-Size: $size
		Depends: libc6 (>= $(getconf GNU_LIBC_VERSION | cut -d' ' -f2)), libc6-dev, gcc | c-compiler
		Recommends: bash-completion, pkg-config, sqlite3
		Suggests: gcc-multilib
		Section: devel
		Priority: optional
		Description: memory allocator and tools for teaching
		 myalloc is a memory allocator in four layers that students can read and
		 real programs can run on. This package has its libraries and headers,
		 sample traces, and heaplab, which replays and draws allocation traces and
		 finds the memory bugs of a program.
	END
	echo "activate-noawait ldconfig" >"$stage/DEBIAN/triggers"
	for library in libmyalloc libmyalloc-debug; do
		echo "$library ${VERSION%%.*} myalloc (>= $VERSION)"
	done >"$stage/DEBIAN/shlibs"
	(cd "$stage" && find usr -type f -print0 | sort -z | xargs -0 md5sum) \
		>"$stage/DEBIAN/md5sums"
}

rm -rf "$stage" build/myalloc_*.deb
install_files
install_manual
compress_man_pages
write_control_files
# A set-group-ID bit, inherited from a shared folder, would upset dpkg-deb.
chmod -R g-s "$stage"
# Every version of dpkg can read gzip.
dpkg-deb --root-owner-group -Zgzip -z6 --build "$stage" "$package" >/dev/null
rm -rf "$stage"
echo "To install the package, run: sudo apt install ./$package"
