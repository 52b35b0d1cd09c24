// Small tools for drawing. Text enters the document only as text.
/* exported STAGE, MIN_FONT_SIZE, fitStage, draw, drawText, drawBox, drawRuns,
   drawParagraph, drawLegend, boxPath, textWidth, isInside, clamp, lineAt, bumpPath,
   drawArrow */
'use strict';

/**
 * @typedef {{x: number, y: number, width: number, height: number}} Box
 * @typedef {{x: number, y: number}} Point
 *
 * @typedef {{x: number, y: number, width: number}} Line Where text may flow.
 *
 * @typedef {object} View One way to fill the stage.
 * @property {SVGElement} root
 * @property {Charts} charts
 * @property {() => void} layOut For the stage's new size.
 * @property {(moment: number, zoom: number, top: number) => Frame} show
 * @property {(point: Point) => string} detailsAt Empty if nothing is there.
 *
 * @typedef {{words: string, bottom: number}} Frame
 */

// The stage has units of its own, so that it can grow on a large screen. It
// never shrinks so far that its smallest text is under 12 pixels: it gets
// narrower instead, its parts flow, and the page scrolls.
const MIN_FONT_SIZE = 15;
const MIN_SCALE = 0.85;
const COMFORTABLE = { width: 1100, height: 720 };
const STAGE = { width: 0, height: 0, margin: 0, scale: 1, fontSize: 19 };
const LEADING = 1.3;
/** @type {Record<string, number>} */
const FONT_SIZES = { headline: 26, title: 23, note: 17 };
const SWATCH_WIDTH = 38;
const ruler = /** @type {CanvasRenderingContext2D} */ (
	document.createElement('canvas').getContext('2d'));

/**
 * @param {number} width @param {number} height The room, in pixels.
 * @param {number} extra What the content needs beyond the usual height.
 */
function fitStage(width, height, extra) {
	STAGE.scale = Math.max(MIN_SCALE,
		Math.min(width / COMFORTABLE.width, height / (COMFORTABLE.height + extra)));
	STAGE.width = Math.max(width / STAGE.scale, 320);
	STAGE.height = height / STAGE.scale;
	STAGE.margin = STAGE.width < 700 ? 12 : 28;
}

/** @param {number} y @returns {Line} From margin to margin. */
function lineAt(y) {
	return { x: STAGE.margin, y, width: STAGE.width - 2 * STAGE.margin };
}

/** @param {number} least @param {number} value @param {number} most */
function clamp(least, value, most) {
	return Math.max(least, Math.min(value, most));
}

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
function textWidth(text, fontSize = STAGE.fontSize, style = '') {
	const font = `${/strong|title|code/.test(style) ? 'bold ' : ''}` +
		`${STAGE.fontSize}px ` +
		`${/code/.test(style) ? 'monospace' : 'system-ui, sans-serif'}`;

	if (ruler.font !== font)
		ruler.font = font;
	return ruler.measureText(text).width * fontSize / STAGE.fontSize;
}

/**
 * @param {string} text @param {number} width
 * @param {(text: string) => number} measure
 */
function foldText(text, width, measure) {
	/** @type {string[]} */
	const lines = [];

	for (const word of text.split(' ')) {
		const last = lines.length - 1;

		if (last >= 0 && measure(`${lines[last]} ${word}`) <= width) {
			lines[last] += ` ${word}`;
		} else if (measure(word) <= width) {
			lines.push(word);
		} else {
			lines.push('');
			for (const letter of word)
				if (measure(lines[lines.length - 1] + letter) <= width)
					lines[lines.length - 1] += letter;
				else
					lines.push(letter);
		}
	}
	return lines;
}

/**
 * @param {Element} parent @param {Line} line @param {string} text
 * @returns {number} Its height.
 */
function drawParagraph(parent, line, text, style = 'sentence') {
	const pitch = STAGE.fontSize * LEADING;
	const element = draw(parent, 'text', { class: style });
	const lines = text.split('\n').flatMap(part =>
		foldText(part, line.width, words => textWidth(words)));

	for (const [i, words] of lines.entries())
		draw(element, 'tspan', { x: line.x, y: line.y + STAGE.fontSize + i * pitch })
			.textContent = `${words} `;
	return lines.length * pitch;
}

/**
 * Sets pieces of text side by side, and goes on below when a line is full.
 * @param {Element} parent @param {Line} line
 * @param {string[][]} runs Text, style, and perhaps the style of a swatch.
 * @returns {number} Their height.
 */
function drawRuns(parent, line, runs) {
	const GAP = 20;
	/** @param {string} style */
	const sizeOf = style => FONT_SIZES[style.split(' ')[0]] || STAGE.fontSize;
	let x = 0;
	let y = sizeOf(runs[0][1]);

	for (const [text, style, swatch] of runs) {
		const indent = swatch ? SWATCH_WIDTH : 0;
		/** @param {string} words */
		const measure = words => indent + textWidth(words, sizeOf(style), style);

		for (const [i, words] of foldText(text, line.width, measure).entries()) {
			if (i || (x && x + measure(words) > line.width)) {
				x = 0;
				y += sizeOf(style) * LEADING;
			}
			if (swatch && !i)
				drawSwatch(parent, line.x + x, line.y + y, swatch);
			drawText(parent, line.x + x + indent, line.y + y, `${words} `, style);
			x += measure(words) + GAP;
		}
	}
	return y + 8;
}

/**
 * @param {Element} parent @param {number} x @param {number} y Of the baseline.
 * @param {string} style
 */
function drawSwatch(parent, x, y, style) {
	if (style.startsWith('series'))
		draw(parent, 'path', { d: `M${x} ${y - 8}h30`, class: `series ${style}` });
	else if (style === 'wall')
		draw(parent, 'path', { d: `M${x + 24} ${y - 16}v20`, class: style });
	else if (style === 'arrow')
		drawArrow(parent, { x, y: y - 2 }, { x: x + 28, y: y - 2 }, 12);
	else if (style === 'bump')
		draw(parent, 'path', { d: bumpPath(x + 15, y - 16, 19), class: style });
	else
		drawBox(parent, { x, y: y - 15, width: 30, height: 18 }, style);
}

/**
 * An arc that rises by `rise`, and comes down on `to`.
 * @param {Element} parent @param {Point} from @param {Point} to @param {number} rise
 */
function drawArrow(parent, from, to, rise) {
	const lift = rise * 4 / 3;
	const lean = clamp(-lift, (to.x - from.x) / 4, lift);
	const angle = Math.atan2(-lift, -lean);
	/** @param {number} turn */
	const barb = turn =>
		`${to.x + 8 * Math.cos(angle + turn)} ${to.y + 8 * Math.sin(angle + turn)}`;

	draw(parent, 'path', {
		d: `M${from.x} ${from.y}C${from.x + lean} ${from.y - lift} ${to.x - lean} ` +
			`${to.y - lift} ${to.x} ${to.y}M${barb(0.5)}L${to.x} ${to.y}L${barb(-0.5)}`,
		class: 'arrow',
	});
}

/**
 * A line with a wedge at its top.
 * @param {number} x @param {number} y @param {number} height
 */
function bumpPath(x, y, height) {
	return `M${x - 6} ${y}h12l-5 8v${height - 8}h-2v${8 - height}z`;
}

/**
 * @param {Element} parent @param {number} y
 * @param {string[][]} entries A style, or '', and its meaning each.
 * @returns {number} Its height.
 */
function drawLegend(parent, y, entries) {
	return drawRuns(parent, lineAt(y),
		entries.map(([style, meaning]) => [meaning, 'note', style]));
}
