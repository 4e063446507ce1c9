// The tasks that are running, as Now and the Log show them.
import { readPlan } from '../api.js';
import { now, robot, zoneOf } from '../robot.js';
import { joined } from '../rules/describe.js';
import { button, h } from '../ui/dom.js';
import { inPlainWords } from '../ui/messages.js';
import { iso, span, timeOf, zoneNote } from '../ui/time.js';
import { cancelTask } from './actions.js';
import { taskName, taskTitle } from './names.js';

/** @param {Api.Task[]} tasks */
const started = tasks => tasks.filter(task => task.state === 'started');

export async function runningTasks() {
  const { running } = robot.status.queue;
  if (running === 0) return [];
  return started(await readPlan({ until: iso(now() + 2000), limit: 200 }, tasks => started(tasks).length >= running));
}

/** @param {Api.Task} task */
export function stepOf({ progress }) {
  if (!progress) return undefined;
  const { step, steps, round, rounds, description, waitsFor } = progress;
  const place = `Step ${step} of ${steps}${round ? `, round ${round}${rounds ? ` of ${rounds}` : ''}` : ''}`;
  return joined([place, description ?? (waitsFor && inPlainWords(`waits for ${waitsFor}`))], ': ');
}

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
      h('p', { class: 'step' }, task.robotId ? `On robot ${task.robotId}` : stepOf(task)),
      h('progress', { max: 100, 'aria-label': 'Time used', value: Math.round(100 * share) }),
      h(
        'small',
        {},
        `Since ${timeOf(start, zone)}${zoneNote(zone)}; ${end > now() ? `up to ${span(end - now())} to go` : 'finishing'}`,
      ),
    ),
    button('Cancel…', () => cancelTask(task), { 'aria-label': `Cancel ${taskName(task)}` }),
  );
}

/** @param {Api.Task[]} tasks */
export const runningList = tasks => h('ul', { class: 'list' }, tasks.map(runningTask));
