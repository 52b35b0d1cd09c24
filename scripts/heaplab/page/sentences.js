// Every sentence that the page says about a request.
/* global setting, HOLE_WORD, Kind, Effect, givenHoleAt, slabStateAt, localList */
/* exported digits, amount, sized, bytes, counted, requestCode, requestWords,
   explainFit, explainSlabs, explainSlabState, ownerDetails */
'use strict';

const NO_BREAK = '\u00a0';
const MAX_LISTED = 6;
const GROUPED = new Intl.NumberFormat('en-US');

/** @param {number} value */
function digits(value) {
	return GROUPED.format(value);
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
	return `${digits(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** @param {number} value @param {number} unit */
function inUnit(value, unit) {
	return `${value / 1024 ** unit}${['', 'K', 'M', 'G'][unit]}`;
}

/**
 * A size or an offset. An exercise's are spelled as its trace spells them.
 * @param {number} value
 */
function amount(value) {
	let unit = value && setting.unit;

	while (value % 1024 ** unit)
		unit--;
	return unit || setting.isExercise ? inUnit(value, unit) : digits(value);
}

/** @param {number} value */
function sized(value) {
	const text = amount(value);

	return /\d$/.test(text) ? `${text} byte${value === 1 ? '' : 's'}` : text;
}

/**
 * Exact while that is short.
 * @param {number} value
 */
function bytes(value) {
	const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'];
	let unit = 0;

	if (value < 10000 && value % 1024)
		return `${digits(value)} B`;
	for (; value >= 1024; unit++)
		value /= 1024;
	return `${Number(value.toPrecision(value < 1000 ? 3 : 4))} ${units[unit]}`;
}

/** @param {TraceRequest} request */
function requestCode({ kind, slot, id, size, unit }) {
	if (kind === Kind.FREE)
		return `f ${slot ? id : -1}`;
	return `${kind === Kind.ALLOC ? 'a' : 'r'} ${id} ${inUnit(size, unit)}`;
}

/** @param {TraceRequest} request */
function requestWords({ kind, slot, id, size }) {
	if (kind === Kind.FREE)
		return slot ? `free block ${id}` : 'free NULL';
	if (kind === Kind.ALLOC)
		return `allocate ${sized(size)} as block ${id}`;
	return `resize block ${id} to ${sized(size)}`;
}

/**
 * @param {{owner: TraceRequest, born: number, died: number}} block
 * @param {number} last The trace's last moment.
 */
function ownerDetails({ owner, born, died }, last) {
	return `${sized(owner.size)} allocated by request ` +
		`${digits(born)} (line ${digits(owner.line)})\n` +
		(died > last ? 'never freed' :
			`freed or resized by request ${digits(died)}`);
}

/** @param {TraceRequest} request */
function explainNothing(request) {
	return request.kind === Kind.FREE ? 'There is no block to free.' :
		'Zero bytes need no block.';
}

/** @param {Block} hole */
function nameHole({ offset, size }) {
	const given = givenHoleAt(offset);

	if (!given)
		return `The hole of ${amount(size)} at ${amount(offset)}`;
	if (setting.hasPartitions)
		return `Partition ${given}, of ${amount(size)},`;
	return size === setting.holes[given - 1] ? `Hole ${given}, of ${amount(size)},` :
		`The free ${amount(size)} of hole ${given}`;
}

/**
 * @param {string} kind
 * @param {Block[]} holes Before the request.
 * @param {Block} placed
 * @param {number} need
 */
function explainChoice(kind, holes, placed, need) {
	const fitting = holes.filter(hole => hole.size >= need);
	const index = holes.findIndex(hole => hole.offset === placed.offset);
	const hole = nameHole(holes[index]);
	const among = `of the ${digits(fitting.length)} that fit`;

	if (fitting.length === 1)
		return `${hole} is the only one that fits.`;
	if (kind === 'policy')
		return `${hole} is the policy's choice ${among}.`;
	if (kind === 'next')
		return `${hole} is the next ${among}, counting from the ${HOLE_WORD} used last.`;
	if (kind === 'first')
		return `${hole} is the first ${among}` + (index ?
			`, after ${counted(index, HOLE_WORD)} too small.` : '.');
	const isTied = fitting.filter(other => other.size === holes[index].size).length > 1;

	return `${hole} is the ${kind === 'best' ? 'smallest' : 'largest'} ` +
		`${among}${isTied ? ' (in a tie, the lowest address wins)' : ''}.`;
}

