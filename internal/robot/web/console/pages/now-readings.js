// The readings on the Now page and, at the bench, the form that sets one.
import { bench, command } from '../api.js';
import { fromTyped, isObject, toTyped } from '../json.js';
import { robot } from '../robot.js';
import { facts, field, fill, h, muted } from '../ui/dom.js';
import { attempt } from '../ui/toast.js';
import { detailsInWords } from '../ui/words.js';

/** @param {() => Promise<unknown>} action @returns {(event: Event) => void} */
const submitting = action => event => {
  event.preventDefault();
  attempt(action);
};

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
