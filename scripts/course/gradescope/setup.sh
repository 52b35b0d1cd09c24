#!/bin/bash
# Gradescope runs this once, to make the image: install the tools, and compile
# all that does not depend on a submission.
set -euo pipefail
source=${AUTOGRADER_ROOT:-/autograder}/source

has_tools() {
	for tool in cc make objcopy addr2line valgrind python3 sim_c; do
		command -v "$tool" >/dev/null || return 1
	done
	echo '#include <pthread.h>' | cc -E - >/dev/null
}

if ! has_tools; then
	export DEBIAN_FRONTEND=noninteractive
	apt-get update
	apt-get install -y --no-install-recommends \
		gcc libc6-dev make binutils valgrind python3 similarity-tester
fi

sh "$source/scripts/course/kit/need_python.sh"
python3 -B "$source/scripts/course/course.py" prepare \
	--lab "$(cat "$source/lab")" --config "$source/course.ini"
