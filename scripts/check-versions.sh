#!/bin/sh
# check-versions.sh compiler|python
#
# Stop with one message if the compiler, the C library or Python is too old.
# Without this check, a user would get pages of errors that hide the cause.
set -eu

oldest_glibc=2.31
oldest_gcc=9
oldest_clang=11
oldest_python=3.9

refuse() {
	echo "myalloc needs $1, but $2." >&2
	exit 1
}

# require NAME OLDEST FOUND
require() {
	[ "$(printf '%s\n' "$2" "$3" | sort -t. -k1,1n -k2,2n | sed 1q)" = "$2" ] ||
		refuse "$1 $2 or later" "this system has $1 $3"
}

# The headers say which glibc the compiler uses, even for a cross compiler.
describe_compiler() {
	${CC:-cc} -E -P - 2>/dev/null <<-'END' | sed -n 's/^ *found //p'
		#include <unistd.h>
		#if !defined(__linux__) || !defined(__GLIBC__) || !defined(__LP64__)
		found another_system
		#elif defined(__clang__)
		found clang __clang_major__ __GLIBC__ __GLIBC_MINOR__
		#else
		found gcc __GNUC__ __GLIBC__ __GLIBC_MINOR__
		#endif
	END
}

check_compiler() {
	# shellcheck disable=SC2046 # a list of words
	set -- $(describe_compiler)
	case ${1:-} in
	gcc) oldest=$oldest_gcc ;;
	clang) oldest=$oldest_clang ;;
	another_system)
		refuse "64-bit Linux with glibc" "'${CC:-cc}' compiles for another system"
		;;
	*)
		refuse "a C compiler and libc's headers (on Debian: gcc and libc6-dev)" \
			"'${CC:-cc}' cannot read <unistd.h>"
		;;
	esac
	require glibc "$oldest_glibc" "$3.$4"
	require "$1" "$oldest" "$2"
}

check_python() {
	version=$(python3 -c 'import sys; print("%d.%d" % sys.version_info[:2])' \
		2>/dev/null) ||
		refuse "Python $oldest_python or later for this target" "python3 does not run"
	require Python "$oldest_python" "$version"
}

case ${1:-} in
compiler) check_compiler ;;
python) check_python ;;
*)
	echo "usage: $0 compiler|python" >&2
	exit 2
	;;
esac
