# The README's commands and the Debian package, on fresh Debian systems.

# "unstable" may be named too. Its failures are only warnings.
PLATFORMS := 11 12 13
PLATFORM_CHECKS := $(PLATFORMS:%=check-platform-%)

.PHONY: check-platforms $(PLATFORM_CHECKS)
check-all: $(PLATFORM_CHECKS)
check-platforms: $(PLATFORM_CHECKS) ## part: run the README's commands on fresh Debian systems (PLATFORMS='11 12 13')
	$(if $(PLATFORMS),,$(error PLATFORMS is empty, so nothing was tested))

# Debian's markdown-it is for Debian's Python.
$(PLATFORM_CHECKS): check-platform-%: dist
	$(call say,TEST,Debian $* (logs in build/platforms/$*/))
	PYTHONPATH=tests/docs /usr/bin/python3 -B tests/platforms/run.py $* $(TARBALL)
