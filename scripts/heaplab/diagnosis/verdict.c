/*
 * Decides whether a user's allocator is faulty, and if so explains the fault.
 *
 * A fault is not held against the code while heaplab may be its cause: by
 * leaving out an initialiser, or by running 32-bit code with 64-bit pointers.
 */
#include "verdict.h"

#include <errno.h>
#include <string.h>

#include "lib/output.h"
#include "lib/suggestion.h"
#include "library/user_checker.h"
#include "refusal.h"
#include "repeat.h"
#include "trial_calls.h"
#include "replay/runner32_job.h"

/* Pointer width */

/* Whether the store is into the block that its request returns, as in a copy. */
static bool is_into_new_block(const struct logged_run *run, size_t number)
{
	const struct access *write = logged_write(run, number);

	while (++number < run->end &&
	       logged_write(run, number)->request == write->request) {
		const struct access *later = logged_write(run, number);

		if (is_payload_fill(later))
			return write->address - later->address < later->size;
	}
	return false;
}

static bool stores_pointer_sized_words(const struct logged_run *run)
{
	for (size_t number = run->first; number < run->end; number++) {
		const struct access *write = logged_write(run, number);

		if (!is_payload_fill(write) && write->size == sizeof(void *) &&
		    !logged_variable(run, write->address) &&
		    !is_into_new_block(run, number))
			return true;
	}
	return false;
}

/* A heap without pointers and size_ts is laid out alike at both widths. */
static bool may_depend_on_width(const struct user_code *code,
				const struct logged_run *run)
{
	return !run->log || stores_pointer_sized_words(run) ||
	       narrows_pointers(code) || word_size_has(code, "sizeof") ||
	       sources_mention(&code->sources, "sizeof(void") ||
	       sources_mention(&code->sources, "sizeof(char *");
}

/*
 * Code for 64 bits nearly always works with narrower pointers too. So if the
 * two runs fail at different requests, the 32-bit fault is the real one.
 */
static bool is_real_fault(const struct user_code *code,
			  const struct outcome *narrow,
			  const struct outcome *wide)
{
	return narrow->verdict == VERDICT_FAULT &&
	       (narrow->request != wide->request || makefile_bits(code) == 32);
}

static void say_64_bit_fault(const struct replay *job,
			     const struct outcome *outcome)
{
	fprintf(stderr, "With 64-bit pointers it fails");
	if (outcome->request != NO_REQUEST)
		fprintf(stderr, " at line %u of the trace",
			(unsigned int)job->trace->requests[outcome->request]
				.line);
	fprintf(stderr,
		" (%.*s). If your course uses 64 bits, add --bits 64.\n",
		(int)strcspn(outcome->cause, ":"), outcome->cause);
}

static bool fits_in_32_bits(const struct trace *trace)
{
	return trace->peak_payload <= MAX_32_BIT_PAYLOAD;
}

static void explain_no_verdict(const struct replay *job,
			       const struct outcome *outcome)
{
	const struct user_code *code = job->engine.code;

	complain(
		"%s may be 32-bit code (CS:APP's Makefile builds with -m32), so there is no verdict",
		code->path);
	say_64_bit_fault(job, outcome);
	if (code->obstacle)
		explain_no_32_bits(code);
	else
		fprintf(stderr,
			"It could not be run as 32-bit code on %s. Try a trace that needs less memory.\n",
			job->trace->name);
}

