// A line chart over the whole trace, with a cursor at the current moment.
/* global draw, drawText, drawBox, isInside, textWidth, digits */
/* exported Chart, drawSeriesKey */
'use strict';

/**
 * @typedef {object} ChartSpec
 * @property {string} title
 * @property {Float64Array[]} series By moment.
 * @property {{name: string, values: Float64Array}} [area] Drawn behind them.
 * @property {number} [top] The largest value on the axis, if it is fixed.
 * @property {(value: number) => string} format
 * @property {number} [parting] A moment to mark.
 */

const MAX_NUMBERED_MOMENTS = 20;

/**
 * A sample of a series' line, 44 wide.
 * @param {Element} parent @param {number} x @param {number} y
 * @param {number} index
 */
function drawSeriesKey(parent, x, y, index) {
	draw(parent, 'path',
		{ d: `M${x} ${y}h44`, class: `series series-${index}` });
}

class Chart {
	/** @param {Element} parent @param {Box} box @param {ChartSpec} spec */
	constructor(parent, box, spec) {
		const root = draw(parent, 'g', { class: 'chart' });
		const all = spec.series.concat(spec.area ? [spec.area.values] : []);

		this.plot = {
			x: box.x + 84, y: box.y + 34,
			width: box.width - 84, height: box.height - 56,
		};
		this.last = spec.series[0].length - 1;
		this.stride = Math.ceil((this.last + 1) / (this.plot.width / 4));
		this.top = spec.top || Math.max(2, ...all.map(values =>
			values.reduce((a, b) => Math.max(a, b))));

		drawText(root, box.x, box.y + 17, spec.title, 'strong');
		if (spec.area)
			this.drawArea(root, spec.area, box);
		this.drawAxes(root, spec.format);
		spec.series.forEach((values, i) => draw(root, 'path',
			{ d: this.pathOf(values), class: `series series-${i}` }));
		if (spec.parting && spec.parting > 0)
			this.drawUpright(root, spec.parting, 'parting');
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

	/**
	 * @param {Element} root
	 * @param {{name: string, values: Float64Array}} area
	 * @param {Box} box
	 */
	drawArea(root, { name, values }, box) {
		const right = box.x + box.width;
		const x = right - textWidth(name, 17) - 38;

		draw(root, 'path', {
			d: `${this.pathOf(values)}V${this.yOf(0)}H${this.plot.x}z`,
			class: 'payload',
		});
		drawBox(root, { x, y: box.y + 2, width: 30, height: 18 }, 'payload');
		drawText(root, right, box.y + 17, name, 'note end');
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
			drawText(root, x + width / 2, below,
				`means of ${digits(this.stride)} requests`, 'small middle');
		if (this.last > MAX_NUMBERED_MOMENTS) {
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
