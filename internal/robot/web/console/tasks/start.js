// When a waiting task will start, as far as that can be said.
import { robot, zoneOf } from '../robot.js';
import { when } from '../ui/time.js';

/** With one of these reasons a task cannot start sooner, whatever happens to the others. */
const OWN_REASONS = ['outside_window', 'day_not_allowed', 'not_before', 'moved', 'locked'];

/** A stopped robot's plan stands still. When it resumes, tasks move up into the room that has come free. @param {Api.Task} task */
export const isUncertain = task => robot.status.stopped && task.state === 'planned';

/** @param {Api.Task} task */
export function startInWords(task) {
  const time = when(task.start, zoneOf(task.eventName));
  if (task.held && task.reason?.code === 'retry_wait') return `Not before ${time}`;
  if (task.held) return 'When it is no longer on hold';
  if (!isUncertain(task)) return time;
  return OWN_REASONS.includes(task.reason?.code ?? '') ? `Not before ${time}` : 'After you resume, possibly at once';
}