/** @param {Block} old @param {Block} freed @param {string} subject */
function explainMerge(old, freed, subject) {
	const front = old.offset - freed.offset;
	const back = freed.size - front - old.size;
	const sum = [front, old.size, back].filter(Boolean).map(amount).join(' + ') +
		` = ${amount(freed.size)}`;

	if (setting.hasPartitions)
		return `Partition ${givenHoleAt(old.offset)} is free again.`;
	if (!setting.merges)
		return `${subject} becomes a hole of ${amount(old.size)}: coalescing is off.`;
	if (!front && !back)
		return `${subject} has no free neighbour` +
			`${setting.holes.length ? ' in its hole' : ''}, so it becomes a hole of ` +
			`${amount(old.size)}.`;
	const partner = front && back ? 'both neighbours' :
		`the hole ${front ? 'before' : 'after'} it`;

	return `${subject} merges with ${partner}: ${sum.replace(/ /g, NO_BREAK)}.`;
}

/** @param {Block} old @param {Block} placed */
function explainResize(old, placed) {
	const change = `from ${amount(old.size)} to ${amount(placed.size)}`;

	if (placed.size === old.size)
		return `The block has ${sized(old.size)} already.`;
	return placed.size > old.size ?
		`The block grows in place ${change}, into the hole after it.` :
		`The block shrinks in place ${change}, and the rest is freed.`;
}

/** @param {Block[]} holes @param {number} size */
function explainRefusal(holes, size) {
	const total = holes.reduce((sum, hole) => sum + hole.size, 0);
	const largest = holes.reduce((most, hole) => Math.max(most, hole.size), 0);
	const waits = setting.holes.length > 0;
	const verdict = `The request ${waits ? 'WAITS' : 'FAILS'}`;

	if (largest >= size)
		return `${verdict}: the policy chose no hole, although one fits.`;
	if (total < size)
		return `${verdict}: only ${sized(total)} are free.`;
	return `${verdict}${waits ? '' : ' by fragmentation'}: ${sized(total)} are ` +
		`free, but the largest of the ${digits(holes.length)} ${HOLE_WORD}s has ` +
		`${amount(largest)}.`;
}

/** @param {number} size @returns {number} With its header, and rounded up. */
function neededSize(size) {
	return Math.ceil((size + setting.header) / setting.sizeStep) * setting.sizeStep;
}

/** @param {Block} placed @param {TraceRequest} request */
function explainWaste({ size }, request) {
	const used = request.size + setting.header;

	return `The job uses ${amount(used)} of the partition's ${amount(size)}, and ` +
		`${amount(size - used)} are wasted.`;
}

/** @param {TraceRequest} request @returns {[number, string]} */
function explainNeed({ size }, need = neededSize(size)) {

	if (setting.header)
		return [need, `With a header of ${amount(setting.header)}` +
			`${need > size + setting.header ? ' and rounded up' : ''}, it needs ` +
			`${amount(need)}. `];
	return [need, need > size ? `${amount(size)} rounds up to ${amount(need)}. ` : ''];
}

/**
 * @param {Fit} fit @param {number} moment @param {TraceRequest} request
 * @param {Block[]} holes Before the request.
 */
