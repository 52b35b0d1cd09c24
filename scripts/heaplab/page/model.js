// Reads the data that heaplab wrote, and gives the heaps at any moment.
//
// A moment is a number of requests done, from 0. Nothing here places a block:
// each one was read from the real heap, and only gets a lifetime here.
/* exported Kind, Effect, FOREVER, readRequests, readFit, blocksAt,
   blockIndexAt, findParting */
'use strict';

/**
 * @typedef {object} PageData
 * @property {string} name
 * @property {number[]} requests For each: kind, slot, id, size, and the lines
 *     since the last. An id too large for a number is a string.
 * @property {{name: string, size: number, steps: number[]}[]} fits For each
 *     request: effect, fragmentation in thousandths, and a change for each
 *     place that it touched: offset, bytes allocated, bytes free behind those.
 * @property {number} slabSize
 * @property {{size: number, capacity: number}[]} classes
 * @property {number[]} objects For each request, what myalloc gave: usable size
 *     (0: nothing); then its class (-1: large); then its slab and offset.
 *
 * @typedef {object} TraceRequest
 * @property {number} kind
 * @property {number} slot Stands for the id while that is live.
 * @property {string} id
 * @property {number} size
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
 * @property {Block | null} rest The hole behind that.
 * @property {Block | null} freed The hole that holds the old block now.
 *
 * @typedef {object} Fit One strategy's history. The arrays are by moment.
 * @property {string} name
 * @property {Block[]} blocks All that ever were, by offset.
 * @property {Int32Array} lives `born` and `died` of each, packed for speed.
 * @property {Step[]} steps
 * @property {Float64Array} footprint
 * @property {Float64Array} fragmentation
 */

const Kind = { ALLOC: 0, REALLOC: 1, FREE: 2 };
const Effect = {
	NONE: 0, PLACED: 1, RESIZED: 2, MOVED: 3, FREED: 4, REFUSED: 5,
};
const FOREVER = 2 ** 30;

/**
 * @param {PageData} data
 * @returns {{requests: TraceRequest[], payload: Float64Array}} The request at
 *     index i leads to moment i + 1. The payload is by moment.
 */
function readRequests(data) {
	const FIELDS = 5;
	const count = data.requests.length / FIELDS;
	const payload = new Float64Array(count + 1);
	const requests = [];
	/** @type {number[]} */
	const sizes = [];
	let line = 0;

	for (let i = 0; i < count; i++) {
		const [kind, slot, id, size, lines] =
			data.requests.slice(i * FIELDS, (i + 1) * FIELDS);

		line += lines;
		requests.push({ kind, slot, id: String(id), size, line });
		payload[i + 1] = payload[i] + size - (sizes[slot] || 0);
		sizes[slot] = size;
	}
	return { requests, payload };
}

/** The blocks of one heap, as changes replace them. */
class BlockHistory {
	/** @param {number} size The heap's at first. */
	constructor(size) {
		/** @type {Block[]} */
		this.all = [];
		/** @type {Map<number, Block>} */
		this.current = new Map();
		this.size = size;
		this.add(0, size, null, 0);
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
 * @param {PageData['fits'][0]} data
 * @param {TraceRequest[]} requests
 * @returns {Fit}
 */
function readFit(data, requests) {
	const history = new BlockHistory(data.size);
	const footprint = new Float64Array(requests.length + 1).fill(data.size);
	const fragmentation = new Float64Array(requests.length + 1);
	/** @type {(Block | null)[]} */
	const bySlot = [];
	/** @type {(effect: number, old: Block | null) => Step} */
	const newStep = (effect, old) =>
		({ effect, old, placed: null, rest: null, freed: null });
	const steps = [newStep(Effect.NONE, null)];
	let at = 0;
	const nextChange = () => data.steps.slice(at, at += 3);

	requests.forEach((request, index) => {
		const moment = index + 1;
		const effect = data.steps[at++];
		const step = newStep(effect, bySlot[request.slot] || null);

		fragmentation[moment] = data.steps[at++] / 1000;
		if (effect >= Effect.PLACED && effect <= Effect.MOVED)
			[step.placed, step.rest] =
				history.apply(nextChange(), request, moment);
		if (effect === Effect.MOVED || effect === Effect.FREED)
			step.freed = history.apply(nextChange(), request, moment)[1];
		if (effect !== Effect.REFUSED)
			bySlot[request.slot] = step.placed;
		footprint[moment] = history.size;
		steps.push(step);
	});

	const blocks = history.all.sort((a, b) => a.offset - b.offset);
	const lives = new Int32Array(2 * blocks.length);

	blocks.forEach((block, i) => {
		lives[2 * i] = block.born;
		lives[2 * i + 1] = block.died;
	});
	return { name: data.name, blocks, lives, steps, footprint, fragmentation };
}

/**
 * @param {Fit} fit
 * @param {number} moment
 * @returns {Block[]} In address order.
 */
function blocksAt({ blocks, lives }, moment) {
	const found = [];

	for (let i = 0; i < blocks.length; i++)
		if (lives[2 * i] <= moment && moment < lives[2 * i + 1])
			found.push(blocks[i]);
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

/**
 * @param {Fit[]} fits
 * @returns {number} The first moment at which the heaps differ, or -1.
 */
function findParting(fits) {
	/** @param {Step} step */
	const place = step => step.placed ? step.placed.offset : -1;

	return fits[0].steps.findIndex((step, moment) =>
		fits.some(fit => place(fit.steps[moment]) !== place(step)));
}
