// Where things stand in the chart.

const LANE = 34;
const PADDING = 7;
const MOST_LANES = 8;
export const LEAST_WIDTH = 10;

/**
 * @typedef {object} Layout
 * @property {number} from
 * @property {number} scale pixels for each millisecond
 * @property {number} width
 * @property {Map<string, {task: any, top: number, left: number, width: number, room: number}>} bars
 */

/** @param {Layout} layout @param {string | number} start @param {string | number} end */
export function extent(layout, start, end) {
  const x = (/** @type {string | number} */ at) =>
    Math.min(Math.max((new Date(at).getTime() - layout.from) * layout.scale, 0), layout.width);
  return { left: x(start), width: x(end) - x(start) };
}

/** @param {Record<string, number>} box */
export const pixels = box => Object.fromEntries(Object.entries(box).map(([side, value]) => [side, `${value}px`]));

/**
 * Stacks a row's tasks so that none hides another.
 * @param {Layout} layout @param {any[]} tasks @param {number} top @returns {number} its height
 */
export function stack(layout, tasks, top) {
  /** @type {any[]} */
  const lanes = [];
  for (const task of tasks) {
    const { left, width } = extent(layout, task.start, task.end);
    const free = lanes.findIndex(last => last.left + last.width <= left + 0.5);
    const lane = free >= 0 ? free : Math.min(lanes.length, MOST_LANES - 1);
    if (lanes[lane]) lanes[lane].room = left - lanes[lane].left;
    lanes[lane] = {
      task,
      left,
      width: Math.max(width, LEAST_WIDTH),
      top: top + PADDING + lane * LANE,
      room: layout.width - left,
    };
    layout.bars.set(task.id, lanes[lane]);
  }
  return Math.max(lanes.length, 1) * LANE + 2 * PADDING - 6;
}
