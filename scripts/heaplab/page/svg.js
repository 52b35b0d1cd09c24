// Small tools for drawing. Text enters the document only as text.
/* exported STAGE, CHART_AREA, draw, drawText, drawBox, drawParagraph,
   drawLegend, boxPath, textWidth, isInside */
'use strict';

/**
 * @typedef {{x: number, y: number, width: number, height: number}} Box
 * @typedef {{x: number, y: number}} Point
 *
 * @typedef {object} View One way to fill the stage.
 * @property {SVGElement} root
 * @property {Chart[]} charts
 * @property {(moment: number, zoom: number) => string} show Returns its words.
 * @property {(point: Point) => string} detailsAt Empty if nothing is there.
 */

const STAGE = { width: 1600, height: 780, margin: 28, fontSize: 19, legendY: 584 };
const CHART_AREA = {
	x: STAGE.margin, y: 606, width: STAGE.width - 2 * STAGE.margin, height: 168,
};
const ruler = /** @type {CanvasRenderingContext2D} */ (
	document.createElement('canvas').getContext('2d'));

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} [attributes]
 */
function draw(parent, tag, attributes = {}) {
	const element = document.createElementNS('http://www.w3.org/2000/svg', tag);

	for (const [name, value] of Object.entries(attributes))
		element.setAttribute(name, String(value));
	return parent.appendChild(element);
}

/**
 * @param {Element} parent
 * @param {number} x
 * @param {number} y Of the baseline.
 * @param {string} text
 */
function drawText(parent, x, y, text, style = '') {
	const element = draw(parent, 'text', { x, y, class: style });

	element.textContent = text;
	return element;
}

/** @param {Element} parent @param {Box} box @param {string} style */
function drawBox(parent, box, style) {
	return draw(parent, 'rect', { ...box, class: style });
}

/** @param {Box} box */
function boxPath({ x, y, width, height }) {
	const across = width.toFixed(2);

	return `M${x.toFixed(2)} ${y.toFixed(2)}h${across}v${height.toFixed(2)}` +
		`h-${across}z`;
}

/** @param {Point} point @param {Box} box */
function isInside({ x, y }, box) {
	return x >= box.x && x < box.x + box.width &&
		y >= box.y && y < box.y + box.height;
}

/** @param {string} text */
function textWidth(text, fontSize = STAGE.fontSize) {
	const font = `${STAGE.fontSize}px system-ui, sans-serif`;

	if (ruler.font !== font)
		ruler.font = font;
	return ruler.measureText(text).width * fontSize / STAGE.fontSize;
}

/** @param {string} text @param {number} width @param {number} fontSize */
function foldText(text, width, fontSize) {
	const [first, ...words] = text.split(' ');
	const lines = [first];

	for (const word of words) {
		const longer = `${lines[lines.length - 1]} ${word}`;

		if (textWidth(longer, fontSize) <= width)
			lines[lines.length - 1] = longer;
		else
			lines.push(word);
	}
	return lines;
}

/**
 * Draws text as large as its box allows.
 * @param {Element} parent @param {Box} box @param {string} text
 */
function drawParagraph(parent, box, text) {
	const LEADING = 1.25;
	let fontSize = STAGE.fontSize + 2;
	let lines;

	do
		lines = foldText(text, box.width, --fontSize);
	while (lines.length * fontSize * LEADING > box.height);

	const element = draw(parent, 'text',
		{ class: 'sentence', 'font-size': fontSize });

	for (const [i, line] of lines.entries())
		draw(element, 'tspan', {
			x: box.x, y: box.y + fontSize * (1 + i * LEADING),
		}).textContent = `${line} `;
}

/**
 * @param {Element} parent
 * @param {number} y Of the baseline.
 * @param {string[][]} entries A style and its meaning each.
 */
function drawLegend(parent, y, entries) {
	let x = STAGE.margin;

	for (const [style, meaning] of entries) {
		drawBox(parent, { x, y: y - 15, width: 30, height: 18 }, style);
		drawText(parent, x + 38, y, meaning, 'note');
		x += 66 + textWidth(meaning, 17);
	}
}
