// Reads the data that heaplab wrote, and gives the heaps at any moment.
//
// A moment is a number of requests done, from 0. Nothing here places a block:
// each one was read from the real heap, and only gets a lifetime here.
/* global readWrites */
/* exported data, setting, Kind, Effect, FOREVER, readRequests, readFit, blocksAt,
   blockIndexAt,  givenHoleAt, holeStarts, HOLE_WORD */
'use strict';

/**
 * @typedef {object} PageData
 * @property {string} name
 * @property {Setting} setting
 * @property {Record<number, string>} captions By moment.
 * @property {number[]} requests For each: kind, slot, id, size, its unit, and
 *     the lines since the last. A name, or an id too large, is a string.
 * @property {FitData[]} fits
 * @property {number} slabSize
 * @property {{size: number, capacity: number}[]} classes
 * @property {number[]} objects For each request, what myalloc gave: usable size
 *     (0: nothing); then its class (-1: large); then its slab and offset. Then
 *     for each slab that changed: its number, whether it is active, its bump
 *     pointer and the head of its local list. Then -1.
 *
 * @typedef {object} Setting
 * @property {number} isExercise
 * @property {number} unit The largest that the trace uses, as a power of 1024.
 * @property {number} header
 * @property {number} merges
 * @property {number} sizeStep Every block's size is a multiple of this.
 * @property {number} hasPartitions Each given hole takes only one job.
 * @property {number[]} holes The given ones.
 *
 * @typedef {object} FitData
 * @property {string} kind A strategy, 'next', 'buddy', 'policy' or 'allocator'.
 * @property {string} name
 * @property {string} fault Empty, or what went wrong after `length` requests.
 * @property {string} explanation The source lines behind the fault.
 * @property {(number | string)[]} [writes] See write_model.js.
 * @property {number} [culprit] The index of the write that caused the fault.
 * @property {number} [badOffset]
 * @property {number} length
 * @property {number} size
 * @property {number} firstFragmentation Before any request.
 * @property {number[]} steps For each request: effect; fragmentation in
 *     thousandths; for buddy, the footprint and the size of the block that it
 *     split; with given holes, the index of a waiting request that now
 *     fits, or -1; and a change for each place that it touched: offset, bytes
 *     allocated, bytes free after those. For an allocator instead: effect,
 *     footprint, the picture's extent, and the block's offset.
 *
 * @typedef {object} TraceRequest
 * @property {number} kind
 * @property {number} slot Stands for the id while that is live.
 * @property {string} id
 * @property {number} size
 * @property {number} unit
 * @property {number} line
 *
 * @typedef {object} Block It exists from the moment `born` until `died`.
 * @property {number} offset
 * @property {number} size
 * @property {TraceRequest | null} owner Null for a hole.
 * @property {number} born
 * @property {number} died
 *
 * @typedef {object} Step What one request did to one heap.
 * @property {number} effect
 * @property {Block | null} old The id's block before.
 * @property {Block | null} placed Its new block.
 * @property {Block | null} rest The hole after that.
 * @property {Block | null} freed The hole that holds the old block now.
 * @property {number} [splitSize] For buddy, the size of the block that it split.
 * @property {TraceRequest} [couldFit] A waiting request that fits in that.
 *
 * @typedef {object} Fit One strategy's history. The arrays are by moment.
 * @property {string} kind
 * @property {string} name
 * @property {string} label The last part of the name.
 * @property {string} fault
 * @property {string} explanation
 * @property {Writes | null} writes
 * @property {number} length
 * @property {Block[]} blocks All that ever were, by offset; but no gaps.
 * @property {Int32Array} lives `born` and `died` of each, packed for speed.
 * @property {Step[]} steps
 * @property {Float64Array} footprint
 * @property {Float64Array} extent Where its picture ends.
 * @property {Float64Array} fragmentation
 */

const Kind = { ALLOC: 0, REALLOC: 1, FREE: 2 };
const Effect = {
	NONE: 0, PLACED: 1, RESIZED: 2, MOVED: 3, FREED: 4, REFUSED: 5,
};
const FOREVER = 2 ** 30;

/** @type {PageData} */
const data = JSON.parse(document.getElementsByTagName('script')[0].text);
const { setting } = data;
const HOLE_WORD = setting.hasPartitions ? 'partition' : 'hole';
/** @type {number[]} */
const holeStarts = [];

