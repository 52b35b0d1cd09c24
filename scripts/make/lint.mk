# Formatters and static checks over every source file, tests included.

# $(call sources,find's tests). Not from git: a tarball has none.
sources = $(sort $(shell find $(wildcard $(LAYERS) tests scripts docs .ci) \
	-name node_modules -prune -o -type f \( $1 \) -print))
scripts_for = $(shell grep -rIlE '^.!/.*[/ ]$1$$' .ci scripts tests docs 2>/dev/null | \
	while read -r file; do head -n 1 "$$file" | grep -qE '^.!/.*[/ ]$1$$' && \
	echo "$$file"; done)

C_FILES = $(call sources,-name '*.[ch]' -o -name '*.[ch]pp')
PYTHON_FILES = $(sort $(call sources,-name '*.py') $(call scripts_for,python3))
SHELL_FILES = $(sort $(call sources,-name '*.sh' -o -name '*.bash') \
	$(call scripts_for,(ba)?sh))

# Other versions of clang-format lay out some lines differently.
CLANG_FORMAT ?= $(firstword $(shell command -v clang-format-14) clang-format)

# With MYALLOC_DEBUG unknown, Cppcheck follows both sides of every test of it.
# Some versions give up on a C file that uses __has_include, and some take
# __typeof__(*p) for a read of p, so both are defined away. Newer versions also
# report that they limit their search, which is not a finding.
CPPCHECK := cppcheck --quiet --error-exitcode=1 --inline-suppr --template=gcc \
	'-D__has_include(header)=1' '-D__typeof__(...)=void' \
	--suppress=normalCheckLevelMaxBranches \
	-D_GNU_SOURCE -DMYALLOC_DEBUG=either_build \
	$(call includes,,allocator) -Ibuild/include -Itests/support

# Each version of Cppcheck has new advice on style. So "make check" asks only
# for errors, and "make lint" asks for the advice too.
CPPCHECK_ADVICE := --enable=warning,style,performance,portability \
	--suppressions-list=scripts/make/cppcheck-advice.txt
CPPCHECK_PARTS := $(addprefix cppcheck-,$(LAYERS) scripts tests docs)
CPPCHECK_ERROR_PARTS := $(addprefix cppcheck-errors-,$(LAYERS))

# $(call run_cppcheck,folder[,options])
run_cppcheck = files='$(filter $1/%.c $1/%.cpp,$(C_FILES))'; \
	[ -z "$$files" ] || $(CPPCHECK) $2 $$files

# Tests need no annotations. The benchmark is a tool, so it counts as source.
# mypy takes each folder as one program, because their modules' names may clash.
MYPY_FILES = $(filter-out $(addprefix %/,$(notdir $(call sources,-name 'test_*.py'))), \
	$(filter scripts/% docs/% tests/bench/%,$(PYTHON_FILES)))

LINTERS := lint-format lint-flake8 lint-mypy lint-shell lint-js
.PHONY: format cppcheck $(CPPCHECK_PARTS) $(CPPCHECK_ERROR_PARTS) $(LINTERS)

check: $(CPPCHECK_ERROR_PARTS)
check-all: lint
lint: cppcheck $(LINTERS) ## test: check the style and the types of all code
cppcheck: $(CPPCHECK_PARTS)

format: ## test: format the C and C++ files with clang-format
	$(CLANG_FORMAT) -i $(C_FILES)

lint-format:
	$(call say,LINT,clang-format)
	$(CLANG_FORMAT) --dry-run --Werror $(C_FILES)

$(CPPCHECK_PARTS): cppcheck-%: $(STAGED_HEADERS)
	$(call say,LINT,cppcheck $*/)
	$(call run_cppcheck,$*,$(CPPCHECK_ADVICE))

$(CPPCHECK_ERROR_PARTS): cppcheck-errors-%: $(STAGED_HEADERS)
	$(call say,CPPCHECK,$*/)
	$(call run_cppcheck,$*)

lint-flake8:
	$(call say,LINT,flake8)
	flake8 $(PYTHON_FILES)

lint-mypy:
	$(call say,LINT,mypy)
	$(foreach folder,$(sort $(dir $(MYPY_FILES))), \
		MYPYPATH=tests/programs mypy --strict --scripts-are-modules \
		--no-error-summary --cache-dir=build/mypy \
		$(foreach f,$(MYPY_FILES),$(if $(filter $(folder),$(dir $f)),$f)) &&) :

lint-shell:
	$(call say,LINT,shellcheck)
	shellcheck --external-sources --source-path=SCRIPTDIR $(SHELL_FILES)
