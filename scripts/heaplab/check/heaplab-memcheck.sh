#!/bin/sh
# heaplab check, with Valgrind's options. It must stand beside heaplab.
self=$(readlink -f -- "$0")
exec "${self%/*}/heaplab" check --memcheck "$@"
