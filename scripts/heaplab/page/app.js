// The page's main script: its state, and its buttons, keys and pointer.
/* global STAGE, data, fitStage, draw, drawRuns, drawParagraph, lineAt, readRequests,
   readFit, readSlabs, findDivergence, FitsView, SlabsView, requestCode, requestWords,
   digits */
'use strict';

/** @param {string} id */
function byId(id) {
	return /** @type {HTMLInputElement} */ (document.getElementById(id));
}

const traceName = data.name === '-' ? 'standard input' : data.name;
const stage = /** @type {SVGSVGElement} */ (document.querySelector('svg'));
const { requests, payload } = readRequests();
const fits = data.fits.map(fit => readFit(fit, requests));
const divergence = findDivergence(fits);
const compared = fits.some(fit => fit.kind === 'allocator') ? 'heaps' : 'strategies';
/** The request at which a library first fails, or Infinity. */
const faultMoment = Math.min(...fits.filter(fit => fit.fault).map(fit => fit.length + 1));
/** A longer trace opens at its peak, because its first requests show very little. */
const MAX_REQUESTS_FROM_START = 1000;

draw(stage, 'rect', { width: '100%', height: '100%', class: 'paper' });
const headline = draw(stage, 'g', { id: 'headline' });
const caption = draw(stage, 'g', { id: 'caption' });
const hasCaptions = Object.keys(data.captions).some(Number);
const fitsView = new FitsView(stage, requests, payload, fits, divergence);
const slabsView = new SlabsView(stage, requests, readSlabs(requests));

const state = {
	moment: 0,
	zoom: 0,
	/** The most that the headline has needed, so that the rest stays put. */
	headlineHeight: 0,
	/** @type {View} */
	view: fitsView,
	isPlaying: false,
	/** The pending animation frame, and when play last advanced. */
	frameRequest: 0,
	playedAt: 0,
	/** @type {MouseEvent | null} */
	pointer: null,
};

/** @returns {number} Its bottom. */
function showHeadline() {
	const request = requests[state.moment - 1];
	const size = STAGE.width < 700 ? 'large' : 'headline';
	const runs = [[`Request ${digits(state.moment)} of ${digits(requests.length)}`,
		`${size} strong`]];

	if (request)
		runs.push([requestCode(request), `${size} code`], [requestWords(request), size]);
	else
		runs.push([requests.length ? 'Press → to step, or Space to play.' :
			'The trace is empty.', size]);
	if (state.moment === divergence && state.view === fitsView)
		runs.push([`The ${compared} diverge here`, 'strong diverged']);
	headline.textContent = '';
	state.headlineHeight = Math.max(state.headlineHeight,
		drawRuns(headline, lineAt(8), runs));
	return 8 + state.headlineHeight;
}

/**
 * What a trace says at its top stays for the first request.
 * @param {number} top @returns {number} Its bottom.
 */
function showCaption(top) {
	const text = data.captions[state.moment] ||
		(state.moment === 1 && data.captions[0]) || '';

	caption.textContent = '';
	return top + 4 +
		(text || hasCaptions ? drawParagraph(caption, lineAt(top), text, 'caption') : 0);
}

function showControls() {
	const isFits = state.view === fitsView;

	byId('timeline').value = byId('number').value = String(state.moment);
	byId('play').textContent = state.isPlaying ? 'Pause' : 'Play';
	byId('show-fits').setAttribute('aria-pressed', String(isFits));
	byId('show-slabs').setAttribute('aria-pressed', String(!isFits));
	byId('zoom-out').disabled = !isFits || !state.zoom;
	byId('zoom-in').disabled = !isFits || !fitsView.canZoomIn(state.zoom);
}

/** @param {MouseEvent} event */
function stagePoint(event) {
	const toScreen = /** @type {DOMMatrix} */ (stage.getScreenCTM());

	return new DOMPoint(event.clientX, event.clientY)
		.matrixTransform(toScreen.inverse());
}

