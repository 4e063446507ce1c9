// The tasks that are running, as Now and the Log show them.
import { readPlan } from '../api.js';
import { now, robot, zoneOf } from '../robot.js';
import { button, h } from '../ui/dom.js';
import { iso, span, timeOf, zoneNote } from '../ui/time.js';
import { detailsInWords, withoutKeys } from '../ui/words.js';
import { cancelTask } from './actions.js';

/** @param {Api.Task[]} tasks */
const started = tasks => tasks.filter(task => task.state === 'started');

export async function runningTasks() {
  const { running } = robot.status.queue;
  if (running === 0) return [];
  return started(await readPlan({ until: iso(now() + 2000), limit: 200 }, tasks => started(tasks).length >= running));
}

/** @param {Api.Task} task */
export const stepOf = ({ progress }) =>
  progress &&
  `Step ${progress.step} of ${progress.steps}${progress.waitsFor ? `: waits for ${withoutKeys(progress.waitsFor)}` : ''}`;

/** @param {Api.Task} task */
export const taskTitle = task => [
  h('div', { class: 'title' }, h('strong', {}, task.eventName), h('span', { class: 'muted' }, task.id)),
  task.payload && h('p', { class: 'muted clamped' }, detailsInWords(task.payload)),
];

/** @param {Api.Task} task */
function runningTask(task) {
  const [start, end, zone] = [Date.parse(task.start), Date.parse(task.end), zoneOf(task.eventName)];
  const share = Math.min(1, (now() - start) / Math.max(end - start, 1));
  return h(
    'li',
    {},
    h(
      'div',
      { class: 'grow' },
      taskTitle(task),
      h('p', { class: 'step' }, stepOf(task)),
      h('progress', { max: 100, 'aria-label': 'Time used', value: Math.round(100 * share) }),
      h(
        'small',
        {},
        `Since ${timeOf(start, zone)}${zoneNote(zone)}; ${end > now() ? `up to ${span(end - now())} to go` : 'finishing'}`,
      ),
    ),
    button('Cancel…', () => cancelTask(task), { 'aria-label': `Cancel ${task.id}` }),
  );
}

/** @param {Api.Task[]} tasks */
export const runningList = tasks => h('ul', { class: 'list' }, tasks.map(runningTask));
