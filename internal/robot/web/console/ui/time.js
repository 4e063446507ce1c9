// Times are shown in the rule set's zone. Dates are "2026-12-25".

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
export const DAY_NAMES = ['Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday', 'Sunday'];

export let zone = '';
/** @type {Intl.DateTimeFormat} */
let wall;

/** @param {string} name */
export function setZone(name) {
  try {
    wall = new Intl.DateTimeFormat('sv-SE', { timeZone: name, dateStyle: 'short', timeStyle: 'medium' });
    zone = name;
  } catch {
    setZone('UTC'); // this browser is older than the zone
  }
}
setZone('UTC');

/** @param {number | string} at @returns {string} such as 2026-12-25 08:00:00 */
export const wallClock = at => wall.format(new Date(at));

/** @param {number | string} at */
export const dateOf = at => wallClock(at).slice(0, 10);

/** @param {number | string} at @returns {string} with seconds only if it has any */
export const timeOf = at => wallClock(at).slice(11).replace(/:00$/, '');

/** @param {string} date @param {number} days */
export const addDays = (date, days) => new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);

/** @param {string} date @param {Intl.DateTimeFormatOptions} [parts] */
export const dayLabel = (date, parts = { weekday: 'short', day: 'numeric', month: 'short' }) =>
  new Date(date).toLocaleDateString('en-GB', { timeZone: 'UTC', ...parts }).replace(',', '');

/** @param {number | string} at */
export const when = at => `${dayLabel(dateOf(at))}, ${timeOf(at)}`;

/** @param {string} local such as 2026-12-25T08:00 @returns {number} the instant at which the clock reads that */
export function instantOf(local) {
  const asUTC = Date.parse(`${local}Z`);
  const offsetAt = (/** @type {number} */ at) => Date.parse(`${wallClock(at).replace(' ', 'T')}Z`) - at;
  const candidates = [asUTC - offsetAt(asUTC - DAY), asUTC - offsetAt(asUTC + DAY)];
  return candidates.find(at => at + offsetAt(at) === asUTC) ?? candidates[0];
}

/** @param {string} date */
export const midnight = date => instantOf(`${date}T00:00`);

/** @param {number} at */
export const iso = at => new Date(at).toISOString();

/** @param {number} ms @returns {string} roughly, such as 2 h 5 min */
export function span(ms) {
  const minutes = Math.round(ms / MINUTE);
  if (ms < MINUTE) return `${Math.max(0, Math.round(ms / 1000))} s`;
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ''}`;
  return `${Math.round(ms / DAY)} days`;
}