function showTip() {
	const tip = byId('tip');
	const { pointer } = state;

	tip.textContent = pointer ? state.view.detailsAt(stagePoint(pointer)) : '';
	tip.hidden = !tip.textContent;
	if (!pointer || tip.hidden)
		return;
	const left = Math.min(pointer.clientX + 16, innerWidth - tip.offsetWidth - 4);

	tip.style.left = `${Math.max(left, 0)}px`;
	tip.style.top = `${pointer.clientY + 20}px`;
}

function render() {
	const { view, moment, zoom } = state;

	(view === fitsView ? slabsView : fitsView).root.remove();
	if (!view.root.isConnected)
		stage.appendChild(view.root);
	const { words, bottom } = view.show(moment, zoom, showCaption(showHeadline()));
	const height = Math.max(bottom, STAGE.height - 1);

	stage.setAttribute('viewBox', `0 0 ${STAGE.width} ${height}`);
	stage.setAttribute('width', String(STAGE.width * STAGE.scale));
	stage.setAttribute('height', String(height * STAGE.scale));
	if (!state.isPlaying)
		byId('spoken').textContent =
			`${headline.textContent}. ${caption.textContent} ${words}`;
	showControls();
	showTip();
}

function layOut() {
	const { clientWidth, clientHeight } = byId('room');

	fitStage(clientWidth, clientHeight,
		Math.max(fitsView.extraHeight(), slabsView.extraHeight()));
	state.headlineHeight = 0;
	fitsView.layOut();
	slabsView.layOut();
}

/** @param {number} moment */
function goTo(moment) {
	state.moment = Math.max(0, Math.min(requests.length, Math.round(moment) || 0));
	state.isPlaying = false;
	render();
}

/** @param {number} now */
function advance(now) {
	const speed = Number(byId('speed').value);
	// A page in a hidden tab gets no frames, and must not leap on return.
	const due = Math.floor(Math.min(now - state.playedAt, 1000) * speed / 1000);

	if (!state.isPlaying)
		return;
	if (due > 0) {
		state.playedAt = now - (now - state.playedAt) % (1000 / speed);
		state.moment = Math.min(requests.length, state.moment + due);
		state.isPlaying = state.moment < requests.length;
		render();
	}
	state.frameRequest = requestAnimationFrame(advance);
}

function togglePlay() {
	state.isPlaying = !state.isPlaying;
	if (state.isPlaying && state.moment === requests.length)
		state.moment = 0;
	state.playedAt = performance.now();
	cancelAnimationFrame(state.frameRequest);
	state.frameRequest = requestAnimationFrame(advance);
	render();
}

/** @param {View} view */
function setView(view) {
	state.view = view;
	render();
}

function goToDivergence() {
	if (divergence < 0)
		return;
	state.view = fitsView;
	goTo(divergence);
}

function goToFault() {
	if (faultMoment === Infinity)
		return;
	state.view = fitsView;
	goTo(faultMoment);
}

/** @param {number} change */
function zoomBy(change) {
	if (!byId(change > 0 ? 'zoom-in' : 'zoom-out').disabled)
		state.zoom += change;
	render();
}

