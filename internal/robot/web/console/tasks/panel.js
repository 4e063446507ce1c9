// The chosen task of the plan: why it waits, and what can be done with it.
import { command } from '../api.js';
import { zoneOf } from '../robot.js';
import { button, empty, facts, field, h, select } from '../ui/dom.js';
import { instantOf, iso, span, wallClock, when, zoneNote } from '../ui/time.js';
import { attempt } from '../ui/toast.js';
import { detailsInWords, durationInWords, sentence, stateBadge, stateOf } from '../ui/words.js';
import { stepOf } from './running.js';
import { cancelTask, editTask, pickDate } from './actions.js';

/** @type {[Api.Lock, string][]} */
const LOCKS = [
  [false, 'Nothing'],
  [true, 'Everything'],
  ['start', 'Its start'],
  ['end', 'Its end'],
  ['duration', 'Its length'],
  ['position', 'Its place'],
];

/** @param {Api.Task} task */
export const isWaiting = task => task.state === 'planned' || task.state === 'blocked';

/** @param {Api.Task} task @param {'start' | 'end'} edge @param {(at: string) => unknown} apply */
function timeForm(task, edge, apply) {
  const zone = zoneOf(task.eventName);
  const [label, action] = edge === 'start' ? ['Start', 'Move'] : ['End', 'Resize'];
  const input = h('input', {
    type: 'datetime-local',
    id: `task-${edge}`,
    name: edge,
    'data-key': `${edge} time`,
    required: true,
  });
  input.defaultValue = wallClock(task[edge], zone).slice(0, 16).replace(' ', 'T');
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    apply(iso(instantOf(input.value, zone)));
  };
  return h(
    'form',
    { class: 'inline', onsubmit },
    field(label + (zoneNote(zone) && `,${zoneNote(zone)}`), input),
    h('button', { 'data-key': action }, action),
  );
}

/** @param {Api.Task} task */
function controls(task) {
  const taskId = task.id;
  const lock = select(
    'lock',
    LOCKS.map(([value, label]) => [String(value), label]),
    String(task.locked ?? false),
  );
  lock.id = 'task-lock';
  Object.assign(lock.dataset, { key: 'lock', was: lock.value });
  lock.onchange = () => attempt(() => command('lock', { taskId, locked: LOCKS[lock.selectedIndex][0] }));
  return [
    timeForm(task, 'start', start => editTask(task, 'move', { taskId, start })),
    timeForm(task, 'end', to => editTask(task, 'resize', { taskId, edge: 'end', to })),
    field('Lock', lock),
  ];
}

/** @param {NonNullable<Api.Task['dependencies']>[number]} dependency */
function dependencyInWords({ id, type, min, max }) {
  const gap = max
    ? `${durationInWords(min)} to ${durationInWords(max)} `
    : /[1-9]/.test(min)
      ? `at least ${durationInWords(min)} `
      : '';
  return h('p', {}, `${type[1] === 'S' ? 'Starts' : 'Ends'} ${gap}after ${id} ${type[0] === 'S' ? 'starts' : 'ends'}`);
}

/** @param {Api.Task | undefined} task */
export function taskPanel(task) {
  if (!task)
    return empty('No task is chosen', 'Choose one in the chart or the list to see why it waits, and to change it.');
  const zone = zoneOf(task.eventName);
  const reasons = task.violations ?? (task.reason ? [task.reason] : []);
  const cancel = button('Cancel…', () => cancelTask(task), { class: 'danger' });
  const reschedule = button('Least busy day', () => editTask(task, 'reschedule', { taskId: task.id }));
  return h(
    'div',
    { id: 'task', class: 'fields' },
    h('div', { class: 'title' }, h('strong', {}, task.id), stateBadge(stateOf(task))),
    facts([
      ['Job', task.eventName],
      ['When', `${when(task.start, zone)}, for ${span(Date.parse(task.end) - Date.parse(task.start))}`],
      ['Now at', stepOf(task)],
      ['Why', reasons.map(reason => h('p', {}, sentence(reason.message)))],
      ['Order', task.dependencies?.slice(0, 10).map(dependencyInWords)],
      ['Priority', task.priority || null],
      ['Gives up', task.expiresAt && when(task.expiresAt, zone)],
      ['Details', task.payload && h('span', { class: 'clamped' }, detailsInWords(task.payload))],
    ]),
    task.state === 'started' && h('div', { class: 'actions' }, cancel),
    isWaiting(task) && [
      h(
        'div',
        { class: 'actions' },
        cancel,
        button('Choose a day…', () => pickDate(task)),
        reschedule,
      ),
      controls(task),
    ],
  );
}
