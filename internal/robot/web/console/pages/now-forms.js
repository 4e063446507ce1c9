// The two forms of the Now page.
import { command, post } from '../api.js';
import { ownSettings, robot } from '../robot.js';
import { attempt } from '../ui/dialog.js';
import { field, fill, h, select, sentence, stateBadge } from '../ui/dom.js';
import { when } from '../ui/time.js';

/** @param {() => Promise<any>} action @returns {(event: Event) => void} */
const submitting = action => event => {
  event.preventDefault();
  attempt(action);
};

/** @param {string} text @param {string} name */
function checkJSON(text, name) {
  try {
    JSON.parse(text);
  } catch {
    throw new Error(`The ${name} is not JSON. Write it like {"level": 10}.`);
  }
  return text;
}

export function triggerForm() {
  const event = select('eventName', []);
  const payload = h('textarea', { name: 'payload', rows: 2, placeholder: '{"level": 10}', spellcheck: 'false' });
  const duration = h('input', { name: 'duration', placeholder: 'as its script' });
  const answer = h('p', { class: 'answer', role: 'status' });
  const send = h('button', { class: 'primary' }, 'Send');

  async function submit() {
    // The payload goes as it was typed, so that large numbers keep their digits.
    const fields = JSON.stringify({ eventName: event.value, duration: duration.value.trim() || undefined });
    const body = payload.value.trim()
      ? `${fields.slice(0, -1)},"payload":${checkJSON(payload.value, 'payload')}}`
      : fields;
    const decision = await post('v1/triggers', body);
    fill(
      answer,
      stateBadge(decision.status),
      ' ',
      [
        decision.status === 'run' && 'It has started',
        decision.status === 'deferred' && `Until ${when(decision.expectedExecutedAt)}`,
        decision.mergedInto && `It joins ${decision.mergedInto}`,
        sentence(decision.reason?.message),
      ]
        .filter(Boolean)
        .join('. '),
    );
  }

  function update() {
    const chosen = event.value;
    const names = ownSettings().map(s => String(s.eventName));
    fill(
      event,
      names.map(name => h('option', {}, name)),
    );
    event.value = names.includes(chosen) ? chosen : (names[0] ?? '');
    send.disabled = names.length === 0;
  }
  const root = h(
    'form',
    { id: 'trigger', class: 'fields', onsubmit: submitting(submit) },
    h('div', { class: 'row' }, field('Event', event), field('Duration', duration)),
    field('Payload', payload),
    h('div', { class: 'submit' }, send, answer),
  );
  return { root, update };
}

export function stateForm() {
  const values = h('div');
  const input = h('input', { name: 'state', placeholder: '{"battery": 64}', spellcheck: 'false', required: true });
  const setter =
    robot.status.pins.simulated &&
    h(
      'form',
      {
        id: 'state',
        class: 'inline',
        onsubmit: submitting(() => post('v1/bench/state', checkJSON(input.value, 'state'))),
      },
      field('Merge into state', input),
      h('button', {}, 'Set'),
    );

  async function update() {
    const entries = Object.entries((await command('state')).state);
    fill(
      values,
      entries.length === 0
        ? h('p', { class: 'muted' }, 'Empty. Conditions see what is published to the state topic.')
        : h(
            'dl',
            { class: 'facts' },
            entries.map(([key, value]) => [h('dt', {}, key), h('dd', {}, h('code', {}, JSON.stringify(value)))]),
          ),
    );
  }
  return { root: h('div', { class: 'fields' }, values, setter), update };
}
