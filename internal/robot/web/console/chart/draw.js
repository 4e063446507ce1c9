// The parts of the chart, as elements.
import { now, zoneOf } from '../robot.js';
import { joined } from '../rules/describe.js';
import { barName, detailsOf, shortName } from '../tasks/names.js';
import { h, svg } from '../ui/dom.js';
import { sentence } from '../ui/messages.js';
import {
  addDays,
  dateOf,
  DAY,
  dayLabel,
  HOUR,
  instantOf,
  midnight,
  MINUTE,
  period,
  span,
  zoneNote,
} from '../ui/time.js';
import { count, isWaiting, number, stateLabel, stateOf } from '../ui/words.js';
import { arrowsBetween, placeLabels } from './arrows.js';
import { extent, pixels } from './layout.js';
import { datesOf } from './view.js';

/** @typedef {import('./layout.js').Layout} Layout */
/** @typedef {import('./layout.js').Bar} Bar */
/** @typedef {import('./layout.js').Row} Row */

const PADLOCK = 'M2 5V3.5a3 3 0 0 1 6 0V5h1v7H1V5zm1.5 0h3V3.5a1.5 1.5 0 0 0-3 0z';
/** On a narrower bar, whoever aims at the middle would hit an edge. */
const LEAST_WIDTH_WITH_EDGES = 24;
const TICKS = [1, 2, 5, 10, 15, 30, 60, 180, 360, 720];

/** @param {Bar} bar @param {{side: string, room: number}} [label] */
function drawBar(bar, label) {
  const { task, top, left, width } = bar;
  const state = stateOf(task);
  const time = period(bar.start, bar.end, zoneOf(task.eventName));
  const name = joined([shortName(task), detailsOf(task), stateLabel(state), time, task.locked && 'locked'], ', ');
  const marks = { 'data-id': task.id, 'data-key': task.id, 'aria-label': name, 'data-editable': isWaiting(task) };
  const title = `${name}\n${sentence(task.reason?.message)}`;
  return h(
    'button',
    { type: 'button', class: `bar is-${state}`, ...marks, title, style: pixels({ top, left, width }) },
    task.locked && svg('svg', { class: 'lock', viewBox: '0 0 10 12' }, svg('path', { d: PADLOCK })),
    label && h('span', { class: label.side, style: pixels({ maxWidth: label.room }) }, barName(bar.task)),
    isWaiting(task) && width >= LEAST_WIDTH_WITH_EDGES && ['start', 'end'].map(edge => h('i', { 'data-edge': edge })),
  );
}

/** @param {import('./arrows.js').Arrow} arrow */
function drawArrow({ from, to, points }) {
  const [[x0, y0], [x, y]] = points.slice(-2);
  const degrees = (Math.atan2(y - y0, x - x0) * 180) / Math.PI;
  return svg(
    'g',
    { class: 'arrow', 'data-from': from, 'data-to': to },
    svg('polyline', { points: points.join(' ') }),
    svg('path', { d: 'M0 0l-5 -3v6z', transform: `translate(${x} ${y}) rotate(${degrees})` }),
  );
}

const ruler = document.createElement('canvas').getContext('2d');

/** @param {Layout} layout */
export function drawTasks(layout) {
  if (ruler) ruler.font = `500 11.25px ${getComputedStyle(document.body).fontFamily}`;
  const arrows = arrowsBetween(layout.bars);
  // The page's digits are all of one width, which a canvas cannot be told.
  const labels = placeLabels(
    layout,
    arrows,
    bar => Math.ceil(ruler?.measureText(barName(bar.task).replace(/\d/g, '0')).width ?? 80) + 4,
  );
  return [
    svg('svg', { class: 'arrows', 'aria-hidden': 'true' }, arrows.map(drawArrow)),
    [...layout.bars.values()].map(bar => drawBar(bar, labels.get(bar))),
  ];
}

/** @param {import('./layout.js').Bin[]} bins */
const peakOf = bins => Math.max(...bins.map(bin => bin.items.length));

/** One column for each stretch of time, in the colours of the tasks that start in it. @param {Layout} layout @param {Row} row */
export function drawDensity(layout, { bins, top, height }) {
  if (!bins) return null;
  const [peak, tallest] = [peakOf(bins), height - 8];
  return bins.map(({ from, until, items }) => {
    /** @type {Map<import('../ui/words.js').State, number>} */
    const states = new Map();
    for (const { task } of items) states.set(stateOf(task), (states.get(stateOf(task)) ?? 0) + 1);
    const tally = [...states].map(([state, n]) => `${number(n)} ${stateLabel(state).toLowerCase()}`).join(', ');
    const box = pixels({ ...extent(layout, from, until), top, height });
    const marks = {
      'data-at': Math.max(from, items[0].start),
      'data-count': items.length,
      title: `${period(from, until)}: ${tally}`,
    };
    // One failure among a thousand must still show.
    const parts = [...states].map(([state, n]) =>
      h('i', { class: `is-${state}`, style: pixels({ height: Math.max(3, (tallest * n) / peak) }) }),
    );
    return h('div', { class: 'bin', ...marks, style: box }, parts);
  });
}

/** @param {Row} row */
export function drawName({ name, height, bins, count: tasks }) {
  const zone = zoneNote(zoneOf(name));
  return h(
    'div',
    { title: zone ? `${name} has its hours in${zone}` : name, style: pixels({ height }) },
    h('span', {}, name),
    bins && h('small', {}, count(tasks, 'task')),
    bins && h('small', {}, `up to ${number(peakOf(bins))} in ${span(bins[0].until - bins[0].from)}`),
  );
}

/** @param {Layout} layout @param {import('./view.js').View} view */
export function drawDays(layout, view) {
  const step = TICKS.find(minutes => minutes * MINUTE * layout.scale > (view.length > DAY ? 30 : 46)) ?? 1440;
  return datesOf(view).map(date => {
    const begins = midnight(date);
    const box = extent(layout, begins, midnight(addDays(date, 1)));
    const ticks = [];
    for (let minute = step; minute < 1440; minute += step) {
      const roughly = begins + minute * MINUTE;
      if (roughly < view.from - 2 * HOUR || roughly > view.until + 2 * HOUR) continue;
      const time = new Date(minute * MINUTE).toISOString().slice(11, 16);
      const left = (instantOf(`${date}T${time}`) - view.from) * layout.scale - box.left;
      if (left > 10 && left < box.width - 10)
        ticks.push(h('small', { style: pixels({ left }) }, view.length > DAY ? time.slice(0, 2) : time));
    }
    const label = dayLabel(date, {
      day: 'numeric',
      weekday: box.width > 54 ? 'short' : undefined,
      month: box.width > 100 ? 'short' : undefined,
    });
    return h(
      'div',
      { class: date === dateOf(now()) ? 'day today' : 'day', style: pixels(box) },
      h('strong', {}, label),
      ticks,
    );
  });
}
