// Dialogs and notices.
import { command, Refusal } from '../api.js';
import { refresh } from '../robot.js';
import { button, byId, h, sentence } from './dom.js';

/** @param {string} text @param {string} [kind] */
export function toast(text, kind = 'plain') {
  const notice = h('div', { class: `toast ${kind}` }, sentence(text));
  byId('toasts').replaceChildren(notice);
  setTimeout(() => notice.remove(), kind === 'plain' ? 4000 : 10000);
}

/**
 * Runs a change, shows its refusal if there is one, and redraws.
 * @template T @param {() => Promise<T>} action @returns {Promise<T | undefined>}
 */
export async function attempt(action) {
  try {
    return await action();
  } catch (error) {
    toast(/** @type {Error} */ (error).message, 'bad');
    return undefined;
  } finally {
    await refresh();
  }
}

/**
 * Puts each error beside the field that its path ends in, and the rest at the top.
 * @param {HTMLElement} root @param {Error | null} error
 */
export function showErrors(root, error) {
  root.querySelectorAll('.error').forEach(old => old.remove());
  root.querySelectorAll('[aria-invalid]').forEach(control => control.removeAttribute('aria-invalid'));
  if (!error) return;
  const listed = error instanceof Refusal ? error.errors.filter(e => !e.warning) : [];
  for (const fault of listed.length ? listed : [{ message: error.message, field: '', line: 0 }]) {
    const names = (fault.field ?? '')
      .replace(/\[\d+]/g, '')
      .split('.')
      .reverse();
    const place = names.map(name => root.querySelector(`[data-field="${CSS.escape(name)}"]`)).find(Boolean);
    const where = place
      ? ''
      : [fault.line && `Line ${fault.line}`, fault.field]
          .filter(Boolean)
          .map(part => `${part}: `)
          .join('');
    (place ?? root.querySelector('.errors'))?.append(
      h('p', { class: 'error', role: 'alert' }, where + sentence(fault.message)),
    );
    place?.querySelector('input, select, textarea')?.setAttribute('aria-invalid', 'true');
    place?.closest('details')?.setAttribute('open', '');
  }
}

/**
 * Shows a modal form. It stays open, with the errors, if submit throws or returns false.
 * @param {string} title
 * @param {import('./dom.js').Children} body
 * @param {string | null} action the label of the main button, or null for none
 * @param {(form: HTMLFormElement) => Promise<any>} [submit]
 * @returns {Promise<boolean> & {element: HTMLFormElement, close: () => void}} whether it was submitted
 */
export function form(title, body, action, submit = async () => {}) {
  const main = action ? h('button', { class: 'primary' }, action) : null;
  // A modal covers the page's own Stop.
  const stop = button('Stop', () => attempt(() => command('stop', { author: 'the console' })), { class: 'stop small' });
  const element = h(
    'form',
    {},
    h('header', {}, h('h2', {}, title), stop),
    h('div', { class: 'body' }, h('div', { class: 'errors' }), body),
    h(
      'footer',
      {},
      button(action ? 'Cancel' : 'Close', () => dialog.close()),
      main,
    ),
  );
  const dialog = h('dialog', { 'aria-label': title }, element);
  element.onsubmit = async event => {
    event.preventDefault();
    if (main) main.disabled = true;
    try {
      showErrors(element, null);
      if ((await submit(element)) !== false) dialog.close('submitted');
    } catch (error) {
      showErrors(element, /** @type {Error} */ (error));
      element.querySelector('.error')?.scrollIntoView({ block: 'nearest' });
    }
    if (main) main.disabled = false;
  };
  document.body.append(dialog);
  dialog.showModal();
  /** @type {HTMLElement | null} */ (
    element.querySelector('.body :is(input, select, textarea, button):enabled:not([readonly]), footer button')
  )?.focus();
  const closed = new Promise(resolve => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === 'submitted');
    };
  });
  return Object.assign(closed, { element, close: () => dialog.close() });
}

/** @param {string} title @param {import('./dom.js').Children} text @param {string} action */
export const confirm = (title, text, action) => form(title, typeof text === 'string' ? h('p', {}, text) : text, action);
