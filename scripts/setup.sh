#!/bin/sh
# setup.sh verify|install check|lint|check-platforms|check-all
#
# Name the Debian packages that a make goal needs and the machine lacks, or
# install them. This is plain sh because Python may be one of them.
set -eu
cd "$(dirname "$0")/.."

have() {
	command -v "$1" >/dev/null 2>&1
}

# The needs of "make check" are tried, not looked up, so any system can pass.
works() {
	case $1 in
	gcc) ${CC:-cc} --version ;;
	libc6-dev) echo '#include <pthread.h>' | ${CC:-cc} -E - ;;
	binutils) have ar && have nm && have readelf ;;
	check) pkg-config --exists check ;;
	python3) python3 -c 'import json, unittest' ;;
	*) have "$1" ;;
	esac >/dev/null 2>&1
}

missing_for_check() {
	for package in make gcc libc6-dev binutils g++ pkg-config check \
		valgrind cppcheck python3 perl sqlite3 git; do
		works "$package" || printf ' %s' "$package"
	done
}

# Of the packages in these lists, those that nothing installed is or provides.
missing_from_lists() {
	have dpkg-query || return 0
	installed=$(dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides}\n' |
		sed -n 's/^installed //p' | tr -s ', ' '\n')
	sed 's/#.*//' "$@" | tr -s ' \t' '\n' | sort -u | while read -r package; do
		[ -z "$package" ] || echo "$installed" | grep -qxF "$package" ||
			printf ' %s' "$package"
	done
}

missing_extras() {
	case $goal in
	lint) missing_from_lists scripts/packages/lint*.txt ;;
	check-platforms) missing_from_lists scripts/packages/platforms.txt ;;
	check-all) missing_from_lists scripts/packages/*.txt ;;
	esac
}

verify() {
	# An extra may be here without its package, so its own test decides.
	[ -z "$extras" ] ||
		echo "make $goal may also need these Debian packages:$extras" \
			"(\"make setup-all\" installs them)" >&2
	[ -n "$required" ] || return 0
	echo "make $goal needs these Debian packages:$required" >&2
	echo "\"make setup\" installs them." >&2
	exit 1
}

# Set $as_root, or explain why nothing can be installed.
find_a_way_to_install() {
	as_root=
	if ! have apt-get; then
		echo "This system has no apt-get. Install the same tools with" \
			"its own package manager." >&2
		exit 1
	elif [ "$(id -u)" != 0 ]; then
		as_root=sudo
		have sudo && return
		echo "This system has no sudo. Run this command as root:" \
			"apt-get install$required$extras" >&2
		exit 1
	fi
}

apt_get() {
	$as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o Dpkg::Use-Pty=0 \
		-o DPkg::Lock::Timeout=600 "$@"
}

can_install() {
	apt-get -s install "$@" >/dev/null 2>&1
}

# Each question to apt takes a second or so, so first ask about all at once.
installable_extras() {
	# shellcheck disable=SC2086 # a list of words
	if [ -z "$extras" ] || can_install $extras; then
		echo "$extras"
		return
	fi
	for package in $extras; do
		if can_install "$package"; then
			printf ' %s' "$package"
		else
			echo "apt cannot install $package on this system, so it is skipped." >&2
		fi
	done
}

install() {
	# check-platforms learns the package source from apt's lists.
	if [ "$goal" = check-all ] && [ -z "$extras" ] && have apt-get &&
		! apt-get indextargets | grep -q .; then
		find_a_way_to_install
		apt_get update
	fi
	if [ -z "$required$extras" ]; then
		echo "Every package that \"make $goal\" needs is installed."
		return
	fi
	echo "Installing for \"make $goal\":$required$extras"
	find_a_way_to_install
	# One dead source must not stop what the others can supply.
	apt_get update ||
		echo "apt-get update failed. Trying the package lists that apt already has." >&2
	required="$required$(installable_extras)"
	# shellcheck disable=SC2086 # a list of words
	apt_get install --no-install-recommends --no-remove $required
	required=$(missing_for_check)
	if [ -n "$required" ]; then
		echo "These packages are installed, but still do not work:$required" \
			"(the compiler is ${CC:-cc})" >&2
		exit 1
	fi
}

case $#:${1:-}:${2:-} in
2:verify:check | 2:verify:lint | 2:verify:check-platforms | 2:verify:check-all) ;;
2:install:check | 2:install:check-all) ;;
*)
	echo "usage: $0 verify|install check|lint|check-platforms|check-all" >&2
	exit 2
	;;
esac
goal=$2
required=
case $goal in
check | check-all) required=$(missing_for_check) ;;
esac
extras=$(missing_extras)
if [ "$1" = verify ]; then verify; else install; fi
case $goal in
check | check-all) scripts/check-versions.sh compiler ;;
esac
scripts/check-versions.sh python
