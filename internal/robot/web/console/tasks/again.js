// Asking again for tasks that ended without being done.
import { readLog } from '../api.js';
import { review } from '../rules/review.js';
import { inPlainWords } from '../ui/messages.js';
import { toast } from '../ui/toast.js';
import { count, number } from '../ui/words.js';
import { taskName } from './names.js';

/** The robot keeps the whole details of this many. */
const MOST = 1000;

/** @type {Api.LogEntry['state'][]} */
export const NOT_DONE = ['failed', 'interrupted', 'cancelled', 'expired'];

/** @param {{state: string, retriedAs?: string}} task */
export const canBeAskedAgain = ({ state, retriedAs }) => NOT_DONE.some(other => other === state) && !retriedAs;

/** @param {Api.Result<'retry'>} result */
const refusals = ({ refused }) =>
  refused.length > 0
    ? [
        `${count(refused.length, 'task')} cannot be asked for again. The first: ${inPlainWords(refused[0].reason.message)}.`,
      ]
    : [];

/** @param {string} title @param {Api.Fields<'retry'>} fields @param {string[]} [notes] @param {string} [robotId] */
async function retry(title, fields, notes = [], robotId) {
  /** @type {import('../rules/review.js').Question<'retry'>} */
  const question = {
    title,
    robotId,
    action: 'Ask again',
    explanation: 'Each becomes a new task with the same details, and follows the rules like any other.',
    notes: ({ result }) => [...notes, ...refusals(result)],
  };
  const result = await review(question, 'retry', fields);
  if (result) toast(`Asked again for ${count(result.retried.length, 'task')}.`);
  return result !== null;
}

/** @param {import('./names.js').Named} task @param {string} [robotId] @returns {Promise<boolean>} whether it was done */
export const askAgain = (task, robotId) => retry(`Ask again for ${taskName(task)}?`, { taskId: task.id }, [], robotId);

/** Nobody wants a withdrawn task, and one whose predecessor failed comes back with that. @param {Api.LogEntry | Api.Task} entry */
const isUnwanted = ({ reason }) => reason?.code === 'withdrawn' || reason?.code === 'dependency_failed';

/** The ids are fixed before the review, so that a task that fails meanwhile is not taken along. @param {Api.Fields<'log'>} filter */
export async function askAgainForAll(filter) {
  const chosen = [filter.state ?? NOT_DONE].flat();
  const state = NOT_DONE.filter(outcome => chosen.includes(outcome));
  const { entries, next } = await readLog({ ...filter, state, limit: MOST });
  await askAgainForThese(entries.reverse(), next !== undefined);
}

/** @param {(Api.LogEntry | Api.Task)[]} tasks oldest first @param {boolean} [hasMore] whether there are older ones */
export async function askAgainForThese(tasks, hasMore = tasks.length > MOST) {
  const open = tasks.slice(-MOST).filter(canBeAskedAgain);
  const taskIds = open.filter(entry => !isUnwanted(entry)).map(entry => entry.id);
  if (taskIds.length === 0) {
    toast('None of these is left to ask for. Open a task to ask for that one alone.');
    return;
  }
  const left = open.length - taskIds.length;
  const notes = [
    hasMore && `Only the latest ${number(MOST)} can be asked for again.`,
    left > 0 && `This leaves out ${count(left, 'task')} that were withdrawn, or waited for one that failed.`,
  ].filter(text => typeof text === 'string');
  await retry(`Ask again for ${count(taskIds.length, 'task')}?`, { taskIds }, notes);
}
