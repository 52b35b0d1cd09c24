// A line chart over the whole trace, with a cursor at the current moment.
/* global STAGE, draw, drawText, drawRuns, isInside, digits, lineAt */
/* exported Charts */
'use strict';

/**
 * @typedef {object} ChartSpec
 * @property {string} title
 * @property {{values: Float64Array, style: string}[]} series By moment.
 * @property {{name: string, values: Float64Array}} [area] Drawn behind them.
 * @property {number} [top] The largest value on the axis, if it is fixed.
 * @property {(value: number) => string} format
 * @property {number} [divergence] A moment to mark.
 */

const CHART_HEIGHT = 150;
const MIN_CHART_WIDTH = 480;
const MIN_NUMBERED_WIDTH = 26;

class Chart {
	/** @param {Element} parent @param {Line} line @param {ChartSpec} spec */
	constructor(parent, line, spec) {
		const root = draw(parent, 'g', { class: 'chart' });
		const all = [...spec.series, ...spec.area ? [spec.area] : []]
			.map(({ values }) => values);
		const titleHeight = drawRuns(root, line, [[spec.title, 'strong'],
			...spec.area ? [[spec.area.name, 'note', 'payload']] : []]);

		this.bottom = line.y + titleHeight + CHART_HEIGHT - 27;
		this.plot = {
			x: line.x + 84, y: line.y + titleHeight + 8,
			width: line.width - 84, height: CHART_HEIGHT - 62,
		};
		this.last = all[0].length - 1;
		this.stride = Math.ceil((this.last + 1) / (this.plot.width / 4));
		this.top = spec.top || Math.max(2, ...all.map(values =>
			values.reduce((a, b) => Math.max(a, b))));

		if (spec.area)
			this.drawArea(root, spec.area.values);
		this.drawAxes(root, spec.format);
		for (const { values, style } of spec.series)
			draw(root, 'path', { d: this.pathOf(values), class: `series ${style}` });
		if (spec.divergence && spec.divergence > 0)
			this.drawUpright(root, spec.divergence, 'divergence');
		this.cursor = this.drawUpright(root, 0, 'cursor');
	}

	/**
	 * Each moment has a stretch of the axis; this is its middle.
	 * @param {number} moment
	 */
	xOf(moment) {
		return this.plot.x + this.plot.width * (moment + 0.5) / (this.last + 1);
	}

	/** @param {number} value */
	yOf(value) {
		return this.plot.y + this.plot.height * (1 - value / this.top);
	}

	/**
	 * Steps from moment to moment; in a long trace, the mean of each
	 * stretch.
	 * @param {Float64Array} values
	 */
	pathOf(values) {
		const { stride } = this;
		let path = `M${this.plot.x} ${this.yOf(values[0])}`;

		for (let from = 0; from <= this.last; from += stride) {
			const stretch = values.subarray(from, from + stride);
			const mean = stretch.reduce((a, b) => a + b) / stretch.length;
			const x = this.xOf(from + stretch.length - 0.5).toFixed(1);
			const y = this.yOf(mean).toFixed(1);

			path += stride === 1 ? `V${y}H${x}` : `L${x} ${y}`;
		}
		return path;
	}

	/** @param {Element} root @param {Float64Array} values */
	drawArea(root, values) {
		draw(root, 'path', {
			d: `${this.pathOf(values)}V${this.yOf(0)}H${this.plot.x}z`,
			class: 'payload',
		});
	}

	/** @param {Element} root @param {ChartSpec['format']} format */
	drawAxes(root, format) {
		const { x, width } = this.plot;
		const below = this.yOf(0) + 20;

		for (const value of [0, this.top / 2, this.top]) {
			const y = this.yOf(value);

			draw(root, 'path', { d: `M${x} ${y}h${width}`, class: 'grid' });
			drawText(root, x - 8, y + 5, format(value), 'small end');
		}
		if (this.stride > 1)
			drawText(root, x + width / 3, below,
				`means of ${digits(this.stride)}`, 'small middle');
		if (width / (this.last + 1) < MIN_NUMBERED_WIDTH) {
			drawText(root, x, below, '0', 'small');
			drawText(root, x + width, below, `request ${digits(this.last)}`,
				'small end');
			return;
		}
		for (let moment = 0; moment <= this.last; moment++)
			drawText(root, this.xOf(moment), below, digits(moment), 'small middle');
	}

	/**
	 * @param {Element} root
	 * @param {number} moment
	 * @param {string} style
	 */
	drawUpright(root, moment, style) {
		const { y, height } = this.plot;

		return draw(root, 'path', {
			d: `M${this.xOf(moment)} ${y - 6}v${height + 10}`, class: style,
		});
	}

	/** @param {number} moment */
	show(moment) {
		this.cursor.setAttribute('transform',
			`translate(${this.xOf(moment) - this.xOf(0)})`);
	}

	/** @param {Point} point @returns {number} The moment there, or -1. */
	momentAt(point) {
		if (!isInside(point, this.plot))
			return -1;
		return Math.floor((this.last + 1) * (point.x - this.plot.x) / this.plot.width);
	}
}

/** A view's charts: side by side if there is room, and below what it draws. */
class Charts {
	/** @param {Element} parent @param {ChartSpec[]} specs */
	constructor(parent, specs) {
		this.root = draw(parent, 'g');
		this.specs = specs;
		/** @type {Chart[]} */
		this.charts = [];
		this.top = this.height = 0;
	}

	layOut() {
		const GAP = 36;
		const { x, width } = lineAt(0);
		const across = width < this.specs.length * MIN_CHART_WIDTH ? 1 :
			this.specs.length;
		const pitch = (width + GAP) / across;

		this.root.textContent = '';
		this.height = 0;
		this.charts = this.specs.map((spec, i) => {
			const chart = new Chart(this.root, {
				x: x + i % across * pitch,
				y: across > 1 ? 0 : this.height,
				width: pitch - GAP,
			}, spec);

			this.height = Math.max(this.height, chart.bottom);
			return chart;
		});
	}

	/**
	 * @param {number} moment @param {number} top The highest that they may stand.
	 * @returns {number} Their bottom.
	 */
	show(moment, top) {
		this.top = Math.max(top, STAGE.height - this.height - 1);
		this.root.setAttribute('transform', `translate(0 ${this.top})`);
		for (const chart of this.charts)
			chart.show(moment);
		return this.top + this.height;
	}

	/** @param {Point} point @returns {number} The moment there, or -1. */
	momentAt({ x, y }) {
		return Math.max(...this.charts.map(chart =>
			chart.momentAt({ x, y: y - this.top })));
	}
}
