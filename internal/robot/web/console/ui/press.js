// Each press acts once: not twice for a double click, and not never.
// A browser drops a click whose target is replaced or moved between press and release.
import { hit } from './dom.js';

// Not the chart's bars: they act on the press, and a drag needs the engine's answers meanwhile.
const CONTROLS = 'button:not(.bar), a, label, summary, .bin';

let pressing = Promise.resolve();
let release = () => {};

/** @returns {Promise<void>} settles once no control is held down, and its click has been handled */
export const released = () => pressing;

/** @param {PointerEvent} event */
function press(event) {
  release();
  if (event.button === 0 && hit(event, CONTROLS)) pressing = new Promise(resolve => (release = resolve));
}

addEventListener('pointerdown', press, true);
for (const kind of ['pointerup', 'pointercancel', 'contextmenu'])
  addEventListener(kind, () => setTimeout(release), true);
addEventListener('blur', () => setTimeout(release));

/** These are meant to be pressed again and again. */
const REPEATERS = '.stop, .icon, .segments button, .pin, .bar';

/** A double click, or a key that is held down, is one press. @param {MouseEvent | KeyboardEvent} event */
function dropRepeat(event) {
  const isRepeat = event instanceof KeyboardEvent ? event.repeat && event.key === 'Enter' : event.detail > 1;
  if (!isRepeat || !hit(event, event instanceof KeyboardEvent ? 'button, input' : 'button') || hit(event, REPEATERS))
    return;
  event.preventDefault();
  event.stopPropagation();
}

addEventListener('click', dropRepeat, true);
addEventListener('keydown', dropRepeat, true);
