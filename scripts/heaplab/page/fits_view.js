// The three strategies side by side, over their charts.
/* global STAGE, draw, drawText, drawParagraph, drawLegend, drawSeriesKey, Chart,
   HeapMap, blocksAt, blockIndexAt, explainFit, ownerDetails, bytes, digits,
   counted */
/* exported FitsView */
'use strict';

const COLUMN_GAP = 36;
const MIN_ROW_BYTES = 64;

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
		const width = (STAGE.width - 2 * STAGE.margin - COLUMN_GAP) / 2;
		const left = { x: STAGE.margin, y: 606, width, height: 168 };

		this.requests = requests;
		this.fits = fits;
		this.limit = Math.max(...fits.map(fit => fit.footprint[requests.length]));
		this.mostBlocks = requests.reduce((n, { slot }) => Math.max(n, slot), 1);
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
		this.columns = [];
	}

	/**
	 * All three maps share one scale. Fewer blocks get fewer, taller rows.
	 * @param {number} zoom Each step halves the bytes in sight.
	 */
	scaleAt(zoom) {
		const inSight = this.mostBlocks / 2 ** zoom;
		const most = [4, 8, 16].find(rows => inSight <= rows * rows) || 32;
		const wanted = this.limit / 2 ** zoom / most;
		const unit = 2 ** Math.floor(Math.log2(wanted) - 1);
		const rowBytes = Math.max(MIN_ROW_BYTES, Math.ceil(wanted / unit) * unit);
		const rows = Math.min(most, Math.ceil(this.limit / rowBytes));

		return { rows: Math.max(rows, 3), rowBytes };
	}

	/** @param {number} zoom */
	canZoomIn(zoom) {
		return this.scaleAt(zoom).rowBytes > MIN_ROW_BYTES;
	}

	/**
	 * A map whose middle row holds the latest change, where it can.
	 * @param {Box} box @param {Fit} fit @param {number} moment
	 * @param {number} zoom
	 */
	mapFor(box, fit, moment, zoom) {
		const { rows, rowBytes } = this.scaleAt(zoom);
		let focus = null;

		for (let at = moment; at > 0 && !focus; at--)
			focus = fit.steps[at].placed || fit.steps[at].old;
		const row = Math.min(
			Math.floor((focus ? focus.offset : 0) / rowBytes) - (rows >> 1),
			Math.ceil(this.limit / rowBytes) - rows);

		return new HeapMap(box, rows, rowBytes, Math.max(row, 0) * rowBytes);
	}

	/** @param {number} index @param {number} moment @param {number} zoom */
	showColumn(index, moment, zoom) {
		const fit = this.fits[index];
		const { title, rule } = STRATEGIES[fit.name];
		const width = (STAGE.width - 2 * STAGE.margin - 2 * COLUMN_GAP) / 3;
		const x = STAGE.margin + index * (width + COLUMN_GAP);
		const column = draw(this.frame, 'g', { id: `fit-${fit.name}` });
		const blocks = blocksAt(fit, moment);
		const holes = blocks.filter(block => !block.owner).length;
		const map = this.mapFor({ x, y: 138, width, height: 322 },
			fit, moment, zoom);
		const sentence = moment ?
			explainFit(fit, moment, this.requests[moment - 1],
				blocksAt(fit, moment - 1).filter(block => !block.owner)) :
			`The heap starts as one hole of ${digits(blocks[0].size)} bytes.`;

		drawSeriesKey(column, x, 88, index);
		drawText(column, x + 56, 97, title, 'title');
		drawText(column, x + width, 97, rule, 'note end');
		drawText(column, x, 124,
			`heap ${bytes(fit.footprint[moment])} · ${counted(holes, 'hole')}` +
			` · fragmentation ${percent(fit.fragmentation[moment])}`, 'note');
		drawParagraph(column, { x, y: 460, width, height: 102 }, sentence);
		this.columns[index] = { map, blocks };
		return {
			words: `${title}: ${sentence}`,
			isShaded: map.draw(column, blocks, fit.steps[moment], this.limit),
		};
	}

	/** @param {number} moment @param {number} zoom */
	show(moment, zoom) {
		this.frame.textContent = '';
		const shown = this.fits.map((_, i) => this.showColumn(i, moment, zoom));
		const legend = [
			['allocated', 'allocated: #id · bytes'], ['free', 'free hole'],
			['placed', 'just placed'], ['freed', 'just freed'],
		];

		if (this.fits.some(fit => fit.footprint[0] < this.limit))
			legend.push(['unmapped', 'not part of the heap']);
		if (shown.some(column => column.isShaded))
			legend.push(['shade-2', 'partly allocated: zoom in to see']);
		drawLegend(this.frame, 584, legend);
		return shown.map(column => column.words).join(' ');
	}

	/** @param {Point} point */
	detailsAt(point) {
		for (const { map, blocks } of this.columns) {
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
