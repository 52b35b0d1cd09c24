/*
 * libmyalloc.so: C++'s operator new and operator delete, in all twenty forms.
 *
 * A program may replace only some of them. The standard then has the others
 * call its own, along these arrows, and likewise among the aligned forms:
 *
 *   new[] nothrow -> new[] -> new <- new nothrow
 *   delete[] sized or nothrow -> delete[] -> delete <- delete sized or nothrow
 */
#include "allocator/libc_semantics.h"
#include "allocator/lifecycle.h"
#include "cxx_runtime.h"
#include "vmalloc/lib/vm_loader.h"

#define CALLER __builtin_return_address(0)

/* The forms that arrows lead to. */
enum target {
	TO_NEW,
	TO_NEW_ARRAY,
	TO_DELETE,
	TO_DELETE_ARRAY,
	TO_NONE
};

/* As the linker knows them: m is size_t, Pv is void *, a is [] and l is not. */
#define ALIGNED "St11align_val_t"
#define NOTHROW "RKSt9nothrow_t"
static const char *const target_names[2][TO_NONE] = {
	{ "_Znwm", "_Znam", "_ZdlPv", "_ZdaPv" },
	{ "_Znwm" ALIGNED, "_Znam" ALIGNED, "_ZdlPv" ALIGNED,
	  "_ZdaPv" ALIGNED },
};

static const char *const other_names[] = {
	"_Znwm" NOTHROW,  "_Znwm" ALIGNED NOTHROW,
	"_Znam" NOTHROW,  "_Znam" ALIGNED NOTHROW,
	"_ZdlPv" NOTHROW, "_ZdlPv" ALIGNED NOTHROW,
	"_ZdaPv" NOTHROW, "_ZdaPv" ALIGNED NOTHROW,
	"_ZdlPvm",	  "_ZdlPvm" ALIGNED,
	"_ZdaPvm",	  "_ZdaPvm" ALIGNED,
};

/*
 * The first slow call works these out. Threads that race write the same values.
 * Storing @replaced releases @theirs to whoever acquires it.
 */
static _Atomic enum {
	NOT_KNOWN,
	NONE_REPLACED,
	SOME_REPLACED
} replaced;
static void *_Atomic theirs[2][TO_NONE + 1]; /* by whether they are aligned */

static void find_replacements(void)
{
	bool any = false;

	for (size_t aligned = 0; aligned < 2; aligned++) {
		for (size_t to = 0; to < TO_NONE; to++) {
			void *found = vm_export_before_ours(
				target_names[aligned][to]);

			if (!found &&
			    (to == TO_NEW_ARRAY || to == TO_DELETE_ARRAY))
				found = READ_ONCE(theirs[aligned][to - 1]);
			WRITE_ONCE(theirs[aligned][to], found);
			any |= found != NULL;
		}
	}
	for (size_t i = 0; i < ARRAY_SIZE(other_names); i++)
		any |= vm_export_before_ours(other_names[i]) != NULL;
	STORE_RELEASE(replaced, any ? SOME_REPLACED : NONE_REPLACED);
}

/* The program's function that a call has to go to, or NULL. */
static void *replacement(enum target to, size_t alignment)
{
	if (unlikely(LOAD_ACQUIRE(replaced) == NOT_KNOWN))
		find_replacements();
	return READ_ONCE(theirs[alignment != 0][to]);
}

static ALWAYS_INLINE bool stays_here(enum target to)
{
	return to == TO_NONE || likely(READ_ONCE(replaced) == NONE_REPLACED);
}

/* The program's own operators may pair malloc() or free() with one of these. */
static enum vm_form checked_form(enum vm_form form)
{
	return READ_ONCE(replaced) == NONE_REPLACED ? form : VM_FORM_MALLOC;
}

struct request {
	size_t size;
	size_t alignment; /* 0 in the forms that take none */
	enum vm_form form;
	enum target to;
	const void *caller;
};

static void *try_once(const struct request *request)
{
	NOTE_CALL(request->caller, checked_form(request->form));

	debug_on_libc_call();
	if (!request->alignment)
		return myalloc_alloc_slow(at_least_one(request->size),
					  ANY_ALIGNMENT, false);
	if (MYALLOC_DEBUG)
		vm_this_call.alignment = request->alignment;
	return myalloc_aligned(at_least_one(request->size), request->alignment);
}

/* NULL once there is no handler. One that throws passes through here. */
static void *ask_handler(void *arg)
{
	const struct request *request = arg;
	new_handler_t *handler;
	void *ptr = NULL;

	while (!ptr && (handler = myalloc_cxx_new_handler(request->caller))) {
		handler();
		ptr = try_once(request);
	}
	return ptr;
}

