// Draws the words of a user's heap as a row of boxes, with arrows for pointers.
// It is not to scale, so that a header of 4 bytes has room for its value.
/* global MIN_FONT_SIZE, drawText, drawBox, drawRuns, drawParagraph, drawArrow,
   lineAt, textWidth, isInside, blockIndexAt, variablesAt, amount, sized, digits */
/* exported WordStrip */
'use strict';

const CELL = { height: 30, minWidth: 40, padding: 12, arrowRoom: 32, labelRoom: 22 };
const MAX_VARIABLES_SHOWN = 4;
const MAX_WRITES_LISTED = 8;
/** More words than this on each side of the focus can never be in sight. */
const MAX_WORDS_AROUND = 60;

/**
 * @typedef {object} Cell
 * @property {number} offset -1 for a variable.
 * @property {number} size
 * @property {string} text
 * @property {string} label It stands below.
 * @property {string} style
 * @property {Write} [write]
 * @property {Box} box
 */

/**
 * Hexadecimal shows the flag bits of a header.
 * @param {Write} write
 */
function valueText({ target, value, size }) {
	if (target >= 0)
		return `→${amount(target)}`;
	if (value === -1)
		return sized(size);
	return typeof value === 'string' || value < 10 ? String(value) :
		`0x${value.toString(16)}`;
}

/** @param {Write} write */
function placeText({ offset, place }) {
	return offset < 0 ? place : `[${amount(offset)}]`;
}

/** @param {Omit<Cell, 'box'>} cell @returns {Cell} */
function sizeCell(cell) {
	const width = Math.max(CELL.minWidth, ...[cell.text, cell.label].map(text =>
		textWidth(text, MIN_FONT_SIZE) + CELL.padding));

	return { ...cell, box: { x: 0, y: 0, width, height: CELL.height } };
}

/**
 * The blocks and the gaps from one word to the next.
 * @param {Block[]} blocks @param {number} from @param {number} to
 */
function cellsBetween(blocks, from, to) {
	const first = blockIndexAt(blocks, from);

	return blocks.slice(first, first + MAX_WORDS_AROUND).flatMap(block => {
		const offset = Math.max(from, block.offset);
		const size = Math.min(to, block.offset + block.size) - offset;
		const { owner } = block;

		return size <= 0 ? [] : [sizeCell({
			offset, size, label: amount(offset), style: owner ? 'allocated' : 'unmapped',
			text: owner ? owner.id.replace(/^\d/, '#$&') : '···',
		})];
	});
}

class WordStrip {
	/** @param {Fit} fit @param {Writes} writes */
	constructor(fit, writes) {
		this.fit = fit;
		this.writes = writes;
		/** @type {Cell[]} */
		this.cells = [];
		/** The most that the list has needed, so that the rest stays put. */
		this.listHeight = 0;
	}

	/** @param {Write} write @param {number} moment */
	wordCell(write, moment) {
		const style = write === this.writes.culprit ? 'fault' :
			write.born === moment ? 'placed' : 'word';

		return sizeCell({
			offset: write.offset, size: write.size, text: valueText(write),
			label: write.place || amount(write.offset), style, write,
		});
	}

	/** @param {number} moment @returns {number} The offset to keep in sight. */
	focusAt(moment) {
		const { culprit, badOffset } = this.writes;

		if (moment > this.fit.length && (culprit || badOffset >= 0))
			return culprit && culprit.offset >= 0 ? culprit.offset : badOffset;
		for (let at = moment; at > 0; at--) {
			const block = this.fit.steps[at].placed || this.fit.steps[at].old;

			if (block)
				return block.offset;
		}
		return 0;
	}

	/**
	 * As many cells around the focus as fit in `room`.
	 * @param {Write[]} words @param {Block[]} blocks
	 * @param {number} moment @param {number} room
	 */
	heapCells(words, blocks, moment, room) {
		const focus = this.focusAt(moment);
		const centre = words.filter(word => word.offset < focus).length;
		const first = Math.max(0, centre - MAX_WORDS_AROUND);
		const last = centre + MAX_WORDS_AROUND;
		const all = [];
		let at = first ? words[first].offset : 0;

		for (const word of words.slice(first, last)) {
			all.push(...cellsBetween(blocks, at, word.offset));
			all.push(this.wordCell(word, moment));
			at = word.offset + word.size;
		}
		if (last >= words.length)
			all.push(...cellsBetween(blocks, at, Infinity));

		let from = all.filter(cell => cell.offset + cell.size <= focus).length;
		let to = from;
		/** @param {Cell} [cell] */
		const takeRoom = cell =>
			cell && cell.box.width <= room && (room -= cell.box.width) >= 0;

		for (let count = -1; count < to - from;) {
			count = to - from;
			to += takeRoom(all[to]) ? 1 : 0;
			from -= takeRoom(all[from - 1]) ? 1 : 0;
		}
		return all.slice(from, to);
	}

