// The three strategies side by side, over their charts.
/* global STAGE, CHART_AREA, draw, drawText, drawParagraph, drawLegend, Chart,
   drawSeriesKey, HeapMap, blocksAt, blockIndexAt, explainFit, ownerDetails, bytes,
   digits, counted */
/* exported FitsView */
'use strict';

const COLUMN_GAP = 36;
const MIN_ROW_BYTES = 64;
/** So few blocks get one unbroken row a strategy, with the offsets in line. */
const MAX_BLOCKS_IN_LANE = 12;

/** @type {Record<string, {title: string, rule: string}>} */
const STRATEGIES = {
	first: { title: 'First fit', rule: 'the lowest hole that fits' },
	best: { title: 'Best fit', rule: 'the smallest hole that fits' },
	worst: { title: 'Worst fit', rule: 'the largest hole' },
};

/** @param {number} share */
function percent(share) {
	return `${Math.round(100 * share)}%`;
}

/**
 * @typedef {object} Layout Where one strategy's parts go.
 * @property {Point} title
 * @property {Point} totals
 * @property {Box} map
 * @property {Box} sentence
 */

/** @param {number} index @returns {Layout} */
function columnLayout(index) {
	const width = (STAGE.width - 2 * STAGE.margin - 2 * COLUMN_GAP) / 3;
	const x = STAGE.margin + index * (width + COLUMN_GAP);

	return {
		title: { x, y: 97 },
		totals: { x: x + width, y: 124 },
		map: { x, y: 138, width, height: 322 },
		sentence: { x, y: 462, width, height: 100 },
	};
}

/** @param {number} index @returns {Layout} */
function laneLayout(index) {
	const x = STAGE.margin;
	const y = 68 + index * 166;
	const width = STAGE.width - 2 * x;

	return {
		title: { x, y: y + 25 },
		totals: { x: x + width, y: y + 25 },
		map: { x, y: y + 35, width, height: 62 },
		sentence: { x, y: y + 120, width, height: 40 },
	};
}

/** @implements {View} */
class FitsView {
	/**
	 * @param {Element} stage
	 * @param {TraceRequest[]} requests
	 * @param {Float64Array} payload
	 * @param {Fit[]} fits
	 * @param {number} parting
	 */
	constructor(stage, requests, payload, fits, parting) {
		const width = (CHART_AREA.width - COLUMN_GAP) / 2;
		const left = { ...CHART_AREA, width };

		this.requests = requests;
		this.fits = fits;
		this.limit = Math.max(...fits.map(fit => fit.footprint[requests.length]));
		/** No block ever lies beyond this offset. */
		this.reach = Math.max(...fits.map(fit => fit.blocks.reduce((end, block) =>
			block.owner ? Math.max(end, block.offset + block.size) : end, 0)));
		this.mostBlocks = requests.reduce((n, { slot }) => Math.max(n, slot), 1);
		this.hasLanes = this.mostBlocks <= MAX_BLOCKS_IN_LANE;
		this.root = draw(stage, 'g');
		this.charts = [
			new Chart(this.root, left, {
				title: 'Footprint: the size of the heap',
				series: fits.map(fit => fit.footprint),
				area: { name: 'bytes asked for', values: payload },
				format: bytes,
				parting,
			}),
			new Chart(this.root, { ...left, x: left.x + width + COLUMN_GAP }, {
				title: 'Fragmentation: free bytes outside the largest hole',
				series: fits.map(fit => fit.fragmentation),
				top: 1,
				format: percent,
				parting,
			}),
		];
		this.frame = draw(this.root, 'g');
		/** @type {{map: HeapMap, blocks: Block[]}[]} */
		this.shown = [];
	}

	/**
	 * All three maps share one scale. Fewer blocks get fewer, taller rows.
	 * @param {number} zoom Each step halves the bytes in sight.
	 */
	scaleAt(zoom) {
		const inSight = this.mostBlocks / 2 ** zoom;
		const most = this.hasLanes ? 1 :
			[4, 8, 16].find(rows => inSight <= rows * rows) || 32;
		const wanted = this.limit / 2 ** zoom / most;
		const unit = 2 ** Math.floor(Math.log2(wanted) - 1);
		const rowBytes = Math.max(MIN_ROW_BYTES, Math.ceil(wanted / unit) * unit);
		const rows = Math.min(most, Math.ceil(this.limit / rowBytes));

		if (this.hasLanes)
			return { rows, rowBytes: wanted };
		return { rows: Math.max(rows, 3), rowBytes };
	}