/* After a fault with 64-bit pointers. Returns false if there is no verdict. */
static bool try_32_bits(struct replay *job, struct outcome *outcome,
			const struct logged_run *run)
{
	struct user_code *code = job->engine.code;
	const struct library *build = user_code_main_build(code, true);
	const bool may_be_width = may_depend_on_width(code, run);
	struct outcome narrow = { .verdict = VERDICT_CANNOT_START };
	struct replay trial = { 0 };

	/* Code that does not compile with -m32 is not 32-bit code. */
	if (!build && !code->obstacle)
		return true;
	if (build && fits_in_32_bits(job->trace)) {
		trial = replay_on_build(job, build);
		replay(&trial, &narrow);
	}
	if (narrow.verdict == VERDICT_VALID ||
	    (may_be_width && is_real_fault(code, &narrow, outcome))) {
		complain("%s is run as 32-bit code (-m32)%s%s", code->path,
			 *build->emulator ? ", and is not timed, under " : "",
			 build->emulator);
		if (narrow.verdict == VERDICT_VALID ||
		    narrow.request != outcome->request)
			say_64_bit_fault(job, outcome);
		code->is_32_bit = true;
		shared_region_destroy(&job->observations);
		job->observations = trial.observations;
		job->engine.library = build;
		*outcome = narrow;
		return true;
	}
	shared_region_destroy(&trial.observations);
	if (narrow.verdict == VERDICT_FAULT || !may_be_width)
		return true;
	explain_no_verdict(job, outcome);
	return false;
}

/* Advice */

/* If an earlier pass found no fault, the difference between them is a clue. */
static void explain_pass(struct explanation *explanation,
			 const struct replay *job,
			 const struct outcome *outcome)
{
	if (outcome->pass == PASS_TIMED)
		explanation_add(
			explanation,
			"The code passed the checks, and then failed on the same requests while heaplab measured its speed. Look for something that can differ between runs, such as an uninitialised variable.\n");
	else if (outcome->pass == PASS_UNFILLED && !job->engine.skips_fill)
		explanation_add(
			explanation,
			"The code passed when heaplab filled each block with a pattern, and failed when heaplab wrote nothing into the blocks (--no-fill). It may be reading a block's contents as a header or a pointer: look for a wrong size or offset, or a field that is never set.\n");
}

static void suggest_verify(struct explanation *explanation,
			   const struct user_code *code)
{
	static const char *const names[] = { VERIFIER_NAMES };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		const struct definition *checker =
			find_definition(&code->definitions, names[i]);

		if (checker && !checker->is_static) {
			explanation_add(
				explanation,
				"The code has a heap checker. 'heaplab run' with --verify calls %s() after each request, and may find the fault sooner.\n",
				names[i]);
			return;
		}
	}
}

/* heaplab found no better way to call the code, but there may be one. */
static void explain_guessed_calls(struct explanation *explanation,
				  const struct replay *job,
				  const struct outcome *outcome)
{
	const struct user_code *code = job->engine.code;
	const struct call *calls = job->engine.library->named.calls;

	for (int role = 0; role < CALL_ROLES; role++)
		if (has_made_up_number(code, role))
			explanation_add(
				explanation,
				"heaplab did not understand every parameter, and called %s. If that is wrong, write the call in %s.\n",
				format_call(&calls[role]).text,
				role == CALL_INIT ? "--init" : "--functions");
	if (*calls[CALL_ALLOCATE].name && !*calls[CALL_INIT].name &&
	    fails_at_once(job, outcome))
		explanation_add(
			explanation,
			"If the allocator has an initialisation function, name it with --init.\n");
}

void suggest_alignment(const struct replay *job, const struct outcome *outcome)
{
	char text[32];
	size_t alignment;

	if (!is_fault_of_kind(outcome, "misaligned") ||
	    job->engine.alignment > MEM_BLOCK_ALIGNMENT ||
	    !(alignment = find_valid_alignment(job)))
		return;
	snprintf(text, sizeof(text), "%zu", alignment);
	fputs("Alignment is its only fault on this trace. If your course does not require this alignment, run:\n",
	      stderr);
	print_suggestion(&(struct suggestion){ .library = job->engine.name,
					       .align = text });
}

