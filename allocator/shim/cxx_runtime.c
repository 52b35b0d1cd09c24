/*
 * Throwing and catching C++ exceptions from C, for operator new.
 *
 * It follows the Itanium C++ ABI, which gcc and clang use.
 */
#include <setjmp.h>
#include <stdlib.h>
#include <unistd.h>
#include <unwind.h>

#include "cxx_runtime.h"
#include "allocator/core/internal.h"
#include "vmalloc/lib/vm_loader.h"
#include "vmalloc/lib/vm_print.h"

/*
 * Weak references find a C++ library that is there from the start. They also
 * make the linker export these from a program that has one linked in.
 */
#define WEAK __attribute__((weak))
WEAK new_handler_t *_ZSt15get_new_handlerv(void);
WEAK void _ZSt17__throw_bad_allocv(void);
WEAK void *__cxa_allocate_exception(size_t size);
WEAK void __cxa_throw(void *exception, const void *type, void (*end)(void *));
WEAK void *__cxa_begin_catch(void *exception);
WEAK void __cxa_end_catch(void);
extern WEAK const void *const _ZTISt9bad_alloc[], *const _ZTISt9exception[];
extern WEAK const void *const _ZTVN10__cxxabiv120__si_class_type_infoE[];

struct search {
	const char *name;
	struct vm_module caller;
	void *found;
};

/* The caller's own, or that of a library that it needs; or else the first. */
static bool try_module(const struct vm_module *module, void *arg)
{
	struct search *search = arg;
	void *found = vm_module_export(module, search->name);
	bool is_callers =
		found && (module->segments == search->caller.segments ||
			  vm_module_needs(&search->caller, module));

	if (is_callers || !search->found)
		search->found = found;
	return is_callers;
}

static void *find_later(const char *name, const void *caller)
{
	struct search search = { .name = name };

	if (!vm_module_at(caller, &search.caller))
		return vm_first_export(name);
	vm_find_module(try_module, &search);
	return search.found;
}

#define FIND(symbol, caller) \
	((symbol) ? (symbol) \
		  : (__typeof__(&*symbol))find_later(#symbol, caller))

new_handler_t *myalloc_cxx_new_handler(const void *caller)
{
	__typeof__(&_ZSt15get_new_handlerv) get =
		FIND(_ZSt15get_new_handlerv, caller);

	return get ? get() : NULL;
}

static void do_nothing(void *exception)
{
	(void)exception;
}

static const char *what(const void *exception)
{
	(void)exception;
	return "std::bad_alloc";
}

/*
 * A static C++ library is linked in only as far as it is used, which need not
 * include std::bad_alloc. So this lays one out: a type, a table of virtual
 * functions, and an object that points into the table.
 */
static void throw_home_made(const void *caller)
{
	static const void *type[3], *table[5];
	const void *const *kind =
		FIND(_ZTVN10__cxxabiv120__si_class_type_infoE, caller);
	const void *const *real_type = FIND(_ZTISt9bad_alloc, caller);
	void *(*allocate)(size_t) = FIND(__cxa_allocate_exception, caller);
	__typeof__(&__cxa_throw) throw_it = FIND(__cxa_throw, caller);
	const void **object;

	type[2] = FIND(_ZTISt9exception, caller); /* the base class */
	if (!kind || !allocate || !throw_it || !type[2])
		return;
	type[0] = &kind[2];
	type[1] = "St9bad_alloc";

	table[1] = real_type ? real_type : type;
	table[2] = table[3] = (void *)do_nothing; /* the destructors */
	table[4] = (void *)what;

	object = allocate(sizeof(*object));
	*object = &table[2];
	throw_it(object, table[1], NULL);
}

void myalloc_cxx_throw_bad_alloc(const void *caller)
{
	void (*throw_it)(void) = FIND(_ZSt17__throw_bad_allocv, caller);

	if (throw_it)
		throw_it();
	throw_home_made(caller);
	vm_print(STDERR_FILENO, "myalloc: operator new is out of memory, and "
				"finds no C++ library to throw with\n");
	abort();
}

struct catcher {
	jmp_buf landing;
	struct _Unwind_Exception *volatile exception;
	struct catcher *outer;
};

static __thread struct catcher *innermost;

/*
 * The unwinder asks each frame's personality routine twice: first whether it
 * catches, and then, with the frames below it cleaned up, to take over.
 */
HIDDEN __attribute__((used)) _Unwind_Reason_Code
myalloc_cxx_personality(int version, _Unwind_Action actions, uint64_t language,
			struct _Unwind_Exception *exception,
			struct _Unwind_Context *frame)
{
	(void)version;
	(void)language;
	(void)frame;
	if (actions & _UA_SEARCH_PHASE)
		return _URC_HANDLER_FOUND;
	if (actions & _UA_FORCE_UNWIND) { /* the thread is being cancelled */
		innermost = innermost->outer;
		return _URC_CONTINUE_UNWIND;
	}
	innermost->exception = exception;
	_longjmp(innermost->landing, 1);
}

static NOINLINE void *call_with_personality(void *(*function)(void *),
					    void *arg)
{
	void *volatile result; /* so that the call does not replace this frame */

	/* 0x1b: its address takes four bytes, and is relative. */
	__asm__ volatile(".cfi_personality 0x1b, myalloc_cxx_personality");
	result = function(arg);
	return result;
}

static void end_exception(struct _Unwind_Exception *exception,
			  const void *caller)
{
	void *(*begin)(void *) = FIND(__cxa_begin_catch, caller);
	void (*end)(void) = FIND(__cxa_end_catch, caller);

	if (begin && end) {
		begin(exception);
		end();
	}
}

void *myalloc_cxx_try(void *(*function)(void *arg), void *arg,
		      const void *caller)
{
	struct catcher catcher = { .outer = innermost };
	void *volatile result = NULL;

	innermost = &catcher;
	if (!_setjmp(catcher.landing))
		result = call_with_personality(function, arg);
	innermost = catcher.outer;
	if (catcher.exception)
		end_exception(catcher.exception, caller);
	return result;
}
