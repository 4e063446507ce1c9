// The arrows between tasks, and the room that they and the bars leave for labels.

/** @typedef {import('./layout.js').Bar} Bar */
/** @typedef {import('./layout.js').Box} Box */
/** @typedef {[x: number, y: number]} Point */
/** @typedef {{from: string, to: string, points: Point[]}} Arrow it runs in straight lines, across and up or down */

const INSET = 4;
const GAP = 5;
const LEAST_LABEL = 44;

/** @param {Bar} from @param {Bar} to @param {string} type such as FS @param {Bar[]} bars all of them @returns {Point[]} */
function route(from, to, type, bars) {
  const [down, middle] = [to.top > from.top, to.top + to.height / 2];
  const x = type[0] === 'F' ? from.left + from.width - INSET : from.left + INSET;
  const side = x < to.left ? to.left : to.left + to.width;
  const inTheWay = bars.some(
    bar =>
      bar !== from &&
      bar !== to &&
      bar.top === to.top &&
      bar.left < Math.max(x, side) &&
      bar.left + bar.width > Math.min(x, side),
  );
  const clear = !inTheWay && (x < to.left - 2 * INSET || x > to.left + to.width + 2 * INSET);
  if (clear && from.top === to.top)
    return [
      [x < to.left ? from.left + from.width : from.left, middle],
      [side, middle],
    ];
  /** @type {Point} */
  const start = [x, down ? from.top + from.height : from.top];
  if (clear) return [start, [x, middle], [side, middle]];
  // Otherwise it runs between the lanes, and comes in from above or below.
  const entry = Math.min(Math.max(x, to.left + INSET), to.left + to.width - INSET);
  const [edge, between] =
    to.top >= from.top ? [to.top, to.top - INSET - 1] : [to.top + to.height, to.top + to.height + INSET + 1];
  return [start, [x, between], [entry, between], [entry, edge]];
}

/** @param {Map<string, Bar>} bars @returns {Arrow[]} */
export function arrowsBetween(bars) {
  const drawn = [...bars.values()];
  return drawn.flatMap(to =>
    (to.task.dependencies ?? []).flatMap(({ id, type }) => {
      const from = bars.get(id);
      return from ? [{ from: id, to: to.task.id, points: route(from, to, type, drawn) }] : [];
    }),
  );
}

/** @param {Arrow} arrow @returns {Box[]} */
const boxesOf = ({ points }) =>
  points.slice(1).map(([x, y], i) => {
    const [x0, y0] = points[i];
    return { left: Math.min(x, x0) - 1, top: Math.min(y, y0), width: Math.abs(x - x0) + 2, height: Math.abs(y - y0) };
  });

/**
 * Finds each label a place in its bar or beside it, where it crosses no bar, arrow or other label. Some get none.
 * @param {import('./layout.js').Layout} layout @param {Arrow[]} arrows @param {(bar: Bar) => number} widthOf a bar's label
 * @returns {Map<Bar, {side: 'inside' | 'right' | 'left', room: number}>}
 */
export function placeLabels(layout, arrows, widthOf) {
  const bars = [...layout.bars.values()];
  const obstacles = [...bars, ...arrows.flatMap(boxesOf)];
  /** @type {ReturnType<typeof placeLabels>} */
  const places = new Map();
  for (const top of new Set(bars.map(bar => bar.top))) {
    const lane = bars.filter(bar => bar.top === top);
    const inLane = obstacles.filter(box => box.top < top + lane[0].height && box.top + box.height > top);
    for (const bar of lane) {
      const [wanted, end, others] = [widthOf(bar), bar.left + bar.width, inLane.filter(box => box !== bar)];
      const right =
        Math.min(layout.width, ...others.filter(box => box.left + box.width > end).map(box => box.left)) - end;
      const left =
        bar.left - Math.max(0, ...others.filter(box => box.left < bar.left).map(box => box.left + box.width));
      const sides = /** @type {const} */ ([
        ['inside', bar.width - (bar.task.locked ? 14 : 0)],
        ['right', right],
        ['left', left],
      ]).map(([side, free]) => ({ side, room: Math.min(free - 2 * GAP, wanted) }));
      const best = sides.reduce((a, b) => (b.room > a.room ? b : a));
      if (best.room < Math.min(wanted, LEAST_LABEL)) continue;
      places.set(bar, best);
      if (best.side === 'right') inLane.push({ ...bar, left: end, width: best.room + GAP });
    }
  }
  return places;
}
