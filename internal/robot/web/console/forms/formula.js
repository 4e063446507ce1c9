// Fields that hold an expression, which the console calls a formula. Each shows what it gives on the robot right now.
import { command } from '../api.js';
import { isObject, stringify } from '../json.js';
import { all, debounce, facts, field, fill, h } from '../ui/dom.js';
import { labelOf } from '../ui/labels.js';
import { faultInWords } from '../ui/messages.js';
import { numberIfWhole } from './controls.js';
import { details } from './groups.js';

/** @typedef {Omit<Api.Fields<'evaluate'>, 'field' | 'expression'>} Sample what formulas are tried with, besides the live state */

/** @param {string} name @param {unknown} value @returns {[string, string][]} each value under its name in a formula */
const flatten = (name, value) =>
  isObject(value)
    ? Object.entries(value).flatMap(([key, part]) => flatten(`${name}.${key}`, part))
    : [[name, stringify(value)]];

/** The formulas of one form. */
export class Formulas {
  /** @type {(() => Promise<void>)[]} */
  #updates = [];
  #context;
  #readings = h('div');
  #payload = details('Try them with these details (payload)')(undefined, 'sample');
  /** A form may have more to try its formulas with. @type {() => Sample} */
  sample = () => ({});

  /** @param {() => Sample} context */
  constructor(context) {
    this.#context = context;
  }

  /** What formulas can read. It shows only while the form has one in view.
   * @param {Ui.Children} [sample] in place of the details */
  panel(sample = this.#payload.node, { seesState = true } = {}) {
    const panel = h('div', { class: 'fields trial' }, h('h3', {}, 'For formulas'), seesState && this.#readings, sample);
    panel.oninput = debounce(() => this.update(), 300);
    // Samples are no part of the form: one that is half filled in must not keep it from being saved.
    panel.addEventListener('input', () => all(panel, 'input').forEach(input => input.setAttribute('form', 'none')));
    return panel;
  }

  async update() {
    const live = await command('state', {}).catch(() => null);
    if (!live) return; // the page's banner says why
    const readings = [
      ...flatten('state', live.state),
      ...flatten('inputs', live.inputs),
      ...flatten('counters', live.counters),
    ];
    fill(
      this.#readings,
      readings.length > 0 ? facts(readings.slice(0, 40)) : h('small', {}, 'The robot reports no state right now.'),
    );
    await Promise.all(this.#updates.map(update => update()));
  }

  /**
   * @param {string} kind the field's name for the evaluate command
   * @param {import('./controls.js').Look & {orNumber?: boolean}} [look]
   * @returns {Ui.Field<string | number | boolean>}
   */
  field(kind, { label, hint, placeholder, required, orNumber } = {}) {
    return (value, key) => {
      const input = h('textarea', {
        name: key,
        rows: 1,
        spellcheck: 'false',
        placeholder,
        required,
        value: String(value ?? ''),
      });
      const result = h('output', { class: 'value', 'aria-live': 'off' });
      const node = field(label ?? labelOf(key), input, hint);
      node.classList.add(orNumber ? 'number-or-formula' : 'formula');
      input.after(result);
      const read = () => (orNumber ? numberIfWhole(input.value.trim()) : input.value.trim());

      const update = async () => {
        const expression = read();
        const answer = expression && typeof expression === 'string' ? await this.#evaluate(kind, expression) : '';
        if (expression === read()) fill(result, answer);
      };
      this.#updates.push(update);
      input.oninput = debounce(update, 300);
      return { node, read: () => (read() === '' ? undefined : read()) };
    };
  }

  /** A formula that does not compile has no value: the check of the whole form says what is wrong with it.
   * @param {string} field @param {string} expression */
  async #evaluate(field, expression) {
    const fields = { field, expression, payload: this.#payload.read(), ...this.#context(), ...this.sample() };
    const answer = await command('evaluate', fields).catch(() => null);
    if (!answer) return '';
    if (answer.problem)
      return `No value right now: ${faultInWords(answer.problem.replace(/^.*` cannot be evaluated: /s, ''))}`;
    const { value = null } = answer;
    if (value === null) return 'No value right now';
    return ['Right now: ', h('strong', {}, typeof value === 'boolean' ? (value ? 'yes' : 'no') : stringify(value))];
  }
}