	/**
	 * The newest variables that point into the heap, such as a list's head.
	 * @param {number} moment @param {number} room
	 */
	variableCells(moment, room) {
		const pointers = variablesAt(this.writes, moment).filter(write =>
			write.target >= 0 || (write.born === moment && write.value === 0));
		const cells = pointers.slice(-MAX_VARIABLES_SHOWN)
			.sort((a, b) => a.place.localeCompare(b.place))
			.map(write => this.wordCell(write, moment));

		return cells.filter(cell => (room -= cell.box.width) >= 0);
	}

	/** If no store is to blame, the place from which the bad value was read. */
	markBadValue() {
		const { badOffset } = this.writes;

		for (const cell of this.cells)
			if (cell.offset >= 0 && cell.offset <= badOffset &&
				badOffset < cell.offset + cell.size)
				cell.style = 'fault';
	}

	/** @param {Element} parent */
	drawCells(parent) {
		for (const { box, style, text, label, offset } of this.cells) {
			const middle = box.x + box.width / 2;

			drawBox(parent, box, `cell ${style}`).setAttribute('data-at', String(offset));
			drawText(parent, middle, box.y + 20, text, `middle on-${style}`)
				.setAttribute('font-size', String(MIN_FONT_SIZE));
			drawText(parent, box.x + 1, box.y + box.height + 16, label, 'small');
		}
	}

	/** @param {Element} parent */
	drawArrows(parent) {
		for (const { box, write } of this.cells) {
			const target = write ? write.target : -1;
			const goal = target >= 0 && this.cells.find(({ offset, size }) =>
				offset >= 0 && offset <= target && target < offset + size);

			if (!goal)
				continue;
			const along = (target - goal.offset) / goal.size;
			const from = { x: box.x + box.width / 2, y: box.y + 3 };
			const to = {
				x: goal.box.x + 3 + (goal.box.width - 6) * along, y: box.y,
			};

			drawArrow(parent, from, to,
				Math.min(CELL.arrowRoom - 4, 14 + Math.abs(to.x - from.x) / 30));
		}
	}

	/**
	 * @param {Element} parent @param {number} top @param {number} moment
	 * @returns {number} Its height.
	 */
	drawList(parent, top, moment) {
		const made = this.writes.byMoment[moment];
		const runs = made.slice(0, MAX_WRITES_LISTED).map(write => [
			`${placeText(write)} ${write.target < 0 ? '= ' : ''}${valueText(write)} ` +
				`(${write.line})`,
			write === this.writes.culprit ? 'note strong faulty' : 'note',
		]);

		if (made.length > runs.length)
			runs.push([`and ${digits(made.length - runs.length)} more`, 'note']);
		return drawRuns(parent, lineAt(top), [
			[`${this.fit.label} ${moment ? '' : 'started, and '}wrote` +
				`${made.length ? ':' : ' nothing.'}`, 'note strong'], ...runs]);
	}

	/**
	 * @param {Element} parent @param {number} top @param {number} moment
	 * @param {Write[]} words @param {Block[]} blocks
	 * @returns {number} Its height.
	 */
	draw(parent, top, moment, words, blocks) {
		const GAP = 24;
		const { x, width } = lineAt(top);
		const variables = this.variableCells(moment, width / 3);
		const indent = variables.reduce((sum, cell) => sum + cell.box.width,
			variables.length ? GAP : 0);
		let left = x;

		this.cells = variables.concat(
			this.heapCells(words, blocks, moment, width - indent));
		for (const [i, { box }] of this.cells.entries()) {
			box.x = i === variables.length ? x + indent : left;
			box.y = top + CELL.arrowRoom;
			left = box.x + box.width;
		}
		if (moment > this.fit.length && !this.writes.culprit)
			this.markBadValue();
		this.drawCells(parent);
		this.drawArrows(parent);

		let height = CELL.arrowRoom + CELL.height + CELL.labelRoom;

		this.listHeight = Math.max(this.listHeight,
			this.drawList(parent, top + height, moment));
		height += this.listHeight;
		if (moment > this.fit.length && this.fit.explanation)
			height += drawParagraph(parent, lineAt(top + height),
				this.fit.explanation.trim().replace(/\n {4}/g, ':  '),
				'explanation faulty');
		return height + 6;
	}

	/** @param {Point} point @param {number} top Where the strip was moved to. */
	detailsAt({ x, y }, top) {
		const cell = this.cells.find(({ box }) => isInside({ x, y: y - top }, box));
		const write = cell && cell.write;

		if (!write)
			return '';
		const place = write.place ? `in ${write.place}` :
			`at offset ${amount(write.offset)}`;

		return `${sized(write.size)} ${place}\n` +
			(write.target >= 0 ? `points to offset ${amount(write.target)}` :
				`holds ${valueText(write)}` +
				(Number(write.value) >= 10 && typeof write.value === 'number' ?
					`, which is ${digits(write.value)}` : '')) +
			`\nwritten at ${write.line} by ` +
			(write.born ? `request ${digits(write.born)}` : 'the initialiser');
	}
}