function explainHeap(fit, moment, request, holes) {
	const { effect, old, placed, rest, freed } = fit.steps[moment];
	const growth = fit.footprint[moment] - fit.footprint[moment - 1];
	const [need, rounding] = explainNeed(request);

	if (effect === Effect.REFUSED)
		return rounding + explainRefusal(holes, need);
	if (!placed)
		return old && freed ? explainMerge(old, freed, 'The block') :
			explainNothing(request);
	if (old && !freed)
		return setting.hasPartitions ? explainWaste(placed, request) :
			explainResize(old, placed);

	const choice = rounding + (growth ?
		`${fit.kind === 'policy' ? 'The policy chooses no hole' : 'No hole fits'}, ` +
			`so the heap grows by ${amount(growth)}.` :
		explainChoice(fit.kind, holes, placed, need));

	if (old && freed)
		return `It cannot grow in place, so it moves. ${choice} ` +
			explainMerge(old, freed, 'Its old place');
	if (setting.hasPartitions)
		return `${choice} ${explainWaste(placed, request)}`;
	return `${choice} ` + (rest ?
		`Split: ${amount(placed.size)} allocated, ${amount(rest.size)} free.` :
		'The fit is exact, so nothing is split.');
}

/** @param {Block} old @param {Block} freed @param {number} heapSize */
function explainBuddyMerges(old, freed, heapSize) {
	/** @param {number} size @returns {number} The offset of the buddy of that size. */
	const buddyAt = size => {
		const index = Math.floor(old.offset / size);

		return size * (index % 2 ? index - 1 : index + 1);
	};
	const merges = [];

	for (let size = old.size; size < freed.size; size *= 2)
		merges.push(`at ${amount(buddyAt(size))} into ${amount(2 * size)}`);
	if (!setting.merges)
		return `${amount(old.size)} at ${amount(old.offset)} is freed. Nothing merges.`;
	return `${amount(old.size)} at ${amount(old.offset)} is freed` +
		(merges.length ? `, and merges with its buddy ${merges.join(', then ')}.` : '.') +
		(buddyAt(freed.size) + freed.size > heapSize ? '' :
			` The buddy at ${amount(buddyAt(freed.size))} is not completely free.`);
}

/**
 * @param {Fit} fit @param {number} moment @param {TraceRequest} request
 * @param {Block[]} holes Before the request.
 */
function explainBuddy(fit, moment, request, holes) {
	const { effect, old, placed, freed, splitSize = 0 } = fit.steps[moment];
	const growth = fit.footprint[moment] - fit.footprint[moment - 1];
	const [need, rounding] = explainNeed(request,
		2 ** Math.ceil(Math.log2(neededSize(request.size))));
	const merges = old && freed ? explainBuddyMerges(old, freed, fit.extent[moment]) : '';
	const sizes = [];

	if (effect === Effect.REFUSED)
		return rounding + explainRefusal(holes, need);
	if (!placed)
		return merges || explainNothing(request);
	for (let size = splitSize; size >= placed.size; size /= 2)
		sizes.push(amount(size));
	return rounding + (growth ? `The heap grows by ${amount(growth)}. ` : '') +
		(old && !freed ? 'It fits in its block. ' : 'The smallest free block that ' +
			`fits is ${amount(splitSize)} at ${amount(placed.offset)}. `) +
		(sizes.length > 1 ? `Split in halves: ${sizes.join(' → ')}. ` : '') + merges;
}

/**
 * Why an allocator does what it does cannot be seen, so this says only what.
 * @param {Step} step @param {TraceRequest} request
 */
function explainAllocator({ old, placed, freed }, request) {
	if (!placed)
		return old ? `It takes back ${sized(old.size)} at ${amount(old.offset)}.` :
			explainNothing(request);
	if (!old)
		return `It hands out ${sized(placed.size)} at ${amount(placed.offset)}.`;
	return freed ?
		`It moves the block from ${amount(old.offset)} to ${amount(placed.offset)}.` :
		`It resizes the block in place from ${amount(old.size)} to ` +
			`${amount(placed.size)}.`;
}