/* A heap of a fixed size is right to return NULL if the trace cannot fit in it. */
static void explain_small_heap(const struct replay *job, size_t heap_size)
{
	static char command[sizeof(struct shell_word) + 64];
	const size_t max_size =
		heap_size / 64 < 4096 ? heap_size / 64 + 8 : 4096;

	complain(
		"%s has a fixed heap of %zu bytes, and %s needs %zu at once, so there is no verdict",
		job->engine.name, heap_size, job->trace->name,
		job->trace->peak_payload);
	fputs("Make the heap larger, or use a smaller trace:\n", stderr);
	snprintf(command, sizeof(command), "%s gen --live %d --max-size %zu | ",
		 shell_word(program_invocation_name).text,
		 heap_size < 65536 ? 8 : 20, max_size);
	print_suggestion(&(struct suggestion){ .library = job->engine.name,
					       .before = command,
					       .trace = job->trace->name });
}

static bool has_verdict(const struct replay *job, const struct outcome *outcome)
{
	if (is_fault_of_kind(outcome, "out of memory") &&
	    outcome->fixed_heap_size &&
	    outcome->fixed_heap_size < job->trace->peak_payload) {
		explain_small_heap(job, (size_t)outcome->fixed_heap_size);
		return false;
	}
	if (outcome->verdict == VERDICT_CANNOT_START)
		complain("cannot use %s: %s", job->engine.name, outcome->cause);
	return outcome->verdict != VERDICT_CANNOT_START;
}

bool judge(struct replay *job, struct outcome *outcome,
	   struct diagnosis *diagnosis, bool wants_log)
{
	struct user_code *code = job->engine.code;
	struct logged_run *run = &diagnosis->run;
	const char *why_no_log = NULL;

	*diagnosis = (struct diagnosis){ .explanation.write = NO_WRITE };
	job->engine.library = user_code_main_build(code, code->is_32_bit);
	if (code->is_32_bit && !fits_in_32_bits(job->trace)) {
		complain(
			"%s needs too much memory for the 32-bit code of %s, so there is no verdict; use a trace that needs less memory",
			job->trace->name, code->path);
		return false;
	}
	replay(job, outcome);
	if (!has_verdict(job, outcome))
		return false;
	if (outcome->is_policy || job->is_in_process ||
	    (outcome->verdict == VERDICT_VALID && !wants_log))
		return true;

	if (outcome->verdict == VERDICT_FAULT)
		refuse_if_called_wrongly(job, outcome);
	if (has_source(code))
		why_no_log = logged_run_start(run, job, outcome);
	if (outcome->verdict == VERDICT_FAULT && !code->is_32_bit &&
	    may_be_32_bit_code(code)) {
		if (!try_32_bits(job, outcome, run))
			return false;
		if (code->is_32_bit) {
			logged_run_stop(run);
			if (outcome->verdict == VERDICT_FAULT || wants_log)
				why_no_log =
					logged_run_start(run, job, outcome);
		}
	}

	if (outcome->verdict == VERDICT_VALID) {
		if (why_no_log && wants_log)
			complain(
				"warning: the stores of %s cannot be shown: %s",
				code->path, why_no_log);
		return true;
	}
	if (run->log)
		explain_fault(&diagnosis->explanation, run, job->trace);
	else if (why_no_log)
		explanation_add(
			&diagnosis->explanation,
			"The source line of the fault is not known: %s.\n",
			why_no_log);
	explain_pass(&diagnosis->explanation, job, outcome);
	if (!run->is_unoptimised && depends_on_optimisation(job, outcome))
		explanation_add(
			&diagnosis->explanation,
			"The same replay passed without optimisation (-O0 in CFLAGS). Look for an uninitialised variable, a missing return or other undefined behaviour.\n");
	if (is_fault_of_kind(outcome, "out of memory") &&
	    outcome->fixed_heap_size)
		explanation_add(
			&diagnosis->explanation,
			"Its heap has %zu bytes and never grew, and the trace has up to %zu bytes live. With headers and holes the heap may simply be full: try a larger one.\n",
			(size_t)outcome->fixed_heap_size,
			job->trace->peak_payload);
	explain_guessed_calls(&diagnosis->explanation, job, outcome);
	if (!job->verify)
		suggest_verify(&diagnosis->explanation, code);
	return true;
}

void diagnosis_release(struct diagnosis *diagnosis)
{
	logged_run_stop(&diagnosis->run);
}
