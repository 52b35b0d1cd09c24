// The Strategies view: the heaps side by side, above their charts.
/* global STAGE, RULER_HEIGHT, setting, draw, drawRuns, drawParagraph, drawLegend,
   lineAt, clamp, Charts, HeapMap, blocksAt, blockIndexAt, givenHoleAt, explainFit,
   ownerDetails, bytes, amount, sized, digits, counted, HOLE_WORD, Effect, WordStrip,
   wordsAt */
/* exported FitsView, findDivergence */
'use strict';

const COLUMN_GAP = 36;
const MIN_COLUMN_WIDTH = 330;
const MIN_ROW_BYTES = 64;
/** A narrower row is folded, so that its blocks keep their labels. */
const MIN_ROW_WIDTH = 800;
/** So few blocks get one row across the stage for each heap, with rulers. */
const MAX_BLOCKS_IN_ROW = 12;

/** @type {Record<string, {title: string, rule: string}>} */
const STRATEGIES = {
	first: { title: 'First fit', rule: 'the lowest hole that fits' },
	best: { title: 'Best fit', rule: 'the smallest hole that fits' },
	worst: { title: 'Worst fit', rule: 'the largest hole' },
	next: { title: 'Next fit', rule: 'first fit, from the hole used last' },
	buddy: { title: 'Buddy', rule: 'halves the smallest block that fits' },
	policy: { title: '', rule: 'your policy' },
	allocator: { title: '', rule: 'your allocator' },
};

/** @param {number} fraction */
function percent(fraction) {
	return `${Math.round(100 * fraction)}%`;
}

/**
 * A strategy always has the same line; the libraries take turns at the rest.
 * @param {Fit} fit @param {number} index
 */
function seriesOf(fit, index) {
	return `series-${STRATEGIES[fit.kind].title ? fit.kind : `own-${index % 3}`}`;
}

/** @param {Fit} fit @param {number} moment @param {Block[]} blocks */
function totalsOf(fit, moment, blocks) {
	const size = fit.footprint[moment];
	const heap = `heap ${setting.isExercise ? amount(size) : bytes(size)}`;
	const free = blocks.filter(block => !block.owner);
	const used = fit.extent[moment] - free.reduce((sum, block) => sum + block.size, 0);

	if (fit.kind === 'allocator')
		return `${heap} · ${percent(used / (size || 1))} handed out`;
	return `${heap} · ` +
		`${counted(free.length, setting.hasPartitions ? 'free partition' : 'hole')} · ` +
		`fragmentation ${percent(fit.fragmentation[moment])}`;
}

/**
 * Headers and rounding shift all offsets, so those cannot be compared. This
 * says instead which live block comes before a new one, and whether the new one
 * reuses memory.
 * @param {Fit} fit @returns {(moment: number) => string} For each moment in turn.
 */
function relativePlaces(fit) {
	/** @type {Block[]} */
	const live = [];
	let reach = 0;

	return moment => {
		const { effect, old, placed } = fit.steps[moment];

		if (moment > fit.length)
			return 'fault';
		if (old && effect !== Effect.REFUSED)
			live.splice(blockIndexAt(live, old.offset), 1);
		if (!placed)
			return effect === Effect.REFUSED ? 'refused' : '';
		const index = blockIndexAt(live, placed.offset);
		const place = `${index} ${placed.offset < reach}`;

		live.splice(index, 0, placed);
		reach = Math.max(reach, placed.offset + placed.size);
		return place;
	};
}

/**
 * @param {Fit[]} all
 * @returns {number} The first moment at which the heaps differ, or -1.
 */
function findDivergence(all) {
	const exact = all.filter(fit => fit.kind !== 'allocator' && fit.kind !== 'buddy');
	const relative = exact.length < all.length ? all.map(relativePlaces) : [];
	/** @param {Step} step */
	const offsetOf = step => step.placed ? step.placed.offset : -1;

	return all[0].steps.findIndex((_, moment) =>
		new Set(exact.map(fit => offsetOf(fit.steps[moment]))).size > 1 ||
		new Set(relative.map(placeAt => placeAt(moment))).size > 1);
}

