// The Slabs view: a row of slabs for each of myalloc's size classes.
/* global STAGE, MIN_FONT_SIZE, draw, drawText, drawBox, drawRuns, drawParagraph,
   drawLegend, boxPath, bumpPath, isInside, textWidth, lineAt, clamp, Charts, slabsAt,
   slabStateAt, localList, explainSlabs, explainSlabState, ownerDetails, bytes,
   digits, counted */
/* exported SlabsView */
'use strict';

const CLASS_AREA = { gap: 36, maxRows: 12 };
/** In a narrower row, the class and its count stand above the slabs. */
const MIN_WIDE_ROW = 520;
const CLASS_LINE_HEIGHT = 24;
const CLASS_LABEL_WIDTH = 84;
const CLASS_COUNT_WIDTH = 156;
const MIN_ROW_PITCH = 21;
const ROWS_THAT_FIT = 15;

/** A narrower slab is drawn as a gauge, and not object by object. */
const MIN_DETAILED_SLAB = 40;

/** @implements {View} */
class SlabsView {
	/**
	 * @param {Element} stage
	 * @param {TraceRequest[]} requests
	 * @param {Slabs} model
	 */
	constructor(stage, requests, model) {
		this.requests = requests;
		this.model = model;
		this.root = draw(stage, 'g');
		this.charts = new Charts(this.root, [{
			title: 'Memory in non-empty slabs',
			series: [{ values: model.held, style: 'series-first' }],
			area: { name: 'bytes asked for', values: model.asked },
			format: bytes,
		}]);
		this.frame = draw(this.root, 'g');
		/** @type {Map<SizeClass, number>} How many slabs share each class's row. */
		this.slabsAcross = new Map();
		/** @type {Map<SizeClass, Box>} Where each class's slabs go. */
		this.rows = new Map();
		/** @type {Map<Slab | null, SlabObject[]>} */
		this.contents = new Map();
		this.moment = this.wordsHeight = 0;
		this.isWide = true;
	}

	/** How much taller than usual the stage should be, to show every class. */
	extraHeight() {
		const rows = Math.ceil(this.model.classes.length / 2);

		return Math.max(0, rows - ROWS_THAT_FIT) * (MIN_ROW_PITCH + 3);
	}

	layOut() {
		this.wordsHeight = 0;
		this.charts.layOut();
	}

	/** @param {number} top @returns {number} Their bottom. */
	placeRows(top) {
		const { gap, maxRows } = CLASS_AREA;
		const { classes } = this.model;
		const { x, width } = lineAt(top);
		const columns = classes.length > maxRows && width > 2 * MIN_WIDE_ROW ? 2 : 1;
		const rows = Math.ceil(classes.length / columns);
		const stride = (width + gap) / columns;

		this.isWide = width >= MIN_WIDE_ROW;
		const [left, right, above] = this.isWide ?
			[CLASS_LABEL_WIDTH, CLASS_COUNT_WIDTH, 0] : [0, 0, CLASS_LINE_HEIGHT];
		const pitch = above + clamp(this.isWide ? MIN_ROW_PITCH : 40,
			(STAGE.height - top - this.charts.height - 64) / rows - above, 110);

		this.rows = new Map(classes.map((sizeClass, i) => [sizeClass, {
			x: x + Math.floor(i / rows) * stride + left,
			y: top + i % rows * pitch + above,
			width: stride - gap - left - right,
			height: (pitch - above) * 0.8,
		}]));
		return top + rows * pitch;
	}

	/** @param {Slab} slab @returns {Box} */
	slabBox({ sizeClass, position }) {
		const row = /** @type {Box} */ (this.rows.get(sizeClass));
		const pitch = row.width / (this.slabsAcross.get(sizeClass) || 1);

		return {
			...row,
			x: row.x + position * pitch,
			width: pitch - Math.min(10, pitch / 5),
		};
	}

	/**
	 * @param {Box} box A slab's.
	 * @param {number} offset
	 * @param {number} size
	 */
	partOf(box, offset, size) {
		const scale = box.width / this.model.slabSize;

		return { ...box, x: box.x + offset * scale, width: size * scale };
	}

