// Elements are built, never parsed, so whatever a user wrote stays text.

/** @param {Ui.Children} children @returns {(Node | string)[]} */
function nodes(children) {
  if (Array.isArray(children)) return children.flatMap(nodes);
  if (children === false || children == null || children === '') return [];
  return [children instanceof Node ? children : String(children)];
}

/**
 * @template {HTMLElement | SVGElement} Built
 * @param {Built} element @param {Ui.Attributes} attributes @param {Ui.Children} children
 */
function build(element, attributes, children) {
  element.append(...nodes(children));
  for (const [name, value] of Object.entries(attributes)) {
    if (name === 'style') Object.assign(element.style, value);
    else if (name.startsWith('on') || (name === 'value' && value != null)) Object.assign(element, { [name]: value });
    else if (value !== false && value != null) element.setAttribute(name, value === true ? '' : String(value));
  }
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Ui.Attributes} [attributes] @param {Ui.Children[]} children
 */
export const h = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

/** @param {keyof SVGElementTagNameMap} tag @param {Ui.Attributes} [attributes] @param {Ui.Children[]} children */
export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/** @param {string} id */
export const byId = id => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {ParentNode} root @param {string} selector */
export const all = (root, selector) =>
  [...root.querySelectorAll(selector)].filter(found => found instanceof HTMLElement);

/** @param {Event} event @param {string} selector @returns {HTMLElement | null} what matches at or around the event's target */
export const hit = (event, selector) => (event.target instanceof Element ? event.target.closest(selector) : null);

/**
 * Replaces an element's content unless it would look the same, and keeps the
 * focus on the control with the same data-key.
 * @param {Element} element @param {Ui.Children[]} children
 */
export function fill(element, ...children) {
  const next = /** @type {Element} */ (element.cloneNode());
  next.append(...nodes(children));
  if (next.isEqualNode(element)) return;
  const focused = element.contains(document.activeElement) && document.activeElement?.getAttribute('data-key');
  element.replaceChildren(...next.childNodes);
  if (focused) all(element, `[data-key="${CSS.escape(focused)}"]`)[0]?.focus({ preventScroll: true });
}

/** @param {string} label @param {() => unknown} onclick @param {Ui.Attributes} [attributes] */
export const button = (label, onclick, attributes = {}) =>
  h('button', { type: 'button', 'data-key': attributes['aria-label'] ?? label, onclick, ...attributes }, label);

/** @param {string} kind good, warn, bad, stuck or plain @param {string} text */
export const badge = (kind, text) => h('span', { class: `badge ${kind}` }, text);

/** @param {string} kind as for a badge @param {Ui.Children[]} text */
export const note = (kind, ...text) => h('p', { class: `note ${kind}` }, text);

/** @param {string} title @param {string} [text] */
export const empty = (title, text) => h('div', { class: 'empty' }, h('strong', {}, title), text && h('p', {}, text));

/** @param {Ui.Children[]} text */
export const muted = (...text) => h('p', { class: 'muted' }, text);

/** @param {string} title @param {Ui.Children} body @param {Ui.Children} [actions] */
export const card = (title, body, actions) =>
  h(
    'section',
    { class: 'card' },
    h('header', {}, h('h2', {}, title), actions && h('div', { class: 'actions' }, actions)),
    body,
  );

/** @param {string} label @param {string} value @param {string} detail @param {string} kind as for a badge */
export const tile = (label, value, detail, kind) =>
  h(
    'div',
    { class: `tile ${kind}` },
    h('span', {}, label),
    h('strong', {}, value),
    h('small', { title: detail }, detail),
  );

/** @param {Ui.Children[]} children */
export const row = (...children) => h('div', { class: 'row' }, children);

let ids = 0;
export const newId = () => `id-${++ids}`;

/**
 * A labelled control, with room for the errors of the field that the control is named after.
 * @param {string} label @param {HTMLElement} control @param {string} [hint] @param {Node} [beside]
 */
export function field(label, control, hint, beside) {
  // A control that is drawn again and again brings its own id, so that it looks the same each time.
  control.id ||= newId();
  if (hint) control.setAttribute('aria-describedby', `${control.id}-hint`);
  return h(
    'div',
    { class: 'field', 'data-field': control.getAttribute('name') },
    h('label', { for: control.id }, label),
    beside ? h('div', { class: 'inline' }, control, beside) : control,
    hint && h('small', { id: `${control.id}-hint` }, hint),
  );
}

/** Several controls under one label. @param {string} label @param {string} name @param {Ui.Children[]} children */
export const fieldGroup = (label, name, ...children) =>
  h('div', { class: 'field', role: 'group', 'aria-label': label, 'data-field': name }, h('span', {}, label), children);

/** @typedef {string | [value: string, label: string]} Option */

/** @param {Option} option */
const optionOf = option => (Array.isArray(option) ? option : [option, option]);

/** @param {string} name @param {Option[]} options @param {string} [value] */
export const select = (name, options, value) =>
  h(
    'select',
    { name, value },
    options.map(optionOf).map(([value, label]) => h('option', { value }, label)),
  );

/** Changes what a select offers, and keeps its choice if that is still there. @param {HTMLSelectElement} list @param {Option[]} options */
export function offer(list, options) {
  const chosen = list.value;
  fill(list, [...select('', options).options]);
  list.value = chosen;
  list.selectedIndex = Math.max(list.selectedIndex, 0);
}

/** @param {string} label @param {string} name @param {boolean} checked @param {string} [value] */
export const checkbox = (label, name, checked, value) =>
  h('label', { class: 'check' }, h('input', { type: 'checkbox', name, checked, value }), h('span', {}, label));

/** @param {ParentNode} root @returns {string[]} the values of its ticked boxes */
export const ticked = root => [...root.querySelectorAll('input')].filter(box => box.checked).map(box => box.value);

/** @param {string[]} headings @param {Ui.Children[][]} rows */
export const table = (headings, rows) =>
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
  );

/** Names with their values; those without a value are left out. @param {[string, Ui.Children][]} pairs */
export const facts = pairs =>
  h(
    'dl',
    { class: 'facts' },
    pairs.map(([name, value]) => nodes(value).length > 0 && [h('dt', {}, name), h('dd', {}, value)]),
  );

/**
 * Makes a long run of controls one tab stop, inside which the arrow keys move. Call it after each redraw.
 * @param {HTMLElement} root @param {string} selector
 */
export function oneTabStop(root, selector) {
  const items = all(root, selector);
  const stop = items.find(item => item === document.activeElement) ?? items[0];
  for (const item of items) item.tabIndex = item === stop ? 0 : -1;
  root.onkeydown = event => {
    const at = items.findIndex(item => item === event.target);
    const next = items[at + ({ ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 }[event.key] ?? NaN)];
    if (at < 0 || !next) return;
    event.preventDefault();
    [items[at].tabIndex, next.tabIndex] = [-1, 0];
    next.focus();
  };
}

/** Tells a form that a control has changed other than by typing. @param {Element} element */
export const edited = element => element.dispatchEvent(new Event('input', { bubbles: true }));

/** @param {() => unknown} action @param {number} ms @returns {() => void} runs it once the calls have paused */
export function debounce(action, ms) {
  let timer = 0;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(action, ms);
  };
}