function saveFrame() {
	const copy = /** @type {SVGSVGElement} */ (stage.cloneNode(true));
	const link = document.createElement('a');
	const stem = data.name.replace(/.*\//, '').replace(/\.\w*$/, '');

	draw(copy, 'style').textContent = byId('stage-style').textContent;
	copy.removeAttribute('aria-labelledby');
	copy.setAttribute('aria-label', byId('spoken').textContent || '');
	link.href = URL.createObjectURL(new Blob(
		[new XMLSerializer().serializeToString(copy)], { type: 'image/svg+xml' }));
	link.download = `${stem.replace(/^\W+/, '') || 'heap'}-${state.moment}.svg`;
	link.click();
	URL.revokeObjectURL(link.href);
}

/** @param {KeyboardEvent} event */
function onKey(event) {
	const stride = event.shiftKey ? 10 : 1;
	// In a short trace a jump is one step: a presenter's remote sends
	// these.
	const jump = requests.length > 100 ? Math.ceil(requests.length / 20) : 1;
	/** @type {Record<string, () => void>} */
	const actions = {
		arrowleft: () => goTo(state.moment - stride),
		arrowright: () => goTo(state.moment + stride),
		pageup: () => goTo(state.moment - jump),
		pagedown: () => goTo(state.moment + jump),
		home: () => goTo(0),
		end: () => goTo(requests.length),
		' ': togglePlay,
		d: goToDivergence,
		f: goToFault,
		v: () => setView(state.view === fitsView ? slabsView : fitsView),
		s: saveFrame,
		'+': () => zoomBy(1),
		'=': () => zoomBy(1),
		'-': () => zoomBy(-1),
	};
	const action = actions[event.key.toLowerCase()];
	const isForControl = event.target === byId('number') ||
		(event.key === ' ' && event.target instanceof Element &&
			event.target.matches('button, select'));

	if (!action || isForControl || event.ctrlKey || event.metaKey || event.altKey)
		return;
	event.preventDefault();
	action();
}

/** @param {MouseEvent} event */
function onPointer(event) {
	const moment = state.view.charts.momentAt(stagePoint(event));

	state.pointer = event;
	stage.style.cursor = moment < 0 ? '' : 'col-resize';
	if (moment >= 0 && event.buttons === 1) {
		event.preventDefault();
		goTo(moment);
	} else {
		showTip();
	}
}

function connectControls() {
	const buttons = {
		back: () => goTo(state.moment - 1),
		next: () => goTo(state.moment + 1),
		play: togglePlay,
		divergence: goToDivergence,
		fault: goToFault,
		save: saveFrame,
		'show-fits': () => setView(fitsView),
		'show-slabs': () => setView(slabsView),
		'zoom-in': () => zoomBy(1),
		'zoom-out': () => zoomBy(-1),
	};

	for (const [id, action] of Object.entries(buttons))
		byId(id).addEventListener('click', event => {
			// After a click with the mouse, Space is to mean play
			// again.
			if (event.detail)
				byId(id).blur();
			action();
		});
	for (const [id, type] of [['timeline', 'input'], ['number', 'change']]) {
		byId(id).max = String(requests.length);
		byId(id).addEventListener(type, () => goTo(Number(byId(id).value)));
	}
	document.addEventListener('keydown', onKey);
	stage.addEventListener('pointerdown', onPointer);
	stage.addEventListener('pointermove', onPointer);
	stage.addEventListener('mouseleave', () => {
		state.pointer = null;
		showTip();
	});
	addEventListener('hashchange', followAddress);
	addEventListener('resize', () => {
		layOut();
		render();
	});
}

function firstMoment() {
	if (faultMoment < Infinity)
		return faultMoment;
	if (requests.length <= MAX_REQUESTS_FROM_START)
		return 0;
	return payload.indexOf(payload.reduce((a, b) => Math.max(a, b)));
}

/**
 * page.html#12 opens at request 12, and page.html#slabs-12 in the slab view.
 */
function followAddress() {
	state.view = location.hash.includes('slabs') ? slabsView : fitsView;
	goTo(Number(location.hash.replace(/\D/g, '') || firstMoment()));
}

document.title = `${traceName} - heaplab`;
byId('name').textContent = traceName;
byId('divergence').disabled = divergence < 0;
byId('divergence').textContent = divergence < 0 ? `The ${compared} never diverge` :
	`The ${compared} diverge at request ${digits(divergence)}`;
byId('fault').hidden = faultMoment === Infinity;
byId('fault').textContent = `Fault at request ${digits(faultMoment)}`;
byId('speed').value = requests.length > 5000 ? '500' :
	requests.length > 100 ? '30' : '1';
connectControls();
layOut();
state.zoom = fitsView.firstZoom();
followAddress();
