// Draws a stretch of one heap to scale, folded into rows like text.
/* global MIN_FONT_SIZE, setting, holeStarts, draw, drawText, drawBox, boxPath,
   textWidth, isInside, blockIndexAt, bytes, amount, clamp, HOLE_WORD,
   drawArrow */
/* exported HeapMap, RULER_HEIGHT */
'use strict';

/** With more blocks in sight, cells are shaded by how full they are. */
const MAX_DRAWN_BLOCKS = 500;
const MAX_DRAWN_WORDS = 1000;
const MAX_DRAWN_ARROWS = 60;
const CELLS_PER_ROW = 128;
const FULL_SHADE = 4;
const OFFSET_GUTTER = 62;
const RULER_HEIGHT = 24;
const MIN_MARK_WIDTH = 12;

class HeapMap {
	/**
	 * @param {Box} box
	 * @param {number} rows
	 * @param {number} rowBytes
	 * @param {number} start The first offset shown.
	 * @param {boolean} hasRulers Offsets go below each row, and not in front.
	 */
	constructor(box, rows, rowBytes, start, hasRulers) {
		const gutter = hasRulers ? 0 : OFFSET_GUTTER;

		this.hasRulers = hasRulers;
		this.freeWord = 'free';
		this.header = setting.header;
		this.box = { ...box, x: box.x + gutter, width: box.width - gutter };
		this.rows = rows;
		this.rowBytes = rowBytes;
		this.start = start;
		this.end = start + rows * rowBytes;
		this.pitch = box.height / rows;
		this.rowHeight = hasRulers ? this.pitch - RULER_HEIGHT : this.pitch * 0.88;
	}

	/**
	 * @param {number} from @param {number} to
	 * @returns {Box[]} One for each row that these offsets touch.
	 */
	piecesOf(from, to) {
		const scale = this.box.width / this.rowBytes;
		const end = Math.min(to, this.end) - this.start;
		const pieces = [];

		for (let at = Math.max(from - this.start, 0); at < end;) {
			const row = Math.floor(at / this.rowBytes);
			const stop = Math.min(end, (row + 1) * this.rowBytes);

			pieces.push({
				x: this.box.x + (at - row * this.rowBytes) * scale,
				y: this.box.y + row * this.pitch,
				width: (stop - at) * scale,
				height: this.rowHeight,
			});
			at = stop;
		}
		return pieces;
	}

	/** @param {number} from @param {number} to */
	pathOf(from, to) {
		return this.piecesOf(from, to).map(boxPath).join('');
	}

	/** @param {Point} point @returns {number} The offset there, or -1. */
	offsetAt(point) {
		if (!isInside(point, this.box))
			return -1;
		const row = Math.floor((point.y - this.box.y) / this.pitch);
		const along = (point.x - this.box.x) / this.box.width;

		return this.start + Math.floor((row + along) * this.rowBytes);
	}

	/**
	 * @param {Element} parent
	 * @param {Block[]} blocks The whole heap.
	 * @param {Step} step
	 * @param {number} limit The size that the largest heap will reach.
	 * @returns {boolean} Whether it had to shade.
	 */
	draw(parent, blocks, step, limit) {
		const last = blocks[blocks.length - 1];
		const size = last ? last.offset + last.size : 0;
		const visible = blocks.slice(blockIndexAt(blocks, this.start),
			blockIndexAt(blocks, this.end - 1) + 1);
		const isDense = visible.length > MAX_DRAWN_BLOCKS;

		draw(parent, 'path', { d: this.pathOf(size, limit), class: 'unmapped' });
		if (!this.hasRulers)
			this.drawRowOffsets(parent, limit);
		else if (holeStarts.length)
			this.drawRulers(parent,
				holeStarts.map((start, i) => [start, `${HOLE_WORD} ${i + 1}`]));
		else
			this.drawRulers(parent, visible.map(block => block.offset).concat(size)
				.map(offset => [offset, amount(offset)]));
		if (isDense) {
			this.drawShades(parent, visible);
			draw(parent, 'path', { d: this.pathOf(0, size), class: 'grid outline' });
		} else {
			for (const block of visible)
				if (block !== step.placed && block !== step.freed)
					this.drawBlock(parent, block,
						block.owner ? 'allocated' : 'free');
		}
		if (step.freed)
			this.drawChange(parent, step.freed, 'freed', blocks.includes(step.freed));
		if (step.placed)
			this.drawChange(parent, step.placed, 'placed', true);
		this.drawWalls(parent);
		return isDense;
	}

