// myalloc's size classes, one row each, with their slabs filling and emptying.
/* global STAGE, CHART_AREA, draw, drawText, drawBox, drawParagraph, drawLegend,
   boxPath, isInside, textWidth, Chart, slabsAt, explainSlabs, ownerDetails, bytes,
   digits, counted */
/* exported SlabsView */
'use strict';

const CLASS_AREA = { top: 140, height: 420, gap: 36, maxRows: 12 };
const CLASS_LABEL_WIDTH = 84;
const CLASS_COUNT_WIDTH = 156;
const MAX_SLABS_ACROSS = 4;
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
		this.charts = [new Chart(this.root, CHART_AREA, {
			title: 'Memory in slabs that hold an object',
			series: [model.held],
			area: { name: 'bytes asked for', values: model.asked },
			format: bytes,
		})];
		this.frame = draw(this.root, 'g');
		// Slabs are all one size, and are drawn so unless a row has
		// many.
		this.slabsAcross = Math.min(MAX_SLABS_ACROSS,
			Math.max(1, ...model.classes.map(({ row }) => row.length)));
		this.rows = new Map(model.classes.map((sizeClass, index) =>
			[sizeClass, this.rowBox(index)]));
		/** @type {Map<Slab | null, SlabObject[]>} */
		this.contents = new Map();
	}

	/** @param {number} index @returns {Box} */
	rowBox(index) {
		const { top, height, gap, maxRows } = CLASS_AREA;
		const count = this.model.classes.length;
		const columns = count > maxRows ? 2 : 1;
		const rows = Math.ceil(count / columns);
		const pitch = Math.min(130, height / rows);
		const stride = (STAGE.width - 2 * STAGE.margin + gap) / columns;

		return {
			x: STAGE.margin + Math.floor(index / rows) * stride,
			y: top + index % rows * pitch,
			width: stride - gap,
			height: pitch * 0.82,
		};
	}

	/** @param {Slab} slab @returns {Box} */
	slabBox({ sizeClass, position }) {
		const row = /** @type {Box} */ (this.rows.get(sizeClass));
		const room = row.width - CLASS_LABEL_WIDTH - CLASS_COUNT_WIDTH;
		const pitch = room / Math.max(sizeClass.row.length, this.slabsAcross);

		return {
			...row,
			x: row.x + CLASS_LABEL_WIDTH + position * pitch,
			width: pitch - Math.min(8, pitch / 5),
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

	/** @param {Slab} slab @param {SlabObject[]} objects */
	fillingOf(slab, objects) {
		const box = this.slabBox(slab);
		const { size, capacity } = slab.sizeClass;

		if (box.width < MIN_DETAILED_SLAB) {
			const height = box.height * objects.length / capacity;

			return boxPath({ ...box, y: box.y + box.height - height, height });
		}
		// Wide objects are set apart; narrow ones join into runs.
		const pixel = this.model.slabSize / box.width;
		const gap = size > 5 * pixel ? 1.5 * pixel : 0;
		const offsets = Float64Array.from(objects, object => object.offset).sort();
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
	 * @param {SizeClass} sizeClass
	 * @param {Box} row
	 * @param {SlabStep} step
	 */
	showClass(sizeClass, row, step) {
		const group = draw(this.frame, 'g', { class: 'size-class' });
		const y = row.y + row.height / 2 + 6;
		const isChanged = [step.old, step.placed].some(object =>
			object && object.slab && object.slab.sizeClass === sizeClass);
		// The filling is last, or the outlines of thin slabs would hide
		// it.
		const paths = { outline: '', emptied: '', 'shade-4': '' };
		let live = 0;
		let slabs = 0;

		for (const [slab, objects] of this.contents) {
			if (!slab || slab.sizeClass !== sizeClass)
				continue;
			paths[objects.length ? 'outline' : 'emptied'] +=
				boxPath(this.slabBox(slab));
			paths['shade-4'] += this.fillingOf(slab, objects);
			live += objects.length;
			slabs += objects.length ? 1 : 0;
		}
		for (const [style, d] of Object.entries(paths))
			draw(group, 'path', { d, class: style });
		drawText(group, row.x + CLASS_LABEL_WIDTH - 10, y,
			`${digits(sizeClass.size)} B`, `note end${isChanged ? ' strong' : ''}`);
		drawText(group, row.x + row.width, y,
			slabs ? `${digits(live)} of ${digits(slabs * sizeClass.capacity)}` :
				'none live', `note end${isChanged ? ' strong' : ''}`);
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

	/**
	 * Names the objects that are wide enough for it.
	 * @param {SlabObject | null} placed
	 */
	labelObjects(placed) {
		for (const [slab, objects] of this.contents) {
			const box = slab && this.slabBox(slab);

			if (!box || box.height < 30)
				continue;
			for (const object of objects) {
				const { x, width } = this.partOf(box, object.offset, object.size);

				if (width < 20)
					break;
				const name = `#${object.owner.id}`;
				const fontSize = Math.min(20, 20 * (width - 4) / textWidth(name, 20));

				if (fontSize >= 10)
					drawText(this.frame, x + width / 2, box.y + box.height / 2 + 6,
						name, object === placed ? 'middle' : 'middle on-dark'
					).setAttribute('font-size', fontSize.toFixed(1));
			}
		}
	}

	/** @param {number} moment */
	show(moment) {
		const { model, frame } = this;
		const step = model.steps[moment];
		const right = STAGE.width - STAGE.margin;

		frame.textContent = '';
		this.contents = slabsAt(model, moment);
		const large = this.contents.get(null) || [];
		const sentence = moment ?
			explainSlabs(step, this.requests[moment - 1], this.contents) :
			`myalloc cuts slabs of ${bytes(model.slabSize)} into objects of ` +
				'one size each. Every row is a size class that this trace uses.';

		drawText(frame, STAGE.margin, 97, 'myalloc', 'title');
		drawParagraph(frame,
			{ x: 180, y: 76, width: right - 180, height: 44 }, sentence);
		for (const [sizeClass, row] of this.rows)
			this.showClass(sizeClass, row, step);
		drawText(frame, STAGE.margin + CLASS_LABEL_WIDTH - 10, CLASS_AREA.top - 8,
			'class', 'small end');
		drawText(frame, right, CLASS_AREA.top - 8, 'objects in use', 'small end');
		if (!this.rows.size)
			drawText(frame, STAGE.width / 2, 340,
				'No request in this trace is small enough for a slab.', 'middle');
		this.mark(step.old, 'freed');
		this.mark(step.placed, 'placed');
		this.labelObjects(step.placed);

		drawLegend(frame, STAGE.legendY, [
			['allocated', 'live objects'],
			['free', `slab of ${bytes(model.slabSize)}`],
			['emptied', 'emptied slab'], ['placed', 'just placed'],
			['freed', 'just freed'],
		]);
		drawText(frame, right, STAGE.legendY,
			`outside slabs: ${counted(large.length, 'large block')}, ` +
			bytes(large.reduce((sum, block) => sum + block.size, 0)), 'note end');
		return sentence;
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
				`${digits(objects.length)} of ${digits(capacity)} objects live`;

			return !object ? summary :
				`${summary}\nBlock ${object.owner.id} at offset ` +
					`${digits(object.offset)} in the slab\n` +
					ownerDetails(object, this.requests.length);
		}
		return '';
	}
}
