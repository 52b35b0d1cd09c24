// Every sentence that the page says about a request.
/* global Kind, Effect */
/* exported digits, bytes, counted, requestCode, requestWords, explainFit,
   explainSlabs, ownerDetails */
'use strict';

const NO_BREAK = '\u00a0';
const GROUPED = new Intl.NumberFormat('en-US');

/** @param {number} value */
function digits(value) {
	return GROUPED.format(value);
}

/** @param {number} count @param {string} noun */
function counted(count, noun) {
	return `${digits(count)} ${noun}${count === 1 ? '' : 's'}`;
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
function requestCode({ kind, slot, id, size }) {
	if (kind === Kind.FREE)
		return `f ${slot ? id : -1}`;
	return `${kind === Kind.ALLOC ? 'a' : 'r'} ${id} ${size}`;
}

/** @param {TraceRequest} request */
function requestWords({ kind, slot, id, size }) {
	if (kind === Kind.FREE)
		return slot ? `free block ${id}` : 'free NULL';
	if (kind === Kind.ALLOC)
		return `allocate ${counted(size, 'byte')} as block ${id}`;
	return `resize block ${id} to ${counted(size, 'byte')}`;
}

/**
 * @param {{owner: TraceRequest, born: number, died: number}} block
 * @param {number} last The trace's last moment.
 */
function ownerDetails({ owner, born, died }, last) {
	return `${counted(owner.size, 'byte')} asked for by request ` +
		`${digits(born)} (line ${digits(owner.line)})\n` +
		(died > last ? 'never freed' :
			`freed or resized by request ${digits(died)}`);
}

/** @param {TraceRequest} request */
function explainNothing(request) {
	return request.kind === Kind.FREE ? 'There is no block to free.' :
		'Zero bytes need no block.';
}

/**
 * @param {string} strategy
 * @param {Block[]} holes Before the request.
 * @param {Block} placed
 */
function explainChoice(strategy, holes, placed) {
	const fitting = holes.filter(hole => hole.size >= placed.size);
	const index = holes.findIndex(hole => hole.offset === placed.offset);
	const { size, offset } = holes[index];
	const hole = `The hole of ${digits(size)} at ${digits(offset)}`;
	const among = `of the ${digits(fitting.length)} that fit`;

	if (fitting.length === 1)
		return `${hole} is the only one that fits.`;
	if (strategy === 'first')
		return `${hole} is the first ${among}` + (index ?
			`, after ${counted(index, 'hole')} too small.` : '.');
	const isTied = fitting.filter(other => other.size === size).length > 1;

	return `${hole} is the ${strategy === 'best' ? 'smallest' : 'largest'} ` +
		`${among}${isTied ? ' (a tie: the lowest wins)' : ''}.`;
}

/** @param {Block} old @param {Block} freed @param {string} subject */
function explainMerge(old, freed, subject) {
	const front = old.offset - freed.offset;
	const back = freed.size - front - old.size;
	const sum = [front, old.size, back].filter(Boolean).map(digits).join(' + ') +
		` = ${digits(freed.size)}`;

	if (!front && !back)
		return `${subject} has no free neighbour, so it becomes a hole of ` +
			`${digits(old.size)}.`;
	const partner = front && back ? 'both neighbours' :
		`the hole ${front ? 'in front' : 'behind'}`;

	return `${subject} merges with ${partner}: ${sum.replace(/ /g, NO_BREAK)}.`;
}

/** @param {Block} old @param {Block} placed */
function explainResize(old, placed) {
	const change = `from ${digits(old.size)} to ${digits(placed.size)}`;

	if (placed.size === old.size)
		return `The block has ${counted(old.size, 'byte')} already.`;
	return placed.size > old.size ?
		`The block grows in place ${change}, into the hole behind it.` :
		`The block shrinks in place ${change}, and its tail is freed.`;
}

/** @param {Block[]} holes @param {number} size */
function explainRefusal(holes, size) {
	const total = holes.reduce((sum, hole) => sum + hole.size, 0);
	const largest = holes.reduce((most, hole) => Math.max(most, hole.size), 0);

	if (total < size)
		return `The request FAILS: only ${digits(total)} bytes are free.`;
	return `The request FAILS by fragmentation: ${digits(total)} bytes are ` +
		`free, but the largest of the ${digits(holes.length)} holes has ` +
		`${digits(largest)}.`;
}

/**
 * @param {Fit} fit
 * @param {number} moment Above 0.
 * @param {TraceRequest} request
 * @param {Block[]} holes Before the request.
 */
function explainFit(fit, moment, request, holes) {
	const { effect, old, placed, rest, freed } = fit.steps[moment];
	const growth = fit.footprint[moment] - fit.footprint[moment - 1];

	if (effect === Effect.REFUSED)
		return explainRefusal(holes, request.size);
	if (!placed)
		return old && freed ? explainMerge(old, freed, 'The block') :
			explainNothing(request);
	if (old && !freed)
		return explainResize(old, placed);

	const rounding = placed.size === request.size ? '' :
		`${digits(request.size)} rounds up to ${digits(placed.size)}. `;
	const choice = rounding + (growth ?
		`No hole fits, so the heap grows by ${digits(growth)}.` :
		explainChoice(fit.name, holes, placed));

	if (old && freed)
		return `It cannot grow in place, so it moves. ${choice} ` +
			explainMerge(old, freed, 'Its old place');
	return `${choice} ` + (rest ?
		`Split: ${digits(placed.size)} allocated, ${digits(rest.size)} free.` :
		'The fit is exact, so nothing is split.');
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
			`${counted(request.size, 'byte')} are served as a large block, ` +
				'outside the slabs.' :
			'A large block is freed; no slab changes.';
	const live = (contents.get(slab) || []).length;
	const capacity = slab.sizeClass.capacity;
	const fill = `${digits(live)} of ${digits(capacity)}`;

	if (!placed)
		return `The object returns to its slab of class ${digits(size)}, ` +
			(live ? `which now holds ${fill}. Nothing merges.` :
				'which is now empty.');
	if (old && old.slab === slab && old.offset === placed.offset)
		return `The new size still fits class ${digits(size)}, so the ` +
			'object stays where it is.';
	return `Size ${digits(request.size)} belongs to class ${digits(size)}, ` +
		'so no holes are searched. ' +
		(slab.born === placed.born ? 'A new slab' : 'A slab of that class') +
		` gives an object, and now holds ${fill}` +
		(live === capacity ? ': it is full.' : '.');
}