setting.holes.reduce((start, size) => {
	holeStarts.push(start);
	return start + size;
}, 0);

/** @param {number} offset @returns {number} From 1; 0 if none are given. */
function givenHoleAt(offset) {
	const after = holeStarts.findIndex(start => start > offset);

	return after < 0 ? holeStarts.length : after;
}

/**
 * @returns {{requests: TraceRequest[], payload: Float64Array}} The request at
 *     index i leads to moment i + 1. The payload is by moment.
 */
function readRequests() {
	const FIELDS = 6;
	const count = data.requests.length / FIELDS;
	const payload = new Float64Array(count + 1);
	const requests = [];
	/** @type {number[]} */
	const sizes = [];
	let line = 0;

	for (let i = 0; i < count; i++) {
		const [kind, slot, id, size, unit, lines] =
			data.requests.slice(i * FIELDS, (i + 1) * FIELDS);

		line += lines;
		requests.push({ kind, slot, id: String(id), size, unit, line });
		payload[i + 1] = payload[i] + size - (sizes[slot] || 0);
		sizes[slot] = size;
	}
	return { requests, payload };
}

/** The blocks of one heap, as changes replace them. */
class BlockHistory {
	/** @param {number[]} sizes Of the free blocks that the heap starts with. */
	constructor(sizes) {
		/** @type {Block[]} */
		this.all = [];
		/** @type {Map<number, Block>} */
		this.current = new Map();
		this.size = 0;
		for (const size of sizes) {
			this.add(this.size, size, null, 0);
			this.size += size;
		}
	}

	/**
	 * @param {number} offset
	 * @param {number} size
	 * @param {TraceRequest | null} owner
	 * @param {number} born
	 */
	add(offset, size, owner, born) {
		if (!size)
			return null;
		const block = { offset, size, owner, born, died: FOREVER };

		this.all.push(block);
		this.current.set(offset, block);
		return block;
	}

	/**
	 * @param {number[]} change
	 * @param {TraceRequest} request
	 * @param {number} moment
	 * @returns {(Block | null)[]} The allocated block, and the free one.
	 */
	apply([offset, allocated, free], request, moment) {
		const end = offset + allocated + free;
		let old = this.current.get(offset);

		while (old && old.offset < end) {
			old.died = moment;
			this.current.delete(old.offset);
			old = this.current.get(old.offset + old.size);
		}
		this.size = Math.max(this.size, end);
		return [this.add(offset, allocated, request, moment),
			this.add(offset + allocated, free, null, moment)];
	}
}

/**
 * @callback StepReader Fills in a step, and the fit's figures at its moment.
 * @param {Step} step
 * @param {TraceRequest} request
 * @param {number} moment
 * @returns {void}
 */

/**
 * @param {Fit} fit @param {() => number} next @param {TraceRequest[]} requests
 * @returns {StepReader}
 */
function heapReader(fit, next, requests) {
	const history = new BlockHistory(
		holeStarts.length ? setting.holes : [fit.footprint[0]]);

	fit.blocks = history.all;
	return (step, request, moment) => {
		const { effect } = step;
		const apply = () => history.apply([next(), next(), next()], request, moment);

		fit.fragmentation[moment] = next() / 1000;
		if (holeStarts.length)
			step.couldFit = requests[next()];
		if (effect >= Effect.PLACED && effect <= Effect.MOVED)
			[step.placed, step.rest] = apply();
		if (effect === Effect.MOVED || effect === Effect.FREED)
			step.freed = apply()[1];
		fit.footprint[moment] = fit.extent[moment] = history.size;
	};
}

/** @param {number} size @returns {number[]} Its powers of two, largest first. */
function powersOfTwo(size) {
	const bits = Array.from(size.toString(2));

	return bits.map((bit, i) => Number(bit) * 2 ** (bits.length - 1 - i)).filter(Boolean);
}