/** @implements {View} */
class FitsView {
	/**
	 * @param {Element} stage
	 * @param {TraceRequest[]} requests
	 * @param {Float64Array} payload
	 * @param {Fit[]} fits
	 * @param {number} divergence
	 */
	constructor(stage, requests, payload, fits, divergence) {
		const styled = fits.map((fit, i) => ({ fit, style: seriesOf(fit, i) }));

		this.requests = requests;
		this.fits = fits;
		this.limit = Math.max(...fits.map(fit => fit.extent[requests.length]));
		/** No block ever lies beyond this offset. */
		this.reach = Math.max(...fits.map(fit => fit.blocks.reduce((end, block) =>
			block.owner ? Math.max(end, block.offset + block.size) : end, 0)));
		this.mostBlocks = requests.reduce((n, { slot }) => Math.max(n, slot), 1);
		this.hasWideRows = this.mostBlocks <= MAX_BLOCKS_IN_ROW ||
			setting.holes.length > 0;
		this.root = draw(stage, 'g');
		this.charts = new Charts(this.root, [{
			title: 'Footprint: the heap\'s size',
			series: styled.map(({ fit, style }) => ({ values: fit.footprint, style })),
			area: { name: 'bytes asked for', values: payload },
			format: bytes,
			divergence,
		}, {
			title: 'Fragmentation: outside the largest hole',
			series: styled.filter(({ fit }) => fit.kind !== 'allocator')
				.map(({ fit, style }) => ({ values: fit.fragmentation, style })),
			top: 1,
			format: percent,
			divergence,
		}]);
		this.frame = draw(this.root, 'g');
		/** @type {{map: HeapMap, blocks: Block[], fit: Fit}[]} */
		this.shown = [];
		/** @type {{strip: WordStrip, top: number}[]} */
		this.strips = fits.flatMap(fit =>
			fit.writes ? [{ strip: new WordStrip(fit, fit.writes), top: 0 }] : []);
		this.columns = this.wideRows = 1;
		this.legendHeight = this.strips.length ? 56 : 34;
		/** The most that each has needed, so that the maps stay put. */
		this.heights = { title: 0, sentence: 0 };
	}

	/** How much taller than usual the stage should be, to show all at once. */
	extraHeight() {
		const rows = this.hasWideRows ? Math.max(0, this.fits.length - 3) : 0;

		return 100 * rows + 130 * this.strips.length +
			(this.fits.some(fit => fit.explanation) ? 70 : 0);
	}

	layOut() {
		const { width } = lineAt(0);
		const count = this.fits.length;
		const most = clamp(1, Math.floor(width / MIN_COLUMN_WIDTH), count);

		this.columns = this.hasWideRows ? 1 : Math.ceil(count / Math.ceil(count / most));
		this.wideRows = Math.ceil(MIN_ROW_WIDTH / width);
		this.heights = { title: 0, sentence: this.hasWideRows ? 0 : 75 };
		for (const { strip } of this.strips)
			strip.listHeight = 0;
		this.charts.layOut();
	}

	/**
	 * All maps fraction one scale. Fewer blocks get fewer, taller rows.
	 * @param {number} zoom Each step halves the bytes in sight.
	 */
	scaleAt(zoom) {
		const inSight = this.mostBlocks / 2 ** zoom;
		const most = this.hasWideRows ? this.wideRows :
			[4, 8, 16].find(rows => inSight <= rows * rows) || 32;
		const wanted = this.limit / 2 ** zoom / most;
		const unit = 2 ** Math.floor(Math.log2(wanted) - 1);
		const rowBytes = Math.max(MIN_ROW_BYTES, Math.ceil(wanted / unit) * unit);
		const rows = Math.min(most, Math.ceil(this.limit / rowBytes));

		if (this.hasWideRows)
			return { rows: most, rowBytes: Math.max(Math.ceil(wanted), 1) };
		return { rows: Math.max(rows, 3), rowBytes };
	}