	/** @param {number} zoom */
	canZoomIn(zoom) {
		return this.scaleAt(zoom).rowBytes > MIN_ROW_BYTES;
	}

	/** A trace of a few bytes would be lost in the heap's first page. */
	firstZoom() {
		let zoom = 0;

		if (this.reach && this.reach <= this.limit / 4)
			while (this.canZoomIn(zoom) && this.reach < this.limit / 2 ** (zoom + 1))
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
		// Scrolling by whole rows, or quarters of a lane, keeps blocks
		// still.
		const notch = rows > 1 ? rowBytes : rowBytes / 4;
		const notches = rows > 1 ? rows : 4;
		const first = Math.min(
			Math.floor((focus ? focus.offset : 0) / notch) - (notches >> 1),
			Math.ceil(this.reach / notch) - notches);

		return new HeapMap(box, rows, rowBytes, Math.max(first, 0) * notch);
	}

	/** @param {number} index @param {number} moment @param {number} zoom */
	showFit(index, moment, zoom) {
		const fit = this.fits[index];
		const { title, rule } = STRATEGIES[fit.name];
		const layout = (this.hasLanes ? laneLayout : columnLayout)(index);
		const { x, y } = layout.title;
		const group = draw(this.frame, 'g', { id: `fit-${fit.name}` });
		const blocks = blocksAt(fit, moment);
		const holes = blocks.filter(block => !block.owner).length;
		const map = this.mapFor(layout.map, fit, moment, zoom);
		const sentence = moment ?
			explainFit(fit, moment, this.requests[moment - 1],
				blocksAt(fit, moment - 1).filter(block => !block.owner)) :
			`The heap starts as one hole of ${digits(blocks[0].size)} bytes.`;

		drawSeriesKey(group, x, y - 9, index);
		draw(drawText(group, x + 56, y, title, 'title'), 'tspan',
			{ class: 'note plain', dx: 14 }).textContent = rule;
		drawText(group, layout.totals.x, layout.totals.y,
			`heap ${bytes(fit.footprint[moment])} · ${counted(holes, 'hole')}` +
			` · fragmentation ${percent(fit.fragmentation[moment])}`, 'note end');
		drawParagraph(group, layout.sentence, sentence);
		this.shown[index] = { map, blocks };
		return {
			words: `${title}: ${sentence}`,
			isShaded: map.draw(group, blocks, fit.steps[moment], this.limit),
		};
	}

	/** @param {number} moment @param {number} zoom */
	show(moment, zoom) {
		this.frame.textContent = '';
		const results = this.fits.map((_, i) => this.showFit(i, moment, zoom));
		const legend = [
			['allocated', 'allocated: #id · bytes'], ['free', 'free hole'],
			['placed', 'just placed'], ['freed', 'just freed'],
		];

		if (this.fits.some(fit => fit.footprint[0] < this.limit))
			legend.push(['unmapped', 'not part of the heap']);
		if (results.some(result => result.isShaded))
			legend.push(['shade-2', 'partly allocated: zoom in to see']);
		drawLegend(this.frame, STAGE.legendY, legend);
		if (zoom)
			drawText(this.frame, STAGE.width - STAGE.margin, STAGE.legendY,
				`zoomed in ${digits(2 ** zoom)}×`, 'note strong end');
		return results.map(result => result.words).join(' ');
	}

	/** @param {Point} point */
	detailsAt(point) {
		for (const { map, blocks } of this.shown) {
			const at = map.offsetAt(point);
			const block = at < 0 ? null : blocks[blockIndexAt(blocks, at)];

			if (!block)
				continue;
			const { owner, offset, size, born } = block;
			const place = `${counted(size, 'byte')} at offset ${digits(offset)}`;

			if (owner)
				return `Block ${owner.id}\n${place}\n` +
					ownerDetails({ ...block, owner }, this.requests.length);
			return `Free hole\n${place}\n` +
				(born ? `left by request ${digits(born)}` : 'from the start');
		}
		return '';
	}
}
