"""What browser.py runs inside the page."""

# For each moment: press a key, then read each strategy's blocks off the page.
READ_EVERY_FRAME = """
const frames = [];
for (let i = 0; i < arguments[0]; i++) {
    document.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowRight'}));
    frames.push(arguments[1].map(fit => Array.from(
        document.querySelectorAll(`#fit-${fit} .block`),
        ({dataset: {offset, size, id}}) => [+offset, +size, id ? +id : null]
    ).sort((a, b) => a[0] - b[0])));
}
return frames;
"""

SCRUB = """
const timeline = document.getElementById('timeline');
timeline.value = arguments[0];
timeline.dispatchEvent(new Event('input'));
return document.querySelectorAll('#stage *').length;
"""

# How far the stage reaches below the window.
HIDDEN_HEIGHT = """
const room = document.getElementById('room');
return room.scrollHeight - room.clientHeight;
"""

# The least size of any text on screen, and the texts that leave it or collide.
MEASURE_TEXT = """
const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
const drawn = [], astray = [];
let least = Infinity;
while (walker.nextNode()) {
    const element = walker.currentNode.parentElement;
    const box = element.getBoundingClientRect(), text = element.textContent;
    if (!walker.currentNode.data.trim() || box.width < 2)
        continue;
    const scale = element.getScreenCTM ? element.getScreenCTM().a : 1;
    const {fontSize} = getComputedStyle(element);
    least = Math.min(least, scale * parseFloat(fontSize));
    if (!element.getScreenCTM)
        continue;
    if (box.left < 0 || box.right > innerWidth || drawn.some(other =>
            Math.min(box.right, other.right) >
                Math.max(box.left, other.left) + 2 &&
            Math.min(box.bottom, other.bottom) >
                Math.max(box.top, other.top) + 6))
        astray.push(text);
    drawn.push(box);
}
return [least, astray, document.documentElement.scrollWidth - innerWidth];
"""

# The moments at which a slab's marks contradict the objects that are live.
CHECK_SLAB_STATES = """
const {model} = slabsView, wrong = [];
for (let moment = 1; moment < model.steps.length; moment += 7) {
    const active = new Set(), {placed, old} = model.steps[moment];
    for (const [slab, live] of slabsAt(model, moment)) {
        const state = slab && slabStateAt(slab, moment);
        if (!slab || !(live.length || state.isActive))
            continue;
        const below = localList(state).concat(live.map(o => o.offset))
            .sort((a, b) => a - b);
        const {size} = slab.sizeClass;
        if (below.length * size !== state.bump ||
            below.some((offset, i) => offset !== i * size) ||
            (state.isActive && active.has(size)) ||
            (placed && !old && placed.slab === slab && !state.isActive))
            wrong.push(moment);
        if (state.isActive)
            active.add(size);
    }
}
return wrong;
"""