	/**
	 * Marks the words that an allocator wrote, unless they are too many to see.
	 * @param {Element} parent @param {Write[]} words
	 * @param {Writes | null} atFault Given if the fault is to be marked.
	 */
	drawWords(parent, words, atFault) {
		/** @param {number} offset */
		const boxAt = offset => this.piecesOf(offset, offset + 1)[0];
		const visible = words.filter(({ offset }) => boxAt(offset));
		const pointers = visible.filter(({ target }) => target >= 0 && boxAt(target));
		const arrows = pointers.length > MAX_DRAWN_ARROWS ? [] : pointers;
		const bad = atFault && boxAt(atFault.badOffset);
		// In a tall row, the words and arrows keep below the blocks' labels.
		const band = this.rowHeight > 30 ? this.rowHeight * 0.22 : this.rowHeight;
		const marks = visible.length > MAX_DRAWN_WORDS ? [] :
			visible.flatMap(({ offset, size }) => this.piecesOf(offset, offset + size))
				.map(({ x, y, width, height }) =>
					boxPath({ x, y: y + height - band, width, height: band }));

		draw(parent, 'path', { d: marks.join(''), class: 'word' });
		for (const { offset, target } of arrows) {
			const [from, to] = [offset, target].map(boxAt).map(({ x, y, height }) =>
				({ x, y: y + height - band / 4 }));

			drawArrow(parent, from, to, band * 0.9);
		}
		if (bad)
			drawBox(parent, { ...bad, x: bad.x - 4, width: MIN_MARK_WIDTH }, 'fault');
	}

	/** @param {Element} parent @param {number} limit */
	drawRowOffsets(parent, limit) {
		const every = Math.ceil(this.rows / 8);

		for (let row = 0; row < this.rows; row += every) {
			const offset = this.start + row * this.rowBytes;
			const y = this.box.y + row * this.pitch + this.rowHeight / 2 + 5;

			if (offset < limit)
				drawText(parent, this.box.x - 7, y,
					this.end <= 100000 ? amount(offset) :
						bytes(offset).replace(/ |i?B/g, ''), 'small end');
		}
	}

	/**
	 * Below the rows, as many of the marks as have room.
	 * @param {Element} parent @param {[number, string][]} marks Offset and text.
	 */
	drawRulers(parent, marks) {
		const { x, y, width } = this.box;
		const taken = new Array(this.rows).fill(-Infinity);
		const isCrowded = this.rows > 1 || setting.holes.some(size =>
			width * size / this.rowBytes < textWidth(`${HOLE_WORD} 10`, MIN_FONT_SIZE));

		for (const [offset, words] of marks) {
			if (offset < this.start || offset > this.end)
				continue;
			const along = (offset - this.start) / this.rowBytes;
			const row = Math.min(Math.floor(along), this.rows - 1);
			const text = isCrowded ? words.replace(`${HOLE_WORD} `, '') : words;
			const length = textWidth(text, MIN_FONT_SIZE);
			const left = clamp(x - 4, x + width * (along - row) -
				(holeStarts.length ? 0 : length / 2), x + width - length);

			if (left < taken[row])
				continue;
			drawText(parent, left, y + row * this.pitch + this.rowHeight + 17, text,
				'small');
			taken[row] = left + length + 6;
		}
	}

	/** @param {Element} parent */
	drawWalls(parent) {
		const walls = holeStarts.flatMap(start => this.piecesOf(start, start + 1)
			.slice(0, 1).map(({ x, y, height }) => `M${x} ${y - 3}v${height + 8}`));

		if (walls.length)
			draw(parent, 'path', { d: walls.join(''), class: 'wall' });
	}

	/**
	 * @param {Element} parent
	 * @param {Block} block
	 * @param {string} style
	 */
	drawBlock(parent, block, style) {
		const pieces = this.piecesOf(block.offset, block.offset + block.size);

		if (!pieces.length)
			return pieces;
		// A border would hide a thin block, and make it look like a
		// hole.
		const isThin = style === 'allocated' && pieces[0].width < 4 &&
			pieces.length === 1;

		draw(parent, 'path', {
			d: pieces.map(boxPath).join(''),
			class: `block ${isThin ? 'shade-4' : style}`,
			'data-offset': block.offset,
			'data-size': block.size,
			'data-id': block.owner ? block.owner.id : '',
		});
		const widest = pieces.reduce((a, b) => b.width > a.width ? b : a);
		const size = amount(block.size);
		const id = block.owner && block.owner.id.replace(/^\d/, '#$&');
		const labels = id ? [[`${id} · ${size}`], [id, size], [id]] :
			[[`${size} ${this.freeWord}`], [size, this.freeWord], [size]];

		if (block.owner && setting.hasPartitions)
			this.drawWaste(parent, block, block.owner.size + setting.header);
		if (id && this.header)
			draw(parent, 'path', {
				d: this.pathOf(block.offset, block.offset + this.header), class: 'header',
			});
		// Dots show that a piece belongs to a block in another row.
		for (const piece of pieces)
			this.drawLabel(parent, piece, style,
				piece === widest ? labels : [['···']]);
		return pieces;
	}

