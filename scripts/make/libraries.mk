# The four static libraries and libmyalloc.so, once per variant.
#
# A variant is a set of flags with a folder of its own, build/<variant>/. Any
# fragment adds one, with a compiler if need be, in a line such as
#
#	$(call add_variant,asan,$(debug_FLAGS) -fsanitize=address,clang)

VERSION := $(shell sed -n 's/^.define MYALLOC_VERSION "\(.*\)"/\1/p' \
	allocator/allocator.h)
MAJOR := $(firstword $(subst ., ,$(VERSION)))

# Valgrind 3.19 cannot read the DWARF 5 that clang writes for a plain -g.
DEBUG_INFO := -gdwarf-4
CFLAGS ?= -O2 $(DEBUG_INFO)
NM ?= nm
WARNINGS := -Wall -Wextra $(if $(filter 1,$(WERROR)),-Werror)
BASE_CFLAGS := -std=gnu11 -D_GNU_SOURCE -pthread $(WARNINGS)

# Without interposition, calls inside a shared object are as direct as in a program.
LIB_CFLAGS := -fPIC -fno-semantic-interposition -fno-plt

# A plugin that links the static libraries must reach its own copy. Otherwise its
# allocator_cleanup() could be that of a preloaded libmyalloc.so.
STATIC_CFLAGS := -fvisibility=protected

# libmyalloc.so uses this model for thread-local storage (TLS). Other models call
# into the loader, which may call malloc(). The static libraries cannot use it:
# a plugin that linked them would fail to load once it had a few KiB of TLS.
SHARED_CFLAGS := -ftls-model=initial-exec

# initfirst: our fork handlers must be registered before any other library's.
# nodelete: blocks and thread destructors outlive dlclose().
# now: the loader must not run in the middle of an allocation.
SHARED_LDFLAGS := -shared -Wl,-Bsymbolic,-z,initfirst,-z,nodelete,-z,now,-z,relro

# Before glibc 2.34, dlsym() and its relatives are in a library of their own.
LIBDL := -ldl

VARIANTS :=
add_variant = $(eval VARIANTS += $1)$(eval $1_FLAGS := $2)$(eval $1_CC := $3)
$(call add_variant,release,$(if $(filter 1,$(STATS)),-DMYALLOC_COUNT_CALLS=1))
$(call add_variant,debug,-DMYALLOC_DEBUG=1 $(DEBUG_INFO) -fno-omit-frame-pointer)

# Each layer, followed by the layers it may use, in link order.
LAYERS := vmalloc memblock heap allocator
vmalloc_STACK := vmalloc
memblock_STACK := memblock $(vmalloc_STACK)
heap_STACK := heap $(memblock_STACK)
allocator_STACK := allocator $(heap_STACK)

# The API headers declare what the libraries define; the others are all inline.
API_HEADERS := $(foreach l,$(LAYERS),$l/$l.h) allocator/node_pool.h \
	allocator/harness.h allocator/hooks.h
PUBLIC_HEADERS := $(API_HEADERS) allocator/myalloc.hpp \
	allocator/check_fixtures.h allocator/cmocka_fixtures.h allocator/gtest_fixtures.hpp
STAGED_HEADERS := $(addprefix build/include/myalloc/,$(notdir $(PUBLIC_HEADERS)))

# These are only in libmyalloc.so, because they replace functions of libc.
SHIM_FOLDERS := allocator/shim allocator/check/libc

