// The chosen task of the plan: why it waits, and what can be done with it.
import { zoneOf } from '../robot.js';
import { robotLink } from '../site/robots.js';
import { button, empty, facts, field, h } from '../ui/dom.js';
import { inPlainWords, sentence } from '../ui/messages.js';
import { instantOf, iso, localTime, span, when, zoneNote } from '../ui/time.js';
import { attempt } from '../ui/toast.js';
import { count, durationInWords, hasEnded, isWaiting, lockInWords, stateBadge, stateOf } from '../ui/words.js';
import { cancelTask, editTask, lockTask, pickDate, returnToOrder, runNext } from './actions.js';
import { askAgain, canBeAskedAgain } from './again.js';
import { detailsOf, shortName } from './names.js';
import { stepOf } from './running.js';
import { startInWords } from './start.js';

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
  input.defaultValue = localTime(task[edge], zone);
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    // The field has no seconds, so what it shows at first is not quite the task's time.
    apply(input.value === input.defaultValue ? task[edge] : iso(instantOf(input.value, zone)));
    input.value = input.defaultValue; // until the robot has made the change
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
  return [
    h(
      'div',
      { class: 'actions' },
      cancelButton(task),
      button('Run next…', () => runNext(task)),
      task.movedByHand && button('Let it take its turn…', () => returnToOrder(task)),
      button('Choose a day…', () => pickDate(task)),
      button('Least busy day…', () => editTask(task, 'reschedule', { taskId }, { alwaysAsk: true })),
      button('Lock…', () => lockTask(task)),
    ),
    timeForm(task, 'start', start => editTask(task, 'move', { taskId, start })),
    timeForm(task, 'end', to => editTask(task, 'resize', { taskId, edge: 'end', to })),
  ];
}

/** @param {Api.Task} task */
const cancelButton = task => button('Cancel…', () => cancelTask(task), { class: 'danger' });

/** @param {NonNullable<Api.Task['dependencies']>[number]} dependency */
function dependencyInWords({ id, type, min, max }) {
  const gap = max
    ? `${durationInWords(min)} to ${durationInWords(max)} `
    : /[1-9]/.test(min)
      ? `at least ${durationInWords(min)} `
      : '';
  const words = `${type[1] === 'S' ? 'Starts' : 'Ends'} ${gap}after ${id} ${type[0] === 'S' ? 'starts' : 'ends'}`;
  return h('p', {}, inPlainWords(words));
}

/** @param {Api.Task | undefined} task */
export function taskPanel(task) {
  if (!task)
    return empty('No task is chosen', 'Choose one in the chart or the list to see why it waits, and to change it.');
  const zone = zoneOf(task.eventName);
  const reasons = task.violations ?? (task.reason ? [task.reason] : []);
  return h(
    'div',
    { id: 'task', class: 'fields', 'data-for': task.id },
    h('div', { class: 'title' }, h('strong', {}, shortName(task)), stateBadge(stateOf(task))),
    facts([
      ['Job', task.eventName],
      ['Details', task.payload && h('span', { class: 'clamped' }, detailsOf(task))],
      ['When', `${startInWords(task)}, for ${span(Date.parse(task.end) - Date.parse(task.start))}`],
      ['Robot', task.robotId && robotLink(task.robotId)],
      ['Now at', stepOf(task)],
      ['Why', reasons.map(reason => h('p', {}, sentence(reason.message)))],
      ['Order', task.dependencies?.slice(0, 10).map(dependencyInWords)],
      [
        'Tried',
        !hasEnded(task) && (task.attempts ?? 0) > Number(task.state === 'started') && count(task.attempts ?? 0, 'time'),
      ],
      ['Priority', task.priority || null],
      ['Gives up', task.expiresAt && when(task.expiresAt, zone)],
      ['Locked', isWaiting(task) && lockInWords(task.locked)],
      ['Placed', task.movedByHand && 'By hand, so it does not move up when room comes free'],
    ]),
    task.state === 'started' && h('div', { class: 'actions' }, cancelButton(task)),
    canBeAskedAgain(task) &&
      h(
        'div',
        { class: 'actions' },
        button('Ask again…', () => attempt(() => askAgain(task))),
      ),
    isWaiting(task) && controls(task),
  );
}