	/** @param {Slab} slab @param {number[]} places The offsets of some objects. */
	pathOfObjects(slab, places) {
		const box = this.slabBox(slab);
		const { size } = slab.sizeClass;
		// Wide objects are set apart; narrow ones join into runs.
		const pixel = this.model.slabSize / box.width;
		const gap = size > 5 * pixel ? 1.5 * pixel : 0;
		const offsets = Float64Array.from(places).sort();
		let path = '';

		for (let from = 0, to = 1; to <= offsets.length; to++) {
			const end = offsets[to - 1] + size;

			if (!gap && offsets[to] === end)
				continue;
			path += boxPath(
				this.partOf(box, offsets[from], end - offsets[from] - gap));
			from = to;
		}
		return path;
	}

	/**
	 * @param {Slab} slab @param {SlabObject[]} objects
	 * @param {Record<string, string>} paths By style; this adds to them.
	 */
	traceSlab(slab, objects, paths) {
		const box = this.slabBox(slab);
		const state = slabStateAt(slab, this.moment);
		const { size, capacity } = slab.sizeClass;

		if (state.isActive)
			paths.active += boxPath({
				x: box.x - 2, y: box.y - 2, width: box.width + 4, height: box.height + 4,
			});
		paths[objects.length || state.isActive ? 'outline' : 'emptied'] += boxPath(box);
		if (box.width < MIN_DETAILED_SLAB) {
			const height = box.height * objects.length / capacity;

			paths['shade-4'] +=
				boxPath({ ...box, y: box.y + box.height - height, height });
		} else if (objects.length || state.isActive) {
			const unused = this.partOf(box, state.bump, size * capacity - state.bump);

			paths['shade-4'] += this.pathOfObjects(slab, objects.map(o => o.offset));
			paths.listed += this.pathOfObjects(slab, localList(state));
			paths.unmapped += boxPath(unused);
			if (unused.width || state.isActive)
				paths.bump += bumpPath(unused.x, box.y - 5, box.height + 5);
		}
	}

	/**
	 * @param {SizeClass} sizeClass
	 * @param {Box} row
	 * @param {SlabStep} step
	 * @returns {string} The path of its bump pointers, which go on top.
	 */
	showClass(sizeClass, row, step) {
		const group = draw(this.frame, 'g', { class: 'size-class' });
		const y = this.isWide ? row.y + row.height / 2 + 6 : row.y - 8;
		const isChanged = [step.old, step.placed].some(object =>
			object && object.slab && object.slab.sizeClass === sizeClass);
		const style = isChanged ? 'note strong' : 'note';
		// The filling comes late, or the outlines of thin slabs would hide it.
		const paths = {
			unmapped: '', outline: '', emptied: '', listed: '', 'shade-4': '', active: '',
			bump: '',
		};
		let live = 0;
		let slabs = 0;

		for (const [slab, objects] of this.contents) {
			if (!slab || slab.sizeClass !== sizeClass)
				continue;
			this.traceSlab(slab, objects, paths);
			live += objects.length;
			slabs += objects.length ? 1 : 0;
		}
		for (const [name, d] of Object.entries(paths))
			if (d && name !== 'bump')
				draw(group, 'path', { d, class: name });
		drawText(group, row.x - (this.isWide ? 12 : 0), y, `${digits(sizeClass.size)} B`,
			this.isWide ? `${style} end` : style);
		drawText(group, row.x + row.width + (this.isWide ? CLASS_COUNT_WIDTH : 0), y,
			slabs ? `${digits(live)} of ${digits(slabs * sizeClass.capacity)}` :
				'none live', `${style} end`);
		return paths.bump;
	}

	/** @param {SlabObject | null} object @param {string} style */
	mark(object, style) {
		if (!object || !object.slab)
			return;
		const box = this.slabBox(object.slab);
		const part = box.width < MIN_DETAILED_SLAB ? box :
			this.partOf(box, object.offset, object.size);

		drawBox(this.frame, { ...part, width: Math.max(part.width, 9) }, style);
	}

	/** @param {Box} box @param {string} text @param {string} style */
	label(box, text, style) {
		const fontSize = Math.min(20, 20 * (box.width - 4) / textWidth(text, 20));

		if (fontSize >= MIN_FONT_SIZE)
			drawText(this.frame, box.x + box.width / 2, box.y + box.height / 2 + 6, text,
				`middle on-${style}`).setAttribute('font-size', fontSize.toFixed(1));
	}

