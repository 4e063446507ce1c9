// The stretch of time that the plan shows.
import { addDays, dateOf, DAY, dayLabel, HOUR, midnight, MINUTE, period } from '../ui/time.js';

/** Each zoom, with the time that it shows. @type {[label: string, length: number][]} */
export const ZOOMS = [
  ['10 min', 10 * MINUTE],
  ['1 h', HOUR],
  ['6 h', 6 * HOUR],
  ['Day', DAY],
  ['3 days', 3 * DAY],
  ['Week', 7 * DAY],
];

/** @typedef {{from: number, until: number, length: number}} View length is the zoom's; a change of the clocks makes a day differ */

/** @param {number} at @param {number} length @returns {View} the view that holds that instant */
export function viewAt(at, length) {
  const [date, dayBegins] = [dateOf(at), midnight(dateOf(at))];
  if (length >= DAY) return { from: dayBegins, until: midnight(addDays(date, length / DAY)), length };
  const from = dayBegins + Math.floor((at - dayBegins) / length) * length;
  return { from, until: from + length, length };
}

/** @param {View} view @param {1 | -1} direction */
export function turned({ from, until, length }, direction) {
  if (direction > 0) return viewAt(until, length);
  return viewAt(length >= DAY ? midnight(addDays(dateOf(from), -length / DAY)) : from - 1, length);
}

/** @param {View} view @returns {string[]} the dates that it touches */
export function datesOf({ from, until }) {
  const dates = [];
  for (let date = dateOf(from); date <= dateOf(until - 1); date = addDays(date, 1)) dates.push(date);
  return dates;
}

/** @param {View} view */
export function titleOf(view) {
  if (view.length < DAY) return period(view.from, view.until);
  return [...new Set([dateOf(view.from), dateOf(view.until - 1)])].map(date => dayLabel(date)).join(' – ');
}

/** @param {View} view @param {{start: number, end: number}} item */
export const shows = ({ from, until }, { start, end }) => start < until && (end > from || start >= from);
