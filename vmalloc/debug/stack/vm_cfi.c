/*
 * Read a function's unwinding rules from the section .eh_frame. Each function
 * has an entry (FDE), which points to a common one (CIE). Both hold
 * instructions, which build a table with a row for each span of code. See "Call
 * Frame Information" in the DWARF standard.
 */
#include "vm_cfi.h"

#if MYALLOC_DEBUG && defined(__x86_64__)
#include <string.h>

enum {
	FRAME_POINTER = 6,
	STACK_POINTER = 7,
	RETURN_ADDRESS = 16
};

/* DW_CFA_*. The last three keep an operand in their low six bits. */
enum {
	NOP = 0x00,
	ADVANCE_LOC1 = 0x02,
	ADVANCE_LOC2 = 0x03,
	ADVANCE_LOC4 = 0x04,
	UNDEFINED = 0x07,
	REMEMBER_STATE = 0x0a,
	RESTORE_STATE = 0x0b,
	DEF_CFA = 0x0c,
	DEF_CFA_REGISTER = 0x0d,
	DEF_CFA_OFFSET = 0x0e,
	GNU_ARGS_SIZE = 0x2e,
	ADVANCE_LOC = 0x40,
	OFFSET = 0x80,
	RESTORE = 0xc0
};

#define OPERAND_MASK 0x3f
#define REMEMBERED_MAX 4

/* What every compiler for x86-64 puts in a CIE: version 1, and these factors. */
#define VERSION 1
#define FACTORS "\x01\x78\x10" /* code by 1, data by -8, and RETURN_ADDRESS */
#define DATA_FACTOR (-8)

/* DW_EH_PE_pcrel | DW_EH_PE_sdata4, the usual encoding of addresses. */
#define FOUR_BYTES_RELATIVE 0x1b

struct bases {
	void *text, *data, *function;
};

const void *_Unwind_Find_FDE(void *address, struct bases *bases);

struct row {
	uint64_t cfa_register, cfa_offset;
	int64_t fp_offset, return_offset; /* from the CFA; 0: not saved */
};

struct machine {
	const uint8_t *at;
	uintptr_t location, wanted;
	struct row row, remembered[REMEMBERED_MAX];
	size_t remembered_count;
};

static uint32_t read_fixed(struct machine *machine, size_t bytes)
{
	uint32_t value = 0;

	memcpy(&value, machine->at, bytes);
	machine->at += bytes;
	return value;
}

/* Seven bits a byte, lowest first. */
static uint64_t read_number(struct machine *machine)
{
	uint64_t value = 0;

	for (unsigned int shift = 0;; shift += 7) {
		uint8_t byte = *machine->at++;

		value |= (uint64_t)(byte & 0x7f) << shift;
		if (!(byte & 0x80))
			return value;
	}
}

static void set_saved(struct row *row, uint64_t which, int64_t offset)
{
	if (which == FRAME_POINTER)
		row->fp_offset = offset;
	else if (which == RETURN_ADDRESS)
		row->return_offset = offset;
}

/* False for an instruction that ordinary frames do not use. */
static bool step(struct machine *machine)
{
	uint8_t code = *machine->at++, operand = code & OPERAND_MASK;
	struct row *row = &machine->row;

	switch (code > OPERAND_MASK ? code - operand : code) {
	case ADVANCE_LOC:
		machine->location += operand;
		return true;
	case ADVANCE_LOC1:
	case ADVANCE_LOC2:
	case ADVANCE_LOC4:
		machine->location +=
			read_fixed(machine, (size_t)1 << (code - ADVANCE_LOC1));
		return true;
	case OFFSET:
		set_saved(row, operand,
			  (int64_t)read_number(machine) * DATA_FACTOR);
		return true;
	case RESTORE:
		set_saved(row, operand, 0);
		return operand != RETURN_ADDRESS;
	case UNDEFINED:
		set_saved(row, read_number(machine), 0);
		return true;
	case REMEMBER_STATE:
		if (machine->remembered_count == REMEMBERED_MAX)
			return false;
		machine->remembered[machine->remembered_count++] = *row;
		return true;
	case RESTORE_STATE:
		if (!machine->remembered_count)
			return false;
		*row = machine->remembered[--machine->remembered_count];
		return true;
	case DEF_CFA:
		row->cfa_register = read_number(machine);
		row->cfa_offset = read_number(machine);
		return true;
	case DEF_CFA_REGISTER:
		row->cfa_register = read_number(machine);
		return true;
	case DEF_CFA_OFFSET:
		row->cfa_offset = read_number(machine);
		return true;
	case GNU_ARGS_SIZE:
		read_number(machine);
		return true;
	default:
		return code == NOP;
	}
}

/* An entry's instructions follow data that begins with its own length. */
static bool run(struct machine *machine, const uint8_t *entry)
{
	uint64_t skipped = read_number(machine);
	uint32_t length;

	memcpy(&length, entry, sizeof(length));
	machine->at += skipped;
	while (machine->at < entry + sizeof(length) + length &&
	       machine->location <= machine->wanted) {
		if (!step(machine))
			return false;
	}
	return true;
}

/* | length | 0 | version | letters | factors | data | instructions | */
static bool run_cie(struct machine *machine, const uint8_t *cie)
{
	const uint8_t *version = cie + 2 * sizeof(uint32_t);
	const char *letters = (const char *)version + 1;
	const char *factors = letters + strlen(letters) + 1;

	if (*version != VERSION || letters[0] != 'z' || factors[-2] != 'R' ||
	    memcmp(factors, FACTORS, strlen(FACTORS)))
		return false;

	/* The R is the last byte of the data. */
	machine->at = (const uint8_t *)factors + strlen(FACTORS);
	return machine->at[*machine->at] == FOUR_BYTES_RELATIVE &&
	       run(machine, cie);
}

/* | length | way back to the CIE | start | size | data | instructions | */
static bool run_fde(struct machine *machine, const uint8_t *fde)
{
	uint32_t way_back;

	memcpy(&way_back, fde + sizeof(uint32_t), sizeof(way_back));
	if (!run_cie(machine, fde + sizeof(uint32_t) - way_back))
		return false;
	machine->at = fde + 4 * sizeof(uint32_t);
	return run(machine, fde);
}

static enum vm_cfi_kind kind_of(const struct row *row)
{
	if (!row->return_offset)
		return VM_CFI_OUTERMOST;
	if (row->return_offset != DATA_FACTOR || row->cfa_offset > INT32_MAX ||
	    row->fp_offset < INT16_MIN)
		return VM_CFI_UNUSUAL;
	if (row->cfa_register == FRAME_POINTER)
		return VM_CFI_FROM_FP;
	return row->cfa_register == STACK_POINTER ? VM_CFI_FROM_SP
						  : VM_CFI_UNUSUAL;
}

struct vm_cfi_rule vm_cfi_rule_at(const void *return_address)
{
	struct machine machine = { .wanted = (uintptr_t)return_address - 1 };
	struct bases bases;
	const uint8_t *fde = _Unwind_Find_FDE((void *)machine.wanted, &bases);

	if (!fde)
		return (struct vm_cfi_rule){ .kind = VM_CFI_NONE };
	machine.location = (uintptr_t)bases.function;
	if (!run_fde(&machine, fde))
		return (struct vm_cfi_rule){ .kind = VM_CFI_UNUSUAL };
	return (struct vm_cfi_rule){ (int32_t)machine.row.cfa_offset,
				     (int16_t)machine.row.fp_offset,
				     kind_of(&machine.row) };
}
#endif