	/** @param {number} zoom */
	canZoomIn(zoom) {
		const { rows, rowBytes } = this.scaleAt(zoom);

		return rowBytes * (this.hasWideRows ? rows : 1) > MIN_ROW_BYTES;
	}

	/** A trace of a few bytes, or an early fault, would be lost in the whole heap. */
	firstZoom() {
		const faulty = this.fits.find(fit => fit.fault);
		const reach = faulty ? faulty.extent[faulty.length] : this.reach;
		let zoom = 0;

		if (!setting.isExercise && reach && reach <= this.limit / 4)
			while (this.canZoomIn(zoom) && reach < this.limit / 2 ** (zoom + 1))
				zoom++;
		return zoom;
	}

	/**
	 * A map with the latest change near its middle, where it can be.
	 * @param {Box} box @param {Fit} fit @param {number} moment
	 * @param {number} zoom
	 */
	mapFor(box, fit, moment, zoom) {
		const { rows, rowBytes } = this.scaleAt(zoom);
		let focus = null;

		for (let at = moment; at > 0 && !focus; at--)
			focus = fit.steps[at].placed || fit.steps[at].old;
		// Scrolling by whole rows, or quarters of a single row, keeps blocks
		// still.
		const notch = rows > 1 ? rowBytes : rowBytes / 4;
		const notches = rows > 1 ? rows : 4;
		const first = Math.min(
			Math.floor((focus ? focus.offset : 0) / notch) - (notches >> 1),
			Math.ceil(this.reach / notch) - notches);

		return new HeapMap(box, rows, rowBytes, Math.max(first, 0) * notch,
			this.hasWideRows);
	}

	/**
	 * The maps take the room that the rest leaves, within reason.
	 * @param {number} top
	 */
	mapHeight(top) {
		const { title, sentence } = this.heights;
		const room = (STAGE.height - top - this.charts.height - this.legendHeight) /
			Math.ceil(this.fits.length / this.columns) - title - sentence - 6;

		if (!this.hasWideRows)
			return clamp(200, room, 480);
		return this.wideRows * (RULER_HEIGHT +
			clamp(36, room / this.wideRows - RULER_HEIGHT, 90));
	}

	/**
	 * Draws a heap's words, each at the top of a group of its own.
	 * @param {Fit} fit @param {number} index @param {number} moment
	 */
	describe(fit, index, moment) {
		const { x, width } = lineAt(0);
		const pitch = (width + COLUMN_GAP) / this.columns;
		const line = {
			x: x + index % this.columns * pitch, y: 0, width: pitch - COLUMN_GAP,
		};
		const { rule, title } = STRATEGIES[fit.kind];
		const name = title || fit.label;
		const group = draw(this.frame, 'g', { id: `fit-${title ? fit.kind : index}` });
		const [above, below] = [draw(group, 'g'), draw(group, 'g')];
		const blocks = blocksAt(fit, moment);
		const sentence = explainFit(fit, moment, this.requests[moment - 1],
			moment ? blocksAt(fit, moment - 1).filter(block => !block.owner) : []);

		this.heights.title = Math.max(this.heights.title, drawRuns(above, line, [
			[name, 'title', seriesOf(fit, index)], [rule, 'note'],
			[totalsOf(fit, moment, blocks), 'note'],
		]));
		this.heights.sentence = Math.max(this.heights.sentence,
			drawParagraph(below, line, sentence,
				moment > fit.length ? 'sentence faulty' : 'sentence'));
		return {
			fit, line, group, above, below, blocks, text: `${name}: ${sentence}`,
			words: wordsAt(fit, Math.min(moment, fit.length + 1)),
		};
	}

