#!/bin/sh
# Fail with a clear message unless python3 is new enough for the grader.
python3 -c 'import sys; sys.exit(sys.version_info < (3, 9))' 2>/dev/null && exit
echo "myalloc needs Python 3.9 or later, but this system has" \
	"$(python3 --version 2>/dev/null || echo none)." >&2
exit 1
