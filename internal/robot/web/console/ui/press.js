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
