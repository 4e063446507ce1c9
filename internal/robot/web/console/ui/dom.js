// Elements are built, never parsed, so whatever a user wrote stays text.

/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {Child | any[]} Children */

/** @param {Children} children @returns {(Node | string)[]} */
function nodes(children) {
  if (Array.isArray(children)) return children.flatMap(nodes);
  if (children === false || children == null || children === '') return [];
  return [children instanceof Node ? children : String(children)];
}

/** @param {any} element @param {Record<string, any>} attributes @param {Children} children */
function build(element, attributes, children) {
  element.append(...nodes(children));
  for (const [name, value] of Object.entries(attributes)) {
    if (name === 'style') Object.assign(element.style, value);
    else if (name.startsWith('on') || (name === 'value' && value != null)) element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? '' : value);
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Record<string, any>} [attributes] @param {Children[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export const h = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

/** @param {string} tag @param {Record<string, any>} [attributes] @param {Children[]} children @returns {SVGElement} */
export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/** @param {string} id */
export const byId = id => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * Replaces an element's content unless it would look the same, and keeps the
 * focus on the control with the same data-key.
 * @param {Element} element @param {Children[]} children
 */
export function fill(element, ...children) {
  const next = /** @type {Element} */ (element.cloneNode());
  next.append(...nodes(children));
  if (next.isEqualNode(element)) return;
  const focused = element.contains(document.activeElement) && document.activeElement?.getAttribute('data-key');
  element.replaceChildren(...next.childNodes);
  if (focused)
    /** @type {HTMLElement | null} */ (element.querySelector(`[data-key="${CSS.escape(focused)}"]`))?.focus({
      preventScroll: true,
    });
}

/** @param {string} label @param {() => any} onclick @param {Record<string, any>} [attributes] */
export const button = (label, onclick, attributes = {}) =>
  h('button', { type: 'button', 'data-key': attributes['aria-label'] ?? label, onclick, ...attributes }, label);

/** @param {string} kind good, warn, bad or plain @param {string} text */
export const badge = (kind, text) => h('span', { class: `badge ${kind}` }, text);

/** @param {string} title @param {string} [text] */
export const empty = (title, text) => h('div', { class: 'empty' }, h('strong', {}, title), text && h('p', {}, text));

/** @param {string} title @param {Children} body @param {Children} [actions] */
export const card = (title, body, actions) =>
  h(
    'section',
    { class: 'card' },
    h('header', {}, h('h2', {}, title), actions && h('div', { class: 'actions' }, actions)),
    body,
  );

/** A labelled control, with room for the errors of the field that the control is named after.
 * @param {string} label @param {HTMLElement} control @param {string} [hint] */
export const field = (label, control, hint) =>
  h(
    'label',
    { class: 'field', 'data-field': control.getAttribute('name') },
    h('span', {}, label),
    control,
    hint && h('small', {}, hint),
  );

/** @param {string} name @param {(string | [string, string])[]} options @param {string} [value] */
export const select = (name, options, value) =>
  h(
    'select',
    { name, value },
    options.map(o => (Array.isArray(o) ? h('option', { value: o[0] }, o[1]) : h('option', { value: o }, o))),
  );

/** @param {string} label @param {string} name @param {boolean} checked @param {string} [value] */
export const checkbox = (label, name, checked, value) =>
  h('label', { class: 'check' }, h('input', { type: 'checkbox', name, checked, value }), h('span', {}, label));

/** @param {string[]} headings @param {Children[][]} rows */
export const table = (headings, rows) =>
  h(
    'div',
    { class: 'scroll' },
    h(
      'table',
      {},
      h(
        'thead',
        {},
        h(
          'tr',
          {},
          headings.map(text => h('th', { scope: 'col' }, text)),
        ),
      ),
      h(
        'tbody',
        {},
        rows.map(cells =>
          h(
            'tr',
            {},
            cells.map(cell => h('td', {}, cell)),
          ),
        ),
      ),
    ),
  );

/** The engine's messages are clauses; this makes one a sentence. @param {string} [text] */
export const sentence = (text = '') =>
  /^(it|its|the|a|an|another|there|no|this)\b/.test(text) ? text[0].toUpperCase() + text.slice(1) : text;

/** @param {string} state a task's state, or a decision's status */
export function stateBadge(state) {
  const kinds = {
    good: ['run', 'started', 'done', 'unblocked', 'added'],
    warn: ['held', 'interrupted', 'moved'],
    bad: ['rejected', 'failed', 'blocked', 'expired'],
  };
  return badge(Object.entries(kinds).find(([, states]) => states.includes(state))?.[0] ?? 'plain', state);
}