	/**
	 * Names the objects that are wide enough, and counts off the local lists.
	 * @param {SlabStep} step
	 */
	labelObjects({ old, placed }) {
		for (const [slab, objects] of this.contents) {
			if (!slab)
				continue;
			const state = slabStateAt(slab, this.moment);
			/** @param {number} offset */
			const boxAt = offset =>
				this.partOf(this.slabBox(slab), offset, slab.sizeClass.size);

			if (boxAt(0).height < 20 || boxAt(0).width < 14)
				continue;
			for (const object of objects)
				this.label(boxAt(object.offset), object.owner.id.replace(/^\d/, '#$&'),
					object === placed ? 'placed' : 'allocated');
			if (objects.length || state.isActive)
				localList(state).forEach((offset, i) => this.label(boxAt(offset),
					String(i + 1), old && old.slab === slab && !i ? 'freed' : 'listed'));
		}
	}

	/** @param {number} top @returns {string} */
	showWords(top) {
		const { model, moment, frame } = this;
		const step = model.steps[moment];
		const { slab } = step.placed || step.old || { slab: null };
		const sentence = moment ?
			explainSlabs(step, this.requests[moment - 1], this.contents) :
			`myalloc cuts slabs of ${bytes(model.slabSize)} into objects of ` +
				'one size each. Every row is a size class that this trace uses.';
		let height = drawParagraph(frame, lineAt(top), sentence) + 4;

		if (slab && (slabStateAt(slab, moment).isActive ||
				(this.contents.get(slab) || []).length))
			height += drawRuns(draw(frame, 'g', { id: 'slab-state' }),
				lineAt(top + height), [['This slab:', 'note strong'],
					...explainSlabState(slab, moment).map(text => [text, 'note'])]);
		if (!model.classes.length)
			height += drawParagraph(frame, lineAt(top + height),
				'No request in this trace is small enough for a slab.', '');
		this.wordsHeight = Math.max(this.wordsHeight, height, 54);
		return sentence;
	}

	/** @param {number} moment @param {number} _zoom @param {number} top */
	show(moment, _zoom, top) {
		const { model, frame } = this;
		const step = model.steps[moment];

		frame.textContent = '';
		this.moment = moment;
		this.contents = slabsAt(model, moment);
		this.slabsAcross.clear();
		for (const slab of this.contents.keys())
			if (slab)
				this.slabsAcross.set(slab.sizeClass, Math.max(slab.position + 1,
					this.slabsAcross.get(slab.sizeClass) || 0));
		const large = this.contents.get(null) || [];
		const words = this.showWords(top);
		const y = this.placeRows(top + this.wordsHeight + 12);
		const bumps = Array.from(this.rows, ([sizeClass, row]) =>
			this.showClass(sizeClass, row, step));

		this.mark(step.old, 'freed');
		this.mark(step.placed, 'placed');
		draw(frame, 'path', { d: bumps.join(''), class: 'bump' });
		this.labelObjects(step);

		const height = drawLegend(frame, y, [
			['allocated', 'live'], ['listed', 'local list, 1 first'],
			['bump', 'bump pointer'], ['unmapped', 'never handed out'],
			['active', 'active slab'], ['emptied', 'emptied slab'],
			['placed', 'just placed'], ['freed', 'just freed'],
			['', `outside slabs: ${counted(large.length, 'large block')}, ` +
				bytes(large.reduce((sum, block) => sum + block.size, 0))],
		]);

		return { words, bottom: this.charts.show(moment, y + height + 4) };
	}

	/** @param {Point} point */
	detailsAt(point) {
		for (const [slab, objects] of this.contents) {
			if (!slab || !isInside(point, this.slabBox(slab)))
				continue;
			const box = this.slabBox(slab);
			const { size, capacity } = slab.sizeClass;
			const object = box.width >= MIN_DETAILED_SLAB && objects.find(
				({ offset }) => isInside(point, this.partOf(box, offset, size)));
			const summary = `Slab of class ${digits(size)}: ` +
				`${digits(objects.length)} of ${digits(capacity)} objects live\n` +
				explainSlabState(slab, this.moment).join('\n');

			return !object ? summary :
				`${summary}\nBlock ${object.owner.id} at offset ` +
					`${digits(object.offset)} in the slab\n` +
					ownerDetails(object, this.requests.length);
		}
		return '';
	}
}
