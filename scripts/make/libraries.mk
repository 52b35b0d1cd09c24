# The four static libraries and libmyalloc.so, once per variant.
#
# A variant is a set of flags with a folder of its own, build/<variant>/.

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra $(if $(filter 1,$(WERROR)),-Werror)
BASE_CFLAGS := -std=gnu11 -D_GNU_SOURCE -pthread $(WARNINGS)
LIB_CFLAGS := -fPIC -fno-semantic-interposition

VARIANTS := release debug
release_FLAGS := $(if $(filter 1,$(STATS)),-DMYALLOC_COUNT_CALLS=1)
debug_FLAGS := -DMYALLOC_DEBUG=1 -g -fno-omit-frame-pointer

# Each layer, followed by the layers it may use, in link order.
LAYERS := vmalloc memblock heap allocator
vmalloc_STACK := vmalloc
memblock_STACK := memblock $(vmalloc_STACK)
heap_STACK := heap $(memblock_STACK)
allocator_STACK := allocator $(heap_STACK)

PUBLIC_HEADERS := $(wildcard $(foreach l,$(LAYERS),$l/$l.h) allocator/node_pool.h \
	allocator/myalloc.hpp allocator/harness.h allocator/check_fixtures.h)
STAGED_HEADERS := $(addprefix build/include/myalloc/,$(notdir $(PUBLIC_HEADERS)))

# $(call NAME,variant,layer)
compile = $(or $($1_CC),$(CC)) $(BASE_CFLAGS) $(CPPFLAGS) $(CFLAGS) $($1_FLAGS)
includes = $(addprefix -I,$($2_STACK))
libs = $(foreach l,$($2_STACK),build/$1/lib$l.a)
objects = $(patsubst %.c,build/$1/obj/%.o,$(wildcard $2/*.c))

define layer_rules
build/$1/obj/$2/%.o: $2/%.c
	@mkdir -p $$(@D)
	$$(call compile,$1) $$(LIB_CFLAGS) $(call includes,$1,$2) -MMD -MP -c $$< -o $$@

build/$1/lib$2.a: $(call objects,$1,$2)
	@mkdir -p $$(@D) && rm -f $$@
	$$(AR) rcs $$@ $$^
endef

define variant_rules
$(foreach l,$(LAYERS),$(eval $(call layer_rules,$1,$l)))

build/$1/libmyalloc.so: build/$1/obj/allocator/shim/malloc.o $(call libs,$1,allocator)
	$$(call compile,$1) $$(LDFLAGS) -shared -Wl,-Bsymbolic,-z,nodelete,-z,now \
		-o $$@ $$< -Wl,--whole-archive $(call libs,$1,allocator) -Wl,--no-whole-archive

.PHONY: $1-products
$1-products: $(call libs,$1,allocator) build/$1/libmyalloc.so $(STAGED_HEADERS)
endef

define header_rule
build/include/myalloc/$(notdir $1): $1
	@mkdir -p $$(@D)
	cp $$< $$@
endef

$(foreach v,$(VARIANTS),$(eval $(call variant_rules,$v)))
$(foreach h,$(PUBLIC_HEADERS),$(eval $(call header_rule,$h)))

-include $(shell find build -name '*.d' -type f 2>/dev/null)
