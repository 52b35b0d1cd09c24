# The unit tests for aarch64, under qemu-user.

# Outside build/, like an installed package: "make clean" must not cost a download.
ARM64_CHECK ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/myalloc/arm64-check

$(call add_variant,aarch64,-isystem "$$(ARM64_CHECK)",aarch64-linux-gnu-gcc)
aarch64_CXX := aarch64-linux-gnu-g++
aarch64_CHECK_LIBS := -L"$(ARM64_CHECK)" -lcheck -lsubunit -lm
aarch64_EXCLUDE_TAGS := heavy native resident
aarch64_RUN := CK_TIMEOUT_MULTIPLIER=4 TEST_SLOWDOWN=10 \
	qemu-aarch64 -L /usr/aarch64-linux-gnu

.PHONY: setup-aarch64 check-aarch64
setup-all: setup-aarch64
setup-aarch64:
	scripts/fetch-arm64-check.sh "$(ARM64_CHECK)"

check-all: check-aarch64
ifneq ($(shell ls "$(ARM64_CHECK)/libcheck.a" 2>/dev/null),)
check-aarch64: test-aarch64 ## part: run the unit tests for aarch64, under qemu-user
else
check-aarch64:
	echo 'The tests for aarch64 could not run, because Check for aarch64 is' \
		'missing. "make setup-all" fetches it.' >&2
	exit 1
endif
