// Draws the chart. gantt-edit.js makes its bars movable.
import { now, ownSettings } from '../robot.js';
import { empty, fill, h, sentence, svg } from '../ui/dom.js';
import { dateOf, dayLabel, instantOf, midnight, when } from '../ui/time.js';
import { makeEditable } from './gantt-edit.js';
import { extent, pixels, stack } from './gantt-layout.js';

/** @typedef {import('./gantt-layout.js').Layout} Layout */

/** @param {{task: any, top: number, left: number, width: number, room: number}} bar */
function drawBar({ task, top, left, width, room }) {
  const state = task.held ? 'held' : task.state;
  const editable = ['planned', 'blocked'].includes(task.state);
  const label = `${task.id}, ${state}, ${when(task.start)} to ${when(task.end)}${task.locked ? ', locked' : ''}`;
  // A label that does not fit inside goes beside the bar, as far as there is room.
  const name = task.id.replace(/@\d{4}-\d\d-\d\d/, '');
  const inside = width > 7 * name.length + 30 || width > room - width;
  return h(
    'button',
    {
      type: 'button',
      class: `bar ${state}`,
      'data-id': task.id,
      'data-key': task.id,
      'data-editable': editable,
      'aria-label': label,
      title: `${label}\n${sentence(task.reason?.message)}`,
      style: pixels({ top, left, width }),
    },
    task.locked &&
      svg(
        'svg',
        { class: 'lock', viewBox: '0 0 10 12' },
        svg('path', { d: 'M2 5V3.5a3 3 0 0 1 6 0V5h1v7H1V5zm1.5 0h3V3.5a1.5 1.5 0 0 0-3 0z' }),
      ),
    (inside ? width > 40 : room - width > 48) &&
      h(
        'span',
        { class: inside ? 'inside' : 'beside', style: inside ? {} : pixels({ maxWidth: room - width - 10 }) },
        name,
      ),
    editable && ['start', 'end'].map(edge => h('i', { 'data-edge': edge })),
  );
}

/** @param {Layout} layout */
function drawArrows(layout) {
  const arrows = [];
  for (const to of layout.bars.values()) {
    for (const dependency of to.task.dependencies ?? []) {
      const from = layout.bars.get(dependency.id);
      if (!from) continue;
      const [x1, x2] = [from, to].map((bar, i) => bar.left + (dependency.type[i] === 'F' ? bar.width : 0));
      const side = dependency.type[1] === 'F' ? 1 : -1;
      const [y1, y2] = [from.top + 14, to.top + 14];
      const leave = dependency.type[0] === 'F' ? 14 : -14;
      arrows.push(
        svg('path', {
          class: 'arrow',
          d: `M${x1} ${y1}C${x1 + leave} ${y1} ${x2 + 22 * side} ${y2} ${x2 + 4 * side} ${y2}`,
        }),
        svg('path', { class: 'tip', d: `M${x2} ${y2}l${6 * side} -3.5v7z` }),
      );
    }
  }
  return svg('svg', { class: 'arrows', 'aria-hidden': 'true' }, arrows);
}

/** @param {Layout} layout @param {string[]} dates */
function drawDays(layout, dates) {
  const step = [1, 3, 6, 12].find(hours => hours * 3_600_000 * layout.scale > 30) ?? 24;
  return dates.slice(0, -1).map((date, i) => {
    const box = extent(layout, midnight(date), midnight(dates[i + 1]));
    const hours = Array.from({ length: 24 / step - 1 }, (_, n) => String((n + 1) * step).padStart(2, '0'));
    return h(
      'div',
      { class: `day${date === dateOf(now()) ? ' today' : ''}`, style: pixels(box) },
      h(
        'strong',
        {},
        dayLabel(date, {
          day: 'numeric',
          weekday: box.width > 54 ? 'short' : undefined,
          month: box.width > 100 ? 'short' : undefined,
        }),
      ),
      hours.map(hour =>
        h(
          'small',
          { style: pixels({ left: (instantOf(`${date}T${hour}:00`) - midnight(date)) * layout.scale }) },
          hour,
        ),
      ),
    );
  });
}

/** @param {(id: string) => void} chosen is called when the user picks a bar */
export function gantt(chosen) {
  const [names, canvas, ghosts] = [
    h('div', { class: 'names' }),
    h('div', { class: 'canvas' }),
    h('div', { class: 'ghosts' }),
  ];
  const drawing = h('div');
  const hint = h('p', { class: 'hint', role: 'status' });
  const key = (/** @type {string} */ kind, /** @type {string} */ text) => h('span', {}, h('i', { class: kind }), text);
  canvas.append(drawing, ghosts);
  const root = h(
    'section',
    { class: 'card gantt' },
    h('div', { class: 'chart' }, names, canvas),
    h(
      'footer',
      {},
      hint,
      h(
        'div',
        { class: 'legend' },
        key('planned', 'planned'),
        key('started', 'running'),
        key('held', 'held'),
        key('blocked', 'blocked'),
        key('done', 'ended'),
        key('shut', 'closed'),
      ),
    ),
  );
  /** @type {Layout} */
  let layout = { from: 0, scale: 1, width: 0, bars: new Map() };
  /** @type {[string[], any[], any[]] | null} */
  let data = null;
  let current = '';
  const editor = makeEditable({ canvas, ghosts, hint, layout: () => layout, chosen, redraw });

  function redraw() {
    if (!data || editor.busy()) return;
    const [dates, tasks, events] = data;
    const [from, until, width] = [midnight(dates[0]), midnight(dates[dates.length - 1]), canvas.clientWidth];
    layout = { from, width, scale: width / (until - from), bars: new Map() };
    let top = 46;
    const rows = [...new Set([...ownSettings(), ...tasks].map(entry => String(entry.eventName)))].map(name => {
      const height = stack(
        layout,
        tasks.filter(t => t.eventName === name),
        top,
      );
      top += height;
      return { name, height, top: top - height, openings: events.find(e => e.eventName === name)?.openings ?? [] };
    });
    canvas.style.height = `${Math.max(top, 160)}px`;
    fill(
      names,
      rows.map(row => h('div', { title: row.name, style: pixels({ height: row.height }) }, h('span', {}, row.name))),
    );
    fill(
      drawing,
      rows.length === 0
        ? empty('There are no events', 'Add a setting under Rules.')
        : [
            rows.map(row =>
              h(
                'div',
                { class: 'lane shut', style: pixels({ top: row.top, height: row.height }) },
                row.openings.map((/** @type {any} */ o) => h('i', { style: pixels(extent(layout, o.from, o.until)) })),
              ),
            ),
            drawDays(layout, dates),
            now() >= from &&
              now() < until &&
              h('div', { class: 'present', style: pixels({ left: Math.round((now() - from) * layout.scale) }) }),
            drawArrows(layout),
            [...layout.bars.values()].map(drawBar),
          ],
    );
    choose(current);
  }

  /** @param {string} id */
  function choose(id) {
    current = id;
    for (const bar of drawing.querySelectorAll('.bar'))
      bar.classList.toggle('chosen', bar.getAttribute('data-id') === id);
  }

  new ResizeObserver(() => canvas.clientWidth !== layout.width && requestAnimationFrame(redraw)).observe(canvas);
  return {
    root,
    choose,
    /** @param {string[]} dates each day shown, and the one after @param {any[]} tasks @param {any[]} events with their openings */
    show(dates, tasks, events) {
      data = [dates, tasks, events];
      redraw();
    },
  };
}
