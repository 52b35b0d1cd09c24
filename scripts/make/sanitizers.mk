# All suites under the sanitizers, with no suppressions. Debug builds skip the
# fast path and release builds skip the checks, so each tool gets both.

SANITIZE := -O1 -fno-omit-frame-pointer
ASAN := $(SANITIZE) -fsanitize=address,undefined -fno-sanitize-recover=all
TSAN := $(SANITIZE) -fsanitize=thread

# Older sanitizers keep fixed ranges for themselves, and a kernel that
# randomises 32 bits of each address puts the program there. So randomising is
# turned off where that is allowed. For AddressSanitizer, -no-pie is enough.
WITHOUT_ASLR = $(shell setarch -R true 2>/dev/null && echo setarch -R)

# Some tests fork while threads run, and start more threads in the child.
SANITIZER_RUN = CK_TIMEOUT_MULTIPLIER=4 TEST_SLOWDOWN=10 \
	UBSAN_OPTIONS=print_stacktrace=1 \
	TSAN_OPTIONS=halt_on_error=1:die_after_fork=0:atexit_sleep_ms=0 \
	$(WITHOUT_ASLR)

# $(call add_sanitizer,variant,flags,tags to leave out)
define add_sanitizer
$(call add_variant,$1,$2,gcc)
$1_CXX := g++
$1_CHECK_LIBS = $$(CHECK_LIBS) -no-pie
$1_EXCLUDE_TAGS := native $3
$1_RUN = $$(SANITIZER_RUN)
sanitize: test-$1
endef

$(eval $(call add_sanitizer,asan,$(debug_FLAGS) $(ASAN),no-debug))
$(eval $(call add_sanitizer,asan-release,$(ASAN),no-asan no-release))
$(eval $(call add_sanitizer,tsan,$(TSAN),no-release))
$(eval $(call add_sanitizer,tsan-debug,$(debug_FLAGS) $(TSAN),no-tsan no-debug))

.PHONY: sanitize
sanitize: ## part: run the unit tests under ASan, UBSan and TSan
check-all: sanitize