	/** @param {boolean} isShaded @param {number} zoom */
	legend(isShaded, zoom) {
		const hasGaps = this.fits.some(fit => fit.kind === 'allocator');
		const entries = [
			['allocated', 'allocated'], ['free', hasGaps ? 'hole or gap' : 'free hole'],
			['placed', this.strips.length ? 'just placed or written' : 'just placed'],
			['freed', 'just freed'],
		];

		if (setting.holes.length)
			entries.push(['wall', `start of a given ${HOLE_WORD}`]);
		if (setting.hasPartitions)
			entries.push(['wasted', 'wasted']);
		if (this.strips.length)
			entries.push(['word', 'word'], ['arrow', 'pointer']);
		if (setting.header)
			entries.push(['header', 'header']);
		if (this.fits.some(fit => fit.extent[0] < this.limit))
			entries.push(['unmapped', 'not part of the heap']);
		if (isShaded)
			entries.push(['shade-2', 'partly allocated: zoom in']);
		if (zoom)
			entries.push(['', `zoomed in ${digits(2 ** zoom)}×`]);
		return entries;
	}

	/**
	 * @param {ReturnType<FitsView['describe']>} part
	 * @param {number} y @param {number} height
	 * @param {number} moment @param {number} zoom
	 * @returns {boolean} Whether it had to shade.
	 */
	drawMap({ fit, line, group, above, below, blocks, words }, y, height, moment, zoom) {
		const box = { ...line, y: y + this.heights.title, height };
		const map = this.mapFor(box, fit, moment, zoom);

		above.setAttribute('transform', `translate(0 ${y})`);
		below.setAttribute('transform', `translate(0 ${box.y + height - 3})`);
		if (fit.kind === 'allocator')
			Object.assign(map, { freeWord: 'gap', header: 0 });
		const isShaded = map.draw(group, blocks, fit.steps[moment], this.limit);

		if (fit.writes)
			map.drawWords(group, words, moment > fit.length ? fit.writes : null);
		this.shown.push({ map, blocks, fit });
		return isShaded;
	}

	/** @param {number} moment @param {number} zoom @param {number} top */
	show(moment, zoom, top) {
		this.frame.textContent = '';
		const parts = this.fits.map((fit, i) => this.describe(fit, i, moment));
		const strips = this.strips.map(shown => {
			const { strip } = shown;
			const { words, blocks } = parts[this.fits.indexOf(strip.fit)];
			const group = draw(this.frame, 'g', { class: 'words' });
			const at = Math.min(moment, strip.fit.length + 1);

			return { shown, group, height: strip.draw(group, 0, at, words, blocks) };
		});
		const height = this.mapHeight(
			strips.reduce((sum, strip) => sum + strip.height, top));
		const pitch = this.heights.title + height + this.heights.sentence + 6;
		let isShaded = false;
		let y = top;

		this.shown = [];
		// A strip of words stands below the row that has its allocator.
		for (let first = 0; first < parts.length; first += this.columns) {
			const row = parts.slice(first, first + this.columns);

			for (const part of row)
				isShaded = this.drawMap(part, y, height, moment, zoom) || isShaded;
			y += pitch;
			for (const { shown, group, height: room } of strips) {
				if (!row.some(part => part.fit === shown.strip.fit))
					continue;
				group.setAttribute('transform', `translate(0 ${y})`);
				shown.top = y;
				y += room;
			}
		}
		return {
			words: parts.map(part => part.text).join(' '),
			bottom: this.charts.show(moment,
				y + drawLegend(this.frame, y, this.legend(isShaded, zoom)) + 4),
		};
	}

	/** @param {Point} point */
	detailsAt(point) {
		for (const { strip, top } of this.strips)
			if (strip.detailsAt(point, top))
				return strip.detailsAt(point, top);
		for (const { map, blocks, fit } of this.shown) {
			const at = map.offsetAt(point);
			const block = at < 0 ? null : blocks[blockIndexAt(blocks, at)];

			if (!block)
				continue;
			const { owner, offset, size, born } = block;
			const place = `${sized(size)} at offset ${amount(offset)}` +
				(givenHoleAt(offset) ? `, in ${HOLE_WORD} ${givenHoleAt(offset)}` : '');

			if (owner)
				return `Block ${owner.id}\n${place}\n` +
					ownerDetails({ ...block, owner }, this.requests.length);
			if (fit.kind === 'allocator')
				return `Gap\n${place}\nheaders, padding or free memory`;
			return `Free hole\n${place}\n` +
				(born ? `left by request ${digits(born)}` : 'free since the start');
		}
		return '';
	}
}
