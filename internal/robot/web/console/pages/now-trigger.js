// The form that asks for a job. The answer beside it follows the task until that has ended.
import { command, sendTrigger } from '../api.js';
import { details, section } from '../forms/groups.js';
import { fromTyped } from '../json.js';
import { ownJobs, ownSettings, refresh, robot } from '../robot.js';
import { joined } from '../rules/describe.js';
import { neededDetails } from '../rules/needs.js';
import { startInWords } from '../tasks/start.js';
import { field, fill, h, muted, offer, row, select } from '../ui/dom.js';
import { messageOf, sentence } from '../ui/messages.js';
import { stateBadge, stateOf } from '../ui/words.js';

/** A second tap right after the answer belongs to the first. */
const SETTLE = 600;

/** @param {import('../ui/words.js').State} state @param {(string | false | undefined)[]} words */
const answerOf = (state, ...words) => [stateBadge(state), ' ', joined(words, '. ')];

/** @param {string} taskId @returns {Promise<{answer: Ui.Children, ended: boolean}>} */
async function progressOf(taskId) {
  const [task] = (await command('plan', { taskId })).tasks;
  if (task) {
    const time = stateOf(task) === 'planned' && startInWords(task);
    return { answer: answerOf(stateOf(task), time, sentence(task.reason?.message)), ended: false };
  }
  const [entry] = (await command('log', { taskId, limit: 1 })).entries;
  return { answer: entry && answerOf(entry.state, sentence(entry.reason?.message)), ended: true };
}

/** A field for each detail that the chosen job reads. */
function neededFields() {
  const node = h('div', { class: 'fields' });

  /** @param {string} name */
  const input = name => field(name, h('input', { id: `needs-${name}`, name: `needs ${name}`, autocomplete: 'off' }));

  /** @param {string} job */
  function show(job) {
    const names = neededDetails(job);
    const setting = ownSettings().find(s => String(s.eventName) === job);
    fill(
      node,
      setting && setting.defaultScriptReferenceId == null && muted('This job has no script, so nothing will move.'),
      names.length > 0 && section('Details that this job uses', row(names.map(input))),
    );
  }

  /** @returns {[string, unknown][]} */
  const read = () =>
    [...node.querySelectorAll('input')]
      .filter(({ value }) => value.trim())
      .map(({ name, value }) => [name.replace('needs ', ''), fromTyped(value.trim())]);
  return { node, show, read };
}

export function triggerForm() {
  const job = select('job', []);
  const [needed, further] = [neededFields(), details('Other details')(undefined, 'payload')];
  const duration = h('input', { name: 'takes', placeholder: 'as its script' });
  const answer = h('p', { class: 'answer', role: 'status' });
  const send = h('button', { class: 'primary' }, 'Send');
  /** The task that the answer is about, until it has ended. @type {{id: string, remark: string, readAt?: number} | null} */
  let followed = null;

  async function ask() {
    const payload = { ...Object.fromEntries(needed.read()), ...further.read() };
    const { id, status, mergedInto, duplicate, reason } = await sendTrigger({
      eventName: job.value,
      duration: duration.value.trim() || undefined,
      payload: Object.keys(payload).length > 0 ? payload : undefined,
    });
    const remark = duplicate
      ? 'The robot already had this request.'
      : mergedInto
        ? 'It has joined an earlier task.'
        : '';
    fill(answer, answerOf(status, sentence(reason?.message)));
    if (status !== 'rejected') followed = { id: mergedInto ?? id, remark };
  }

  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    if (send.ariaDisabled) return;
    [send.ariaDisabled, followed] = ['true', null];
    fill(answer, 'Sending…');
    await ask().catch((/** @type {unknown} */ error) => fill(answer, h('span', { class: 'error' }, messageOf(error))));
    setTimeout(() => (send.ariaDisabled = null), SETTLE);
    await refresh();
  }

  async function follow() {
    const task = followed;
    if (!task || task.readAt === robot.changes) return;
    const { changes } = robot;
    const progress = await progressOf(task.id);
    if (followed !== task) return;
    fill(answer, progress.answer, task.remark && h('small', {}, task.remark));
    followed = progress.ended ? null : { ...task, readAt: changes };
  }

  async function update() {
    offer(job, ownJobs());
    needed.show(job.value);
    send.disabled = !job.value;
    await follow();
  }

  job.onchange = () => needed.show(job.value);
  const root = h(
    'form',
    { id: 'trigger', class: 'fields', onsubmit: submit },
    row(field('Job', job), field('Takes', duration)),
    needed.node,
    further.node,
    h('div', { class: 'submit' }, send, answer),
  );
  return { root, update };
}
