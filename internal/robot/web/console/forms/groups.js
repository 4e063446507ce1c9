// Fields that are made of other fields. Whatever the user has not touched is handed back as it came.
import { fromTyped, same, toTyped } from '../json.js';
import { all, button, edited, fieldGroup, h } from '../ui/dom.js';
import { labelOf } from '../ui/labels.js';

/**
 * The fields of one object. Keys that the layout does not show keep their values.
 * @template {object} Whole
 * @param {Partial<Whole>} original @param {(show: Ui.Show<Whole>) => Ui.Children} layout
 * @returns {{node: HTMLElement, read: () => Whole}}
 */
export function group(original, layout) {
  /** @type {{key: string, control: Ui.Control, initial: unknown}[]} */
  const shown = [];
  const content = layout((key, field) => {
    const control = field(original[key], key);
    control.node.toggleAttribute('data-given', original[key] != null);
    // A list of choices shows its first one even if nothing was given, and that counts as chosen.
    shown.push({ key, control, initial: original[key] === undefined ? undefined : control.read() });
    return control.node;
  });

  function read() {
    const whole = new Map(Object.entries(original));
    for (const { key, control, initial } of shown) {
      const value = control.read();
      if (!same(value, initial)) whole.set(key, value);
    }
    return /** @type {Whole} */ (Object.fromEntries([...whole].filter(([, value]) => value !== undefined)));
  }
  return { node: h('div', { class: 'fields' }, content), read };
}

/**
 * An object inside another, which is left out while it is empty.
 * @template {object} Whole @param {(show: Ui.Show<Whole>) => Ui.Children} layout @returns {Ui.Field<Whole | null>}
 */
export const nested = layout => (value, key) => {
  const { node, read } = group(value ?? {}, layout);
  node.dataset.field = key;
  return { node, read: () => (Object.keys(read()).length > 0 ? read() : undefined) };
};

/** @param {string} title @param {Ui.Children[]} children */
export const section = (title, ...children) => h('fieldset', {}, h('legend', {}, title), children);

/** Fields that are folded away unless one of them is set. @param {string} title @param {Ui.Children[]} children */
export function more(title, ...children) {
  const content = h('div', { class: 'fields' }, children);
  return h('details', { open: content.querySelector('[data-given]') !== null }, h('summary', {}, title), content);
}

/**
 * @template Item
 * @typedef {object} ListOptions
 * @property {string} noun what one item is called
 * @property {(item: Partial<Item>) => Ui.Control & {title?: string}} item
 * @property {Record<string, Partial<Item>>} add for each button, the item that it adds
 * @property {boolean} [ordered] whether items are numbered, and can be moved
 * @property {string} [label]
 */

/** @template Item @param {ListOptions<Item>} options @returns {Ui.Field<Item[]>} */
export const list =
  ({ noun, item, add, ordered, label }) =>
  (values, key) => {
    /** @type {Map<Element, Ui.Control>} */
    const controls = new Map();
    const items = h('ol', { class: ordered ? 'items ordered' : 'items' });
    const adders = Object.entries(add).map(([face, blank]) =>
      button(face, () => all(append(blank), 'input, select, textarea')[0]?.focus()),
    );
    const actions = h('div', { class: 'actions' }, adders);

    function renumber() {
      all(items, ':scope > li').forEach((li, i) => {
        li.dataset.field = `[${i}]`;
        for (const tool of all(li, ':scope > .tools button')) {
          tool.dataset.key = tool.title = tool.ariaLabel = `${tool.dataset.does} ${noun} ${i + 1}`;
        }
      });
      edited(items);
    }

    /** @param {HTMLElement} li */
    function remove(li) {
      const place = [...items.children].indexOf(li);
      const putBack = button(
        `Put the ${noun} back`,
        () => {
          items.insertBefore(li, items.children.item(place));
          putBack.remove();
          renumber();
          all(li, 'input, select, textarea')[0]?.focus();
        },
        { class: 'quiet put-back' },
      );
      li.remove();
      actions.querySelector('.put-back')?.remove();
      actions.append(putBack);
      putBack.focus();
    }

    /** @param {Partial<Item>} value */
    function append(value) {
      const control = item(value);
      /** @param {string} face @param {string} does @param {() => void} action */
      const tool = (face, does, action) =>
        button(
          face,
          () => {
            action();
            renumber();
          },
          { class: 'quiet icon', 'data-does': does },
        );
      // The neighbour is what moves, so that the button keeps the focus.
      const up = () => void (li.previousElementSibling && li.after(li.previousElementSibling));
      const down = () => void (li.nextElementSibling && li.before(li.nextElementSibling));
      const tools = h(
        'div',
        { class: 'tools' },
        ordered && [tool('↑', 'Move up', up), tool('↓', 'Move down', down)],
        tool('×', 'Remove', () => remove(li)),
      );
      /** @type {HTMLElement} */
      const li = h('li', {}, control.title && h('strong', {}, control.title), control.node, tools);
      controls.set(li, control);
      items.append(li);
      renumber();
      return li;
    }

    for (const value of values ?? []) append(value);
    return {
      node: fieldGroup(label ?? labelOf(key), key, items, actions),
      read: () => (items.children.length > 0 ? [...items.children].map(li => controls.get(li)?.read()) : undefined),
    };
  };

/** @param {Partial<{name: string, value: unknown}>} pair */
function pairRow({ name = '', value }) {
  const look = { autocomplete: 'off', spellcheck: 'false' };
  const left = h('input', {
    ...look,
    name: 'detailName',
    'aria-label': 'Name',
    placeholder: 'name',
    required: true,
    value: name,
  });
  const right = h('input', {
    ...look,
    name: 'detailValue',
    'aria-label': 'Value',
    placeholder: 'value',
    value: toTyped(value),
  });
  return {
    node: h('div', { class: 'inline' }, left, right),
    read: () => [left.value.trim(), fromTyped(right.value.trim())],
  };
}

/** @typedef {Record<string, unknown> | undefined} Details */

/**
 * An object, as names with values.
 * @param {string} [label] @param {string} [noun]
 * @returns {(value: Details, key: string) => {node: HTMLElement, read: () => Details}}
 */
export const details =
  (label, noun = 'detail') =>
  (value, key) => {
    const pairs = Object.entries(value ?? {}).map(([name, value]) => ({ name, value }));
    const { node, read } = list({ noun, item: pairRow, add: { [`Add a ${noun}`]: {} }, label })(pairs, key);
    node.oninput = () => {
      const names = [...node.querySelectorAll('input')].filter(input => input.name === 'detailName');
      for (const input of names) {
        const first = names.find(other => other.value.trim() === input.value.trim());
        input.setCustomValidity(first === input ? '' : 'This name is given twice.');
      }
    };
    const entries = () => /** @type {[string, unknown][] | undefined} */ (read());
    return { node, read: () => entries() && Object.fromEntries(entries() ?? []) };
  };

/** Which robots an entry is for. @type {Ui.Field<Api.Selector>} */
export const selector = (value, key) => details(undefined, 'label')(value, key);
