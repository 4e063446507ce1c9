// The week's plan: the chart, the chosen task, and a list of all.
import { command } from '../api.js';
import { now } from '../robot.js';
import { attempt } from '../ui/dialog.js';
import { button, card, empty, field, fill, h, select, sentence, stateBadge, table } from '../ui/dom.js';
import { addDays, dateOf, dayLabel, instantOf, iso, midnight, span, wallClock, when, zone } from '../ui/time.js';
import { gantt } from './gantt.js';
import { cancelTask, editTask, pickDate } from './task-actions.js';

const MOST_TASKS = 400;

/** @type {[string, string][]} */
const LOCKS = [
  ['false', 'Not locked'],
  ['true', 'Everything'],
  ['start', 'Start'],
  ['end', 'End'],
  ['duration', 'Duration'],
  ['position', 'Position'],
];

/** @param {string} label @param {string} action @param {string} value @param {(at: string) => any} apply */
function timeForm(label, action, value, apply) {
  const input = h('input', { type: 'datetime-local', name: label, 'data-key': `${label} time`, required: true });
  input.defaultValue = wallClock(value).slice(0, 16).replace(' ', 'T');
  return h(
    'form',
    {
      class: 'inline',
      onsubmit: (/** @type {Event} */ event) => {
        event.preventDefault();
        apply(iso(instantOf(input.value)));
      },
    },
    field(label, input),
    h('button', { 'data-key': action }, action),
  );
}

/** @param {any} task */
function controls(task) {
  const taskId = task.id;
  const lock = select('lock', LOCKS, String(task.locked ?? false));
  Object.assign(lock.dataset, { key: 'lock', was: lock.value });
  lock.onchange = () => attempt(() => command('lock', { taskId, locked: lock.value }));
  return h(
    'div',
    { class: 'fields' },
    timeForm('Start', 'Move', task.start, start => editTask('move', { taskId, start })),
    timeForm('End', 'Resize', task.end, to => editTask('resize', { taskId, edge: 'end', to })),
    field('Lock', lock),
    h(
      'div',
      { class: 'actions' },
      button('Choose a day…', () => pickDate(task)),
      button('Reschedule', () => editTask('reschedule', { taskId })),
      button('Cancel…', () => cancelTask(task), { class: 'danger' }),
    ),
  );
}

/** @param {any} task */
function details(task) {
  if (!task)
    return empty('No task is chosen', 'Choose one in the chart or the list to see why it waits, and to change it.');
  const fact = (/** @type {string} */ name, /** @type {import('../ui/dom.js').Children} */ value) =>
    value && [h('dt', {}, name), h('dd', {}, value)];
  const reasons = task.violations ?? (task.reason ? [task.reason] : []);
  return h(
    'div',
    { id: 'task', class: 'fields' },
    h('div', { class: 'title' }, h('strong', {}, task.id), stateBadge(task.held ? 'held' : task.state)),
    h(
      'dl',
      { class: 'facts' },
      fact('Event', task.eventName),
      fact('When', `${when(task.start)}, for ${span(Date.parse(task.end) - Date.parse(task.start))}`),
      fact('Why', reasons.length > 0 && reasons.map((/** @type {any} */ r) => h('p', {}, sentence(r.message)))),
      fact(
        'After',
        task.dependencies?.map((/** @type {any} */ d) =>
          h('p', {}, `${d.id} (${d.type}, ${d.min}${d.max ? ` to ${d.max}` : ' or more'})`),
        ),
      ),
      fact('Expires', task.expiresAt && when(task.expiresAt)),
      fact('Payload', task.payload && h('code', {}, JSON.stringify(task.payload))),
    ),
    ['planned', 'blocked'].includes(task.state)
      ? controls(task)
      : task.state === 'started' && button('Cancel…', () => cancelTask(task), { class: 'danger' }),
  );
}

export function planPage() {
  let first = dateOf(now());
  let days = innerWidth < 520 ? 1 : innerWidth < 900 ? 3 : 7;
  let chosen = '';
  /** @type {any} */
  let plan = { tasks: [] };
  const [toolbar, panel, list] = [h('div', { class: 'actions' }), h('div'), h('div')];
  const heading = h('h1');
  const chart = gantt(choose);
  const root = h(
    'div',
    { class: 'page' },
    h('div', { class: 'page-head' }, heading, toolbar),
    chart.root,
    h('div', { class: 'columns' }, card('Tasks', list), card('Task', panel)),
  );

  /** @param {string} id */
  function choose(id) {
    chosen = id;
    chart.choose(id);
    fill(panel, details(plan.tasks.find((/** @type {any} */ t) => t.id === id)));
  }

  /** @param {string} date @param {number} count */
  const go = (date, count) => () =>
    attempt(async () => {
      [first, days] = [date, count];
    });

  async function update() {
    const dates = Array.from({ length: days + 1 }, (_, i) => addDays(first, i));
    const range = { from: iso(midnight(first)), until: iso(midnight(dates[days])) };
    const [loaded, openings] = await Promise.all([
      command('plan', { ...range, limit: MOST_TASKS }),
      command('openings', range),
    ]);
    plan = loaded;
    fill(heading, dayLabel(first), days > 1 && ` – ${dayLabel(dates[days - 1])}`, h('small', {}, zone));
    fill(
      toolbar,
      h(
        'div',
        { class: 'segments', 'data-first': first },
        [1, 3, 7].map(n =>
          button(n === 7 ? 'Week' : n === 1 ? 'Day' : '3 days', go(first, n), { 'aria-pressed': String(n === days) }),
        ),
      ),
      h(
        'div',
        { class: 'segments' },
        button('‹', go(addDays(first, -days), days), { 'aria-label': 'Earlier' }),
        button('Today', go(dateOf(now()), days)),
        button('›', go(dates[days], days), { 'aria-label': 'Later' }),
      ),
    );
    chart.show(dates, plan.tasks, openings.events);
    fill(
      list,
      plan.tasks.length === 0
        ? empty('No tasks on these days')
        : h(
            'div',
            { class: 'tall' },
            table(
              ['Task', 'Start', 'State', 'Why it waits'],
              plan.tasks.map((/** @type {any} */ t) => [
                button(t.id, () => choose(t.id), { class: 'link' }),
                h('span', { class: 'nowrap' }, when(t.start)),
                stateBadge(t.held ? 'held' : t.state),
                sentence(t.reason?.message),
              ]),
            ),
          ),
      plan.total > plan.tasks.length &&
        h(
          'p',
          { class: 'note warn' },
          `These are ${plan.tasks.length} of ${plan.total} tasks. Show fewer days to see the rest.`,
        ),
    );
    choose(chosen);
  }
  return { root, update };
}