static void *ask_program(void *arg)
{
	const struct request *request = arg;
	void *function = replacement(request->to, request->alignment);

	if (!request->alignment)
		return ((void *(*)(size_t))function)(request->size);
	return ((void *(*)(size_t, size_t))function)(request->size,
						     request->alignment);
}

static NOINLINE void *new_or_throw(size_t size, size_t alignment,
				   enum vm_form form, enum target to,
				   const void *caller)
{
	struct request request = { size, alignment, form, to, caller };
	void *ptr;

	if (replacement(to, alignment))
		return ask_program(&request);
	if ((ptr = try_once(&request)) || (ptr = ask_handler(&request)))
		return ptr;
	myalloc_cxx_throw_bad_alloc(caller);
}

static NOINLINE void *new_or_null(size_t size, size_t alignment,
				  enum vm_form form, enum target to,
				  const void *caller)
{
	struct request request = { size, alignment, form, to, caller };
	void *ptr;

	if (replacement(to, alignment))
		return myalloc_cxx_try(ask_program, &request, caller);
	ptr = try_once(&request);
	return ptr ? ptr : myalloc_cxx_try(ask_handler, &request, caller);
}

static NOINLINE void delete_slow(void *ptr, size_t size, size_t alignment,
				 enum vm_form form, enum target to,
				 const void *caller)
{
	void *function = replacement(to, alignment);

	if (function && alignment) {
		((void (*)(void *, size_t))function)(ptr, alignment);
	} else if (function) {
		((void (*)(void *))function)(ptr);
	} else if (ptr) {
		NOTE_CALL(caller, checked_form(form));

		if (MYALLOC_DEBUG) {
			vm_this_call.size = size;
			vm_this_call.alignment = alignment;
		}
		myalloc_free_or_stop(
			form == VM_FORM_NEW ? "delete" : "delete[]", ptr);
	}
}

#define DEFINE_NEW(name, parameters, alignment, form, to, slow)          \
	void *name parameters                                            \
	{                                                                \
		void *ptr;                                               \
                                                                         \
		note_serves_libc();                                      \
		if (stays_here(to) &&                                    \
		    alloc_fast(size, max_size(alignment, ANY_ALIGNMENT), \
			       &ptr))                                    \
			return ptr;                                      \
		return slow(size, alignment, form, to, CALLER);          \
	}

#define DEFINE_DELETE(name, parameters, size, alignment, form, to)           \
	void name parameters                                                 \
	{                                                                    \
		if (!stays_here(to) || !free_fast(ptr))                      \
			delete_slow(ptr, size, alignment, form, to, CALLER); \
	}

/* A const std::nothrow_t &, which only picks the form. */
#define TAG const void *tag __attribute__((unused))

/* @to is where the form with no size and no tag leads, and @self that form. */
#define DEFINE_NEWS(name, form, to, self)                                   \
	DEFINE_NEW(name, (size_t size), 0, form, to, new_or_throw)          \
	DEFINE_NEW(name##RKSt9nothrow_t, (size_t size, TAG), 0, form, self, \
		   new_or_null)                                             \
	DEFINE_NEW(name##St11align_val_t, (size_t size, size_t alignment),  \
		   alignment, form, to, new_or_throw)                       \
	DEFINE_NEW(name##St11align_val_tRKSt9nothrow_t,                     \
		   (size_t size, size_t alignment, TAG), alignment, form,   \
		   self, new_or_null)

#define DEFINE_DELETES(name, form, to, self)                                  \
	DEFINE_DELETE(name, (void *ptr), VM_NO_SIZE, 0, form, to)             \
	DEFINE_DELETE(name##m, (void *ptr, size_t size), size, 0, form, self) \
	DEFINE_DELETE(name##RKSt9nothrow_t, (void *ptr, TAG), VM_NO_SIZE, 0,  \
		      form, self)                                             \
	DEFINE_DELETE(name##St11align_val_t, (void *ptr, size_t alignment),   \
		      VM_NO_SIZE, alignment, form, to)                        \
	DEFINE_DELETE(name##mSt11align_val_t,                                 \
		      (void *ptr, size_t size, size_t alignment), size,       \
		      alignment, form, self)                                  \
	DEFINE_DELETE(name##St11align_val_tRKSt9nothrow_t,                    \
		      (void *ptr, size_t alignment, TAG), VM_NO_SIZE,         \
		      alignment, form, self)

DEFINE_NEWS(_Znwm, VM_FORM_NEW, TO_NONE, TO_NEW)
DEFINE_NEWS(_Znam, VM_FORM_NEW_ARRAY, TO_NEW, TO_NEW_ARRAY)
DEFINE_DELETES(_ZdlPv, VM_FORM_NEW, TO_NONE, TO_DELETE)
DEFINE_DELETES(_ZdaPv, VM_FORM_NEW_ARRAY, TO_DELETE, TO_DELETE_ARRAY)