/**
 * @param {Fit} fit
 * @param {number} moment
 * @param {TraceRequest} request None at moment 0.
 * @param {Block[]} holes Before the request.
 */
function explainFit(fit, moment, request, holes) {
	const { couldFit } = fit.steps[moment];
	const growth = fit.footprint[moment] - fit.footprint[moment - 1];

	if (moment > fit.length)
		return `FAULT at request ${digits(fit.length + 1)}: ${fit.fault}`;
	if (!moment && fit.kind === 'allocator')
		return 'The gaps between the blocks hold headers, padding or free memory.';
	if (!moment && setting.hasPartitions)
		return 'Each partition takes one job.';
	if (fit.kind === 'buddy')
		return moment ? explainBuddy(fit, moment, request, holes) :
			`The heap has ${sized(fit.footprint[0])}. Each block's size is a power of 2.`;
	if (!moment)
		return setting.holes.length ?
			'The given holes never merge with each other.' :
			`The heap starts as one hole of ${sized(fit.footprint[0])}.`;
	if (fit.kind === 'allocator')
		return explainAllocator(fit.steps[moment], request) + (!growth ? '' :
			` The heap ${growth > 0 ? 'grows' : 'shrinks'} by ` +
			`${amount(Math.abs(growth))}.`);
	return explainHeap(fit, moment, request, holes) + (!couldFit ? '' :
		` ${couldFit.id} is waiting, and would fit now: write ` +
		`'${requestCode({ ...couldFit, kind: Kind.REALLOC })}' to try again.`);
}

/**
 * @param {SlabStep} step
 * @param {TraceRequest} request
 * @param {Map<Slab | null, SlabObject[]>} contents After the request.
 */
function explainSlabs({ old, placed }, request, contents) {
	const object = placed || old;

	if (!object)
		return request.size ? 'The request FAILS: out of memory.' :
			explainNothing(request);
	const { slab, size } = object;

	if (!slab)
		return placed ?
			`${sized(request.size)} are served as a large block, ` +
				'outside the slabs.' :
			'A large block is freed; no slab changes.';
	const live = (contents.get(slab) || []).length;
	const capacity = slab.sizeClass.capacity;
	const fill = `${digits(live)} of ${digits(capacity)}`;

	if (!placed)
		return 'The object joins the local list of its slab of class ' +
			`${digits(size)}, ` +
			(live ? `which now holds ${fill}. Nothing merges.` :
				'which is now empty.');
	if (old && old.slab === slab && old.offset === placed.offset)
		return `The new size still fits class ${digits(size)}, so the ` +
			'object stays where it is.';
	const [before, after] = [placed.born - 1, placed.born].map(moment =>
		slabStateAt(slab, moment));
	const source = before.local && before.bump === after.bump ?
		'the head of its local list' : 'its bump pointer';

	return `Size ${digits(request.size)} belongs to class ${digits(size)}, ` +
		'so no holes are searched. ' +
		(before.isActive ? 'The active slab' :
			`${slab.born === placed.born ? 'A new' : 'Another'} slab becomes active,`) +
		` gives the object at ${source}, and now holds ${fill}` +
		(live === capacity ? ': it is full.' : '.');
}

/** @param {Slab} slab @param {number} moment @returns {string[]} */
function explainSlabState(slab, moment) {
	const state = slabStateAt(slab, moment);
	const list = localList(state);
	const { size, capacity } = slab.sizeClass;

	return [
		state.isActive ? 'active' : 'not active',
		'bump pointer at ' +
			(state.bump < size * capacity ? `offset ${digits(state.bump)}` : 'the end'),
		`local list: ${!list.length ? 'empty' : `${counted(list.length, 'object')}, at ` +
			`offset${list.length > 1 ? 's' : ''} `}` +
			list.slice(0, MAX_LISTED).map(digits).join(' → ') +
			(list.length > MAX_LISTED ?
				` and ${digits(list.length - MAX_LISTED)} more` : ''),
	];
}