	/**
	 * Marks the part of a partition that its job does not use.
	 * @param {Element} parent @param {Block} block @param {number} used
	 */
	drawWaste(parent, { offset, size }, used) {
		const strips = this.piecesOf(offset + used, offset + size).map(piece =>
			boxPath({ ...piece, y: piece.y + piece.height - 9, height: 9 }));

		draw(parent, 'path', { d: strips.join(''), class: 'wasted' });
	}

	/**
	 * @param {Element} parent @param {Box} piece @param {string} style
	 * @param {string[][]} choices The lines of each; the first that fits is
	 * used.
	 */
	drawLabel(parent, piece, style, choices) {
		if (piece.height < MIN_FONT_SIZE + 2 || piece.width < 12)
			return;
		/** @param {number} size */
		const choose = size => choices.find(choice =>
			choice.length * size < piece.height &&
			choice.every(line => textWidth(line, size) + 3 < piece.width));
		const large = Math.min(20, piece.height - 2);
		/** @param {string[]} [lines] */
		const told = lines => lines ? lines.join(' ').replace(' ·', '').length : 0;
		const fontSize = told(choose(large)) < told(choose(MIN_FONT_SIZE)) ?
			MIN_FONT_SIZE : large;
		const lines = choose(fontSize);

		(lines || []).forEach((line, i, { length }) => drawText(parent,
			piece.x + piece.width / 2,
			piece.y + piece.height / 2 + fontSize * (i - length / 2 + 0.85),
			line, `middle on-${style}`
		).setAttribute('font-size', String(fontSize)));
	}

	/**
	 * Draws the block that changed, widened if it would be missed.
	 * @param {Element} parent @param {Block} block @param {string} style
	 * @param {boolean} isBlock What an allocator freed is only a part of a gap.
	 */
	drawChange(parent, block, style, isBlock) {
		const pieces = isBlock ? this.drawBlock(parent, block, style) :
			this.piecesOf(block.offset, block.offset + block.size);

		if (!isBlock)
			draw(parent, 'path',
				{ d: pieces.map(boxPath).join(''), class: `${style} see-through` });
		if (!pieces.length || pieces.some(piece => piece.width >= MIN_MARK_WIDTH))
			return;
		const { x, y, width, height } = pieces[0];

		for (const layer of ['halo', style])
			drawBox(parent, {
				x: x + (width - MIN_MARK_WIDTH) / 2, y: y - 4,
				width: MIN_MARK_WIDTH, height: height + 8,
			}, layer);
	}

	/** @param {Element} parent @param {Block[]} visible */
	drawShades(parent, visible) {
		const cellBytes = this.rowBytes / CELLS_PER_ROW;
		const used = new Float64Array(this.rows * CELLS_PER_ROW);
		const paths = new Array(FULL_SHADE + 1).fill('');

		for (const { owner, offset, size } of visible) {
			const from = Math.max(offset - this.start, 0) / cellBytes;
			const to = Math.min((offset + size - this.start) / cellBytes,
				used.length);

			for (let cell = Math.floor(from); owner && cell < to; cell++)
				used[cell] += Math.min(to, cell + 1) - Math.max(from, cell);
		}

		// The ends of the scale are kept for cells wholly free or
		// wholly used.
		const shades = used.map(fraction => fraction > 0.9999 ? FULL_SHADE :
			Math.ceil(fraction * (FULL_SHADE - 1)));

		for (let from = 0, to = 1; to <= shades.length; to++) {
			if (shades[to] === shades[from])
				continue;
			paths[shades[from]] += this.pathOf(this.start + from * cellBytes,
				this.start + to * cellBytes);
			from = to;
		}
		for (let shade = 1; shade <= FULL_SHADE; shade++)
			draw(parent, 'path', { d: paths[shade], class: `shade-${shade}` });
	}
}
