// The two forms of the Now page.
import { bench, command, sendTrigger } from '../api.js';
import { details } from '../forms/groups.js';
import { fromTyped, isObject, toTyped } from '../json.js';
import { ownJobs, robot, zoneOf } from '../robot.js';
import { joined } from '../rules/describe.js';
import { facts, field, fill, h, muted, offer, row, select } from '../ui/dom.js';
import { when } from '../ui/time.js';
import { attempt } from '../ui/toast.js';
import { detailsInWords, sentence, stateBadge } from '../ui/words.js';

/** @param {() => Promise<unknown>} action @returns {(event: Event) => void} */
const submitting = action => event => {
  event.preventDefault();
  attempt(action);
};

/** @param {Api.Decision} decision */
const outcome = ({ status, eventName, expectedExecutedAt, mergedInto, reason }) =>
  joined(
    [
      status === 'deferred' && expectedExecutedAt && `For ${when(expectedExecutedAt, zoneOf(eventName))}`,
      mergedInto && `It joins ${mergedInto}`,
      sentence(reason?.message),
    ],
    '. ',
  );

export function triggerForm() {
  const job = select('job', []);
  const payload = details()(undefined, 'payload');
  const duration = h('input', { name: 'takes', placeholder: 'as its script' });
  const answer = h('p', { class: 'answer', role: 'status' });
  const send = h('button', { class: 'primary' }, 'Send');

  async function submit() {
    fill(answer);
    const decision = await sendTrigger({
      eventName: job.value,
      duration: duration.value.trim() || undefined,
      payload: payload.read(),
    });
    fill(answer, stateBadge(decision.status), ' ', outcome(decision));
  }

  function update() {
    offer(job, ownJobs());
    send.disabled = !job.value;
  }

  const root = h(
    'form',
    { id: 'trigger', class: 'fields', onsubmit: submitting(submit) },
    row(field('Job', job), field('Takes', duration)),
    payload.node,
    h('div', { class: 'submit' }, send, answer),
  );
  return { root, update };
}

function stateSetter() {
  const name = h('input', { name: 'stateName', placeholder: 'battery', spellcheck: 'false', required: true });
  const value = h('input', { name: 'stateValue', placeholder: 'none', spellcheck: 'false' });
  const submit = () =>
    bench.setState({ [name.value.trim()]: value.value.trim() ? fromTyped(value.value.trim()) : null });
  return h(
    'form',
    { id: 'state', class: 'inline', onsubmit: submitting(submit) },
    field('Pretend that', name),
    field('Reads', value),
    h('button', {}, 'Set'),
  );
}

/** @param {unknown} value */
const readingInWords = value => (isObject(value) ? detailsInWords(value) : toTyped(value));

export function stateForm() {
  const values = h('div');

  async function update() {
    const entries = Object.entries((await command('state', {})).state);
    const none = muted('Nothing yet. Other programs report values here, such as the battery’s level.');
    fill(
      values,
      entries.length === 0
        ? none
        : facts(entries.map(([key, value]) => [key, h('span', { class: 'clamped' }, readingInWords(value))])),
    );
  }
  return { root: h('div', { class: 'fields' }, values, robot.status.pins.simulated && stateSetter()), update };
}
