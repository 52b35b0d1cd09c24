# Change the paths in the README's commands from those of the source tree to
# those of the Debian package.
/^```sh/,/^```$/ {
	/^make  *#/d
	/^make$/d
	s| -Ibuild/include||g
	s| -Lbuild/release||g
	s|"$PWD/build/release/\(libmyalloc.so\)"|\1|
	s|build/release/||g
	s|build/debug/libmyalloc|libmyalloc-debug|g
	s|build/||g
	s|tests/traces/|/usr/share/myalloc/traces/|g
	s|docs/examples/|/usr/share/myalloc/examples/|g
}
