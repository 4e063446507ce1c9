// Where things stand in the chart. Nothing here touches the page.
import { DAY, HOUR, MINUTE } from '../ui/time.js';

export const BAR_HEIGHT = 28;
export const LEAST_WIDTH = 10;
const LANE = 34;
const PADDING = 7;
const DENSE_HEIGHT = 56;
// A row that needs more than this shows how many tasks start when, in place of the tasks.
const MOST_LANES = 6;
const MOST_BARS = 150;
const LEAST_BIN = 7;
const BINS = [
  5000,
  10_000,
  30_000,
  MINUTE,
  2 * MINUTE,
  5 * MINUTE,
  10 * MINUTE,
  30 * MINUTE,
  HOUR,
  2 * HOUR,
  3 * HOUR,
  6 * HOUR,
];

/** @typedef {{task: Api.Task, start: number, end: number}} Item a task with its times as numbers */
/** @typedef {{top: number, left: number, width: number, height: number}} Box */
/** @typedef {Item & Box} Bar */
/** @typedef {{from: number, until: number, items: Item[]}} Bin */
/** @typedef {{name: string, top: number, height: number, count: number, bins?: Bin[]}} Row */

/**
 * @typedef {object} Layout
 * @property {number} from
 * @property {number} scale pixels for each millisecond
 * @property {number} width
 * @property {Row[]} rows
 * @property {Map<string, Bar>} bars by task id
 */

/** @param {Layout} layout @param {string | number} start @param {string | number} end */
export function extent({ from, scale, width }, start, end) {
  const x = (/** @type {string | number} */ at) =>
    Math.min(Math.max((new Date(at).getTime() - from) * scale, 0), width);
  return { left: x(start), width: x(end) - x(start) };
}

/** @param {Record<string, number>} box */
export const pixels = box => Object.fromEntries(Object.entries(box).map(([side, value]) => [side, `${value}px`]));

/** @param {Layout} layout @param {Item} item @param {number} top @returns {Bar} */
function barOf(layout, item, top) {
  const { left, width } = extent(layout, item.start, item.end);
  return {
    ...item,
    top,
    left: Math.min(left, layout.width - LEAST_WIDTH),
    width: Math.max(width, LEAST_WIDTH),
    height: BAR_HEIGHT,
  };
}

/**
 * Stacks a row's tasks so that none hides another.
 * @param {Layout} layout @param {Item[]} items in the order of their starts @param {number} top
 * @returns {Bar[] | null} null if there are too many for that
 */
function stack(layout, items, top) {
  if (items.length > MOST_BARS) return null;
  /** @type {number[]} */
  const laneEnds = [];
  const bars = items.map(item => {
    const bar = barOf(layout, item, top + PADDING);
    const free = laneEnds.findIndex(end => end <= bar.left + 0.5);
    const lane = free >= 0 ? free : laneEnds.length;
    laneEnds[lane] = bar.left + bar.width;
    return { ...bar, top: bar.top + lane * LANE };
  });
  return laneEnds.length > MOST_LANES ? null : bars;
}

/** @param {Layout} layout @param {Item[]} items @returns {Bin[]} */
function binsOf(layout, items) {
  const size = BINS.find(length => length * layout.scale >= LEAST_BIN) ?? DAY;
  /** @type {Map<number, Bin>} */
  const bins = new Map();
  for (const item of items) {
    const from = layout.from + Math.max(0, Math.floor((item.start - layout.from) / size)) * size;
    const bin = bins.get(from) ?? { from, until: from + size, items: [] };
    bin.items.push(item);
    bins.set(from, bin);
  }
  return [...bins.values()];
}

/**
 * @param {import('./view.js').View} view @param {number} width @param {number} top where the first row begins
 * @param {Map<string, Item[]>} jobs @param {string} chosen this task has a bar even in a dense row
 */
export function layOut({ from, until }, width, top, jobs, chosen) {
  /** @type {Layout} */
  const layout = { from, width, scale: width / (until - from), rows: [], bars: new Map() };
  for (const [name, items] of jobs) {
    const stacked = stack(layout, items, top);
    const bars =
      stacked ?? items.filter(item => item.task.id === chosen).map(item => barOf(layout, item, top + PADDING));
    const height = stacked
      ? Math.max(top + PADDING, ...bars.map(bar => bar.top)) - top + BAR_HEIGHT + PADDING
      : DENSE_HEIGHT;
    layout.rows.push({ name, top, height, count: items.length, bins: stacked ? undefined : binsOf(layout, items) });
    for (const bar of bars) layout.bars.set(bar.task.id, bar);
    top += height;
  }
  return layout;
}
