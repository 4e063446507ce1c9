// Modal dialogs.
import { isSite } from '../robot.js';
import { all, button, byId, h, hit } from './dom.js';
import { showErrors, unfold } from './errors.js';
import { stopRobot } from './stop.js';

/**
 * @typedef {object} Options
 * @property {string} title
 * @property {Ui.Children} body
 * @property {string} [action] the main button; without one the dialog only shows something
 * @property {string} [dismiss] the other button
 * @property {() => Promise<unknown>} [submit] the dialog stays open if this throws or returns false
 * @property {() => boolean} [isFilled] whether closing would lose work; by default, once anything was typed
 * @property {(error: unknown) => void} [failed] shows what submit threw
 */

/** The page's Stop can still be seen behind a dialog, so it still acts. @param {MouseEvent} event */
function aimsAtStop(event) {
  const { left, right, top, bottom } = byId('stop').getBoundingClientRect();
  return event.clientX >= left && event.clientX <= right && event.clientY >= top && event.clientY <= bottom;
}

/**
 * Shows a modal form.
 * @param {Options} options
 * @returns {{form: HTMLFormElement, close: () => void, submitted: Promise<boolean>}}
 */
export function dialog({ title, body, action, dismiss = action ? 'Cancel' : 'Close', submit, isFilled, failed }) {
  let typed = false;
  const holdsWork = isFilled ?? (() => typed && action !== undefined);
  const form = h('form', { oninput: () => (typed = true) });
  // A modal covers the page's own Stop. This one keeps away from the corner that closes.
  const stop = button(isSite() ? 'Stop all' : 'Stop robot', stopRobot, { class: 'stop small' });
  const main = action ? h('button', { class: 'primary' }, action) : null;
  const content = h('div', { class: 'body' }, body);
  const modal = h('dialog', { 'aria-label': title }, form);
  form.append(
    h('header', {}, h('h2', {}, title), button('×', leave, { class: 'quiet icon', 'aria-label': 'Close this dialog' })),
    h('p', { class: 'robot-state', role: 'status' }),
    content,
    h('div', { class: 'errors' }),
    h('footer', {}, stop, h('small', { class: 'field-name' }), button(dismiss, leave), main),
  );

  async function leave() {
    if (main?.ariaDisabled) return; // the answer is on its way, and must be shown
    const question = { title: 'Discard what you entered?', action: 'Discard', dismiss: 'Keep editing' };
    if (!holdsWork() || (await dialog({ ...question, body: h('p', {}, 'It has not been saved.') }).submitted))
      modal.close();
  }

  /** @param {Event} event */
  function leaveInstead(event) {
    event.preventDefault();
    leave();
  }

  // A browser closes a dialog at the second Escape whatever its cancel handler says, so the key itself is caught.
  modal.onkeydown = event => void (event.key === 'Escape' && leaveInstead(event));
  // Enter ends a search, or adds a date to a list. It must not accept the whole form as well.
  form.onkeypress = event => !(event.key === 'Enter' && hit(event, 'input:is([type=search], aside *, .helper *)'));
  modal.oncancel = event => void (event.target === modal && leaveInstead(event));
  modal.onclick = event => void (event.target === modal && aimsAtStop(event) && stop.click());
  form.addEventListener('invalid', event => event.target instanceof Element && unfold(event.target), true);
  form.onsubmit = async event => {
    event.preventDefault();
    if (!main || main.ariaDisabled) return;
    main.ariaDisabled = 'true';
    try {
      showErrors(form, null);
      if ((await submit?.()) !== false) modal.close('submitted');
    } catch (error) {
      if (failed) failed(error);
      else showErrors(form, error);
      form.querySelector('.error')?.scrollIntoView({ block: 'center' });
    }
    main.ariaDisabled = null;
  };

  const warnOfLoss = (/** @type {Event} */ event) => holdsWork() && event.preventDefault();
  addEventListener('beforeunload', warnOfLoss);
  document.body.append(modal);
  modal.showModal();
  const first = all(content, 'input, select, textarea')[0];
  if (!first) content.tabIndex = 0; // so that the keyboard can scroll it
  (first ?? all(form, 'footer button:not(.stop)')[0]).focus();

  /** @type {Promise<boolean>} */
  const submitted = new Promise(resolve => {
    modal.onclose = () => {
      removeEventListener('beforeunload', warnOfLoss);
      modal.remove();
      resolve(modal.returnValue === 'submitted');
    };
  });
  return { form, submitted, close: () => modal.close() };
}
