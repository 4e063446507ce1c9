// The simple fields of a form. Each is made for one key of the rule file, and takes its label from that key.
import { fromTyped, same, toTyped } from '../json.js';
import { button, checkbox, edited, field, fieldGroup, h, newId, offer, select, ticked } from '../ui/dom.js';
import { CHOICES, labelOf } from '../ui/labels.js';
import { durationInWords } from '../ui/words.js';

/**
 * @typedef {object} Look
 * @property {string} [label]
 * @property {string} [hint]
 * @property {string} [placeholder]
 * @property {boolean} [required]
 * @property {string} [type]
 * @property {string[]} [suggestions]
 */

/**
 * @template Value
 * @param {Look} look @param {(value: Value) => string} write @param {(text: string) => unknown} read is not asked about an empty field
 * @returns {Ui.Field<Value>}
 */
const line =
  ({ label, hint, suggestions, ...attributes }, write, read) =>
  (value, key) => {
    const options =
      suggestions &&
      h(
        'datalist',
        { id: newId() },
        suggestions.map(value => h('option', { value })),
      );
    const input = h('input', { name: key, autocomplete: 'off', spellcheck: 'false', list: options?.id, ...attributes });
    input.value = value === undefined ? '' : write(value);
    const node = field(label ?? labelOf(key), input, hint);
    if (options) node.append(options);
    return { node, read: () => (input.value.trim() ? read(input.value.trim()) : undefined) };
  };

/** @param {Look} [look] @returns {Ui.Field<string | number>} */
export const text = (look = {}) => line(look, String, String);

/** @param {string} text @returns {string | number} */
export const numberIfWhole = text => (/^-?\d{1,15}$/.test(text) ? Number(text) : text);

/** @param {Look} look @returns {Ui.Field<number | string>} */
export const wholeNumber = look => line(look, String, numberIfWhole);

/** @param {Look} look @returns {Ui.Field<number>} */
export const anyNumber = look => line(look, toTyped, typed => (Number.isFinite(Number(typed)) ? Number(typed) : typed));

/** @param {Look} [look] @returns {Ui.Field<string>} */
export const duration = (look = {}) => line({ placeholder: 'such as 10 minutes', ...look }, durationInWords, String);

/** The engine splits it, since a comma may also be part of a date. @param {Look} look @returns {Ui.Field<(string | number)[]>} */
export const commaList = look => line(look, items => items.join(', '), String);

/** Text, a number or JSON. @param {Look} look @returns {Ui.Field<unknown>} */
export const anyValue = look => line(look, toTyped, fromTyped);

/** @param {Look} look @returns {Ui.Field<unknown[]>} */
export const lineList =
  ({ hint }) =>
  (items, key) => {
    const area = h('textarea', { name: key, rows: 3, value: items?.map(toTyped).join('\n') ?? '' });
    const lines = () =>
      area.value
        .split('\n')
        .map(item => item.trim())
        .filter(Boolean);
    return {
      node: field(labelOf(key), area, hint),
      read: () => (lines().length > 0 ? lines().map(fromTyped) : undefined),
    };
  };

/** @param {boolean} [byDefault] @returns {Ui.Field<boolean>} */
export const flag =
  (byDefault = false) =>
  (value, key) => {
    const node = h('div', { 'data-field': key }, checkbox(labelOf(key), key, value ?? byDefault));
    return { node, read: () => (ticked(node).length > 0 === byDefault ? undefined : !byDefault) };
  };

/**
 * @param {Record<string, string>} choices labels by value
 * @param {{label?: string, byDefault?: string}} [options] a field that is set to its default is left out
 * @returns {Ui.Field<string | number | boolean>}
 */
export const choice =
  (choices, { label, byDefault } = {}) =>
  (value, key) => {
    const list = select(key, Object.entries(choices), String(value ?? byDefault ?? ''));
    list.selectedIndex = Math.max(list.selectedIndex, 0);
    return {
      node: field(label ?? labelOf(key), list),
      read: () => (list.value === byDefault ? undefined : numberIfWhole(list.value)),
    };
  };

/**
 * Boxes to tick. A value that is not on offer gets a box too.
 * @param {[value: string, label: string][]} options
 * @param {{allByDefault?: boolean, label?: string}} [how] with allByDefault, no value means that all are ticked
 * @returns {Ui.Field<Api.Name[]>}
 */
export const boxes =
  (options, { allByDefault = false, label } = {}) =>
  (values, key) => {
    const given = values?.map(String);
    const labels = new Map(options);
    for (const value of given ?? []) labels.set(value, labels.get(value) ?? value);
    const items = [...labels].map(([value, face]) =>
      checkbox(face, key, given?.includes(value) ?? allByDefault, value),
    );
    const node = fieldGroup(label ?? labelOf(key), key, h('div', { class: 'boxes' }, items));
    return { node, read: () => (ticked(node).length === (allByDefault ? labels.size : 0) ? undefined : ticked(node)) };
  };

/**
 * The cases in which something happens.
 * @param {(keyof typeof CHOICES.on)[]} cases @param {string[]} byDefault @param {string} label
 * @returns {Ui.Field<string[]>}
 */
export const caseBoxes = (cases, byDefault, label) => (value, key) => {
  const { node } = boxes(
    cases.map(name => [name, CHOICES.on[name]]),
    { label },
  )(value ?? byDefault, key);
  return { node, read: () => (same(ticked(node), byDefault) ? undefined : ticked(node)) };
};

/**
 * Chooses something else in the rules, such as a script, or makes a new one.
 * @param {object} of
 * @param {string} of.kind
 * @param {() => string[]} of.names
 * @param {() => Promise<string | undefined>} of.create
 * @param {string} [of.none] what choosing nothing is called; without it a choice is required
 * @returns {Ui.Field<Api.Name>}
 */
export const reference =
  ({ kind, names, create, none }) =>
  (value, key) => {
    const given = String(value ?? '');
    /** @returns {[string, string][]} */
    const options = () => [...new Set(['', ...names(), given])].map(name => [name, name || (none ?? 'Choose…')]);
    const list = select(key, options(), given);
    list.required = !none;
    list.onfocus = () => offer(list, options()); // another field may have made one meanwhile
    const add = button(`New ${kind}…`, async () => {
      const name = await create();
      if (name === undefined) return;
      offer(list, options());
      list.value = name;
      edited(list);
    });
    return { node: field(labelOf(key), list, undefined, add), read: () => list.value || undefined };
  };
