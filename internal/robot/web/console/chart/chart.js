// The chart of the plan: a row for each job. It is one tab stop, however many tasks it shows.
import { now } from '../robot.js';
import { all, empty, fill, h, hit } from '../ui/dom.js';
import { stateLabel } from '../ui/words.js';
import { drawDays, drawDensity, drawName, drawTasks } from './draw.js';
import { makeEditable } from './edit.js';
import { extent, layOut, pixels } from './layout.js';

const AXIS_HEIGHT = 46;

/** @typedef {import('./layout.js').Item} Item */
/** @typedef {{view: import('./view.js').View, jobs: string[], items: Item[], openings: Api.Openings[]}} Content */

function legend() {
  const key = (/** @type {string} */ kind, /** @type {string} */ text) => h('span', {}, h('i', { class: kind }), text);
  const states = /** @type {const} */ (['planned', 'started', 'held', 'blocked', 'failed']);
  return h(
    'div',
    { class: 'legend' },
    states.map(state => key(`is-${state}`, stateLabel(state))),
    key('is-done', 'Ended'),
    key('shut', 'Closed'),
  );
}

/**
 * @param {object} on
 * @param {(id: string) => void} on.choose the user has picked a task
 * @param {(at: number) => void} on.zoom the user wants a closer look at a crowded time
 */
export function chart(on) {
  const [names, drawing, ghosts] = [h('div', { class: 'names' }), h('div'), h('div', { class: 'ghosts' })];
  const canvas = h('div', { class: 'canvas' }, drawing, ghosts);
  const hint = h('p', { class: 'hint', role: 'status' });
  const root = h(
    'section',
    { class: 'card gantt', 'aria-label': 'Chart' },
    h('div', { class: 'chart' }, names, canvas),
    h('footer', {}, hint, legend()),
  );
  /** @type {import('./layout.js').Layout} */
  let layout = { from: 0, scale: 1, width: 0, rows: [], bars: new Map() };
  /** @type {Content | null} */
  let content = null;
  let chosen = '';
  const editor = makeEditable({ canvas, ghosts, hint, layout: () => layout, choose: on.choose, step, redraw });

  /** @param {import('./layout.js').Row} row */
  function lane({ name, top, height }) {
    const openings = content?.openings.find(job => job.eventName === name)?.openings ?? [];
    return h(
      'div',
      { class: 'lane shut', style: pixels({ top, height }) },
      openings.map(o => h('i', { style: pixels(extent(layout, o.from, o.until)) })),
    );
  }

  function redraw() {
    if (!content || editor.busy()) return;
    const { view, items } = content;
    const jobs = new Map(content.jobs.map(name => [name, /** @type {Item[]} */ ([])]));
    for (const item of items) {
      const row = jobs.get(item.task.eventName) ?? [];
      row.push(item);
      jobs.set(item.task.eventName, row);
    }
    layout = layOut(view, canvas.clientWidth, AXIS_HEIGHT, jobs, chosen);
    const { rows } = layout;
    const present = now() >= view.from && now() < view.until && Math.round((now() - view.from) * layout.scale);
    canvas.style.height = `${rows.length > 0 ? rows.reduce((sum, row) => sum + row.height, AXIS_HEIGHT) : 120}px`;
    fill(names, rows.map(drawName));
    fill(
      drawing,
      rows.length === 0
        ? empty('There are no jobs', 'Add one under Rules.')
        : [
            rows.map(lane),
            drawDays(layout, view),
            rows.map(row => drawDensity(layout, row)),
            present !== false && h('div', { class: 'present', style: pixels({ left: present }) }),
            drawTasks(layout),
          ],
    );
    editor.explain(rows.some(row => row.bins));
    mark();
  }

  function mark() {
    const stop = layout.bars.has(chosen) ? chosen : layout.bars.keys().next().value;
    for (const bar of all(drawing, '.bar')) {
      bar.classList.toggle('chosen', bar.dataset.id === chosen);
      bar.tabIndex = bar.dataset.id === stop ? 0 : -1;
    }
    for (const arrow of drawing.querySelectorAll('.arrow')) {
      arrow.classList.toggle(
        'chosen',
        ['data-from', 'data-to'].some(end => arrow.getAttribute(end) === chosen),
      );
    }
  }

  /** @param {number} by 1 goes to the next task in time, and -1 to the one before */
  function step(by) {
    const items = content?.items ?? [];
    const next = items[items.findIndex(item => item.task.id === chosen) + by];
    if (!next) return;
    on.choose(next.task.id);
    all(drawing, '.bar.chosen')[0]?.focus();
  }

  canvas.onclick = event => {
    const at = hit(event, '.bin')?.dataset.at;
    if (at) on.zoom(Number(at));
  };
  new ResizeObserver(() => canvas.clientWidth !== layout.width && requestAnimationFrame(redraw)).observe(canvas);
  return {
    root,
    /** @param {string} id */
    choose(id) {
      const needsBar = id !== chosen && !layout.bars.has(id);
      chosen = id;
      if (needsBar) redraw();
      else mark();
    },
    /** @param {Content} shown */
    show(shown) {
      content = shown;
      redraw();
    },
  };
}
