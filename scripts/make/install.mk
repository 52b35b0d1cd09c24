# Man pages, "make install" and "make uninstall", the Debian package and the tarball.

PREFIX ?= /usr/local
# A relative folder is taken to be under PREFIX.
BINDIR ?= bin
LIBDIR ?= lib
INCLUDEDIR ?= include
MANDIR ?= share/man
DATADIR ?= share

# One page for each API header: myalloc(3), myalloc-heap(3), and so on.
page_of = $(patsubst myalloc-allocator,myalloc,myalloc-$(basename $(notdir $1)))
MAN_NAMES := $(foreach h,$(API_HEADERS),$(call page_of,$h))
MAN_PAGES := $(MAN_NAMES:%=build/man/%.3)

define man_rule
build/man/$(call page_of,$1).3: $1 scripts/install/man.awk allocator/allocator.h
	$$(call say,GEN)
	@mkdir -p $$(@D)
	awk -v page=$(call page_of,$1) -v version=$(VERSION) -v pages='$(MAN_NAMES)' \
		-f scripts/install/man.awk $1 >$$@
endef
$(foreach h,$(API_HEADERS),$(eval $(call man_rule,$h)))

INSTALL_SETTINGS = $(foreach v,DESTDIR PREFIX BINDIR LIBDIR INCLUDEDIR MANDIR \
	DATADIR VERSION LAYERS STAGED_HEADERS MAN_PAGES,$v=$(call quote,$($v)))

.PHONY: man install uninstall deb dist
man: $(MAN_PAGES) ## install: write the API's man pages in build/man/

install: all debug man ## install: install under PREFIX (default /usr/local)
	$(INSTALL_SETTINGS) scripts/install/install.sh install

uninstall: man ## install: remove the files that "make install" installed
	$(INSTALL_SETTINGS) scripts/install/install.sh uninstall

# The package's folders are Debian's, whatever the settings above say.
deb: all debug man ## install: build a Debian package in build/
	$(INSTALL_SETTINGS) scripts/install/make-deb.sh

TARBALL := build/myalloc-$(VERSION).tar.gz
SHIPPED := $(wildcard Makefile README.md CONTRIBUTING.md $(LAYERS) tests scripts docs \
	.ci .clang-format .eslintrc* .flake8 .gitattributes .gitignore)

# With SOURCE_DATE_EPOCH set, the same source gives the same bytes.
dist: ## install: write an archive of the source in build/
	$(call say,TAR,$(TARBALL))
	@mkdir -p build
	tar --create --file=$(TARBALL) --use-compress-program='gzip -n' --sort=name \
		--owner=0 --group=0 --numeric-owner --mode=u+rw,go=rX \
		$(if $(SOURCE_DATE_EPOCH),--mtime=@$(SOURCE_DATE_EPOCH)) \
		--exclude=__pycache__ --exclude=.mypy_cache --exclude=node_modules \
		--exclude-backups --transform='s,^,myalloc-$(VERSION)/,S' $(SHIPPED)