# A layer is its folder and those inside.
$(foreach l,$(LAYERS),$(eval $l_FOLDERS := $l $(filter-out $(SHIM_FOLDERS), \
	$(patsubst %/,%,$(sort $(dir $(wildcard $l/*/*.[ch] $l/*/*/*.[ch])))))))

# $(call NAME,variant[,layer or folders])
compile = $(or $($1_CC),$(CC)) $(BASE_CFLAGS) $(CPPFLAGS) $(CFLAGS) $($1_FLAGS)
# An internal header is named from the top of the tree. A public one has no
# folder in its name, because they are all installed into one.
includes = -I. $(addprefix -I,$($2_STACK))
libs = $(foreach l,$($2_STACK),build/$1/lib$l.a)
objects = $(patsubst %.c,build/$1/obj/%.o,$(sort $(wildcard $(2:=/*.c))))
shared_objects = $(subst /obj/,/obj/shared/,$(call objects,$1,$2))
suffix_of = $(if $(filter release,$1),,-$1)
soname = libmyalloc$(call suffix_of,$1).so.$(MAJOR)

# A file that changes when the variant's commands do. Every object depends on
# it; name it as a prerequisite of a program that links no object or library.
flags_file = build/$1/flags

# Debug builds tell Valgrind about each block if its header is installed. Make
# does not watch the system's headers, so the flags file records whether it is.
# Otherwise "make" and then "make setup check" would test outdated objects.
MEMCHECK_HEADER := $(shell $(CC) $(CPPFLAGS) -E -include valgrind/memcheck.h \
	-xc /dev/null >/dev/null 2>&1 && echo valgrind/memcheck.h)
optional_headers = $(if $(filter -DMYALLOC_DEBUG=1,$($1_FLAGS)),$(MEMCHECK_HEADER))

# Debug builds may call more of libc, under "if (MYALLOC_DEBUG)". Only an
# optimising compiler is sure to drop those calls from the other builds.
has_debug_calls = $(or $(filter -DMYALLOC_DEBUG=1,$1), \
	$(filter -O0,$(lastword -O0 $(filter -O%,$1))))

# $(call check_layer,variant,layer,file). LAYER_CHECK=0 lets a printf() in.
check_layer = $(if $(filter 0,$(LAYER_CHECK)),:,NM=$(call quote,$(NM)) \
	scripts/symbols/check-layer.sh $2 $3 \
	$(if $(call has_debug_calls,$(call compile,$1)),debug))

# $(call check_calls,objects)
check_calls = $(if $(filter 0,$(LAYER_CHECK)),:,NM=$(call quote,$(NM)) \
	scripts/symbols/check-calls.sh $1)
LAYER_RULES := $(wildcard scripts/symbols/check-* scripts/symbols/*.txt)

# $(call compile_shared,variant) and $(call same_when_shared,object)
compile_shared = $(call compile,$1) $(LIB_CFLAGS) $(SHARED_CFLAGS) \
	$(call includes,$1,allocator)
same_when_shared = readelf -sW $1 2>/dev/null | \
	awk -f scripts/make/same-when-shared.awk build/exports.map -

define layer_rules
build/$1/obj/$2/%.o: $2/%.c $(call flags_file,$1)
	$$(call say,CC)
	@mkdir -p $$(@D)
	$$(call compile,$1) $$(LIB_CFLAGS) $$(STATIC_CFLAGS) \
		$(call includes,$1,$2) -MMD -MP -c $$< -o $$@

$1_$2_OBJECTS := $(call objects,$1,$($2_FOLDERS))
$(call remember,build/$1/obj/$2.members,$1_$2_OBJECTS)

build/$1/lib$2.a: $$($1_$2_OBJECTS) build/$1/obj/$2.members $(LAYER_RULES)
	$$(call say,AR)
	@rm -f $$@
	$$(AR) rcs $$@ $$(filter %.o,$$^)
	$$(call check_layer,$1,$2,$$@)
	$$(call check_calls,$$(filter %.o,$$^))
endef

# The Makefile applies this to each variant once all fragments are read.
define variant_rules
$1_COMMANDS = $$(call compile,$1) $$(LIB_CFLAGS) $$(STATIC_CFLAGS) $$(SHARED_CFLAGS) \
	$$(SHARED_LDFLAGS) $$(LDFLAGS) \
	$$(AR) $$(CXX) $$(CXXFLAGS) $$(LAYER_CHECK) $$(call optional_headers,$1)
$(call remember,$(call flags_file,$1),$1_COMMANDS)
$(filter build/$1/%,$(wildcard $(DEPENDENCY_FILES:.d=.o))): $(call flags_file,$1)
$(foreach l,$(LAYERS),$(eval $(call layer_rules,$1,$l)))

$1_SHIM_OBJECTS := $(call shared_objects,$1,$(SHIM_FOLDERS))
$$($1_SHIM_OBJECTS): build/$1/obj/shared/%.o: %.c $(call flags_file,$1)
	$$(call say,CC)
	@mkdir -p $$(@D)
	$$(call compile_shared,$1) -MMD -MP -c $$< -o $$@

# Most files give the same code with either set of flags, so they are copied.
build/$1/obj/shared/%.o: %.c build/$1/obj/%.o build/exports.map
	@mkdir -p $$(@D)
	if $$(call same_when_shared,build/$1/obj/$$*.o); \
	then cp build/$1/obj/$$*.o $$@; \
	else $$(call compile_shared,$1) -c $$< -o $$@; fi

# It waits for the archives, which is where the layer rules are checked.
build/$1/libmyalloc.so: $$($1_SHIM_OBJECTS) $(call libs,$1,allocator) \
		$(call shared_objects,$1,$(foreach l,$(LAYERS),$($l_FOLDERS))) \
		build/exports.map
	$$(call say,LD)
	$$(foreach o,$$($1_SHIM_OBJECTS),$$(call check_layer,$1,shim,$$o) &&) :
	$$(call check_calls,$$($1_SHIM_OBJECTS))
	$$(call compile,$1) $$(LDFLAGS) $$(SHARED_LDFLAGS) -o $$@ \
		-Wl,-soname,$(call soname,$1),--version-script=build/exports.map \
		$$(filter %.o,$$^) $(LIBDL)
	ln -sf $$(@F) $$(@D)/$(call soname,$1)

.PHONY: $1-products
$1-products: $(call libs,$1,allocator) build/$1/libmyalloc.so $(STAGED_HEADERS)
endef

build/exports.map: scripts/symbols/exports.awk scripts/symbols/malloc-family.txt \
		$(API_HEADERS)
	$(call say,GEN)
	@mkdir -p $(@D)
	awk -f $^ >$@

define header_rule
build/include/myalloc/$(notdir $1): $1
	@mkdir -p $$(@D)
	cp $$< $$@
endef
$(foreach h,$(PUBLIC_HEADERS),$(eval $(call header_rule,$h)))

DEPENDENCY_FILES := $(shell find build -name '*.d' -type f 2>/dev/null)
-include $(DEPENDENCY_FILES)