/** @param {Fit} fit @param {() => number} next @returns {StepReader} */
function buddyReader(fit, next) {
	const history = new BlockHistory(powersOfTwo(fit.footprint[0]));

	fit.blocks = history.all;
	return (step, request, moment) => {
		/** @param {number[]} change */
		const apply = change => history.apply(change, request, moment);

		fit.fragmentation[moment] = next() / 1000;
		fit.footprint[moment] = fit.extent[moment] = next();
		step.splitSize = next();
		while (history.size < fit.footprint[moment])
			apply([history.size, 0, history.size]);
		if (step.splitSize) {
			const [offset, size] = [next(), next(), next()];

			apply([offset, 0, step.splitSize]);
			[step.placed] = apply([offset, size, 0]);
			for (let half = size; half < step.splitSize; half *= 2)
				history.add(offset + half, half, null, moment);
		}
		if (step.effect === Effect.MOVED || step.effect === Effect.FREED)
			step.freed = apply([next(), next(), next()])[1];
	};
}

/** @param {Fit} fit @param {() => number} next @returns {StepReader} */
function allocatorReader(fit, next) {
	return (step, request, moment) => {
		const { size } = request;

		fit.footprint[moment] = next();
		fit.extent[moment] = next();
		const block = {
			offset: next(), size, owner: request, born: moment, died: FOREVER,
		};

		if (size)
			fit.blocks.push(step.placed = block);
		if (step.old)
			step.old.died = moment;
		if (step.old && step.effect !== Effect.RESIZED)
			step.freed = { ...step.old, owner: null };
	};
}

/**
 * @param {FitData} source
 * @param {TraceRequest[]} requests
 * @returns {Fit}
 */
function readFit(source, requests) {
	const series = (first = 0) => new Float64Array(requests.length + 1).fill(first);
	/** @type {(effect: number, old: Block | null) => Step} */
	const newStep = (effect, old) =>
		({ effect, old, placed: null, rest: null, freed: null });
	/** @type {Fit} */
	const fit = {
		...source,
		label: source.name.replace(/.*\/(?=[^/])/, ''),
		writes: null,
		blocks: [],
		lives: new Int32Array(),
		steps: new Array(requests.length + 1).fill(newStep(Effect.NONE, null)),
		footprint: series(source.size),
		extent: series(source.size),
		fragmentation: series(source.firstFragmentation),
	};
	/** @type {(Block | null)[]} */
	const bySlot = [];
	let at = 0;
	const next = () => source.steps[at++];
	const reader = { allocator: allocatorReader, buddy: buddyReader }[fit.kind];
	const read = (reader || heapReader)(fit, next, requests);

	for (let moment = 1; moment <= fit.length; moment++) {
		const request = requests[moment - 1];
		const step = newStep(next(), bySlot[request.slot] || null);

		read(step, request, moment);
		if (step.effect !== Effect.REFUSED)
			bySlot[request.slot] = step.placed;
		fit.steps[moment] = step;
	}
	for (const values of [fit.footprint, fit.extent, fit.fragmentation])
		values.fill(values[fit.length], fit.length);

	fit.writes = readWrites(source, fit.steps);
	fit.blocks.sort((a, b) => a.offset - b.offset);
	fit.lives = new Int32Array(2 * fit.blocks.length);
	fit.blocks.forEach((block, i) => {
		fit.lives[2 * i] = block.born;
		fit.lives[2 * i + 1] = block.died;
	});
	return fit;
}

/**
 * @param {Fit} fit
 * @param {number} moment
 * @returns {Block[]} In address order, with an allocator's gaps between.
 */
function blocksAt({ blocks, lives, extent }, moment) {
	/** @type {Block[]} */
	const found = [];
	let end = 0;
	/** @param {number} next */
	const addGap = next => next > end && found.push(
		{ offset: end, size: next - end, owner: null, born: 0, died: FOREVER });

	for (let i = 0; i < blocks.length; i++) {
		if (lives[2 * i] <= moment && moment < lives[2 * i + 1]) {
			addGap(blocks[i].offset);
			found.push(blocks[i]);
			end = blocks[i].offset + blocks[i].size;
		}
	}
	addGap(extent[moment]);
	return found;
}

/**
 * @param {Block[]} blocks One moment's.
 * @param {number} offset
 * @returns {number} The index of the block there; past the end, their count.
 */
function blockIndexAt(blocks, offset) {
	let low = 0;
	let high = blocks.length;

	while (low < high) {
		const middle = (low + high) >> 1;

		if (blocks[middle].offset + blocks[middle].size <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}
