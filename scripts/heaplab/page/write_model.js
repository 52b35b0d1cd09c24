// Gives the words that a user's allocator has written, at any moment.
/* global FOREVER */
/* exported readWrites, wordsAt, variablesAt */
'use strict';

/**
 * @typedef {object} Write It is in memory from the moment `born` until `died`.
 * @property {number} offset In the heap; -1 if it is outside.
 * @property {string} place If it is outside, a variable's name or an address.
 * @property {number} size
 * @property {number} target The offset that it points to, or -1.
 * @property {number | string} value -1 if it is more than a word. A text is a
 *     large number in hexadecimal, or a variable's address such as '&head'.
 * @property {string} line Such as 'mm.c:18'.
 * @property {number} born
 * @property {number} died
 *
 * @typedef {object} Writes
 * @property {Write[][]} byMoment Moment 0 has the initialiser's.
 * @property {Write[]} words Those in the heap, by offset.
 * @property {Write[]} variables The others, oldest first.
 * @property {Write | undefined} culprit The one that caused the fault.
 * @property {number} badOffset Of the damaged byte or the bad value; or -1.
 */

/**
 * @param {(number | string)[]} list For each write: the requests since the last,
 *     place, size, target, value and line. A text stands in full the first time,
 *     and later as its number from 1. For a place, that number is negative, and
 *     other numbers are offsets.
 * @returns {Write[]}
 */
function decodeWrites(list) {
	const FIELDS = 6;
	/** @type {string[][]} */
	const [places, lines] = [[], []];
	/** @type {(texts: string[], entry: number | string) => string} */
	const lookUp = (texts, entry) =>
		texts[(typeof entry === 'string' ? texts.push(entry) : Math.abs(entry)) - 1];
	const writes = [];
	let born = 0;

	for (let at = 0; at < list.length; at += FIELDS) {
		const [requests, place, size, target, value, line] = list.slice(at, at + FIELDS);
		const offset = typeof place === 'number' && place >= 0 ? place : -1;

		born += Number(requests);
		writes.push({
			offset, place: offset < 0 ? lookUp(places, place) : '', size: Number(size),
			target: Number(target), value, line: lookUp(lines, line), born, died: FOREVER,
		});
	}
	return writes;
}

/**
 * Ends the life of the words in some bytes.
 * @param {Write[]} live By offset.
 * @param {{offset: number, size: number}} bytes @param {number} moment
 * @param {Write[]} replacement
 */
function overwrite(live, { offset, size }, moment, replacement) {
	let low = 0;
	let high = live.length;

	while (low < high) {
		const middle = (low + high) >> 1;

		if (live[middle].offset + live[middle].size <= offset)
			low = middle + 1;
		else
			high = middle;
	}
	for (; high < live.length && live[high].offset < offset + size; high++)
		live[high].died = moment;
	live.splice(low, high - low, ...replacement);
}

/** @param {FitData} source @param {Step[]} steps @returns {Writes | null} */
function readWrites({ writes, culprit = -1, badOffset = -1 }, steps) {
	if (!writes)
		return null;
	const all = decodeWrites(writes);
	/** @type {Write[][]} */
	const byMoment = steps.map(() => []);
	/** @type {Write[]} */
	const live = [];
	/** @type {Map<string, Write>} */
	const latest = new Map();

	for (const write of all)
		(byMoment[write.born] || []).push(write);
	steps.forEach(({ placed }, moment) => {
		for (const write of byMoment[moment]) {
			const older = latest.get(write.place);

			if (write.offset >= 0) {
				overwrite(live, write, moment, write.value === -1 ? [] : [write]);
				continue;
			}
			if (older)
				older.died = moment;
			latest.set(write.place, write);
		}
		// The program fills the block that it gets.
		if (placed)
			overwrite(live, placed, moment, []);
	});
	return {
		byMoment,
		words: all.filter(write => write.offset >= 0 && write.value !== -1 &&
			write.died > write.born).sort((a, b) => a.offset - b.offset),
		variables: all.filter(write => write.offset < 0),
		culprit: all[culprit],
		badOffset,
	};
}

/** @param {number} moment @returns {(write: Write) => boolean} */
function isLiveAt(moment) {
	return ({ born, died }) => born <= moment && moment < died;
}

/**
 * @param {Fit} fit @param {number} moment
 * @returns {Write[]} By offset. At the fault, they include the store to blame.
 */
function wordsAt({ writes, length }, moment) {
	const words = writes ? writes.words.filter(isLiveAt(moment)) : [];
	const culprit = writes && writes.culprit;

	if (!culprit || culprit.offset < 0 || moment <= length)
		return words;
	return words.filter(({ offset, size }) => offset + size <= culprit.offset ||
		offset >= culprit.offset + culprit.size)
		.concat(culprit).sort((a, b) => a.offset - b.offset);
}

/** @param {Writes} writes @param {number} moment */
function variablesAt(writes, moment) {
	return writes.variables.filter(isLiveAt(moment));
}
