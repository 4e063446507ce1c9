// Times and dates. A date is text, such as "2026-12-25". Without a zone, a time goes by the rule set's.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** @type {Api.DayName[]} */
export const WEEK = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'];

/** @typedef {number | string} Instant */

/** @type {Map<string, {name: string, format: Intl.DateTimeFormat}>} */
const clocks = new Map();

/** @param {string} name @returns {{name: string, format: Intl.DateTimeFormat}} */
function clockOf(name) {
  try {
    const parts = /** @type {const} */ ({ timeZone: name, dateStyle: 'short', timeStyle: 'medium' });
    const clock = clocks.get(name) ?? { name, format: new Intl.DateTimeFormat('sv-SE', parts) };
    clocks.set(name, clock);
    return clock;
  } catch {
    return clockOf('UTC'); // this browser is older than the zone
  }
}

export let homeZone = 'UTC';

/** @param {string} name */
export function setHomeZone(name) {
  homeZone = clockOf(name).name;
}

/** @param {string} zone @returns {string} such as "New York time" */
export function zoneLabel(zone) {
  const { name } = clockOf(zone);
  if (/^[+-]/.test(name)) return `UTC${name}`;
  return /^(?!Etc).*\//.test(name) ? `${name.replace(/.*\//, '').replaceAll('_', ' ')} time` : name;
}

/** @param {string} zone @returns {string} what must follow a time that does not go by the rule set's zone */
export const zoneNote = zone => (zone === homeZone ? '' : ` ${zoneLabel(zone)}`);

/** @param {Instant} at @returns {string} such as 2026-12-25 08:00:00 */
export const wallClock = (at, zone = homeZone) => clockOf(zone).format.format(new Date(at));

/** @param {Instant} at @returns {string} as a field for a date and a time holds it */
export const localTime = (at, zone = homeZone) => wallClock(at, zone).slice(0, 16).replace(' ', 'T');

/** @param {Instant} at */
export const dateOf = (at, zone = homeZone) => wallClock(at, zone).slice(0, 10);

/** @param {Instant} at @returns {string} with seconds only if it has any */
export const timeOf = (at, zone = homeZone) => wallClock(at, zone).slice(11).replace(/:00$/, '');

/** @param {string} date @param {number} days */
export const addDays = (date, days) => new Date(Date.parse(date) + days * DAY).toISOString().slice(0, 10);

/** @param {string} date @param {Intl.DateTimeFormatOptions} [parts] */
export const dayLabel = (date, parts = { weekday: 'short', day: 'numeric', month: 'short' }) =>
  new Date(date).toLocaleDateString('en-GB', { timeZone: 'UTC', ...parts }).replace(',', '');

/** @param {Instant} at */
export const when = (at, zone = homeZone) => `${dayLabel(dateOf(at, zone))}, ${timeOf(at, zone)}${zoneNote(zone)}`;

/** @param {Instant} start @param {Instant} end */
export function period(start, end, zone = homeZone) {
  const [first, last] = [dateOf(start, zone), dateOf(end, zone)];
  const until = `${last === first ? '' : `${dayLabel(last)}, `}${timeOf(end, zone)}`;
  return `${dayLabel(first)}, ${timeOf(start, zone)} to ${until}${zoneNote(zone)}`;
}

/** @param {string} at as the engine wrote it @param {string} zone @returns {string} that zone if it fits, or the offset */
export const zoneBehind = (at, zone) =>
  wallClock(at, zone) === at.slice(0, 19).replace('T', ' ') ? zone : (/[+-]\d\d:\d\d$/.exec(at)?.[0] ?? 'UTC');

/** @param {string} local such as 2026-12-25T08:00 @returns {number} the instant at which the clock reads that */
export function instantOf(local, zone = homeZone) {
  const asUTC = Date.parse(`${local}Z`);
  const offsetAt = (/** @type {number} */ at) => Date.parse(`${wallClock(at, zone).replace(' ', 'T')}Z`) - at;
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
